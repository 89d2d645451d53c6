import CairoStark.Proof.Lookups.Senders
import CairoStark.Proof.Witness

/-! The memory table lists no address twice and never 0, and the range table lists only 16-bit values. -/

namespace CairoStark.Lookups
open Lean.Grind Generated
variable {p : Place} {t : Trace} {h : Header} {traces : Nat → Trace} {r lane : Nat}

private theorem cast_succ {next : Felt} {n : Nat} (h : next - n - 1 = 0) : next = (n + 1 : Nat) := by
  rw [Felt.cast_add, Felt.cast_ofNat 1]
  generalize (n : Felt) = a at h ⊢
  grobner

theorem Sharded.address_eq (s : Sharded p t) (lanes : 0 < p.memoryLanes) (hr : r < p.rows - 1) :
    t r p.memoryTable = (p.firstListed + r : Nat) := by
  induction r with
  | zero => exact s.asserts.2 ⟨0, _, _⟩ (List.mem_append_left _ (by rw [if_pos lanes]; exact .head _))
  | succ r ih =>
    have step : t (r + 1) p.memoryTable - t r p.memoryTable - 1 = 0 :=
      (MemoryTable.holds_next_address ((s.holds (Nat.lt_of_succ_lt hr)).2.2.1 lanes)).1
    rw [ih (Nat.lt_of_succ_lt hr)] at step
    exact cast_succ step

/-- Some lane of some shard lists this address with this value. -/
def Listed (h : Header) (traces : Nat → Trace) (address value : Felt) : Prop :=
  ∃ k < h.shards.length, ∃ r < (h.place k).rows - 1, ∃ lane < (h.place k).memoryLanes,
    address = traces k r (h.place k).memoryTable + (lane * ((h.place k).rows - 1) : Nat) ∧
    value = traces k r ((h.place k).memoryTable + 1 + 2 * lane)

/-- An address tells the shard, the lane and the row that list it. -/
theorem Listed.place (valid : h.Valid) (lookups : h.hasLookups = true) (meets : h.Meets traces) {address value : Felt}
    (listed : Listed h traces address value) :
    ∃ k < h.shards.length, ∃ n < Header.listed (h.place k).toShard, address.val = 1 + h.sumBefore Header.listed k + n ∧
      value = traces k (n % ((h.place k).rows - 1))
        ((h.place k).memoryTable + 1 + 2 * (n / ((h.place k).rows - 1))) := by
  obtain ⟨k, hk, r, hr, lane, lt, rfl, rfl⟩ := listed
  have below : r + lane * ((h.place k).rows - 1) < Header.listed (h.place k).toShard :=
    Nat.lt_of_lt_of_le (by rw [Nat.succ_mul]; omega) (Nat.mul_le_mul_right _ lt)
  refine ⟨k, hk, _, below, ?_, ?_⟩
  · have := Nat.le_trans (sumBefore_add_le Header.listed hk (Nat.le_refl _)) valid.listed
    rw [(sharded valid lookups meets hk).address_eq (by omega) hr, ← Felt.cast_add,
      show (h.place k).firstListed = 1 + h.sumBefore Header.listed k from rfl, Felt.val_cast (by omega), Nat.add_assoc]
  · rw [Nat.add_mul_mod_self_right, Nat.mod_eq_of_lt hr, Nat.add_mul_div_right _ _ (by omega), Nat.div_eq_of_lt hr,
      Nat.zero_add]

/-- The memory table is part of one memory. -/
theorem exists_memory (valid : h.Valid) (lookups : h.hasLookups = true) (meets : h.Meets traces) :
    ∃ m : Memory, ∀ address value, Listed h traces address value → m address = value ∧ address ≠ 0 := by
  refine ⟨fun address => Classical.epsilon (Listed h traces address), fun address value listed => ?_⟩
  obtain ⟨k, hk, n, hn, at_n, eq⟩ := listed.place valid lookups meets
  obtain ⟨l, hl, i, hi, at_i, eq'⟩ :=
    Listed.place valid lookups meets (Classical.epsilon_spec (p := Listed h traces address) ⟨_, listed⟩)
  obtain rfl : k = l := by
    have := fun lt : k < l => sumBefore_add_le Header.listed lt (Nat.le_of_lt hl)
    have := fun lt : l < k => sumBefore_add_le Header.listed lt (Nat.le_of_lt hk)
    omega
  obtain rfl : n = i := by omega
  refine ⟨eq'.trans eq.symm, fun zero => ?_⟩
  have : address.val = 0 := zero ▸ rfl
  omega

theorem mem_cells (valid : h.Valid) (lookups : h.hasLookups = true) (meets : h.Meets traces) {address value : Felt} :
    (address, value) ∈ h.cells traces ↔ Listed h traces address value := by
  rw [Header.mem_cells]
  refine exists_congr fun k => and_congr_right fun hk => ?_
  have s := sharded valid lookups meets hk
  rw [s.lastRow]
  refine exists_congr fun r => and_congr_right fun _ => ⟨?_, ?_⟩
  · rintro ⟨it, mem, bus, side, same⟩
    obtain ⟨lane, lt, tuple⟩ := s.memory_taken mem bus side
    rw [tuple] at same
    exact ⟨lane, lt, Prod.mk.inj same.symm⟩
  · rintro ⟨lane, lt, rfl, rfl⟩
    exact ⟨_, s.mem_messages.2 (.inr (.inr (.inl (List.mem_append_left _ (List.mem_map_of_mem (List.mem_range.2 lt)))))),
      rfl, rfl, rfl⟩

/-- The witness is such a memory. -/
theorem memoryOf_listed (valid : h.Valid) (lookups : h.hasLookups = true) (meets : h.Meets traces) (address value : Felt)
    (listed : Listed h traces address value) : memoryOf (h.cells traces) address = value ∧ address ≠ 0 :=
  have ⟨_, agrees⟩ := exists_memory valid lookups meets
  ⟨memoryOf_eq (fun _ mem => (agrees _ _ ((mem_cells valid lookups meets).1 mem)).1)
    ((mem_cells valid lookups meets).2 listed), (agrees _ _ listed).2⟩

/-- The range table's first lane rises by at most 1 from row to row. -/
theorem Sharded.rises (s : Sharded p t) (lanes : 0 < p.rangeLanes) {n : Nat} (start : t r p.rangeTable = n) (rows : Nat)
    (le : r + rows ≤ p.rows - 1) : ∃ d ≤ rows, t (r + rows) p.rangeTable = (n + d : Nat) := by
  induction rows with
  | zero => exact ⟨0, Nat.le_refl _, start⟩
  | succ rows ih =>
    obtain ⟨d, hd, eq⟩ := ih (by omega)
    have step : t (r + rows + 1) p.rangeTable - t (r + rows) p.rangeTable = 0 ∨
        t (r + rows + 1) p.rangeTable - t (r + rows) p.rangeTable - 1 = 0 :=
      Felt.eq_zero_of_mul (RangeTable.holds_diff_is_bit ((s.holds le).2.2.2 lanes)).1
    rw [eq] at step
    exact step.elim (fun same => ⟨d, by omega, AddCommGroup.sub_eq_zero_iff.1 same⟩)
      fun up => ⟨d + 1, by omega, cast_succ up⟩

theorem Sharded.range_lt (s : Sharded p t) (hr : r < p.rows - 1) (lt : lane < p.rangeLanes) :
    (t r p.rangeTable + p.rangeOffset lane).val < 2 ^ 16 := by
  have lanes := Nat.zero_lt_of_lt lt
  have ends := fun a mem => s.asserts.2 a (List.mem_append_right _ mem)
  simp only [if_pos lanes, List.forall_mem_cons] at ends
  obtain ⟨d, hd, here⟩ := s.rises lanes ends.1 r (by omega)
  rw [Nat.zero_add] at here
  obtain ⟨e, he, last⟩ := s.rises lanes here (p.rows - 1 - r) (by omega)
  rw [Nat.add_sub_cancel' (Nat.le_of_lt hr), ends.2.1] at last
  have values : p.rangeValues = _ + 1 := rfl
  have least : 0 < p.rangeSpan := Nat.div_pos (by omega) lanes
  have most : p.rangeSpan ≤ p.rangeValues := Nat.le_of_lt_succ <| Nat.div_lt_of_lt_mul <| by
    have := Nat.le_mul_of_pos_left p.rangeValues lanes
    rw [Nat.mul_succ]
    omega
  have offset : p.rangeOffset lane ≤ p.rangeValues - p.rangeSpan := Nat.min_le_right ..
  have := s.statement.range
  have := s.short
  have := Felt.cast_inj last
  rw [here, ← Felt.cast_add, Felt.val_cast (by omega)]
  omega

end CairoStark.Lookups
