import CairoStark.Proof.Prime

/-! Cairo's field. -/

namespace CairoStark
open Lean.Grind

/-- The integers modulo the prime `𝔭`. -/
def Felt : Type := Fin 𝔭

example : 𝔭 = 2 ^ 251 + 17 * 2 ^ 192 + 1 := rfl

namespace Felt

/-- The integer from 0 to below the prime. -/
def val (a : Felt) : Nat := Fin.val a

instance ring : CommRing Felt := inferInstanceAs (CommRing (Fin 𝔭))
instance : IsCharP Felt 𝔭 := inferInstanceAs (IsCharP (Fin 𝔭) 𝔭)
instance : DecidableEq Felt := inferInstanceAs (DecidableEq (Fin 𝔭))
instance : Inhabited Felt := ⟨0⟩
instance : ToString Felt := ⟨fun a => toString a.val⟩
instance : Inv Felt := ⟨inverse⟩

/-- A natural number can stand where an element is expected. -/
instance : NatCast Felt := Semiring.natCast

private theorem one_ne_zero : (1 : Felt) ≠ 0 := (by decide : (1 : Fin 𝔭) ≠ 0)

private theorem inv_inv (a : Felt) : a⁻¹⁻¹ = a := by
  have zero : (0 : Felt)⁻¹ = 0 := inverse_zero
  have cancel {b : Felt} : b ≠ 0 → b * b⁻¹ = 1 := mul_inverse
  by_cases h : a = 0
  · rw [h, zero, zero]
  · have := cancel h
    have := @cancel a⁻¹ fun h => one_ne_zero (by rw [← this, h, Semiring.mul_zero])
    grind

private theorem inv_one : (1 : Felt)⁻¹ = 1 := by
  have : (1 : Felt) * 1⁻¹ = 1 := mul_inverse one_ne_zero
  grind

instance : Field Felt where
  div a b := a * b⁻¹
  zpow := ⟨fun a n => if n < 0 then (a ^ n.natAbs)⁻¹ else a ^ n.natAbs⟩
  div_eq_mul_inv _ _ := rfl
  zero_ne_one := one_ne_zero.symm
  inv_zero := inverse_zero
  mul_inv_cancel := mul_inverse
  zpow_zero a := Semiring.pow_zero a
  zpow_succ a n := Semiring.pow_succ a n
  zpow_neg a n := by
    show (if -n < 0 then _ else _) = (if n < 0 then _ else _ : Felt)⁻¹
    rw [Int.natAbs_neg]
    rcases Int.lt_trichotomy n 0 with h | rfl | h
    · rw [if_neg (by omega), if_pos h, inv_inv]
    · simp [Semiring.pow_zero, inv_one]
    · rw [if_pos (by omega), if_neg (by omega)]

end Felt

/-- One value at each address. -/
abbrev Memory := Felt → Felt

end CairoStark
