import CairoStark.Proof.Builtins.Hashes
import CairoStark.Spec.Builtins.Keccak

/-! Sums in another order, and Keccak's states as strings of bits. -/

namespace CairoStark.Builtins.Keccak
open Hashes CairoStark.Keccak

theorem sum_add (f g : Nat → Felt) (n : Nat) : sum (fun i => f i + g i) n = sum f n + sum g n := by
  induction n with
  | zero => simp only [sum]; grobner
  | succ n ih => simp only [sum]; grobner

theorem sum_mul (f : Nat → Felt) (c : Felt) (n : Nat) : sum (fun i => f i * c) n = sum f n * c := by
  induction n with
  | zero => simp only [sum]; grobner
  | succ n ih => simp only [sum]; grobner

theorem sum_zero {f : Nat → Felt} {n : Nat} (h : ∀ i < n, f i = 0) : sum f n = 0 := by
  rw [sum_congr fun i hi => (h i hi).trans (Lean.Grind.Semiring.mul_zero (f i)).symm, sum_mul]
  exact Lean.Grind.Semiring.mul_zero _

theorem sum_split (f : Nat → Felt) (a b : Nat) : sum f (a + b) = sum f a + sum (fun i => f (a + i)) b := by
  induction b with
  | zero => simp only [sum, Nat.add_zero]; grobner
  | succ b ih => rw [← Nat.add_assoc, sum, sum]; grobner

theorem sum_nest (f : Nat → Felt) (b a : Nat) :
    sum (fun q => sum (fun s => f (b * q + s)) b) a = sum f (b * a) := by
  induction a with
  | zero => rfl
  | succ a ih => rw [Nat.mul_succ, sum_split f, sum, ih]

theorem sum_rotate (f : Nat → Felt) {n r : Nat} (h : r ≤ n) : sum (fun i => f ((i + r) % n)) n = sum f n := by
  obtain ⟨k, rfl⟩ := Nat.le.dest h
  have high : sum (fun i => f ((i + r) % (r + k))) k = sum (fun i => f (r + i)) k :=
    sum_congr fun i hi => by rw [Nat.mod_eq_of_lt (by omega), Nat.add_comm]
  have low : sum (fun i => f ((k + i + r) % (r + k))) r = sum f r := sum_congr fun i hi => by
    rw [show k + i + r = i + (r + k) by omega, Nat.add_mod_right, Nat.mod_eq_of_lt (by omega)]
  have := sum_split (fun i => f ((i + r) % (r + k))) k r
  rw [Nat.add_comm k r, high, low] at this
  rw [this, sum_split]
  exact Lean.Grind.Semiring.add_comm ..

theorem digits_mul (f : Nat → Felt) (c : Felt) (n : Nat) :
    digits f n * c = sum (fun i => f i * (two i * c)) (n + 1) := by
  rw [digits_eq_sum, ← sum_mul]
  exact sum_congr fun _ _ => Lean.Grind.Semiring.mul_assoc ..

theorem rotateLeft_bit (w : Lane) (r : Nat) {i : Nat} (h : i < 64) :
    (w.rotateLeft r).getLsbD i = w.getLsbD ((i + (64 - r % 64)) % 64) := by
  rw [BitVec.getLsbD_rotateLeft]
  by_cases low : i < r % 64 <;>
    simp only [low, h, decide_true, decide_false, cond_true, cond_false, Bool.true_and] <;> congr 1 <;> omega

theorem rotate_back (w : Lane) (r : Nat) : (w.rotateRight (r % 64)).rotateLeft r = w :=
  BitVec.eq_of_getLsbD_eq fun i hi => by
    rw [rotateLeft_bit _ _ hi, rotateRight_bit _ _ (by omega)]; congr 1; omega

theorem get_of (f : Nat → Nat → Lane) (x y : Nat) : (StateArray.of f).get x y = f (x % 5) (y % 5) := by
  simp only [StateArray.get, StateArray.of, Vector.getElem_ofFn]
  congr 1 <;> omega

theorem get_of_lt (f : Nat → Nat → Lane) {x y : Nat} (hx : x < 5) (hy : y < 5) : (StateArray.of f).get x y = f x y := by
  rw [get_of, Nat.mod_eq_of_lt hx, Nat.mod_eq_of_lt hy]

theorem get_congr (A : StateArray) {x y x' y' : Nat} (hx : x % 5 = x' % 5) (hy : y % 5 = y' % 5) :
    A.get x y = A.get x' y' := by
  simp only [StateArray.get, hx, hy]

theorem state_ext {A B : StateArray} (h : ∀ x < 5, ∀ y < 5, A.get x y = B.get x y) : A = B :=
  congrArg StateArray.mk <| Vector.ext fun i hi => by
    simpa only [StateArray.get, show i % 5 % 5 + 5 * (i / 5 % 5) = i by omega] using
      h (i % 5) (by omega) (i / 5) (by omega)

theorem join_lt {b n : Nat} {d : Nat → Nat} (h : ∀ i, d i < 2 ^ b) : join b d n < 2 ^ (b * n) := by
  induction n with
  | zero => exact Nat.two_pow_pos _
  | succ n ih =>
    have := Nat.mul_le_mul_right (2 ^ (b * n)) (h n)
    rw [join, Nat.mul_succ, Nat.pow_add, Nat.mul_comm _ (2 ^ b)]
    rw [Nat.succ_mul] at this
    omega

theorem join_bit {b n i j : Nat} {d : Nat → Nat} (h : ∀ i, d i < 2 ^ b) (hi : i < n) (hj : j < b) :
    (join b d n).testBit (b * i + j) = (d i).testBit j := by
  induction n with
  | zero => omega
  | succ n ih =>
    rw [join, Nat.add_comm, Nat.mul_comm, Nat.testBit_two_pow_mul_add _ (join_lt h)]
    by_cases last : i = n
    · rw [last, if_neg (by omega), Nat.add_sub_cancel_left]
    · have := Nat.mul_le_mul_left b (show i + 1 ≤ n by omega)
      rw [Nat.mul_succ] at this
      rw [if_pos (by omega), ih (by omega)]

theorem join_digits {b n N : Nat} {d : Nat → Nat} (h : ∀ i < n, d i = N >>> (b * i) % 2 ^ b) :
    join b d n = N % 2 ^ (b * n) := by
  induction n with
  | zero => exact (Nat.mod_one N).symm
  | succ n ih =>
    rw [join, ih fun i hi => h i (by omega), h n (by omega), Nat.mul_succ, Nat.pow_add, Nat.mod_mul,
      Nat.shiftRight_eq_div_pow, Nat.mul_comm (_ % _)]

def string (A : StateArray) : Nat := join 64 (fun i => (A.get (i % 5) (i / 5)).toNat) 25

theorem string_bit (A : StateArray) {l i : Nat} (hl : l < 25) (hi : i < 64) :
    (string A).testBit (64 * l + i) = (A.get (l % 5) (l / 5)).getLsbD i :=
  join_bit (fun _ => BitVec.isLt _) hl hi

set_option exponentiation.threshold 1600 in
theorem join_words {A : StateArray} {d : Nat → Nat} (h : ∀ i < 8, d i = string A >>> (200 * i) % 2 ^ 200) :
    join 200 d 8 = string A := by
  rw [join_digits h, string]
  exact Nat.mod_eq_of_lt (join_lt (b := 64) (n := 25) fun _ => BitVec.isLt _)

theorem permute_string (A : StateArray) : permute (string A) = string (roundConstants.foldl round A) := by
  have : StateArray.of (fun x y => .ofNat 64 (string A >>> (64 * (x + 5 * y)))) = A :=
    state_ext fun x hx y hy => BitVec.eq_of_getLsbD_eq fun i hi => by
      rw [get_of_lt _ hx hy, BitVec.getLsbD_ofNat, Nat.testBit_shiftRight, string_bit A (by omega) hi,
        decide_eq_true hi, Bool.true_and, get_congr A (x' := x) (y' := y) (by omega) (by omega)]
  rw [permute, this, string]

end CairoStark.Builtins.Keccak
