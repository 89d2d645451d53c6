import CairoStark.Proof.Felt

/-! Field elements that are 0 or 1. -/

namespace CairoStark

def bit (b : Bool) : Felt := if b then 1 else 0

@[simp] theorem bit_true : bit true = 1 := rfl
@[simp] theorem bit_false : bit false = 0 := rfl

theorem bit_eq (b : Bool) : bit b = (b.toNat : Nat) := by cases b <;> rfl
theorem bit_not (b : Bool) : 1 - bit b = bit !b := by revert b; decide +kernel

variable {a : Felt}

theorem eq_bit (h : a * (a - 1) = 0) : a = bit (decide (a = 1)) := by
  rcases Felt.bit h with rfl | rfl <;> decide +kernel

theorem exists_bit (h : a * (a - 1) = 0) : ∃ b, a = bit b := ⟨_, eq_bit h⟩

theorem bit_le (h : a * (a - 1) = 0) : a.val ≤ 1 := by
  rcases Felt.bit h with rfl | rfl <;> decide

end CairoStark
