import CairoStark.Proof.Products.Calls
import CairoStark.Proof.Products.Pools
import CairoStark.Proof.Products.Sorted
import CairoStark.Proof.Witness

/-! The products argument is sound. -/

namespace CairoStark
open Products

theorem Products.mem_cells {h : Header} {traces : Nat → Trace} (valid : h.Valid) (products : h.hasLookups = false)
    {cell : Felt × Felt} : cell ∈ h.cells traces ↔ ∃ k < h.shards.length, ∃ r < (h.place k).lastRow, ∃ slot < 4,
      ((entry (traces k) r slot).address, (entry (traces k) r slot).value) = cell := by
  rw [Header.mem_cells]
  refine exists_congr fun k => and_congr_right fun hk => exists_congr fun r => and_congr_right fun _ => ?_
  have taken (it) := iff_of_eq (congrArg (it ∈ ·) (part_eq (t := traces k) (valid.places k hk) products .memory .take r))
  simp only [part, List.mem_filter, decide_eq_true_eq, List.mem_map, List.mem_range, and_assoc] at taken
  constructor
  · rintro ⟨it, mem, bus, side, same⟩
    obtain ⟨slot, hs, rfl⟩ := (taken it).1 ⟨mem, bus, side⟩
    exact ⟨slot, hs, same⟩
  · rintro ⟨slot, hs, same⟩
    exact ⟨_, ((taken _).2 ⟨slot, hs, rfl⟩).1, rfl, rfl, same⟩

/-- But for few challenges, products that balance show the sorted pools' memory behind all slots and public cells, only
16-bit values in the range slots, and a region that takes each call. -/
theorem Header.pooled_of_products {h : Header} {traces : Nat → Trace} (valid : h.Valid)
    (products : h.hasLookups = false) (meets : h.Meets traces) :
    ∃ exceptions : Exceptions, ∀ c columns, c.Avoid exceptions → h.Balances traces c columns →
      h.Pooled traces (memoryOf (h.cells traces)) := by
  obtain ⟨exceptions, tests⟩ := exceptions_of_mostly (mostly_reads (traces := traces) valid)
    (mostly_ranges (traces := traces) valid) (mostly_calls (traces := traces) valid)
  refine ⟨exceptions, fun c columns avoid balances => ?_⟩
  obtain ⟨testsReads, testsRanges, testsCalls⟩ := tests c avoid
  obtain ⟨other, entries⟩ := sorted valid products meets
  have agrees (cell) (mem : cell ∈ h.cells traces) : other cell.1 = cell.2 := by
    obtain ⟨k, hk, r, hr, slot, hs, rfl⟩ := (Products.mem_cells valid products).1 mem
    exact (entries k hk r hr slot hs).1
  let m := memoryOf (h.cells traces)
  have read {address value : Felt} (member : [address, value] ∈ Products.reads h traces) :
      m address = value ∧ address ≠ 0 := by
    obtain ⟨k, hk, r, hr, slot, hs, same⟩ :=
      mem_pool.1 (testsReads (reads_balance valid products meets balances) member)
    cases same
    exact ⟨memoryOf_eq agrees ((Products.mem_cells valid products).2 ⟨k, hk, r, hr, slot, hs, rfl⟩),
      (entries k hk r hr slot hs).2.1⟩
  have small {value : Felt} (member : [value] ∈ ranges h traces .send) : value.val < 2 ^ 16 := by
    obtain ⟨k, hk, r, hr, slot, hs, same⟩ :=
      mem_pool.1 (testsRanges (fun _ _ => ranges_balance valid products meets balances) member)
    cases same
    exact (entries k hk r hr slot hs).2.2
  have inside {k r} (hk : k < h.shards.length) (hr : r < (h.place k).fillerStart) : r < (h.place k).lastRow :=
    Nat.lt_of_lt_of_le hr (Place.fillerStart_le (valid.places k hk))
  have slots {k r slot} (hk : k < h.shards.length) (hr : r < (h.place k).fillerStart) (hs : slot < 4) :
      m (traces k r (2 * slot)) = traces k r (2 * slot + 1) ∧ traces k r (2 * slot) ≠ 0 := by
    refine read (List.mem_append_left _ (mem_gather.2 ⟨k, hk, r, inside hk hr, ?_⟩))
    rw [rowReads, if_pos hr]
    exact List.mem_map.2 ⟨slot, List.mem_range.2 hs, by simp [memoryTuple, poolsOf]⟩
  refine ⟨⟨fun k hk r hr => ?_, fun k hk => bytesHold (valid.places k hk) products, fun cell member => ?_⟩,
    fun k hk r hr => (slots (slot := 0) hk hr (by decide)).2, calls_taken valid products meets balances testsCalls⟩
  · have products : (h.place k).hasLookups = false := products
    simp only [Place.memorySlots, Place.rangeSlots, products, Bool.false_eq_true, if_false]
    exact ⟨fun slot hs => (slots hk hr hs).1, fun slot hs => small (mem_pool.2 ⟨k, hk, r, inside hk hr, slot, hs, rfl⟩)⟩
  · exact (read (List.mem_append_right _ (List.mem_append_left _ (List.mem_map_of_mem member)))).1

end CairoStark
