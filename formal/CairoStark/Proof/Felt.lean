import CairoStark.Spec.Felt

/-! Field elements as natural numbers. -/

namespace CairoStark.Felt
open Lean.Grind

theorem val_lt (a : Felt) : a.val < 𝔭 := Fin.isLt a
theorem ext {a b : Felt} (h : a.val = b.val) : a = b := Fin.ext h

theorem val_cast {n : Nat} (h : n < 𝔭) : (n : Felt).val = n := Nat.mod_eq_of_lt h
@[simp] theorem cast_val (a : Felt) : (a.val : Felt) = a := ext (val_cast a.val_lt)

theorem cast_inj {a b : Nat} (h : (a : Felt) = b) (ha : a < 𝔭 := by omega) (hb : b < 𝔭 := by omega) : a = b := by
  rw [← val_cast ha, h, val_cast hb]

theorem cast_add (a b : Nat) : ((a + b : Nat) : Felt) = a + b := Semiring.natCast_add a b
theorem cast_mul (a b : Nat) : ((a * b : Nat) : Felt) = a * b := Semiring.natCast_mul a b
theorem cast_ofNat (n : Nat) : ((no_index (OfNat.ofNat n) : Nat) : Felt) = OfNat.ofNat n :=
  (Semiring.ofNat_eq_natCast n).symm

theorem eq_zero_of_mul {a b : Felt} (h : a * b = 0) : a = 0 ∨ b = 0 := Field.of_mul_eq_zero h

theorem bit {a : Felt} (h : a * (a - 1) = 0) : a = 0 ∨ a = 1 := by
  cases eq_zero_of_mul h <;> grind

end CairoStark.Felt
