import CairoStark.Generated.Blake2s
import CairoStark.Proof.Builtins.Blake2s.Words
import CairoStark.Proof.Builtins.Instance

/-! What holds on any row of an instance of Blake2s: its bits, what it reads, and the cells that it keeps. -/

namespace CairoStark.Builtins.Blake2s
open Hashes CairoStark.Blake2s Generated.Blake2s

/-- The packed cells: a and c of each parity, and then b and d of each. -/
def vector (row : Row) (c : Nat) : Felt := row.work (128 + c)

/-- To the state, the message and the result. -/
def pointer (y : Nat → Frame) (which : Nat) : Felt := (y 2).row.work (132 + which)

def pick (parity even odd : Felt) : Felt := even + parity * (odd - even)

theorem pick_eq {p : Nat} (hp : p < 2) (a b : Felt) : pick p a b = if p = 0 then a else b := by
  match p with
  | 0 => show a + 0 * (b - a) = a; grind
  | 1 => show a + 1 * (b - a) = b; grind

def ac (parity : Felt) (row : Row) : Felt := pick parity (vector row 0) (vector row 1)
def bd (parity : Felt) (row : Row) : Felt := pick parity (vector row 2) (vector row 3)

theorem ac_eq {p : Nat} (hp : p < 2) (row : Row) : ac p row = vector row p := by
  match p with | 0 | 1 => exact pick_eq hp ..

theorem bd_eq {p : Nat} (hp : p < 2) (row : Row) : bd p row = vector row (2 + p) := by
  match p with | 0 | 1 => exact pick_eq hp ..

def offsets : Nat → Nat → Felt | 0 => periodic4 | 1 => periodic5 | 2 => periodic6 | _ => periodic7
def keeps : Nat → Nat → Felt | 0 => periodic15 | 1 => periodic17 | 2 => periodic16 | _ => periodic18

/-- The periodic columns have this slot of row `r` read word `i` of a pointer. -/
def Reads (r slot which i : Nat) : Prop :=
  [periodic1 r, if slot < 2 then periodic2 r else 0, periodic3 r, offsets slot r] =
    [bit (which = 0), bit (which = 1), bit (which = 2), (i : Felt)]

instance (r slot which i) : Decidable (Reads r slot which i) := inferInstanceAs (Decidable (_ = _))

variable {m : Memory} {y : Nat → Frame} (I : Instance component m y) {r : Nat}
include I

set_option maxRecDepth 4096 in
theorem hasBits (hr : r < 128) : HasBits (y r).row := fun _ hi =>
  eq_bit (ungate (I.selector r hr) (each 128 (fun i => (y r).selector * ((y r).row.work i * ((y r).row.work i - 1)))
    (holds_bit (I.holds r hr)) hi))

theorem nextHasBits (hr : r + 1 < 128) : HasBits (y r).next := I.next r ▸ hasBits I hr

theorem same_pointer {which : Nat} (hw : which < 3) (hr : r < 128) :
    (y r).row.work (132 + which) = pointer y which := by
  have table : ∀ r < 127, periodic0 r = 1 := by decide +kernel
  have first (r : Nat) (hr : r < 128) := I.same (·.work (132 + which)) hr fun x h on more =>
    ungate_eq (table _ more) <| ungate on <| each 3 (fun i => x.selector * (periodic0 x.index *
      (x.next.work (132 + i) - x.row.work (132 + i)))) (holds_same_pointers h) hw
  rw [pointer, first r hr, first 2 (by decide)]

theorem read {slot which i : Nat} (h : Reads r slot which i) (hr : r < 128 := by omega) (hs : slot < 4 := by omega)
    (hw : which < 3 := by omega) : (y r).row.value slot = m (pointer y which + i) := by
  have rule := ungate (I.selector r hr) (each 4 (fun slot => let x := y r; let a := x.row.address slot
    x.selector * (periodic1 x.index * (a - x.row.work (132 + 0)) +
      (if slot < 2 then periodic2 x.index else 0) * (a - x.row.work (132 + 1)) +
      periodic3 x.index * (a - x.row.work (132 + 2)) - offsets slot x.index))
    (holds_word_addr (I.holds r hr)) hs)
  simp only [Reads, List.cons.injEq, and_true] at h
  rw [I.index r hr, h.1, h.2.1, h.2.2.1, h.2.2.2] at rule
  rw [← I.reads r hr slot hs, ← same_pointer I hw hr]
  congr 1
  clear h I
  match which with | 0 | 1 | 2 => simp [bit] at rule ⊢; grobner

theorem keep {c : Nat} (h : keeps c r = 1) (hr : r < 128 := by omega) (hc : c < 4 := by omega) :
    vector (y (r + 1)).row c = vector (y r).row c := by
  have ⟨h0, h1, _⟩ := holds_same_ac (I.holds r hr)
  have ⟨h2, h3, _⟩ := holds_same_bd (I.holds r hr)
  have rule := ungate (I.selector r hr) (each 4 (fun c => (y r).selector * (keeps c (y r).index *
    (vector (y r).next c - vector (y r).row c))) ⟨h0, h1, h2, h3, trivial⟩ hc)
  rw [I.index r hr, I.next] at rule
  exact ungate_eq h rule

end CairoStark.Builtins.Blake2s
