import CairoStark.Proof.Builtins.Modular.Reads

/-! `add_mod` and `mul_mod` allow only true instances. -/

namespace CairoStark.Builtins
open Lean.Grind

namespace Modular
open CairoStark.Modular
open Generated.AddMod hiding component

set_option exponentiation.threshold 384

variable {isProduct : Bool} {m : Memory} {base : Felt} {x : Nat → Frame}

theorem value_eq {a : Nat → Felt} (h : ∀ i < 4, a i = m (base + i)) : value a = number m base := by
  simp only [value, spelled, vals, number, h, Nat.reduceLT, Felt.cast_ofNat, Semiring.add_zero]
  omega

theorem isCongruent {c p q bound : Nat} (h : q < bound) : IsCongruent (c + p * q) c p bound := by
  rw [IsCongruent, Nat.add_sub_cancel_left]
  exact ⟨Nat.le_add_right .., Nat.mul_mod_right .., Nat.lt_of_le_of_lt (Nat.div_le_of_le_mul (Nat.le_refl _)) h⟩

theorem carries (h : Placed (component isProduct) m base cell x) : Carries (coefficient isProduct (x 0)) := by
  have same (j) (hj : j < 32) : coefficient isProduct (x (2 * j)) = coefficient isProduct (x 0) := by
    have work (i) (hi : i < 16) := same_work h (2 * j) i
    have modulus (i) (hi : i < 4) : (x (2 * j)).next.value i = (x 0).next.value i :=
      (modulus h j i).trans (modulus h 0 i).symm
    have operand (n) (hn : n < 4) : padded (words (x (2 * j)).row n) = padded (words (x 0).row n) :=
      funext fun i => ite_congr rfl (fun _ => work _ (by omega)) fun _ => rfl
    funext k
    simp only [coefficient, left, right, operand, Nat.reduceLT]
    unfold product
    simp only [words, work, modulus, Nat.reduceMul, Nat.reduceAdd, Nat.reduceLT]
  constructor
  · intro k hk
    obtain ⟨rules, on, index⟩ := row h (2 * (20 + k))
    have checked := one_each rules.carries on index hk (by decide +kernel)
    rw [← same (20 + k) (by omega), ← checked, show ((2 ^ 100 : Nat) : Felt) = 1267650600228229401496703205376 from rfl,
      AddCommGroup.sub_add_cancel]
    exact (bounds h (20 + k)).2
  · rw [← same 31 (by omega)]
    exact ungate (gate h (by decide +kernel)) (row h (2 * 31)).1.top.1

theorem quotient_lt_two (h : Placed (component false) m base cell x) : value (words (x 0).row 3) < 2 := by
  obtain ⟨lowest, higher, -⟩ := holds_quotient_is_bit (h.holds 62 (by decide))
  have gate := gate h (r := 62) (f := periodic41) (by decide +kernel)
  have same (i) (hi : i < 4) : words (x 62).row 3 i = words (x 0).row 3 i := same_work h 62 (4 * 3 + i)
  have lowest : (words (x 62).row 3 0).val ≤ 1 := bit_le (ungate gate lowest)
  have higher : words (x 62).row 3 1 + words (x 62).row 3 2 + words (x 62).row 3 3 = 0 := ungate gate higher
  have small := quotient_words h
  simp only [same, Nat.reduceLT] at lowest higher
  generalize words (x 0).row 3 = q at lowest higher small
  have := small 1; have := small 2; have := small 3
  have big : 2 ^ 98 < 𝔭 := by decide +kernel
  have : (q 1).val + (q 2).val + (q 3).val = 0 :=
    Felt.cast_inj (by simp only [Felt.cast_add, Felt.cast_val]; exact higher) (by omega) (by omega)
  simp only [value, spelled, vals]
  omega

theorem instance_holds (h : Placed (component isProduct) m base cell x) : Holds isProduct m base := by
  have operands (j) (hj : j < 3) : AreWords (words (x 0).row j) := fun i hi => (operand_word h hj hi).2
  have numbers (j) (hj : j < 3) := value_eq fun i hi => (operand_word h hj hi).1
  have modulus (i) (hi : i < 4) : (x 0).next.value i = m (base + i) := modulus h 0 i
  have quotient := quotient_words h
  have same := identity (carries h) (operands 0 (by omega)) (operands 1 (by omega)) (operands 2 (by omega))
    (fun i hi => modulus i hi ▸ modulus_words h i hi) quotient
  rw [numbers 0 (by omega), numbers 1 (by omega), numbers 2 (by omega), value_eq modulus] at same
  refine ⟨modulus_words h, fun j hj i hi => (operand_word h hj hi).1 ▸ operands j hj i hi, chained h, ?_⟩
  cases isProduct <;> simp only [Bool.false_eq_true, if_true, if_false] at same ⊢ <;> rw [same] <;> apply isCongruent
  · exact quotient_lt_two h
  · have := quotient 0; have := quotient 1; have := quotient 2; have := quotient 3
    simp only [value, spelled, vals]
    omega

theorem walks : Walks (component isProduct) 7 cell :=
  .of_table table0 (fun h => (rules h).addrStep) (by revert isProduct; decide +kernel)

theorem checks (isProduct : Bool) : (component isProduct).Checks 7 (Holds isProduct) :=
  walks.checks instance_holds

theorem showsLastCount (isProduct : Bool) : (component isProduct).ShowsLastCount := by
  intro m count x address region start
  have read := (chain_slots (walks.placed region start (Nat.lt_succ_self count)) (i := 0) (by omega)).2.2
  rw [Felt.cast_add, Felt.cast_ofNat, ← Semiring.add_assoc]
  exact read.symm

end Modular

/-- `add_mod` allows only true instances. Each reads its successor's cells from the memory, in whichever shard. -/
theorem AddMod.checks : Generated.AddMod.component.Checks 7 (CairoStark.Modular.Holds false) := Modular.checks false

/-- So does `mul_mod`. -/
theorem MulMod.checks : Generated.MulMod.component.Checks 7 (CairoStark.Modular.Holds true) := Modular.checks true

theorem AddMod.showsLastCount : Generated.AddMod.component.ShowsLastCount := Modular.showsLastCount false
theorem MulMod.showsLastCount : Generated.MulMod.component.ShowsLastCount := Modular.showsLastCount true

end CairoStark.Builtins
