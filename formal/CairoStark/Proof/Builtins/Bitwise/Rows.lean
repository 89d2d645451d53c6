import CairoStark.Proof.Region

/-! What `bitwise`, `add_mod` and `mul_mod` share: the rows of one instance, and sums as the export writes them. -/

namespace CairoStark.Builtins.Stepped
open Lean.Grind

/-- `f 0 + f 1 + … + f n`. -/
def sum (f : Nat → Felt) : Nat → Felt
  | 0 => f 0
  | n + 1 => sum f n + f (n + 1)

theorem zero_iff {values : List Felt} : Zero values ↔ ∀ value ∈ values, value = 0 := by
  induction values <;> simp [Zero, *]

theorem of_gate {gate a : Felt} (h : gate * a = 0) (one : gate = 1) : a = 0 := by
  rwa [one, Semiring.one_mul] at h

theorem eq_of_gate {gate a b : Felt} (h : gate * (a - b) = 0) (one : gate = 1) : a = b :=
  AddCommGroup.sub_eq_zero_iff.mp (of_gate h one)

theorem both {a b : Felt} (ha : a = 1) (hb : b = 1) : a * b = 1 := by rw [ha, hb, Semiring.mul_one]

/-- The frame is row `r` of an instance, and its first slot reads `address`. -/
structure IsRow (c : Component) (m : Memory) (r : Nat) (address : Felt) (x : Frame) : Prop where
  holds : c.piece.Holds x
  selector : x.selector = 1
  index : x.index = r
  address : x.row.address 0 = address
  reads : ∀ slot < c.memorySlots, m (x.row.address slot) = x.row.value slot
  ranges : ∀ slot < c.rangeSlots, (x.row.range slot).val < 2 ^ 16
  bytes : ∀ message ∈ c.piece.messages x, message.bus = .bytes → message.side = .send →
    ∃ a b : Nat, a < 256 ∧ b < 256 ∧ message.tuple = [(a : Felt), (b : Felt), ((a &&& b : Nat) : Felt)]

/-- The frames are those of the instance at `base`. The first slot of row `r` reads its cell `cell r`. -/
structure IsInstance (c : Component) (cell : Nat → Nat) (m : Memory) (base : Felt) (x : Nat → Frame) : Prop where
  row : ∀ r < c.rows, IsRow c m r (base + cell r) (x r)
  next : ∀ r, (x r).next = (x (r + 1)).row

/-- `addr_step` leads from each row's cell to the next row's, and so from one instance to the next. -/
theorem isInstance {c : Component} {m : Memory} {count cells k : Nat} {x : Nat → Frame} {address : Felt}
    {cell : Nat → Nat} {step : Nat → Felt} (region : Region c m count x)
    (start : (x 0).row.address 0 = address + cell 0)
    (rule : ∀ {x}, c.piece.Holds x → Zero [x.notLast * (x.next.address 0 - (x.row.address 0 + step x.index))])
    (steps : ∀ r < c.rows, cell r + step r = (if r + 1 < c.rows then cell (r + 1) else cells + cell 0 : Nat))
    (hk : k < count) : IsInstance c cell m (address + (k * cells : Nat)) fun r => x (k * c.rows + r) := by
  have inside {k r} (hk : k < count) (hr : r < c.rows) : k * c.rows + r < count * c.rows := by
    have := Nat.mul_le_mul_right c.rows hk
    rw [Nat.succ_mul] at this
    omega
  have index {k r} (hk : k < count) (hr : r < c.rows) : (x (k * c.rows + r)).index = r := by
    rw [region.index _ (inside hk hr), Nat.mul_add_mod_self_right, Nat.mod_eq_of_lt hr]
  have addresses (i) : ∀ k r, k < count → r < c.rows → i = k * c.rows + r →
      (x i).row.address 0 = address + (k * cells + cell r : Nat) := by
    induction i with
    | zero =>
      intro k r _ hr hi
      obtain rfl : r = 0 := by omega
      obtain rfl : k = 0 := (Nat.mul_eq_zero.mp hi.symm).resolve_right (by omega)
      rw [start, Nat.zero_mul, Nat.zero_add]
    | succ i ih =>
      intro k r hk hr hi
      have lt := inside hk hr
      have moves := eq_of_gate (rule (region.holds i (by omega))).1 (region.notLast i (by omega))
      obtain ⟨k', r', hk', hr', rfl, same⟩ : ∃ k' r', k' < count ∧ r' < c.rows ∧ i = k' * c.rows + r' ∧
          k' * cells + (if r' + 1 < c.rows then cell (r' + 1) else cells + cell 0) = k * cells + cell r := by
        match k, r with
        | k, r + 1 => exact ⟨k, r, hk, by omega, by omega, by rw [if_pos hr]⟩
        | 0, 0 => omega
        | k + 1, 0 =>
          rw [Nat.succ_mul] at hi
          exact ⟨k, c.rows - 1, by omega, by omega, by omega, by rw [if_neg (by omega), Nat.succ_mul, Nat.add_assoc]⟩
      rw [← region.next, moves, ih k' r' hk' hr' rfl, index hk' hr', ← same]
      simp only [Felt.cast_add, Semiring.add_assoc, steps r' hr']
  refine ⟨fun r hr => ?_, fun r => region.next _⟩
  have lt := inside hk hr
  refine ⟨region.holds _ lt, region.selector _ lt, index hk hr, ?_, region.reads _ lt, region.ranges _ lt,
    region.bytes _ lt⟩
  rw [addresses _ k r hk hr rfl, Felt.cast_add, Semiring.add_assoc]

end CairoStark.Builtins.Stepped
