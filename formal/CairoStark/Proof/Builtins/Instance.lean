import CairoStark.Proof.Builtins.Terms
import CairoStark.Proof.Gates
import CairoStark.Proof.Region

/-! The rows of one instance in a region, and the cells that they read. -/

namespace CairoStark.Builtins
open Lean.Grind

/-- The frames `x 0`, `x 1`, … are the rows of one instance. -/
structure Instance (c : Component) (m : Memory) (x : Nat → Frame) : Prop where
  holds : ∀ r < c.rows, c.piece.Holds (x r)
  selector : ∀ r < c.rows, (x r).selector = 1
  index : ∀ r < c.rows, (x r).index = r
  next : ∀ r, (x r).next = (x (r + 1)).row
  reads : ∀ r < c.rows, ∀ slot < c.memorySlots, m ((x r).row.address slot) = (x r).row.value slot
  ranges : ∀ r < c.rows, ∀ slot < c.rangeSlots, ((x r).row.range slot).val < 2 ^ 16
  bytes : ∀ r < c.rows, ∀ message ∈ c.piece.messages (x r), message.bus = .bytes → message.side = .send →
    ∃ a b : Nat, a < 256 ∧ b < 256 ∧ message.tuple = [(a : Felt), (b : Felt), ((a &&& b : Nat) : Felt)]

/-- A builtin's instance at `base`. The first slot of row `r` reads its cell `cell r`. -/
structure Placed (c : Component) (m : Memory) (base : Felt) (cell : Nat → Nat) (x : Nat → Frame) : Prop
    extends Instance c m x where
  address : ∀ r < c.rows, (x r).row.address 0 = base + cell r

variable {c : Component} {m : Memory} {base : Felt} {cell : Nat → Nat} {x : Nat → Frame} {count cells k r slot : Nat}

private theorem row_lt (hk : k < count) (hr : r < c.rows) : k * c.rows + r < count * c.rows :=
  Nat.lt_of_lt_of_le (by rw [Nat.succ_mul]; omega) (Nat.mul_le_mul_right _ hk)

theorem Instance.of_region (region : Region c m count x) (hk : k < count) :
    Instance c m fun r => x (k * c.rows + r) where
  holds _ hr := region.holds _ (row_lt hk hr)
  selector _ hr := region.selector _ (row_lt hk hr)
  index _ hr := (region.index _ (row_lt hk hr)).trans (Nat.mul_add_mod_of_lt hr)
  next _ := region.next _
  reads _ hr := region.reads _ (row_lt hk hr)
  ranges _ hr := region.ranges _ (row_lt hk hr)
  bytes _ hr := region.bytes _ (row_lt hk hr)

theorem Instance.range_le (it : Instance c m x) (hr : r < c.rows) (hs : slot < c.rangeSlots) :
    ((x r).row.range slot).val ≤ 65535 := Nat.le_of_lt_succ (it.ranges r hr slot hs)

/-- What each row but the last hands on is the same on all of them. -/
theorem Instance.same (it : Instance c m x) (f : Row → Felt) (hr : r < c.rows)
    (step : ∀ y, c.piece.Holds y → y.selector = 1 → y.index < c.rows - 1 → f y.next = f y.row) :
    f (x r).row = f (x 0).row := by
  induction r with
  | zero => rfl
  | succ r ih =>
    have inside : r < c.rows := by omega
    rw [← it.next, step _ (it.holds r inside) (it.selector r inside) (by rw [it.index r inside]; omega), ih inside]

/-- A slot whose address is `d` after the first slot's. -/
theorem Placed.read (it : Placed c m base cell x) {d : Felt} (hr : r < c.rows) (hs : slot < c.memorySlots)
    (h : (x r).row.address slot = (x r).row.address 0 + d) (offset : Felt)
    (sum : (cell r : Felt) + d = offset := by decide +kernel) : m (base + offset) = (x r).row.value slot := by
  rw [← it.reads r hr slot hs, h, it.address r hr, Semiring.add_assoc, sum]

theorem Placed.read_first (it : Placed c m base cell x) (hr : 0 < c.rows := by decide)
    (hs : 0 < c.memorySlots := by decide) (first : cell 0 = 0 := by rfl) : m base = (x 0).row.value 0 := by
  rw [← it.reads 0 hr 0 hs, it.address 0 hr, first, Felt.cast_ofNat, Semiring.add_zero]

/-- The cell of the row after `r`, which may be the first of the next instance. -/
def nextCell (c : Component) (cells : Nat) (cell : Nat → Nat) (r : Nat) : Nat :=
  if r + 1 < c.rows then cell (r + 1) else cells + cell 0

/-- `addr_step` leads from each row's cell to the next row's, and so from one instance to the next. -/
def Walks (c : Component) (cells : Nat) (cell : Nat → Nat) : Prop :=
  cell 0 = c.firstCell ∧ ∃ step : Nat → Felt,
    (∀ x, c.piece.Holds x → Zero [x.notLast * (x.next.address 0 - (x.row.address 0 + step x.index))]) ∧
    ∀ r < c.rows, cell r + step r = nextCell c cells cell r

/-- Comparing the steps' table as a whole takes linear time. -/
theorem Walks.of_table (table : List Nat) (rule : ∀ {x}, c.piece.Holds x →
      Zero [x.notLast * (x.next.address 0 - (x.row.address 0 + (table.getD (x.index % c.rows) 0 : Nat)))])
    (shape : cell 0 = c.firstCell ∧
      table = (List.range c.rows).map fun r => (nextCell c cells cell r - cell r : Felt).val := by decide +kernel) :
    Walks c cells cell := by
  refine ⟨shape.1, fun r => (table.getD (r % c.rows) 0 : Nat), @rule, fun r hr => ?_⟩
  dsimp only
  rw [periodic _ _ r shape.2 (by omega), Nat.mod_eq_of_lt hr, Felt.cast_val, Semiring.add_comm,
    AddCommGroup.sub_add_cancel]

theorem Walks.placed {address : Felt} (walks : Walks c cells cell) (region : Region c m count x)
    (start : (x 0).row.address 0 = address + c.firstCell) (hk : k < count) :
    Placed c m (address + (k * cells : Nat)) cell fun r => x (k * c.rows + r) := by
  obtain ⟨first, step, rule, steps⟩ := walks
  have addresses (i) : ∀ k r, k < count → r < c.rows → i = k * c.rows + r →
      (x i).row.address 0 = address + (k * cells + cell r : Nat) := by
    induction i with
    | zero =>
      intro k r _ hr hi
      obtain rfl : r = 0 := by omega
      obtain rfl : k = 0 := (Nat.mul_eq_zero.mp hi.symm).resolve_right (by omega)
      rw [start, first, Nat.zero_mul, Nat.zero_add]
    | succ i ih =>
      intro k r hk hr hi
      have := row_lt hk hr
      have moves := ungate_eq (region.notLast i (by omega)) (rule _ (region.holds i (by omega))).1
      obtain ⟨k', r', hk', hr', rfl, same⟩ : ∃ k' r', k' < count ∧ r' < c.rows ∧ i = k' * c.rows + r' ∧
          k' * cells + nextCell c cells cell r' = k * cells + cell r := by
        match k, r with
        | k, r + 1 => exact ⟨k, r, hk, by omega, by omega, by rw [nextCell, if_pos hr]⟩
        | 0, 0 => omega
        | k + 1, 0 =>
          rw [Nat.succ_mul] at hi
          exact ⟨k, c.rows - 1, by omega, by omega, by omega, by
            rw [nextCell, if_neg (by omega), Nat.succ_mul, Nat.add_assoc]⟩
      rw [← region.next, moves, ih k' r' hk' hr' rfl, (Instance.of_region region hk').index r' hr', ← same]
      simp only [Felt.cast_add, Semiring.add_assoc, steps r' hr']
  exact ⟨.of_region region hk, fun r hr => by rw [addresses _ k r hk hr rfl, Felt.cast_add, Semiring.add_assoc]⟩

/-- It is enough to look at one instance. -/
theorem Walks.checks {Holds : (Nat → Row) → Memory → Felt → Prop} (walks : Walks c cells cell)
    (holds : ∀ {m base x}, Placed c m base cell x → Holds (fun r => (x r).row) m base) : c.ChecksRows cells Holds :=
  fun _ _ _ _ region start _ hk => holds (walks.placed region start hk)

end CairoStark.Builtins
