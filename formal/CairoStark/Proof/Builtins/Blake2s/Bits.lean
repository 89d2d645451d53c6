import CairoStark.Proof.Region

/-! What the proofs of Blake2s and Keccak share: the rows of one instance, and cells that spell words in bits. -/

namespace CairoStark.Builtins.Hashes

/-- The frames `y 0`, `y 1`, … are the rows of one instance. -/
structure Instance (c : Component) (rows : Nat) (m : Memory) (y : Nat → Frame) : Prop where
  holds : ∀ r < rows, c.piece.Holds (y r)
  selector : ∀ r < rows, (y r).selector = 1
  index : ∀ r < rows, (y r).index = r
  next : ∀ r, (y r).next = (y (r + 1)).row
  reads : ∀ r < rows, ∀ slot < c.memorySlots, m ((y r).row.address slot) = (y r).row.value slot
  ranges : ∀ r < rows, ∀ slot < c.rangeSlots, ((y r).row.range slot).val < 2 ^ 16

theorem Instance.of_region {c m count x k} (R : Region c m count x) (hk : k < count) :
    Instance c c.rows m fun r => x (k * c.rows + r) := by
  have inside {r} (h : r < c.rows) : k * c.rows + r < count * c.rows :=
    Nat.lt_of_lt_of_le (by rw [Nat.succ_mul]; omega) (Nat.mul_le_mul_right _ hk)
  exact ⟨fun _ h => R.holds _ (inside h), fun _ h => R.selector _ (inside h),
    fun _ h => (R.index _ (inside h)).trans (Nat.mul_add_mod_of_lt h), fun _ => R.next _,
    fun _ h => R.reads _ (inside h), fun _ h => R.ranges _ (inside h)⟩

/-- A family of constraints that has one formula. -/
theorem each (n : Nat) (f : Nat → Felt) (h : Zero ((List.range n).map f)) {i : Nat} (hi : i < n) : f i = 0 := by
  have member := List.mem_range.2 hi
  generalize List.range n = list at h member
  induction member with
  | head => exact h.1
  | tail _ _ ih => exact ih h.2

theorem selected {s a : Felt} (h : s * a = 0) (hs : s = 1) : a = 0 := by grind
theorem equal {s a b : Felt} (h : s * (a - b) = 0) (hs : s = 1) : a = b := by grind
theorem gated {s g a b : Felt} (h : s * g * (a - b) = 0) (hs : s = 1) (hg : g = 1) : a = b := by grind

def bit (b : Bool) : Felt := if b then 1 else 0
def exclusive (a b : Felt) : Felt := a + b - 2 * (a * b)
def two (n : Nat) : Felt := OfNat.ofNat (2 ^ n)
def felt {n : Nat} (w : BitVec n) : Felt := (w.toNat : Nat)

theorem bit_eq (b : Bool) : bit b = (b.toNat : Nat) := by cases b <;> rfl
theorem two_eq (n : Nat) : two n = (2 ^ n : Nat) := rfl
theorem two_add (a b : Nat) : two (a + b) = two a * two b := by simp only [two_eq, Nat.pow_add, Felt.cast_mul]
theorem bit_xor (a b : Bool) : exclusive (bit a) (bit b) = bit (a ^^ b) := by revert a b; decide +kernel
theorem bit_not (a : Bool) : 1 - bit a = bit !a := by revert a; decide +kernel

theorem eq_bit {a : Felt} (h : a * (a - 1) = 0) : a = bit (decide (a = 1)) := by
  rcases Felt.bit h with rfl | rfl <;> decide +kernel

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
