import CairoStark.Proof.Builtins.Terms

/-! `&&&` works digit by digit, and gives `^^^` and `|||`. -/

namespace CairoStark.Builtins.Bitwise
open Lean.Grind

theorem add_eq (a b : Nat) : a + b = (a ^^^ b) + 2 * (a &&& b) ∧ a + b = (a ||| b) + (a &&& b) := by
  induction a using Nat.strongRecOn generalizing b with
  | _ a ih =>
    by_cases zero : a = 0
    · simp [zero]
    · have halves := ih (a / 2) (by omega) (b / 2)
      rw [← Nat.and_div_two, ← Nat.xor_div_two, ← Nat.or_div_two] at halves
      have and := @Nat.and_mod_two_pow a b 1
      have xor := @Nat.xor_mod_two_pow a b 1
      have or := @Nat.or_mod_two_pow a b 1
      rw [Nat.pow_one] at and xor or
      have low : ∀ u < 2, ∀ v < 2, u + v = (u ^^^ v) + 2 * (u &&& v) ∧ u + v = (u ||| v) + (u &&& v) := by decide
      have := low (a % 2) (by omega) (b % 2) (by omega)
      omega

theorem cast_or (a b : Nat) : (a + b - (a &&& b : Nat) : Felt) = (a ||| b : Nat) := by
  rw [← Felt.cast_add, (add_eq a b).2, Felt.cast_add, AddCommGroup.add_sub_cancel]

theorem cast_xor (a b : Nat) : (a + b - (a &&& b : Nat) - (a &&& b : Nat) : Felt) = (a ^^^ b : Nat) := by
  rw [← Felt.cast_add, (add_eq a b).1, Nat.two_mul, ← Nat.add_assoc, Felt.cast_add, Felt.cast_add,
    AddCommGroup.add_sub_cancel, AddCommGroup.add_sub_cancel]

theorem and_append {a b j : Nat} (ha : a < 2 ^ j) (hb : b < 2 ^ j) (c d : Nat) :
    (2 ^ j * c + a) &&& (2 ^ j * d + b) = 2 ^ j * (c &&& d) + (a &&& b) := by
  apply Nat.eq_of_testBit_eq
  intro i
  simp only [Nat.testBit_and, Nat.testBit_two_pow_mul_add, ha, hb, Nat.and_lt_two_pow a hb]
  split <;> rfl

/-- `x` and `y` are numbers of so many bits, and `z` is `x &&& y`. -/
def IsAnd (bits : Nat) (x y z : Felt) : Prop :=
  ∃ a b : Nat, a < 2 ^ bits ∧ b < 2 ^ bits ∧ x = a ∧ y = b ∧ z = (a &&& b : Nat)

variable {j k t : Nat} {x y z x' y' z' : Felt}

theorem IsAnd.mono (h : IsAnd j x y z) (le : j ≤ k) : IsAnd k x y z := by
  obtain ⟨a, b, ha, hb, h⟩ := h
  have := Nat.pow_le_pow_right Nat.two_pos le
  exact ⟨a, b, by omega, by omega, h⟩

/-- Higher digits go on top of `j` lower bits. No digit reaches bit `t`. -/
theorem IsAnd.append (low : IsAnd (min j t) x y z) (high : IsAnd (min k (t - j)) x' y' z') :
    IsAnd (min (j + k) t) (x + x' * (2 ^ j : Nat)) (y + y' * (2 ^ j : Nat)) (z + z' * (2 ^ j : Nat)) := by
  obtain ⟨a, b, ha, hb, rfl, rfl, rfl⟩ := low
  obtain ⟨c, d, hc, hd, rfl, rfl, rfl⟩ := high
  have bound {a c : Nat} (ha : a < 2 ^ min j t) (hc : c < 2 ^ min k (t - j)) : 2 ^ j * c + a < 2 ^ min (j + k) t := by
    by_cases le : j ≤ t
    · rw [Nat.min_eq_left le] at ha
      rw [show min (j + k) t = j + min k (t - j) by omega, Nat.pow_add]
      exact Nat.lt_of_lt_of_le (Nat.add_lt_add_left ha _) (Nat.mul_le_mul_left (2 ^ j) hc)
    · rw [show min k (t - j) = 0 by omega] at hc
      rwa [Nat.lt_one_iff.mp hc, Nat.mul_zero, Nat.zero_add, show min (j + k) t = min j t by omega]
  have cast (a c : Nat) : (a + c * (2 ^ j : Nat) : Felt) = (2 ^ j * c + a : Nat) := by
    rw [Nat.add_comm, Nat.mul_comm, Felt.cast_add, Felt.cast_mul]
  have le := Nat.pow_le_pow_right Nat.two_pos (Nat.min_le_left j t)
  refine ⟨_, _, bound ha hc, bound hb hd, cast a c, cast b d, ?_⟩
  rw [and_append (Nat.lt_of_lt_of_le ha le) (Nat.lt_of_lt_of_le hb le), cast]

theorem isAnd_sum {w n : Nat} {xs ys zs : Nat → Felt} (h : ∀ i ≤ n, IsAnd (min w (t - w * i)) (xs i) (ys i) (zs i)) :
    IsAnd (min (w * (n + 1)) t) (sumTo (fun i => xs i * (2 ^ (w * i) : Nat)) n)
      (sumTo (fun i => ys i * (2 ^ (w * i) : Nat)) n) (sumTo (fun i => zs i * (2 ^ (w * i) : Nat)) n) := by
  induction n with
  | zero =>
    simpa only [sumTo, Nat.mul_zero, Nat.pow_zero, Felt.cast_ofNat, Semiring.mul_one, Nat.zero_add, Nat.mul_one,
      Nat.sub_zero] using h 0 (Nat.le_refl 0)
  | succ n ih => exact (ih fun i hi => h i (by omega)).append (h (n + 1) (Nat.le_refl _))

theorem isAnd_bits (hx : x = 0 ∨ x = 1) (hy : y = 0 ∨ y = 1) : IsAnd 1 x y (x * y) := by
  refine ⟨x.val, y.val, ?_⟩
  rcases hx with rfl | rfl <;> rcases hy with rfl | rfl <;> decide +kernel

/-- A short sum of bits is zero only if each is. -/
theorem eq_zero_of_sum {f : Nat → Felt} (bits : ∀ i ≤ 4, f i = 0 ∨ f i = 1) (h : sumTo f 4 = 0) : ∀ i ≤ 4, f i = 0 := by
  have small (i) (hi : i ≤ 4) : (f i).val ≤ 1 := by rcases bits i hi with h | h <;> rw [h] <;> decide +kernel
  have := small 0; have := small 1; have := small 2; have := small 3; have := small 4
  have big : 5 < 𝔭 := by decide +kernel
  have : (f 0).val + (f 1).val + (f 2).val + (f 3).val + (f 4).val = 0 :=
    Felt.cast_inj (by simp only [Felt.cast_add, Felt.cast_val]; exact h) (by omega) (by omega)
  have : ∀ i ≤ 4, (f i).val = 0 := fun
    | 0, _ | 1, _ | 2, _ | 3, _ | 4, _ => by omega
  exact fun i hi => Felt.ext (this i hi)

/-- `x ||| y` has three bits if it still has 16 after a shift by 13. -/
theorem IsAnd.top (h : IsAnd 8 x y z) (small : ((x + y - z) * 8192).val < 2 ^ 16) : IsAnd 3 x y z := by
  obtain ⟨a, b, ha, hb, rfl, rfl, rfl⟩ := h
  have := Nat.or_lt_two_pow ha hb
  have big : 2 ^ 21 < 𝔭 := by decide +kernel
  rw [cast_or, show (8192 : Felt) = (8192 : Nat) from rfl, ← Felt.cast_mul, Felt.val_cast (by omega)] at small
  have := @Nat.left_le_or a b
  have := @Nat.right_le_or a b
  exact ⟨a, b, by omega, by omega, rfl, rfl, rfl⟩

end CairoStark.Builtins.Bitwise
