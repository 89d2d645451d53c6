import CairoStark.Proof.Lookups.Bytes
import CairoStark.Proof.Lookups.Tables

/-! Once each bus serves what is sent on it, all that a row looks up is true. -/

namespace CairoStark.Lookups
variable {h : Header} {traces : Nat → Trace} {m : Memory} {k r : Nat} {it : Message}

/-- The buses balance, and `m` agrees with the memory table. -/
structure Served (h : Header) (traces : Nat → Trace) (m : Memory) : Prop where
  shards : ∀ {k}, k < h.shards.length → Sharded (h.place k) (traces k)
  serves : ∀ bus, Serves (allMessages h traces) bus
  memory : ∀ address value, Listed h traces address value → m address = value ∧ address ≠ 0

/-- A row that is in a sum has this message. -/
def OnRow (h : Header) (traces : Nat → Trace) (it : Message) : Prop :=
  ∃ k < h.shards.length, ∃ r < (h.place k).rows - 1, it ∈ (h.place k).messages (traces k) r

/-- Some row takes this tuple. -/
def Found (h : Header) (traces : Nat → Trace) (bus : Bus) (tuple : List Felt) : Prop :=
  ∃ k < h.shards.length, ∃ r < (h.place k).rows - 1, ∃ it : Message,
    it.bus = bus ∧ it.count ≠ 0 ∧ it.tuple = tuple ∧ Offered (h.place k) (traces k) r it bus

namespace Served
variable (s : Served h traces m)
include s

theorem found_of_bits {bus : Bus}
    (bits : ∀ it, OnRow h traces it → it.bus = bus → it.side = .send → it.count = 0 ∨ it.count = 1)
    (mem : it ∈ allMessages h traces) (onBus : it.bus = bus) (sent : it.side = .send) (once : it.count = 1) :
    Found h traces bus it.tuple := by
  have ⟨taker, mem, onBus, side, count, tuple⟩ := s.serves bus (fun it mem => by
    obtain ⟨_, _, rfl⟩ | row := mem_allMessages.1 mem
    · exact fun _ _ => .inr rfl
    · exact bits it row) it mem onBus sent once
  obtain ⟨_, _, rfl⟩ | ⟨k, hk, r, hr, mem⟩ := mem_allMessages.1 mem
  · cases side
  · exact ⟨k, hk, r, hr, taker, onBus, count, tuple, onBus ▸ (s.shards hk).offered hr mem side count⟩

theorem found {bus : Bus} (mem : it ∈ allMessages h traces) (onBus : it.bus = bus) (other : bus ≠ .calls)
    (sent : it.side = .send) (once : it.count = 1) : Found h traces bus it.tuple :=
  s.found_of_bits (fun _ ⟨_, hk, _, hr, mem⟩ onBus sent =>
    ((s.shards hk).send_count hr mem sent).resolve_right fun call => other (onBus ▸ call.1)) mem onBus sent once

theorem read {address value : Felt} (mem : ⟨.memory, .send, none, [address, value]⟩ ∈ allMessages h traces) :
    m address = value ∧ address ≠ 0 := by
  obtain ⟨k, hk, r, hr, _, -, -, same, lane, lt, tuple⟩ := s.found mem rfl nofun rfl rfl
  have eqs := same.symm.trans tuple
  simp only [List.cons.injEq, and_true] at eqs
  exact s.memory _ _ ⟨k, hk, r, hr, lane, lt, eqs⟩

theorem slot_mem (hk : k < h.shards.length) (hr : r < (h.place k).rows - 1)
    (mem : it ∈ (h.place k).slotMessages (traces k) .send 0 r) : it ∈ allMessages h traces :=
  mem_allMessages.2 (.inr ⟨k, hk, r, hr, (s.shards hk).mem_messages.2 (.inl mem)⟩)

theorem memory_slot (hk : k < h.shards.length) (hr : r < (h.place k).rows - 1) {slot : Nat}
    (lt : slot < (h.place k).memorySlots) :
    m (traces k r (2 * slot)) = traces k r (2 * slot + 1) ∧ traces k r (2 * slot) ≠ 0 :=
  s.read <| s.slot_mem hk hr <| List.mem_append_left _ <|
    List.mem_map.2 ⟨slot, List.mem_range.2 lt, by rw [Nat.zero_add]⟩

theorem range_slot (hk : k < h.shards.length) (hr : r < (h.place k).rows - 1) {slot : Nat}
    (lt : slot < (h.place k).rangeSlots) : (traces k r (2 * (h.place k).memorySlots + slot)).val < 2 ^ 16 := by
  have mem := s.slot_mem hk hr (List.mem_append_right _ (List.mem_map_of_mem (List.mem_range.2 lt)))
  obtain ⟨_, hl, _, hq, _, -, -, same, _, lt, tuple⟩ := s.found mem rfl nofun rfl rfl
  rw [Nat.zero_add] at same
  rw [List.head_eq_of_cons_eq (same.symm.trans tuple)]
  exact (s.shards hl).range_lt hq lt

theorem reads : h.Reads traces m where
  slots k hk r hr :=
    have hr := (s.shards hk).lastRow ▸ Nat.lt_of_lt_of_le hr (Place.fillerStart_le (s.shards hk).valid)
    ⟨fun _ lt => (s.memory_slot hk hr lt).1, fun _ => s.range_slot hk hr⟩
  bytes k hk j hj r start stop it mem bus sent := by
    have shard := s.shards hk
    have hr : r < (h.place k).rows - 1 := shard.lastRow ▸
      Nat.lt_of_lt_of_le stop (Nat.le_trans (Place.regionStart_le _) (Place.fillerStart_le shard.valid))
    obtain ⟨-, -, count⟩ | ⟨side, -⟩ := region_message mem
    · rw [Place.selector_eq shard.valid shard.meets hj (by omega), if_pos ⟨start, stop⟩] at count
      obtain ⟨_, -, _, -, _, -, -, same, _, one, holds, row⟩ := s.found
        (mem_allMessages.2 (.inr ⟨k, hk, r, hr, shard.mem_messages.2 (.inr (.inr (.inr ⟨j, hj, mem⟩)))⟩))
        bus nofun sent count
      exact same ▸ byte_row holds one row
    · cases sent.symm.trans side
  cells cell mem := (s.read (mem_allMessages.2 (.inl ⟨cell, mem, rfl⟩))).1

end Served
end CairoStark.Lookups
