import CairoStark.Proof.Bit

/-! What the proofs of Blake2s and Keccak share: cells that spell words in bits. -/

namespace CairoStark.Builtins.Hashes

def exclusive (a b : Felt) : Felt := a + b - 2 * (a * b)
def two (n : Nat) : Felt := OfNat.ofNat (2 ^ n)
def felt {n : Nat} (w : BitVec n) : Felt := (w.toNat : Nat)

theorem two_eq (n : Nat) : two n = (2 ^ n : Nat) := rfl
theorem two_add (a b : Nat) : two (a + b) = two a * two b := by simp only [two_eq, Nat.pow_add, Felt.cast_mul]
theorem bit_xor (a b : Bool) : exclusive (bit a) (bit b) = bit (a ^^ b) := by revert a b; decide +kernel

/-- The number with the binary digits `f 0` to `f last`, bracketed as in the constraints. -/
def digits (f : Nat → Felt) : (last : Nat) → Felt
  | 0 => f 0 * 1
  | n + 1 => digits f n + f (n + 1) * two (n + 1)

def sum (f : Nat → Felt) : Nat → Felt
  | 0 => 0
  | n + 1 => sum f n + f n

theorem sum_congr {f g : Nat → Felt} {n : Nat} (h : ∀ i < n, f i = g i) : sum f n = sum g n := by
  induction n with
  | zero => rfl
  | succ n ih => rw [sum, sum, ih fun i hi => h i (by omega), h n (by omega)]

theorem digits_eq_sum (f : Nat → Felt) (n : Nat) : digits f n = sum (fun i => f i * two i) (n + 1) := by
  induction n with
  | zero => show f 0 * 1 = 0 + f 0 * 1; grind
  | succ n ih => rw [digits, ih]; rfl

theorem sum_bits (N n : Nat) : sum (fun i => bit (N.testBit i) * two i) n = (N % 2 ^ n : Nat) := by
  induction n with
  | zero => rw [Nat.mod_one]; rfl
  | succ n ih =>
    rw [sum, ih, Nat.mod_pow_succ, bit_eq, two_eq, Nat.toNat_testBit, Nat.mul_comm, Felt.cast_add, Felt.cast_mul]

theorem sum_word {n : Nat} (w : BitVec n) : sum (fun i => bit (w.getLsbD i) * two i) n = felt w :=
  (sum_bits w.toNat n).trans (by rw [Nat.mod_eq_of_lt w.isLt]; rfl)

/-- The word whose bits are 1 where these cells are. -/
def spelled (f : Nat → Felt) : (n : Nat) → BitVec n
  | 0 => 0
  | n + 1 => .cons (f n = 1) (spelled f n)

theorem spelled_bit {f : Nat → Felt} {n i : Nat} (h : i < n) : (spelled f n).getLsbD i = decide (f i = 1) := by
  induction n with
  | zero => omega
  | succ n ih =>
    rw [spelled, BitVec.getLsbD_cons]
    split
    · subst i; rfl
    · exact ih (by omega)

theorem rotateRight_bit {n i : Nat} (w : BitVec n) (r : Nat) (h : i < n) :
    (w.rotateRight r).getLsbD i = w.getLsbD ((i + r) % n) := by
  have small := Nat.mod_lt r (Nat.zero_lt_of_lt h)
  rw [BitVec.getLsbD_rotateRight, ← Nat.add_mod_mod i r n]
  generalize r % n = r at small
  by_cases low : i < n - r
  · rw [Nat.mod_eq_of_lt (by omega)]; simp [low, Nat.add_comm]
  · rw [Nat.mod_eq_sub_mod (by omega), Nat.mod_eq_of_lt (by omega), show i + r - n = i - (n - r) by omega]
    simp only [low, h, decide_true, decide_false, cond_false, Bool.true_and]

end CairoStark.Builtins.Hashes
