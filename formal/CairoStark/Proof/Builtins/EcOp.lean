import CairoStark.Generated.EcOp
import CairoStark.Proof.Builtins.Gadgets
import CairoStark.Proof.Builtins.Instance
import CairoStark.Spec.Builtins.EcOp

/-! The constraints of `ec_op` allow only true instances. -/

namespace CairoStark.Builtins.EcOp
open Curve Point Generated.EcOp

theorem first (i : Nat) : periodic1 i = if i % 256 = 0 then 1 else 0 := flag 256 (· = 0) i
theorem more (i : Nat) : periodic3 i = if i % 256 < 255 then 1 else 0 := flag 256 (· < 255) i
theorem last (i : Nat) : periodic5 i = if i % 256 = 255 then 1 else 0 := flag 256 (· = 255) i
theorem limit (i : Nat) : periodic4 i = ((𝔭 - 1) / 2 ^ (i % 256) % 2 : Nat) := periodic 256 ((𝔭 - 1) / 2 ^ · % 2) i

/-- The cell that the first slot of a row reads. -/
def cell (i : Nat) : Nat := if i = 0 then 0 else 4

def ladder (row : Row) : Multiples :=
  ⟨ladder_multiples_bit row, ladder_multiples_rest row, ladder_multiples_sum_x row, ladder_multiples_sum_y row,
    ladder_multiples_addition_inverse row, ladder_multiples_addition_slope row, ladder_base_x row, ladder_base_y row⟩

section
variable {x : Frame} (h : piece.Holds x) (on : x.selector = 1)
include h on

theorem ladder_holds : (ladder x.row).Holds (ladder x.next) (periodic3 x.index) where
  bit := ungate on (holds_bit h).1
  rest := ungate_eq on (holds_rest h).1
  distinct := ungate_eq on (holds_distinct_x h).1
  slope := ungate_eq on (holds_slope h).1
  x more := gated_eq on more (holds_sum h).1
  y more := gated_eq on more (holds_sum h).2.1

theorem ladder_doubles (more : periodic3 x.index = 1) :
    (ladder x.row).Doubles (ladder x.next) (ladder_tangent x.row) :=
  ⟨ungate_eq on (holds_tangent h).1, gated_eq on more (holds_double h).1, gated_eq on more (holds_double h).2.1⟩

end

theorem compare_bit {tight above : Felt} : ∀ {a b : Nat}, a < 2 → b < 2 → tight = above * (1 - b * (1 - a)) →
    tight * ((1 - b) * a) = 0 → (above = 0 → tight = 0) ∧ (above = 1 → Compares tight a b) := by
  intro a b ha hb same below
  subst same
  refine ⟨fun h => by rw [h, Lean.Grind.Semiring.zero_mul], ?_⟩
  rintro rfl
  unfold Compares
  revert below; revert b; revert a
  decide +kernel

variable {m : Memory} {address : Felt} {x : Nat → Frame} (it : Placed component m address cell x)
include it

theorem canonical {n : Nat} (small : n < 2 ^ 256) (bits : ∀ i < 256, (ladder (x i).row).bit.val = n / 2 ^ i % 2) :
    (n : Felt).val = n := by
  refine (compared (by decide) 256 n (𝔭 - 1) (fun i => if i < 256 then tight (x i).row else 1) small (by decide +kernel)
    (if_neg (by omega)) fun i hi => ?_).val
  have same := ungate_eq (it.selector i hi) (holds_tight (it.holds i hi)).1
  have below := ungate (it.selector i hi) (holds_below_p (it.holds i hi)).1
  have bit : ladder_multiples_bit (x i).row = _ := bit_cast (bits i hi)
  rw [it.index i hi, limit, bit, Nat.mod_eq_of_lt hi] at same below
  rw [more, Nat.mod_eq_of_lt hi, it.next, above_eq 255] at same
  rw [if_pos hi]
  exact compare_bit (by omega) (by omega) same below

theorem holds : CairoStark.EcOp.Holds m address := by
  have h := it.holds 0 (by decide)
  have on := it.selector 0 (by decide)
  have top : periodic1 (x 0).index = 1 := by rw [it.index 0 (by decide), first]; rfl
  have h' := it.holds 255 (by decide)
  have on' := it.selector 255 (by decide)
  have bottom : periodic5 (x 255).index = 1 := by rw [it.index 255 (by decide), last]; rfl
  have slots := holds_slot_addr h
  have slots' := holds_slot_addr h'
  have three : periodic2 (x 0).index = 3 := by rw [it.index 0 (by decide)]; decide +kernel
  rw [CairoStark.EcOp.Holds, it.read_first,
    it.read (by decide) (by decide) (ungate_eq on slots.1) 1,
    it.read (by decide) (by decide) (ungate_eq on slots.2.1) 2,
    it.read (d := 3) (by decide) (by decide) (three ▸ gated_eq on top slots.2.2.1) 3,
    it.read (r := 1) (by decide) (by decide) (Lean.Grind.Semiring.add_zero _).symm 4,
    it.read (by decide) (by decide) (ungate_eq on' slots'.1) 5,
    it.read (by decide) (by decide) (ungate_eq on' slots'.2.1) 6, ← it.next,
    ← gated_eq on top (holds_p h).1, ← gated_eq on top (holds_p h).2.1, ← gated_eq on top (holds_m h).1,
    ← gated_eq on top (holds_q h).1, ← gated_eq on top (holds_q h).2.1,
    ← gated_eq on' bottom (holds_result h').1, ← gated_eq on' bottom (holds_result h').2.1]
  have p : (affine (ladder (x 0).row).x (ladder (x 0).row).y).OnCurve := gated_eq on top (holds_p_on_curve h).1
  have q : (affine (ladder (x 0).row).baseX (ladder (x 0).row).baseY).OnCurve := gated_eq on top (holds_q_on_curve h).1
  have bases := doublings (fun i => ladder (x i).row) (base := .of _ q) (fun i hi => by
    have hi' : i < 256 := by omega
    exact ⟨_, it.next i ▸ ladder_doubles (it.holds i hi') (it.selector i hi')
      (by rw [it.index i hi', more, if_pos (by omega)])⟩) rfl
  obtain ⟨n, small, value, bits, sum⟩ := multiples (fun i => ladder (x i).row) (start := .of _ p) (fun i hi => by
    have := ladder_holds (it.holds i hi) (it.selector i hi)
    rwa [it.index i hi, it.next, more, Nat.mod_eq_of_lt hi] at this) rfl bases
  have val := canonical it small bits
  have := (n : Felt).val_lt
  rw [Nat.mod_eq_of_lt (by omega), Element.val_add, Element.val_smul, ← val, ← value] at sum
  exact ⟨p, q, sum.symm⟩

omit it in
theorem checks : Generated.EcOp.component.Checks 7 CairoStark.EcOp.Holds :=
  Walks.checks (.of_table table0 holds_addr_step) holds

end CairoStark.Builtins.EcOp
