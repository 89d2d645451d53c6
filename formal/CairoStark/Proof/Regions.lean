import CairoStark.Proof.Messages
import CairoStark.Proof.Witness

/-! The regions of all shards cover every instance, and take only true calls. -/

namespace CairoStark
variable {p : Place} {t : Trace} {h : Header} {traces : Nat → Trace} {m : Memory}

namespace Regions
open Place Rows

/-- The rows of a shard's region `j` are what its component expects. -/
theorem region (valid : p.Valid) (meets : p.Meets t) (slots : p.SlotsHold t m) (bytes : p.BytesHold t) {j : Nat}
    (hj : j < p.kinds.length) :
    Region (p.component p.kinds[j]!) m (p.instances p.kinds[j]!) fun i => p.regionFrame t j (p.regionStart j + i) := by
  have stop := regionStart_succ hj
  have filler := p.regionStart_le (j + 1)
  have last : p.fillerStart ≤ p.rows - 1 := Nat.le_trans (fillerStart_le valid) (Nat.sub_le _ _)
  have room : (p.component p.kinds[j]!).memorySlots ≤ p.memorySlots ∧
      (p.component p.kinds[j]!).rangeSlots ≤ p.rangeSlots := by
    by_cases h : p.hasLookups
    · exact slots_le hj h
    · simpa only [memorySlots, rangeSlots, if_neg h] using (fits p p.kinds[j]!).2
  refine ⟨fun i hi => region_holds meets hj (by omega), fun i hi => ?_, fun i hi => ?_, fun i _ => ?_, fun _ => rfl,
    fun i hi slot hs => (slots _ (by omega)).1 slot (by omega),
    fun i hi slot hs => (slots _ (by omega)).2 slot (by omega), fun i hi => bytes j hj _ (by omega) (by omega)⟩
  · rw [selector_eq valid meets hj (by omega), if_pos (by omega)]
  · show t (p.regionStart j + i + 1) (p.regionMarker j) - p.markerBefore t j (p.regionStart j + i) = 1
    rw [regionMarker_eq valid meets hj (by omega), markerBefore_eq valid meets (by omega) (by omega),
      if_pos (by omega), if_neg (by omega)]
    decide
  · obtain ⟨n, start⟩ := aligned hj
    show (p.regionStart j + i) % (p.component p.kinds[j]!).rows = _
    rw [start, Nat.mul_add_mod]

/-- A shard's instances of a builtin are true ones, and if they end a modular segment, its last count is 1. -/
theorem shard_holds (valid : p.Valid) (checks : ∀ kind ∈ p.kinds, p.Checks kind) (meets : p.Meets t)
    (slots : p.SlotsHold t m) (bytes : p.BytesHold t) {segment : Segment} (mem : segment ∈ p.statement.segments)
    (real : segment.builtin ≠ .output) {i : Nat} (hi : i < p.instances (.builtin segment.builtin)) :
    segment.builtin.Holds (signatureOf (p.instanceRow t (.builtin segment.builtin) i)) m
      (segment.address (p.earlier (.builtin segment.builtin) + i) : Nat) ∧
    (segment.builtin = .addMod ∨ segment.builtin = .mulMod →
      p.earlier (.builtin segment.builtin) + p.instances (.builtin segment.builtin) = segment.count →
      m ((segment.stop : Nat) - 1) = 1) := by
  have listed : .builtin segment.builtin ∈ p.kinds := by
    refine List.mem_mergeSort.2 (List.mem_filter.2 ⟨?_, decide_eq_true (by omega)⟩)
    revert real
    cases segment.builtin <;> decide
  have hj := List.idxOf_lt_length_of_mem listed
  have kind := (getElem!_pos p.kinds _ hj).trans (List.getElem_idxOf hj)
  unfold instanceRow
  generalize p.kinds.idxOf (.builtin segment.builtin) = j at hj kind ⊢
  have region := region valid meets slots bytes hj
  have stop := regionStart_succ hj
  have asserted (a : Assertion) (h : a ∈ p.regionAssertions j) : t a.row a.column = a.value :=
    meets.assertions a (List.mem_append_right _ (List.mem_flatMap.2 ⟨j, List.mem_range.2 hj, h⟩))
  simp only [regionAssertions, List.mem_flatMap, List.mem_filter, decide_eq_true_eq] at asserted
  rw [kind] at region stop asserted
  have first := (asserted _ ⟨segment, ⟨mem, rfl⟩, .head _⟩).trans (Felt.cast_add _ _)
  obtain ⟨holds, shows⟩ := checks _ listed
  constructor
  · have := holds m _ _ _ region first i hi
    rwa [← Felt.cast_add, Segment.address, Nat.add_assoc, ← Nat.add_mul] at this
  · intro modular ends
    have one := asserted ⟨p.regionStart (j + 1) - 40, 5, 1⟩
      ⟨segment, ⟨mem, rfl⟩, .tail _ (by rw [if_pos ⟨modular, ends⟩]; exact .head _)⟩
    obtain ⟨rows, cells⟩ : (p.component (.builtin segment.builtin)).rows = 64 ∧ segment.builtin.cells = 7 := by
      rcases modular with h | h <;> rw [h] <;> exact ⟨rfl, rfl⟩
    obtain ⟨n, count⟩ := Nat.exists_eq_add_one.2 (Nat.zero_lt_of_lt hi)
    rw [count] at region stop ends
    rw [rows] at stop
    have cell : segment.stop = segment.address (p.earlier (.builtin segment.builtin)) + (n * 7 + 6) + 1 := by
      simp only [Segment.stop, Segment.address, cells]
      omega
    rw [show p.regionStart (j + 1) - 40 = p.regionStart j + (n * 64 + 24) by omega] at one
    rw [cell, Felt.cast_add, Felt.cast_ofNat 1, Lean.Grind.AddCommGroup.add_sub_cancel, Felt.cast_add,
      shows modular m n _ _ region first]
    exact one

/-- Each of the things that the shards count lies in one shard. -/
theorem exists_shard (h : Header) (size : Shard → Nat) {i : Nat} (hi : i < h.total size) :
    ∃ k < h.shards.length, ∃ n < size h.shards[k]!, i = h.sumBefore size k + n ∧
      h.sumBefore size k + size h.shards[k]! ≤ h.total size := by
  suffices ∀ l ≤ h.shards.length, i < h.sumBefore size l → _ from this _ (Nat.le_refl _) hi
  intro l hl below
  induction l with
  | zero => exact absurd below (Nat.not_lt_zero _)
  | succ k ih =>
    have step : h.sumBefore size (k + 1) = h.sumBefore size k + _ := sum_take_succ size hl
    have le : h.sumBefore size (k + 1) ≤ h.total size := by
      simp only [Header.total, Header.sumBefore, List.take_length]
      exact sum_take_le ..
    by_cases before : i < h.sumBefore size k
    · exact ih (by omega) before
    · exact ⟨k, hl, i - h.sumBefore size k, by omega, by omega, by omega⟩

/-- A call that a shard's region takes is true. -/
theorem call_holds (valid : p.Valid) (checks : ∀ kind ∈ p.kinds, p.Checks kind) (meets : p.Meets t)
    (slots : p.SlotsHold t m) (bytes : p.BytesHold t) {j r : Nat} (hj : j < p.kinds.length) (hr : r < p.lastRow)
    {message : Message} (mem : message ∈ (p.component p.kinds[j]!).piece.messages (p.regionFrame t j r))
    (bus : message.bus = .calls) (taken : message.count ≠ 0) : CallHolds m message.tuple := by
  have other {messages : List Message} (mem : message ∈ messages) (h : messages.all (·.bus != .calls) = true) :
    False := by
    simpa [bus] using List.all_eq_true.1 h _ mem
  obtain ⟨takes, tuple, -, only⟩ | kind | kind | ⟨-, -, -, sent⟩ | ⟨-, none⟩ :=
    p.component_messages p.kinds[j]! (p.regionFrame t j r)
  · have calls : (p.component p.kinds[j]!).ChecksCalls := by
      have := checks _ (kind_mem hj)
      generalize p.kinds[j]! = kind at takes this
      cases kind <;> first | exact this | cases takes
    have same := List.mem_singleton.1 (only ▸ mem)
    obtain zero | ⟨-, above, below, row⟩ := regionGate_eq valid meets hj takes hr
    · exact absurd (same ▸ zero) taken
    obtain ⟨i, rfl⟩ := Nat.exists_eq_add_of_le above
    obtain ⟨n, start⟩ := aligned hj
    rw [start, Nat.mul_add_mod] at row
    rw [regionStart_succ hj] at below
    refine calls m _ _ (region valid meets slots bytes hj) (i / (p.component p.kinds[j]!).rows)
      ((Nat.div_lt_iff_lt_mul (rows_pos ..)).2 (by omega)) message ?_
    rwa [← row, Nat.div_add_mod']
  · rw [kind] at mem
    exact (other mem rfl).elim
  · rw [kind] at mem
    exact (other mem rfl).elim
  · cases bus.symm.trans (sent _ mem).1
  · rw [none] at mem
    cases mem

end Regions

namespace Header
open Regions

/-- Every instance of every builtin is a true one. -/
theorem segments_hold (valid : h.Valid) (checks : h.Checks) (meets : h.Meets traces) (reads : h.Reads traces m) :
    ∀ segment ∈ h.statement.segments, segment.Holds m (h.signatures traces) := by
  intro segment mem
  by_cases real : segment.builtin = .output
  · rw [Segment.Holds, real]
    exact ⟨fun _ _ => trivial, nofun⟩
  have total := valid.instances segment mem real
  have shard {k : Nat} (hk : k < h.shards.length) {i : Nat} :=
    shard_holds (i := i) (valid.places k hk) (checks k hk) (meets k hk) (reads.slots k hk) (reads.bytes k hk) mem real
  constructor
  · intro i hi
    obtain ⟨k, hk, n, hn, rfl, -⟩ := exists_shard h _ (total ▸ hi)
    exact holds_signatures hk hn (shard hk hn).1
  · intro modular positive
    obtain ⟨k, hk, n, hn, last, le⟩ :=
      exists_shard h (·.instances (.builtin segment.builtin)) (i := segment.count - 1) (by omega)
    refine (shard hk hn).2 modular ?_
    show h.sumBefore (·.instances (.builtin segment.builtin)) k + h.shards[k]!.instances (.builtin segment.builtin) = _
    omega

/-- Every call that an extension's region takes is true. -/
theorem calls_hold (valid : h.Valid) (checks : h.Checks) (meets : h.Meets traces) (reads : h.Reads traces m) :
    ∀ tuple, h.Takes traces tuple → CallHolds m tuple := by
  rintro _ ⟨k, hk, j, hj, r, hr, message, mem, bus, taken, rfl⟩
  exact call_holds (valid.places k hk) (checks k hk) (meets k hk) (reads.slots k hk)
    (reads.bytes k hk) hj hr mem bus taken

end Header
end CairoStark
