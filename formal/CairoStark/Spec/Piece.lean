import CairoStark.Spec.Felt

/-! The language of the generated constraints. -/

namespace CairoStark

inductive Bus | memory | range | calls | instructions | bytes
  deriving DecidableEq

inductive Side | send | take
  deriving DecidableEq

/-- A tuple that a row puts on a bus: once, or as often as its gate says. -/
structure Message where
  bus : Bus
  side : Side
  gate : Option Felt
  tuple : List Felt

def Message.count (message : Message) : Felt := message.gate.getD 1

/-- A row as one piece sees it: the slots of the two pools, and the piece's own working cells. -/
structure Row where
  (address value range work : Nat → Felt)

/-- Two neighbouring rows, and the gates that the layout gives a piece there. -/
structure Frame where
  (row next : Row)
  /-- The row's place in its instance, which the periodic columns follow. -/
  index : Nat := 0
  /-- 1 on the piece's rows. -/
  selector : Felt := 1
  /-- The same, but for the last of them. -/
  notLast : Felt := 1
  /-- 1 on the CPU's rows whose instruction gives the next pc. -/
  follows : Felt := 1
  /-- 1 on the rows that may have a call: a shard's own steps, or one row of each instance. -/
  own : Felt := 0
  /-- 1 before the last row and the blinding rows. -/
  live : Felt := 1
  /-- The cell that says whether the row has a call. -/
  gate : Felt := 0

/-- Each is zero. A proof takes it apart as `⟨first, second, _⟩`. -/
def Zero : List Felt → Prop
  | [] => True
  | value :: rest => value = 0 ∧ Zero rest

def AllZero : List (List Felt) → Prop
  | [] => True
  | family :: rest => Zero family ∧ AllZero rest

/-- A part of the AIR: its families of constraints, each times its gate, and its messages. -/
structure Piece where
  families : Frame → List (List Felt)
  messages : Frame → List Message

def Piece.Holds (piece : Piece) (x : Frame) : Prop := AllZero (piece.families x)

/-- A piece that has a region of rows. -/
structure Component where
  piece : Piece
  /-- Those of one instance. -/
  rows : Nat
  /-- Its working cells. -/
  width : Nat
  (memorySlots rangeSlots : Nat)
  /-- For a builtin, the cell of an instance that the first slot of its first row reads. -/
  firstCell : Nat
  /-- For an extension, the row on which an instance takes its call. -/
  callRow : Nat

/-- How `bitwise` spells its operands. -/
structure Shape where
  (width rowBits : Nat)
  inBytes : Bool
  deriving DecidableEq, Inhabited

end CairoStark
