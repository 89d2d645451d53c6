import CairoStark.Generated.RangeCheck
import CairoStark.Proof.Builtins.Bounds
import CairoStark.Proof.Builtins.Instance

/-! `range_check` and `range_check96`, each in its three forms. -/

namespace CairoStark.Builtins
open Lean.Grind.Semiring (one_mul)
open Lean.Grind.AddCommGroup (sub_eq_zero_iff)

namespace RangeCheck

/-- It is enough that the address moves by 1 an instance, and that an instance's first value is small. -/
theorem checks_of {c : Component} {bound : Nat} (walks : Walks c 1 fun _ => 0)
    (small : ∀ m y, Instance c m y → ((y 0).row.value 0).val ≤ bound - 1)
    (shape : 0 < c.rows ∧ 0 < c.memorySlots ∧ 0 < bound := by decide) :
    c.Checks 1 fun m address => (m address).val < bound :=
  walks.checks fun it => it.read_first shape.1 shape.2.1 ▸ Nat.lt_of_le_sub_one shape.2.2 (small _ _ it.toInstance)

/-- Eight digits, each joined to the rest of the number, with nothing after the last. -/
theorem digits_le {rest shift : Nat → Felt} {base : Nat}
    (shifts : ∀ j < 8, (shift j).val = if j < 7 then base + 1 else 0)
    (step : ∀ j < 8, ∃ digit : Felt, digit.val ≤ base ∧ rest j - digit - shift j * rest (j + 1) = 0) :
    (rest 0).val ≤ (base + 1) ^ 8 - 1 := by
  have joined (j : Nat) (hj : j < 8) : (rest j).val ≤ base + (shift j).val * (rest (j + 1)).val := by
    obtain ⟨digit, small, h⟩ := step j hj
    rw [show rest j = digit + shift j * rest (j + 1) by grobner]
    exact add_le small (mul_le (Nat.le_refl _) (Nat.le_refl _))
  suffices ∀ n j, j + n = 7 → (rest j).val < (base + 1) ^ (n + 1) from Nat.le_sub_one_of_lt (this 7 0 rfl)
  intro n
  induction n with
  | zero =>
    intro j hj
    have := joined j (by omega)
    rw [shifts j (by omega), if_neg (by omega)] at this
    rw [Nat.pow_one]
    omega
  | succ n ih =>
    intro j hj
    have := joined j (by omega)
    rw [shifts j (by omega), if_pos (by omega)] at this
    have higher := Nat.mul_le_mul_left (base + 1) (ih (j + 1) (by omega))
    rw [Nat.mul_succ] at higher
    rw [Nat.pow_succ']
    omega

end RangeCheck

open Generated.RangeCheck in
theorem RangeCheck.checks : component.Checks 1 fun m address => (m address).val < 2 ^ 128 := by
  refine RangeCheck.checks_of (.of_table table0 holds_addr_step) fun m y one => ?_
  have value := (holds_value (one.holds 0 (by decide))).1
  rw [one.selector 0 (by decide), one.index 0 (by decide), one.next, show periodic1 0 = 1 by decide,
    one_mul, one_mul, sub_eq_zero_iff] at value
  rw [← value]
  bound_sum exact one.range_le (by decide) (by decide)

open Generated.RangeCheckInOneRow in
theorem RangeCheckInOneRow.checks : component.Checks 1 fun m address => (m address).val < 2 ^ 128 := by
  refine RangeCheck.checks_of ⟨rfl, fun _ => 1, @holds_addr_step, by decide +kernel⟩ fun m y one => ?_
  have value := (holds_value (one.holds 0 (by decide))).1
  rw [one.selector 0 (by decide), one_mul, one_mul, sub_eq_zero_iff] at value
  rw [← value]
  bound_sum exact one.range_le (by decide) (by decide)

open Generated.RangeCheckInBits in
theorem RangeCheckInBits.checks : component.Checks 1 fun m address => (m address).val < 2 ^ 128 := by
  refine RangeCheck.checks_of (.of_table table0 holds_addr_step) fun m y one => ?_
  have whole := (holds_whole (one.holds 0 (by decide))).1
  rw [one.selector 0 (by decide), one.index 0 (by decide), show periodic2 0 = 1 by decide,
    one_mul, one_mul, sub_eq_zero_iff] at whole
  rw [← whole]
  refine RangeCheck.digits_le (rest := fun j => rest (y j).row) (shift := periodic1) (base := 65535)
    (by decide +kernel) fun j hj => ?_
  have joined := (holds_rest (one.holds j hj)).1
  rw [one.selector j hj, one.index j hj, one.next, one_mul] at joined
  refine ⟨_, ?_, joined⟩
  have bits := holds_bit (one.holds j hj)
  simp only [rule_bit, Zero, one.selector j hj, one_mul] at bits
  obtain ⟨_, _, _, _, _, _, _, _, _, _, _, _, _, _, _, _, _⟩ := bits
  bound_sum with_reducible exact bit_le (by assumption)

open Generated.RangeCheck96 in
theorem RangeCheck96.checks : component.Checks 1 fun m address => (m address).val < 2 ^ 96 := by
  refine RangeCheck.checks_of (.of_table table0 holds_addr_step) fun m y one => ?_
  have value := (holds_value (one.holds 0 (by decide))).1
  rw [one.selector 0 (by decide), one.index 0 (by decide), one.next, show periodic1 0 = 1 by decide,
    one_mul, one_mul, sub_eq_zero_iff] at value
  rw [← value]
  bound_sum exact one.range_le (by decide) (by decide)

open Generated.RangeCheck96InOneRow in
theorem RangeCheck96InOneRow.checks : component.Checks 1 fun m address => (m address).val < 2 ^ 96 := by
  refine RangeCheck.checks_of ⟨rfl, fun _ => 1, @holds_addr_step, by decide +kernel⟩ fun m y one => ?_
  have value := (holds_value (one.holds 0 (by decide))).1
  rw [one.selector 0 (by decide), one_mul, one_mul, sub_eq_zero_iff] at value
  rw [← value]
  bound_sum exact one.range_le (by decide) (by decide)

open Generated.RangeCheck96InBits in
theorem RangeCheck96InBits.checks : component.Checks 1 fun m address => (m address).val < 2 ^ 96 := by
  refine RangeCheck.checks_of (.of_table table0 holds_addr_step) fun m y one => ?_
  have whole := (holds_whole (one.holds 0 (by decide))).1
  rw [one.selector 0 (by decide), one.index 0 (by decide), show periodic2 0 = 1 by decide,
    one_mul, one_mul, sub_eq_zero_iff] at whole
  rw [← whole]
  refine RangeCheck.digits_le (rest := fun j => rest (y j).row) (shift := periodic1) (base := 4095)
    (by decide +kernel) fun j hj => ?_
  have joined := (holds_rest (one.holds j hj)).1
  rw [one.selector j hj, one.index j hj, one.next, one_mul] at joined
  refine ⟨_, ?_, joined⟩
  have bits := holds_bit (one.holds j hj)
  simp only [rule_bit, Zero, one.selector j hj, one_mul] at bits
  obtain ⟨_, _, _, _, _, _, _, _, _, _, _, _, _⟩ := bits
  bound_sum with_reducible exact bit_le (by assumption)

end CairoStark.Builtins
