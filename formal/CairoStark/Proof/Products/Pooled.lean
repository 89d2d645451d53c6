import CairoStark.Proof.Products.Calls
import CairoStark.Proof.Products.Pools
import CairoStark.Proof.Products.Sorted

/-! The products argument is sound. -/

namespace CairoStark
open Products

/-- But for few challenges, products that balance show one memory behind all slots and public cells, only 16-bit values
in the range slots, and a region that takes each call. -/
theorem Header.pooled_of_products {h : Header} {traces : Nat → Trace} (valid : h.Valid)
    (products : h.hasLookups = false) (meets : h.Meets traces) :
    ∃ exceptions : Exceptions, ∀ c columns, c.Avoid exceptions → h.Balances traces c columns →
      ∃ m, h.Pooled traces m := by
  obtain ⟨exceptions, tests⟩ := exceptions_of_mostly (mostly_reads (traces := traces) valid)
    (mostly_ranges (traces := traces) valid) (mostly_calls (traces := traces) valid)
  refine ⟨exceptions, fun c columns avoid balances => ?_⟩
  obtain ⟨testsReads, testsRanges, testsCalls⟩ := tests c avoid
  obtain ⟨m, entries⟩ := sorted valid products meets
  have read {address value : Felt} (member : [address, value] ∈ Products.reads h traces) :
      m address = value ∧ address ≠ 0 := by
    obtain ⟨k, hk, r, hr, slot, hs, same⟩ :=
      mem_pool.1 (testsReads (reads_balance valid products meets balances) member)
    cases same
    exact (entries k hk r hr slot hs).imp_right (·.1)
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
  refine ⟨m, ⟨fun k hk r hr => ?_, fun k hk => bytesHold (valid.places k hk) products, fun cell member => ?_⟩,
    fun k hk r hr => (slots (slot := 0) hk hr (by decide)).2, calls_taken valid products meets balances testsCalls⟩
  · have products : (h.place k).hasLookups = false := products
    simp only [Place.memorySlots, Place.rangeSlots, products, Bool.false_eq_true, if_false]
    exact ⟨fun slot hs => (slots hk hr hs).1, fun slot hs => small (mem_pool.2 ⟨k, hk, r, inside hk hr, slot, hs, rfl⟩)⟩
  · exact (read (List.mem_append_right _ (List.mem_append_left _ (List.mem_map_of_mem member)))).1

end CairoStark
