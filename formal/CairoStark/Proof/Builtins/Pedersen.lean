import CairoStark.Proof.Builtins.CurveTables
import CairoStark.Proof.Builtins.Gadgets
import CairoStark.Proof.Builtins.Instance

/-! The constraints of `pedersen` allow only true hashes. -/

namespace CairoStark.Builtins.Pedersen
open Curve Point Generated.Pedersen

theorem more (i : Nat) : periodic1 i = if i % 128 < 127 then 1 else 0 := flag 128 (· < 127) i

/-- The digit of the prime less one on this row. -/
def limit (i : Nat) : Nat := (𝔭 - 1) / 4 ^ i % 4

theorem limit_low (i : Nat) : periodic3 i = (limit (i % 128) % 2 : Nat) := periodic 128 (limit · % 2) i
theorem limit_high (i : Nat) : periodic4 i = (limit (i % 128) / 2 : Nat) := periodic 128 (limit · / 2) i
theorem limit_lt : ∀ i < 128, limit i < 3 := by decide +kernel

/-- A row's two bits of one input, and the point that they pick. -/
structure Digit where
  (low high rest tight x y : Felt)

def pick (low high t0 t1 t2 t3 : Felt) : Felt :=
  t0 + low * (t1 - t0) + high * (t2 - t0) + low * high * (t3 - t2 - t1 + t0)

structure Digit.Holds (a next : Digit) (w : Window) (i : Nat) : Prop where
  low : a.low * (a.low - 1) = 0
  high : a.high * (a.high - 1) = 0
  rest : a.rest - (a.low * 1 + a.high * 2) = 4 * (periodic1 i * next.rest)
  tight : a.tight =
    (1 + periodic1 i * (next.tight - 1)) * (1 - (periodic3 i * (1 - a.low) + periodic4 i * (1 - a.high)))
  lowBelow : a.tight * ((1 - periodic3 i) * a.low) = 0
  highBelow : (1 + periodic1 i * (next.tight - 1)) * ((1 - periodic4 i) * a.high) = 0
  x : a.x = pick a.low a.high Window.x0 (w.x1 i) (w.x2 i) (w.x3 i)
  y : a.y = pick a.low a.high Window.y0 (w.y1 i) (w.y2 i) (w.y3 i)

theorem picked (w : Window) (i : Nat) {low high : Felt} (hl : low * (low - 1) = 0) (hh : high * (high - 1) = 0) :
    affine (pick low high Window.x0 (w.x1 i) (w.x2 i) (w.x3 i)) (pick low high Window.y0 (w.y1 i) (w.y2 i) (w.y3 i)) =
      w.point i (low.val + 2 * high.val) := by
  have corners (a b c d : Felt) :
      pick 0 0 a b c d = a ∧ pick 1 0 a b c d = b ∧ pick 0 1 a b c d = c ∧ pick 1 1 a b c d = d := by
    unfold pick; refine ⟨?_, ?_, ?_, ?_⟩ <;> grobner
  have vals : (0 : Felt).val = 0 ∧ (1 : Felt).val = 1 := by decide +kernel
  rcases Felt.bit hl with rfl | rfl <;> rcases Felt.bit hh with rfl | rfl <;> simp only [corners, vals] <;> rfl

theorem compare_digit {tight above low high : Felt} {b : Nat} (hl : low * (low - 1) = 0) (hh : high * (high - 1) = 0)
    (hb : b < 3) (same : tight = above * (1 - ((b % 2 : Nat) * (1 - low) + (b / 2 : Nat) * (1 - high))))
    (lowBelow : tight * ((1 - (b % 2 : Nat)) * low) = 0) (highBelow : above * ((1 - (b / 2 : Nat)) * high) = 0) :
    (above = 0 → tight = 0) ∧ (above = 1 → Compares tight (low.val + 2 * high.val) b) := by
  subst same
  refine ⟨fun h => by rw [h, Lean.Grind.Semiring.zero_mul], ?_⟩
  rintro rfl
  unfold Compares
  revert lowBelow highBelow; revert b
  rcases Felt.bit hl with rfl | rfl <;> rcases Felt.bit hh with rfl | rfl <;> decide +kernel

/-- The rows pick the points of the digits of the input's canonical value. -/
theorem digits (a : Nat → Digit) (w : Window) (holds : ∀ i < 128, (a i).Holds (a (i + 1)) w i) :
    ∀ i < 128, affine (a i).x (a i).y = w.point i ((a 0).rest.val / 4 ^ i % 4) := by
  obtain ⟨n, small, value, digits⟩ := spelled 4 128 (fun i => (a i).low.val + 2 * (a i).high.val)
    (fun i => if i < 128 then (a i).rest else 0) (if_neg (by omega)) fun i hi => by
      obtain ⟨low, high, rest, -⟩ := holds i hi
      refine ⟨by have := bit_le low; have := bit_le high; omega, ?_⟩
      rw [more, Nat.mod_eq_of_lt hi] at rest
      simp only [if_pos hi, Felt.cast_add, Felt.cast_mul, Felt.cast_val, Felt.cast_ofNat,
        show i + 1 < 128 ↔ i < 127 by omega]
      clear low high
      split at rest <;> simp only [*, if_true, if_false] <;> grobner
  have val := (compared (by decide) 128 n (𝔭 - 1) (fun i => if i < 128 then (a i).tight else 1) small
    (by decide +kernel) (if_neg (by omega)) fun i hi => by
      obtain ⟨low, high, -, same, lowBelow, highBelow, -⟩ := holds i hi
      simp only [more, limit_low, limit_high, Nat.mod_eq_of_lt hi, above_eq 127] at same lowBelow highBelow
      rw [if_pos hi, ← digits i hi]
      exact compare_digit low high (limit_lt i hi) same lowBelow highBelow).val
  intro i hi
  have h := holds i hi
  rw [show (a 0).rest = n from value, val, ← digits i hi, h.x, h.y, picked w i h.low h.high]

def left (row : Row) : Digit :=
  ⟨windows_0_bits_0 row, windows_0_bits_1 row, windows_0_rest row, windows_0_tight row, windows_0_point_x row,
    windows_0_point_y row⟩

def right (row : Row) : Digit :=
  ⟨windows_1_bits_0 row, windows_1_bits_1 row, windows_1_rest row, windows_1_tight row, windows_1_point_x row,
    windows_1_point_y row⟩

/-- The sum before a row. -/
abbrev before (row : Row) : Point := affine (windows_0_sum_x row) (windows_0_sum_y row)

/-- The sum after it. -/
abbrev after (row : Row) : Point :=
  along (windows_1_sum_x row) (windows_1_sum_y row) (windows_1_point_x row) (windows_1_addition_slope row)

section
variable {x : Frame} (h : piece.Holds x) (on : x.selector = 1)
include h on

theorem left_holds : (left x.row).Holds (left x.next) .first x.index :=
  ⟨ungate on (holds_x__bit h).1, ungate on (holds_x__bit h).2.1, ungate_eq on (holds_x__rest h).1,
    ungate_eq on (holds_x__tight h).1, ungate on (holds_x__below_p h).1, ungate on (holds_x__below_p h).2.1,
    ungate_eq on (holds_x__point h).1, ungate_eq on (holds_x__point h).2.1⟩

theorem right_holds : (right x.row).Holds (right x.next) .second x.index :=
  ⟨ungate on (holds_y__bit h).1, ungate on (holds_y__bit h).2.1, ungate_eq on (holds_y__rest h).1,
    ungate_eq on (holds_y__tight h).1, ungate on (holds_y__below_p h).1, ungate on (holds_y__below_p h).2.1,
    ungate_eq on (holds_y__point h).1, ungate_eq on (holds_y__point h).2.1⟩

theorem after_eq :
    after x.row = before x.row + affine (left x.row).x (left x.row).y + affine (right x.row).x (right x.row).y :=
  (addition (ungate_eq on (holds_y__distinct_x h).1) (ungate_eq on (holds_y__slope h).1) rfl rfl).trans <|
    congrArg (· + _) <| addition (ungate_eq on (holds_x__distinct_x h).1) (ungate_eq on (holds_x__slope h).1)
      (ungate_eq on (holds_add_x h).1) (ungate_eq on (holds_add_x h).2.1)

theorem before_next (more : periodic1 x.index = 1) : before x.next = after x.row := by
  rw [before, gated_eq on more (holds_add_y h).2.1, gated_eq on more (holds_add_y h).1]

end

def P0 : Element := .of CairoStark.Pedersen.p0
def P1 : Element := .of CairoStark.Pedersen.p1
def P2 : Element := .of CairoStark.Pedersen.p2
def P3 : Element := .of CairoStark.Pedersen.p3

def start : Element := .of <| affine
  1633382723166650650202298067550548609636034835186629911866180328314246784816
  1937167301615914383394823354601623163685181778952852655004210722957696214342

/-- The start makes up for the generator in each of the 256 points. -/
theorem start_eq : start + 256 • G = S := Element.ext <| by
  rw [Element.val_add, ← generator_doublings 8 (by omega)]; decide +kernel

theorem holds {m : Memory} {address : Felt} {x : Nat → Frame} (it : Placed component m address (fun _ => 0) x) :
    CairoStark.Pedersen.Holds m address := by
  have h := it.holds 0 (by decide)
  have on := it.selector 0 (by decide)
  have top : periodic2 (x 0).index = 1 := by rw [it.index 0 (by decide)]; decide +kernel
  have h' := it.holds 127 (by decide)
  have on' := it.selector 127 (by decide)
  have bottom : 1 - periodic1 (x 127).index = 1 := by rw [it.index 127 (by decide)]; decide +kernel
  have lefts := digits (fun i => left (x i).row) .first fun i hi => by
    simpa only [it.index i hi, it.next] using left_holds (it.holds i hi) (it.selector i hi)
  have rights := digits (fun i => right (x i).row) .second fun i hi => by
    simpa only [it.index i hi, it.next] using right_holds (it.holds i hi) (it.selector i hi)
  rw [show (left (x 0).row).rest = _ from gated_eq on top (holds_x__input h).1] at lefts
  rw [show (right (x 0).row).rest = _ from gated_eq on top (holds_y__input h).1] at rights
  rw [CairoStark.Pedersen.Holds, it.read_first,
    it.read (by decide) (by decide) (ungate_eq on (holds_slot_addr h).1) 1,
    it.read (by decide) (by decide) (ungate_eq on' (holds_slot_addr h').2.1) 2,
    gated_eq on' bottom (holds_hash h').1]
  generalize (x 0).row.value 0 = a at *; generalize (x 0).row.value 1 = b at *
  let sum (i : Nat) : Element := start + (2 * i) • G + term P0 P1 (a.val % 4 ^ i) + term P2 P3 (b.val % 4 ^ i)
  have step (i) (hi : i < 128) (h : before (x i).row = (sum i).val) : after (x i).row = (sum (i + 1)).val := by
    rw [after_eq (it.holds i hi) (it.selector i hi), h, lefts i hi, rights i hi,
      Window.Valid.eq (low := P0) (high := P1) Window.valid.1 hi _ (by omega),
      Window.Valid.eq (low := P2) (high := P3) Window.valid.2 hi _ (by omega),
      ← Element.val_add, ← Element.val_add]
    simp only [sum, term_succ, Nat.mul_add, Nat.mul_one, Element.add_smul (2 * i), Element.two_smul]
    exact congrArg _ (by ac_rfl)
  have sums (i) (hi : i < 128) : before (x i).row = (sum i).val := by
    induction i with
    | zero =>
      simp only [sum, term, Nat.pow_zero, Nat.mod_one, Nat.zero_mod, Nat.zero_div, Nat.mul_zero, Element.zero_smul,
        Element.add_zero]
      exact congr (congrArg affine (gated_eq on top (holds_start h).1)) (gated_eq on top (holds_start h).2.1)
    | succ i earlier =>
      have hi' : i < 128 := by omega
      have gate : periodic1 (x i).index = 1 := by rw [it.index i hi', more, if_pos (by omega)]
      rw [← it.next, before_next (it.holds i hi') (it.selector i hi') gate, step i hi' (earlier hi')]
  have result := step 127 (by omega) (sums 127 (by omega))
  have whole (a : Felt) : a.val % 4 ^ (127 + 1) = a.val := Nat.mod_eq_of_lt (Nat.lt_trans a.val_lt (by decide +kernel))
  simp only [sum, whole] at result
  rw [start_eq] at result
  simp only [term, Element.val_add, Element.val_smul, Element.val_of, S, P0, P1, P2, P3] at result
  rw [CairoStark.Pedersen.hash, CairoStark.Pedersen.term, CairoStark.Pedersen.term, ← result]
  rfl

theorem checks : Generated.Pedersen.component.Checks 3 CairoStark.Pedersen.Holds :=
  Walks.checks (.of_table table0 holds_addr_step) holds

end CairoStark.Builtins.Pedersen
