import CairoStark.Proof.Region

/-! One instance of a region: its rows, the addresses that they read, and bounds on sums of small cells. -/

namespace CairoStark

/-- The frames `y 0`, `y 1`, … are the rows of one instance. -/
structure OneInstance (c : Component) (m : Memory) (y : Nat → Frame) : Prop where
  holds : ∀ j < c.rows, c.piece.Holds (y j)
  selector : ∀ j < c.rows, (y j).selector = 1
  index : ∀ j < c.rows, (y j).index = j
  next : ∀ j, (y j).next = (y (j + 1)).row
  reads : ∀ j < c.rows, ∀ slot < c.memorySlots, m ((y j).row.address slot) = (y j).row.value slot
  ranges : ∀ j < c.rows, ∀ slot < c.rangeSlots, ((y j).row.range slot).val ≤ 65535

namespace OneInstance
variable {c : Component} {m : Memory} {count k : Nat} {x : Nat → Frame} {a b : Felt}

theorem one_mul (a : Felt) : 1 * a = a := Lean.Grind.Semiring.one_mul a
theorem zero_mul (a : Felt) : 0 * a = 0 := Lean.Grind.Semiring.zero_mul a
theorem add_zero (a : Felt) : a + 0 = a := Lean.Grind.Semiring.add_zero a
theorem add_assoc (a b c : Felt) : a + b + c = a + (b + c) := Lean.Grind.Semiring.add_assoc a b c
theorem sub_eq_zero : a - b = 0 ↔ a = b := Lean.Grind.AddCommGroup.sub_eq_zero_iff

private theorem row_lt {j : Nat} (hk : k < count) (hj : j < c.rows) : k * c.rows + j < count * c.rows := by
  have := Nat.mul_le_mul_right c.rows hk
  rw [Nat.succ_mul] at this
  omega

theorem of_region (region : Region c m count x) (hk : k < count) : OneInstance c m fun j => x (k * c.rows + j) where
  holds _ hj := region.holds _ (row_lt hk hj)
  selector _ hj := region.selector _ (row_lt hk hj)
  index _ hj := by rw [region.index _ (row_lt hk hj), Nat.mul_add_mod_self_right, Nat.mod_eq_of_lt hj]
  next _ := region.next _
  reads _ hj := region.reads _ (row_lt hk hj)
  ranges _ hj slot hs := Nat.le_of_lt_succ (region.ranges _ (row_lt hk hj) slot hs)

/-- The first slot's address moves by the entries of `steps`, one for each row of an instance. -/
def Walks (c : Component) (steps : List Nat) : Prop :=
  steps.length = c.rows ∧ ∀ y, c.piece.Holds y →
    y.notLast * (y.next.address 0 - (y.row.address 0 + (steps.getD (y.index % c.rows) 0 : Nat))) = 0

theorem Walks.address_eq {steps : List Nat} (walks : Walks c steps) (region : Region c m count x) (hk : k < count)
    {j : Nat} (hj : j < c.rows) :
    (x (k * c.rows + j)).row.address 0 = (x 0).row.address 0 + (k * steps.sum + (steps.take j).sum : Nat) := by
  obtain ⟨length, rule⟩ := walks
  let At (k j : Nat) : Prop :=
    (x (k * c.rows + j)).row.address 0 = (x 0).row.address 0 + (k * steps.sum + (steps.take j).sum : Nat)
  have step (k j : Nat) (hj : j < c.rows) (inside : k * c.rows + j + 1 < count * c.rows) (h : At k j) :
      At k (j + 1) := by
    have moved := rule _ (region.holds (k * c.rows + j) (by omega))
    rw [region.notLast _ inside, one_mul, sub_eq_zero, region.next, region.index _ (by omega), Nat.mod_mod,
      Nat.mul_add_mod_self_right, Nat.mod_eq_of_lt hj, h, add_assoc, ← Felt.cast_add] at moved
    have : (steps.take (j + 1)).sum = (steps.take j).sum + steps.getD j 0 := by
      rw [List.take_add_one, List.sum_append, List.getD_eq_getElem?_getD]
      cases steps[j]? <;> simp
    simpa only [At, this, Nat.add_assoc] using moved
  have along (k : Nat) (first : At k 0) (j : Nat) : j ≤ c.rows → k * c.rows + j < count * c.rows → At k j := by
    induction j with
    | zero => exact fun _ _ => first
    | succ j ih => exact fun hj inside => step k j hj inside (ih (by omega) (by omega))
  refine along k ?_ j (by omega) (row_lt hk hj)
  induction k with
  | zero => simp [At, Felt.cast_ofNat, add_zero]
  | succ k ih =>
    have := along k (ih (by omega)) c.rows (Nat.le_refl _)
      (by simpa [Nat.succ_mul] using row_lt (c := c) (j := 0) hk (by omega))
    simpa [At, Nat.succ_mul, List.take_of_length_le (Nat.le_of_eq length)] using this

/-! ## Bounds -/

theorem add_le {A B : Nat} (ha : a.val ≤ A) (hb : b.val ≤ B) : (a + b).val ≤ A + B :=
  Nat.le_trans (Nat.mod_le (a.val + b.val) 𝔭) (Nat.add_le_add ha hb)

theorem mul_le {A B : Nat} (ha : a.val ≤ A) (hb : b.val ≤ B) : (a * b).val ≤ A * B :=
  Nat.le_trans (Nat.mod_le (a.val * b.val) 𝔭) (Nat.mul_le_mul ha hb)

theorem ofNat_le (n : Nat) : (OfNat.ofNat n : Felt).val ≤ n := Nat.mod_le n 𝔭

theorem bit_le (h : a * (a - 1) = 0) : a.val ≤ 1 := by
  rcases Felt.bit h with rfl | rfl <;> decide

/-- Proves `a.val ≤ n` for a sum of products of numerals and of cells that the given tactic bounds. -/
macro "bound_sum " leaf:tacticSeq : tactic => `(tactic| (
  apply Nat.le_trans
  · repeat' first | with_reducible (first | apply add_le | apply mul_le | exact ofNat_le _) | ($leaf)
  · decide))

end OneInstance
end CairoStark
