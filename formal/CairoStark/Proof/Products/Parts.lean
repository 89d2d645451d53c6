import CairoStark.Proof.Products.Running

/-! What a row has on each side of each bus, under products. -/

namespace CairoStark.Products
open Generated

variable {p : Place} {t : Trace}

def cpuMessages (p : Place) (t : Trace) (r : Nat) : List Message :=
  if p.hasPaperCpu then p.cpu.messages (p.cpuFrame t r) else []

theorem cpuMessages_eq (p : Place) (t : Trace) (r : Nat) : cpuMessages p t r = [] ∨
    p.hasPaperCpu ∧ p.hasFlags ∧ ∃ tuple, cpuMessages p t r = [⟨.calls, .send, some (t r p.firstGate), tuple⟩] := by
  unfold cpuMessages Place.cpu
  cases p.hasPaperCpu
  · exact .inl rfl
  cases p.hasFlags
  · exact .inl rfl
  · exact .inr ⟨rfl, rfl, _, rfl⟩

theorem regionMessages_eq (valid : p.Valid) (products : p.hasLookups = false) (t : Trace) (r : Nat) {j : Nat}
    (hj : j < p.kinds.length) : regionMessages p t r j = [] ∨
    p.kinds[j]!.takesCalls ∧
      ∃ tuple, regionMessages p t r j = [⟨.calls, .take, some (t r (p.regionGate j)), tuple⟩] := by
  obtain ⟨-, -, noInstructions, noBytes, inBits⟩ := valid.products products
  have member : p.kinds[j]! ∈ p.kinds := by simp [hj]
  have present : 0 < p.instances p.kinds[j]! := of_decide_eq_true (List.mem_filter.1 (List.mem_mergeSort.1 member)).2
  obtain ⟨takes, tuple, -, h⟩ | h | h | ⟨-, h, -⟩ | ⟨-, h⟩ :=
    p.component_messages p.kinds[j]! (p.regionFrame t j r)
  · exact .inr ⟨takes, tuple, h⟩
  · rw [h] at present; omega
  · rw [h] at present; omega
  · cases inBits.symm.trans h
  · exact .inl h

theorem of_mem_regionMessages (valid : p.Valid) (products : p.hasLookups = false) {r j : Nat} {message : Message}
    (hj : j < p.kinds.length) (member : message ∈ regionMessages p t r j) :
    message.bus = .calls ∧ message.side = .take := by
  obtain h | ⟨-, _, h⟩ := regionMessages_eq valid products t r hj <;> rw [h] at member
  · cases member
  · cases List.mem_singleton.1 member; exact ⟨rfl, rfl⟩

theorem filter_uniform {messages : List Message} {bus : Bus} {side : Side}
    (all : ∀ message ∈ messages, message.bus = bus ∧ message.side = side) (bus' : Bus) (side' : Side) :
    (messages.filter (·.bus = bus')).filter (·.side = side') = if bus = bus' ∧ side = side' then messages else [] := by
  rw [List.filter_filter]
  split
  · exact List.filter_eq_self.2 fun message h => by simp [*]
  · exact List.filter_eq_nil_iff.2 fun message h => by simp only [all message h]; grind

/-- The first column of the pools that a side has. -/
def poolsOf : Side → Nat
  | .send => 0
  | .take => 12

def memoryTuple (t : Trace) (side : Side) (r slot : Nat) : List Felt :=
  [t r (poolsOf side + 2 * slot), t r (poolsOf side + 2 * slot + 1)]

def rangeTuple (t : Trace) (side : Side) (r slot : Nat) : List Felt := [t r (poolsOf side + 8 + slot)]

theorem part_eq (valid : p.Valid) (products : p.hasLookups = false) (bus : Bus) (side : Side) (r : Nat) :
    part p t bus side r = match bus, side with
      | .memory, _ => (List.range 4).map fun slot => ⟨.memory, side, none, memoryTuple t side r slot⟩
      | .range, _ => (List.range 4).map fun slot => ⟨.range, side, none, rangeTuple t side r slot⟩
      | .calls, .send => cpuMessages p t r
      | .calls, .take => (List.range p.kinds.length).flatMap (regionMessages p t r)
      | _, _ => [] := by
  obtain ⟨noMemory, noRange, -⟩ := valid.products products
  have messages : p.messages t r = cpuMessages p t r ++ (p.slotMessages t .send 0 r ++ p.slotMessages t .take 12 r) ++
      (List.range p.kinds.length).flatMap (regionMessages p t r) := by
    unfold Place.messages cpuMessages regionMessages
    simp only [Place.hasLookupCpu, Place.tableMessages, Place.firstSorted, products, noMemory, noRange, Bool.and_false,
      Bool.false_eq_true, if_false, List.range_zero, List.map_nil, List.append_nil, List.append_assoc]
  have cpu : ∀ message ∈ cpuMessages p t r, message.bus = .calls ∧ message.side = .send := by
    obtain h | ⟨-, -, _, h⟩ := cpuMessages_eq p t r <;> simp [h]
  have regions : ∀ message ∈ (List.range p.kinds.length).flatMap (regionMessages p t r),
      message.bus = .calls ∧ message.side = .take := fun _ h =>
    have ⟨_, hj, member⟩ := List.mem_flatMap.1 h
    of_mem_regionMessages valid products (List.mem_range.1 hj) member
  have memorySlots : p.memorySlots = 4 := by simp [Place.memorySlots, products]
  have rangeSlots : p.rangeSlots = 4 := by simp [Place.rangeSlots, products]
  rw [part, messages, List.filter_append, List.filter_append, List.filter_append, List.filter_append,
    filter_uniform cpu, filter_uniform regions]
  simp only [Place.slotMessages, memorySlots, rangeSlots]
  cases bus <;> cases side <;>
    first | rfl | exact List.append_nil _ | exact (List.append_nil _).trans (List.append_nil _)

/-- The regions send nothing to the byte table. -/
theorem bytesHold (valid : p.Valid) (products : p.hasLookups = false) : p.BytesHold t :=
  fun _ hj _ _ _ _ member bytes => nomatch (of_mem_regionMessages valid products hj member).1.symm.trans bytes

end CairoStark.Products
