import CairoStark.Proof.Bit

/-! Bounds on sums of small cells. -/

namespace CairoStark.Builtins

variable {a b : Felt}

theorem add_le {A B : Nat} (ha : a.val ≤ A) (hb : b.val ≤ B) : (a + b).val ≤ A + B :=
  Nat.le_trans (Nat.mod_le (a.val + b.val) 𝔭) (Nat.add_le_add ha hb)

theorem mul_le {A B : Nat} (ha : a.val ≤ A) (hb : b.val ≤ B) : (a * b).val ≤ A * B :=
  Nat.le_trans (Nat.mod_le (a.val * b.val) 𝔭) (Nat.mul_le_mul ha hb)

theorem ofNat_le (n : Nat) : (OfNat.ofNat n : Felt).val ≤ n := Nat.mod_le n 𝔭

/-- Proves `a.val ≤ n` for a sum of products of numerals and of cells that the given tactic bounds. -/
macro "bound_sum " leaf:tacticSeq : tactic => `(tactic| (
  apply Nat.le_trans
  · repeat' first | with_reducible (first | apply add_le | apply mul_le | exact ofNat_le _) | ($leaf)
  · decide))

end CairoStark.Builtins
