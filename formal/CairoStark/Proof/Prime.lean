/-! Cairo's modulus is a prime, by Proth's argument, so each element but 0 has an inverse. -/

namespace CairoStark
open Lean.Grind

/-- Cairo's prime, `2^251 + 17 * 2^192 + 1`. -/
notation "𝔭" => (3618502788666131213697322783095070105623107215331596699973092056135872020481 : Nat)

namespace Prime

theorem pigeonhole : ∀ q (f : Nat → Nat), (∀ i ≤ q, f i < q) → ∃ i j, i < j ∧ j ≤ q ∧ f i = f j
  | 0, f, h => absurd (h 0 (by omega)) (by omega)
  | q + 1, f, h => by
    by_cases hit : ∃ i, i ≤ q ∧ f i = f (q + 1)
    · obtain ⟨i, hi, same⟩ := hit
      exact ⟨i, q + 1, by omega, by omega, same⟩
    · have miss (i) (hi : i ≤ q) : f i ≠ f (q + 1) := fun same => hit ⟨i, hi, same⟩
      obtain ⟨i, j, hij, hj, same⟩ := pigeonhole q (fun i => if f i = q then f (q + 1) else f i) fun i hi => by
        have := h i (by omega); have := h (q + 1) (by omega); have := miss i hi
        split <;> omega
      have := miss i (by omega); have := miss j hj
      exact ⟨i, j, hij, by omega, by split at same <;> split at same <;> omega⟩

section
variable {R : Type} [CommRing R]
attribute [local instance] Semiring.natCast

theorem pow_mul (x : R) (a : Nat) : ∀ b : Nat, x ^ (a * b) = (x ^ a) ^ b
  | 0 => by simp [Semiring.pow_zero]
  | b + 1 => by rw [Nat.mul_succ, Semiring.pow_add, pow_mul x a b, Semiring.pow_succ]

theorem even (odd : (-1 : R) ≠ 1) : ∀ e : Nat, (-1 : R) ^ e = 1 → 2 ∣ e
  | 0, _ => by omega
  | 1, h => absurd (Semiring.pow_one (-1 : R) ▸ h) odd
  | e + 2, h => by
    rw [Semiring.pow_succ, Semiring.pow_succ] at h
    have := even odd e (by generalize (-1 : R) ^ e = y at *; grind)
    omega

theorem order (odd : (-1 : R) ≠ 1) {d : Nat} : ∀ (n : Nat) (x : R), x ^ (2 ^ n : Nat) = -1 → x ^ d = 1 → 2 ^ (n + 1) ∣ d
  | 0, x, half, one => even odd d (by rwa [← half, Nat.pow_zero, Semiring.pow_one])
  | n + 1, x, half, one => by
    obtain ⟨e, rfl⟩ := order odd (d := d) n (x ^ 2) (by rwa [← pow_mul, Nat.mul_comm])
      (by rw [← pow_mul, Nat.mul_comm, pow_mul, one, Semiring.one_pow])
    exact Nat.mul_dvd_mul_left _ (even odd e (by rwa [pow_mul, half] at one))

theorem cancel {x y : R} (unit : x * y = 1) {d : Nat} : ∀ i : Nat, x ^ i = x ^ (i + d) → x ^ d = 1
  | 0, h => by simpa [Semiring.pow_zero] using h.symm
  | i + 1, h => cancel unit i <| by
    rw [Nat.add_right_comm, Semiring.pow_succ, Semiring.pow_succ] at h
    generalize x ^ i = a at *; generalize x ^ (i + d) = b at *
    grind

def squared (x : Nat) : Nat → Nat
  | 0 => x
  | n + 1 => squared x n ^ 2 % 𝔭

theorem cast_mod {p : Nat} (zero : (p : R) = 0) (x : Nat) : ((x % p : Nat) : R) = x := by
  conv => rhs; rw [← Nat.mod_add_div x p]
  rw [Semiring.natCast_add, Semiring.natCast_mul, zero, Semiring.zero_mul, Semiring.add_zero]

theorem cast_squared (zero : (𝔭 : R) = 0) (x : Nat) : ∀ n : Nat, (squared x n : R) = (x : R) ^ (2 ^ n : Nat)
  | 0 => (Semiring.pow_one _).symm
  | n + 1 => by rw [squared, cast_mod zero, Semiring.natCast_pow, cast_squared zero x n, ← pow_mul]; rfl

end

attribute [local instance] Semiring.natCast in
/-- Modulo any factor, `x` has the order `2^(n + 1)`, so there are as many residues. -/
theorem factor_large {x y n q : Nat} (unit : x * y % 𝔭 = 1) (half : (squared x n + 1) % 𝔭 = 0) (hq : 2 < q) (factor : q ∣ 𝔭) :
    2 ^ (n + 1) ≤ q := by
  have : NeZero q := ⟨by omega⟩
  have zero : (𝔭 : Fin q) = 0 := (IsCharP.natCast_eq_zero_iff q _).2 (Nat.mod_eq_zero_of_dvd factor)
  have odd : (-1 : Fin q) ≠ 1 := fun h => by
    have two : ((1 + 1 : Nat) : Fin q) = 0 := by
      rw [Semiring.natCast_add, Semiring.natCast_one]; conv => lhs; lhs; rw [← h]
      exact Ring.neg_add_cancel 1
    have := (IsCharP.natCast_eq_zero_iff q _).1 two
    rw [Nat.mod_eq_of_lt hq] at this; omega
  have unit := unit ▸ cast_mod zero (x * y)
  have half := half ▸ cast_mod zero (squared x n + 1)
  rw [Semiring.natCast_mul, Semiring.natCast_one] at unit
  rw [Semiring.natCast_add, Semiring.natCast_one, Semiring.natCast_zero, cast_squared zero] at half
  have minus {R : Type} [CommRing R] {a : R} (h : 0 = a + 1) : a = -1 := by grind
  obtain ⟨i, j, hij, hj, same⟩ := pigeonhole q (fun i => ((x : Fin q) ^ i).val) fun _ _ => Fin.isLt _
  have one := cancel unit.symm (d := j - i) i (by rw [Nat.add_sub_cancel' (by omega)]; exact Fin.ext same)
  have := Nat.le_of_dvd (by omega) (order odd n _ (minus half) one)
  omega

theorem coprime {a : Nat} (positive : 0 < a) (small : a < 𝔭) : Nat.gcd a 𝔭 = 1 := by
  have large {q} (hq : 2 < q) (factor : q ∣ 𝔭) : 2 ^ 192 ≤ q :=
    factor_large (n := 191) (x := 145784604816374866144131285430889962727208297722245411306711449302875041684)
      (y := 104068940020880068252548364818253296490153631426326265475598651543554989281) (by decide) (by decide +kernel) hq factor
  have := Nat.gcd_le_left 𝔭 positive
  obtain ⟨other, both⟩ := Nat.gcd_dvd_right a 𝔭
  generalize Nat.gcd a 𝔭 = q at *
  by_cases h : 2 < q ∧ 2 < other
  · have := Nat.mul_le_mul (large h.1 ⟨other, both⟩) (large h.2 ⟨q, by rw [both, Nat.mul_comm]⟩)
    omega
  · rcases (by omega : q = 0 ∨ q = 1 ∨ q = 2 ∨ other = 0 ∨ other = 1 ∨ other = 2) with h | h | h | h | h | h <;> subst h <;> omega

def bezout (a b : Nat) : Int × Int :=
  if _ : a = 0 then (0, 1) else
    let rest := bezout (b % a) a
    (rest.2 - (b / a : Nat) * rest.1, rest.1)
termination_by a
decreasing_by exact Nat.mod_lt _ (by omega)

theorem bezout_gcd (a b : Nat) : a * (bezout a b).1 + b * (bezout a b).2 = Nat.gcd a b := by
  induction a, b using Nat.gcd.induction with
  | H0 b => rw [bezout]; simp
  | H1 a b positive rest =>
    rw [bezout, dif_neg (by omega), Nat.gcd_rec a b, ← rest]
    have : (b : Int) = (b % a : Nat) + a * (b / a : Nat) := by exact_mod_cast (Nat.mod_add_div b a).symm
    generalize b % a = r at *; generalize b / a = k at *
    grind

end Prime

/-- The inverse modulo the prime, and 0 for 0. -/
@[irreducible] def inverse (a : Fin 𝔭) : Fin 𝔭 := Fin.ofNat 𝔭 ((Prime.bezout a.val 𝔭).1 % (𝔭 : Nat)).toNat

theorem inverse_zero : inverse 0 = 0 := by
  rw [inverse, Prime.bezout]; rfl

theorem mul_inverse {a : Fin 𝔭} (h : a ≠ 0) : a * inverse a = 1 := by
  have gcd := Prime.bezout_gcd a.val 𝔭
  rw [Prime.coprime (Nat.pos_of_ne_zero fun zero => h (Fin.ext zero)) a.isLt] at gcd
  rw [inverse]
  generalize (Prime.bezout a.val 𝔭).1 = x at *
  apply Fin.ext
  show a.val * ((x % (𝔭 : Nat)).toNat % 𝔭) % 𝔭 = 1
  rw [Nat.mul_mod_mod]
  have : ((a.val * (x % (𝔭 : Nat)).toNat % 𝔭 : Nat) : Int) = 1 := by
    rw [Int.natCast_emod, Int.natCast_mul, Int.toNat_of_nonneg (by omega), Int.mul_emod, Int.emod_emod, ← Int.mul_emod]
    omega
  omega

end CairoStark
