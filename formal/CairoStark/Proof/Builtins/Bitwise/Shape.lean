import CairoStark.Generated.Bitwise
import CairoStark.Proof.Builtins.Terms

/-! The constraints of `bitwise` as one function of the shape. Each generated component unfolds to its value. -/

namespace CairoStark.Builtins.Bitwise

variable (s : Shape)

def rows : Nat := s.width / s.rowBits
def cellBits : Nat := if s.inBytes then 8 else 1

/-- The cells that each operand has on a row. -/
def each : Nat := s.rowBits / cellBits s

def periodic (f : Nat → Nat) (row : Nat) : Felt := (((List.range (rows s)).map f).getD (row % rows s) 0 : Nat)

def step := periodic s fun r => if r + 1 < rows s then 0 else 5
def lastSlot := periodic s fun r => if r = 0 then 3 else 4
def shift := periodic s fun r => if r + 1 < rows s then 2 ^ s.rowBits else 0
def isFirst := periodic s fun r => if r = 0 then 1 else 0
def isLast := periodic s fun r => if r + 1 < rows s then 0 else 1

def xCell (row : Row) (i : Nat) : Felt := row.work i
def yCell (row : Row) (i : Nat) : Felt := row.work (each s + i)
def andCell (row : Row) (i : Nat) : Felt :=
  if s.inBytes then row.work (2 * each s + i) else xCell row i * yCell s row i
def restStart : Nat := each s * if s.inBytes then 3 else 2
def rest (row : Row) (i : Nat) : Felt := row.work (restStart s + i)

def digits (cell : Nat → Felt) : Felt := sumTo (fun i => cell i * OfNat.ofNat (2 ^ (cellBits s * i))) (each s - 1)

def bitRule (x : Frame) (cell : Nat → Felt) : List Felt :=
  (List.range (each s)).map fun i => x.selector * (cell i * (cell i - 1))

def addrStep (x : Frame) : List Felt := [x.notLast * (x.next.address 0 - (x.row.address 0 + step s x.index))]

def slotAddr (x : Frame) : List Felt := [
  x.selector * (x.row.address 1 - (x.row.address 0 + 1)),
  x.selector * (x.row.address 2 - (x.row.address 0 + 2)),
  x.selector * (x.row.address 3 - (x.row.address 0 + lastSlot s x.index))]

def restRule (x : Frame) : List Felt := [
  x.selector * (rest s x.row 0 - digits s (xCell x.row) - shift s x.index * rest s x.next 0),
  x.selector * (rest s x.row 1 - digits s (yCell s x.row) - shift s x.index * rest s x.next 1),
  x.selector * (rest s x.row 2 - digits s (andCell s x.row) - shift s x.index * rest s x.next 2)]

def whole (x : Frame) : List Felt := [
  x.selector * isFirst s x.index * (rest s x.row 0 - x.row.value 0),
  x.selector * isFirst s x.index * (rest s x.row 1 - x.row.value 1),
  x.selector * isFirst s x.index * (rest s x.row 2 - x.row.value 2)]

def inRange (x : Frame) : List Felt := [
  x.selector * isLast s x.index * sumTo (fun i => xCell x.row (each s - 5 + i)) 4,
  x.selector * isLast s x.index * sumTo (fun i => yCell s x.row (each s - 5 + i)) 4]

def topByte (x : Frame) : List Felt := [
  x.selector * isLast s x.index * (x.row.range 0 -
    (xCell x.row (each s - 1) + yCell s x.row (each s - 1) - andCell s x.row (each s - 1)) * 8192)]

def xorAndOr (x : Frame) : List Felt := [
  x.selector * (x.row.value 3 - (x.row.value 0 + x.row.value 1 - x.row.value 2 - isFirst s x.index * x.row.value 2))]

def families (x : Frame) : List (List Felt) :=
  [addrStep s x, slotAddr s x] ++
  (if s.inBytes then [] else [bitRule s x (xCell x.row), bitRule s x (yCell s x.row)]) ++
  [restRule s x, whole s x] ++
  (if s.width = 256 then [if s.inBytes then topByte s x else inRange s x] else []) ++ [xorAndOr s x]

def messages (x : Frame) : List Message :=
  (List.range (if s.inBytes then each s else 0)).map fun i =>
    ⟨.bytes, .send, some x.selector, [xCell x.row i, yCell s x.row i, andCell s x.row i]⟩

def component : Component where
  piece := ⟨families s, messages s⟩
  rows := rows s
  width := restStart s + 3
  memorySlots := 4
  rangeSlots := if s.inBytes ∧ s.width = 256 then 1 else 0
  firstCell := 0
  callRow := 0

/-- All that the proof needs of a shape's numbers. -/
abbrev Fits : Prop :=
  2 ≤ rows s ∧ 8 ≤ s.rowBits ∧ s.rowBits * rows s = s.width ∧ cellBits s * each s = s.rowBits ∧
    (s.width ≤ 251 ∨ s.width = 256)

theorem shapes_fit : ∀ entry ∈ Generated.shapes, Fits entry.1 := by decide +kernel

theorem shapes_eq : Generated.shapes.map (·.2) = Generated.shapes.map (component ·.1) := by
  with_unfolding_all rfl

end CairoStark.Builtins.Bitwise
