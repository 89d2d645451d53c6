import CairoStark.Proof.Lookups.Sums
import CairoStark.Proof.Rows

/-! Which parts of a shard with lookups send and take on each bus, and which pieces it has. -/

namespace CairoStark.Lookups
open Generated
variable {p : Place} {t : Trace} {r j : Nat} {it : Message}

theorem Sharded.mem_messages (s : Sharded p t) : it ∈ p.messages t r ↔
    it ∈ p.slotMessages t .send 0 r ∨ (0 < p.steps ∧ it ∈ p.cpuOfLookups.messages (p.lookupCpuFrame t r)) ∨
      it ∈ p.tableMessages t r ∨ ∃ j < p.kinds.length, it ∈ regionMessages p t r j := by
  simp only [Place.messages, Place.hasPaperCpu, Place.hasLookupCpu, s.lookups, Bool.not_true, Bool.and_false,
    Bool.and_true, Bool.false_eq_true, if_true, if_false, List.nil_append, List.append_nil, List.mem_append,
    List.mem_ite_nil_right, decide_eq_true_eq, List.mem_flatMap, List.mem_range, or_assoc, regionMessages]

theorem slot_message (mem : it ∈ p.slotMessages t .send 0 r) : it.side = .send ∧ it.count = 1 ∧ it.bus ≠ .calls := by
  simp only [Place.slotMessages, List.mem_append, List.mem_map] at mem
  obtain ⟨_, _, rfl⟩ | ⟨_, _, rfl⟩ := mem <;> exact ⟨rfl, rfl, nofun⟩

theorem cpu_message {x : Frame} (mem : it ∈ p.cpuOfLookups.messages x) : it.side = .send ∧
    (it.count = 1 ∨ (it.bus = .calls ∧ p.hasFlags ∧ it.count = x.own * LookupCpuWithFlags.is_call x.row)) := by
  revert it
  unfold Place.cpuOfLookups
  cases p.hasFlags
  · simp only [Bool.false_eq_true, if_false, LookupCpu.piece, LookupCpu.messages, List.forall_mem_cons]
    simp [Message.count]
  · simp only [if_true, LookupCpuWithFlags.piece, LookupCpuWithFlags.messages, List.forall_mem_cons]
    simp [Message.count]

theorem table_message (mem : it ∈ p.tableMessages t r) : it.side = .take ∧
    ((it.bus = .memory ∧ ∃ lane < p.memoryLanes,
        it.tuple = [t r p.memoryTable + (lane * (p.rows - 1) : Nat), t r (p.memoryTable + 1 + 2 * lane)]) ∨
      (it.bus = .range ∧ ∃ lane < p.rangeLanes, it.tuple = [t r p.rangeTable + p.rangeOffset lane])) := by
  simp only [Place.tableMessages, List.mem_append, List.mem_map, List.mem_range] at mem
  obtain ⟨lane, lt, rfl⟩ | ⟨lane, lt, rfl⟩ := mem
  · exact ⟨rfl, .inl ⟨rfl, lane, lt, rfl⟩⟩
  · exact ⟨rfl, .inr ⟨rfl, lane, lt, rfl⟩⟩

/-- A region sends only bytes, once on each of its rows. It takes calls, or is a table with counts on its own rows. -/
theorem region_message {kind : Kind} {x : Frame} (mem : it ∈ (p.component kind).piece.messages x) :
    (it.side = .send ∧ it.bus = .bytes ∧ it.count = x.selector) ∨
    (it.side = .take ∧ (it.bus = .calls ∨ ((∃ count, it.count = x.selector * count) ∧
      ((it.bus = .instructions ∧ kind = .instructions) ∨ (it.bus = .bytes ∧ kind = .bytes))))) := by
  obtain ⟨-, _, -, eq⟩ | rfl | rfl | ⟨-, -, -, all⟩ | ⟨-, eq⟩ := p.component_messages kind x
  · obtain rfl := List.mem_singleton.1 (eq ▸ mem)
    exact .inr ⟨rfl, .inl rfl⟩
  · obtain rfl := List.mem_singleton.1 mem
    exact .inr ⟨rfl, .inr ⟨⟨_, rfl⟩, .inl ⟨rfl, rfl⟩⟩⟩
  · replace mem : it ∈ ByteTable.messages x := mem
    simp only [ByteTable.messages, List.mem_cons, List.not_mem_nil, or_false] at mem
    obtain rfl | rfl | rfl | rfl := mem <;> exact .inr ⟨rfl, .inr ⟨⟨_, rfl⟩, .inr ⟨rfl, rfl⟩⟩⟩
  · have ⟨bus, side, gate, _⟩ := all it mem
    exact .inl ⟨side, bus, congrArg (·.getD 1) gate⟩
  · cases eq ▸ mem

theorem Sharded.selector_bit (s : Sharded p t) (hj : j < p.kinds.length) (hr : r < p.rows - 1) :
    (p.regionFrame t j r).selector = 0 ∨ (p.regionFrame t j r).selector = 1 := by
  rw [Place.selector_eq s.valid s.meets hj (by omega)]
  split <;> simp

/-- Only the CPU's calls can have a count that the layout does not make a bit. -/
theorem Sharded.send_count (s : Sharded p t) (hr : r < p.rows - 1) (mem : it ∈ p.messages t r)
    (sent : it.side = .send) :
    (it.count = 0 ∨ it.count = 1) ∨ (it.bus = .calls ∧ 0 < p.steps ∧ p.hasFlags ∧
      it.count = t r p.lookupStepsMarker * t r (p.lookupCpu + 21)) := by
  obtain mem | ⟨steps, mem⟩ | mem | ⟨j, hj, mem⟩ := s.mem_messages.1 mem
  · exact .inl (.inr (slot_message mem).2.1)
  · exact (cpu_message mem).2.imp .inr fun ⟨bus, flags, count⟩ => ⟨bus, steps, flags, count⟩
  · cases sent.symm.trans (table_message mem).1
  · obtain ⟨-, -, count⟩ | ⟨side, -⟩ := region_message mem
    · exact .inl (count ▸ s.selector_bit hj hr)
    · cases sent.symm.trans side

/-- What a row can take on each bus. -/
def Offered (p : Place) (t : Trace) (r : Nat) (it : Message) : Bus → Prop
  | .memory => ∃ lane < p.memoryLanes,
    it.tuple = [t r p.memoryTable + (lane * (p.rows - 1) : Nat), t r (p.memoryTable + 1 + 2 * lane)]
  | .range => ∃ lane < p.rangeLanes, it.tuple = [t r p.rangeTable + p.rangeOffset lane]
  | .calls => ∃ j < p.kinds.length, it ∈ regionMessages p t r j
  | .instructions => ∃ j < p.kinds.length, p.kinds[j]! = .instructions ∧ (p.regionFrame t j r).selector = 1 ∧
    InstructionTable.piece.Holds (p.regionFrame t j r) ∧ it ∈ InstructionTable.messages (p.regionFrame t j r)
  | .bytes => ∃ x, x.selector = 1 ∧ ByteTable.piece.Holds x ∧ it ∈ ByteTable.messages x

theorem Sharded.offered (s : Sharded p t) (hr : r < p.rows - 1) (mem : it ∈ p.messages t r) (taken : it.side = .take)
    (count : it.count ≠ 0) : Offered p t r it it.bus := by
  obtain mem | ⟨-, mem⟩ | mem | ⟨j, hj, mem⟩ := s.mem_messages.1 mem
  · cases taken.symm.trans (slot_message mem).1
  · cases taken.symm.trans (cpu_message mem).1
  · obtain ⟨bus, lane⟩ | ⟨bus, lane⟩ := (table_message mem).2 <;> rw [bus] <;> exact lane
  obtain ⟨side, -⟩ | ⟨-, bus | ⟨⟨_, gated⟩, table⟩⟩ := region_message mem
  · cases taken.symm.trans side
  · rw [bus]
    exact ⟨j, hj, mem⟩
  have one := (s.selector_bit hj hr).resolve_left fun zero => count (by rw [gated, zero, Lean.Grind.Semiring.zero_mul])
  have holds := Place.region_holds s.meets hj hr
  rw [regionMessages] at mem
  obtain ⟨bus, kind⟩ | ⟨bus, kind⟩ := table <;> rw [bus] <;> rw [kind] at mem holds
  · exact ⟨j, hj, kind, one, holds, mem⟩
  · exact ⟨_, one, holds, mem⟩

/-- Only the table takes on the memory's bus, whatever the count. -/
theorem Sharded.memory_taken (s : Sharded p t) (mem : it ∈ p.messages t r) (bus : it.bus = .memory)
    (taken : it.side = .take) : Offered p t r it .memory := by
  obtain mem | ⟨-, mem⟩ | mem | ⟨j, -, mem⟩ := s.mem_messages.1 mem
  · cases taken.symm.trans (slot_message mem).1
  · cases taken.symm.trans (cpu_message mem).1
  · exact ((table_message mem).2.resolve_right fun range => nomatch bus.symm.trans range.1).2
  · simpa [bus] using region_message mem

/-- The pieces that only this argument uses, and the guards. -/
theorem Sharded.holds (s : Sharded p t) (hr : r < p.rows - 1) :
    (0 < p.steps → p.cpuOfLookups.Holds (p.lookupCpuFrame t r)) ∧
    (0 < p.steps → ∀ i < p.statement.guarded.length, Guard.piece.Holds (p.guardFrame t i r)) ∧
    (0 < p.memoryLanes → MemoryTable.piece.Holds (p.frame t p.memoryTable r)) ∧
    (0 < p.rangeLanes → RangeTable.piece.Holds (p.frame t p.rangeTable r)) := by
  have all := s.meets.pieces r hr
  simp only [Place.pieces, List.forall_mem_append] at all
  obtain ⟨⟨⟨⟨⟨⟨-, cpu⟩, guards⟩, -⟩, memory⟩, range⟩, -⟩ := all
  refine ⟨fun pos => ?_, fun pos i hi => ?_, fun pos => ?_, fun pos => ?_⟩
  · rwa [if_pos (by simp [Place.hasLookupCpu, pos, s.lookups]), List.forall_mem_singleton] at cpu
  · rw [if_pos pos, List.forall_mem_map] at guards
    exact guards i (List.mem_range.2 hi)
  · rwa [if_pos pos, List.forall_mem_singleton] at memory
  · rwa [if_pos pos, List.forall_mem_singleton] at range

theorem Sharded.asserts (s : Sharded p t) :
    (0 < p.steps → ∀ a ∈ p.cpuAssertions, t a.row a.column = a.value) ∧
      ∀ a ∈ p.tableAssertions, t a.row a.column = a.value := by
  have all := s.meets.assertions
  simp only [Place.assertions, List.forall_mem_append, s.lookups, if_true] at all
  exact ⟨fun pos => by simpa only [if_pos pos] using all.1.1.2, all.1.2⟩

end CairoStark.Lookups
