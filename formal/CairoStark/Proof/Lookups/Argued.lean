import CairoStark.Proof.Lookups.Reads
import CairoStark.Proof.Lookups.Step

/-! The argument under lookups: each shard's CPU runs its part of the program, in the memory that the table lists. -/

namespace CairoStark.Lookups
open Lean.Grind Generated
variable {p : Place} {t : Trace} {h : Header} {traces : Nat → Trace} {m : Memory} {k r : Nat}

/-- A CPU without the extensions is one with them whose two cells for a call are 0. -/
def stepFrame (p : Place) (t : Trace) (r : Nat) : Frame :=
  let x := p.lookupCpuFrame t r
  { x with row.work := fun cell => if cell < 21 then x.row.work cell else if p.hasFlags then x.row.work cell else 0 }

theorem stepFrame_holds (holds : p.cpuOfLookups.Holds (p.lookupCpuFrame t r)) :
    LookupCpuWithFlags.piece.Holds (stepFrame p t r) := by
  revert holds
  unfold Place.cpuOfLookups
  cases p.hasFlags <;> exact id

theorem stepFrame_of_flags (flags : p.hasFlags) : stepFrame p t r = p.lookupCpuFrame t r := by
  simp only [stepFrame, flags, if_true, ite_self]

theorem stepFrame_messages {it : Message} (mem : it ∈ LookupCpuWithFlags.messages (stepFrame p t r))
    (other : it.bus = .calls → p.hasFlags) : it ∈ p.cpuOfLookups.messages (p.lookupCpuFrame t r) := by
  unfold Place.cpuOfLookups
  cases flags : p.hasFlags
  · have : (LookupCpuWithFlags.messages (stepFrame p t r)).filter (·.bus ≠ .calls) =
        LookupCpu.messages (p.lookupCpuFrame t r) := by rw [stepFrame, flags]; rfl
    exact show it ∈ LookupCpu.messages _ from this ▸ List.mem_filter.2 ⟨mem, by simpa [flags] using other⟩
  · exact stepFrame_of_flags flags ▸ mem

theorem Sharded.own_eq (s : Sharded p t) (steps : 0 < p.steps) (flags : p.hasFlags) (hr : r < p.rows - 1) :
    t r p.lookupStepsMarker = if r < p.steps then 1 else 0 :=
  Place.marker_eq s.valid s.meets
    (List.mem_append_right _ (by simp [Place.hasLookupCpu, steps, flags, s.lookups])) (by omega)

theorem Sharded.guards (s : Sharded p t) (steps : 0 < p.steps) (hr : r < p.rows - 1) {stop : Nat}
    (mem : stop ∈ p.statement.guarded) : t r (p.lookupCpu + 7) ≠ stop := by
  obtain ⟨i, hi, rfl⟩ := List.getElem_of_mem mem
  have guard := (Guard.holds_guard ((s.holds hr).2.1 steps i hi)).1
  simp only [Place.guardFrame, s.lookups, if_true, getElem!_pos p.statement.guarded i hi] at guard
  replace guard : 1 * (t r (p.firstGuard + i) * (t r (p.lookupCpu + 7) - p.statement.guarded[i]) - 1) = 0 := guard
  intro same
  rw [same, AddCommGroup.sub_self, Semiring.mul_zero] at guard
  exact absurd guard (by decide +kernel)

namespace Served
variable (s : Served h traces m) (hk : k < h.shards.length)
include s hk

theorem cpu_mem (steps : 0 < (h.place k).steps) (hr : r < (h.place k).rows - 1) {it : Message}
    (mem : it ∈ LookupCpuWithFlags.messages (stepFrame (h.place k) (traces k) r))
    (other : it.bus = .calls → (h.place k).hasFlags) : it ∈ allMessages h traces :=
  mem_allMessages.2 (.inr ⟨k, hk, r, hr,
    (s.shards hk).mem_messages.2 (.inr (.inl ⟨steps, stepFrame_messages mem other⟩))⟩)

/-- Each row of a CPU is a step but for its call, and so are those after the shard's own steps. -/
theorem steps (steps : 0 < (h.place k).steps) (hr : r < (h.place k).rows - 1) :
    Steps m (stepFrame (h.place k) (traces k) r) := by
  have sent {it} := s.cpu_mem hk steps hr (it := it)
  obtain ⟨l, hl, q, hq, it, -, -, same, j, hj, kind, one, holds, mem⟩ :=
    s.found (it := stepMessage (stepFrame (h.place k) (traces k) r)) (bus := .instructions)
      (sent (List.getElem_mem _) nofun) rfl nofun rfl rfl
  have slots := Place.slots_le hj (s.shards hl).lookups
  rw [kind] at slots
  have word := s.memory_slot hl hq slots.1
  exact Offers.steps ⟨holds, one, word.1, word.2, fun _ lt => s.range_slot hl hq (Nat.lt_of_lt_of_le lt slots.2)⟩
    mem same (stepFrame_holds (((s.shards hk).holds hr).1 steps)) (s.read (sent (.head _) nofun)).1
    (s.read (sent (.tail _ (.head _)) nofun)).1 (s.read (sent (.tail _ (.tail _ (.head _))) nofun)).1

/-- An extension's region takes the call of each of a shard's own steps. -/
theorem takes (own : r < (h.place k).steps) (hr : r < (h.place k).rows - 1)
    (calls : LookupCpuWithFlags.is_call (stepFrame (h.place k) (traces k) r).row = 1) :
    h.Takes traces (callTuple (stepFrame (h.place k) (traces k) r).row) := by
  have steps := Nat.zero_lt_of_lt own
  have flags : (h.place k).hasFlags := Classical.byContradiction fun none =>
    Field.zero_ne_one ((if_neg none).symm.trans calls)
  have bits (it) : OnRow h traces it → it.bus = .calls → it.side = .send → it.count = 0 ∨ it.count = 1 := by
    intro ⟨l, hl, q, hq, mem⟩ _ sent
    obtain bit | ⟨-, steps, flags, count⟩ := (s.shards hl).send_count hq mem sent
    · exact bit
    have bit := (s.steps hl steps hq).call_bit
    rw [stepFrame_of_flags flags] at bit
    rw [count, (s.shards hl).own_eq steps flags hq]
    split
    · rw [Semiring.one_mul]; exact bit
    · exact .inl (Semiring.zero_mul _)
  obtain ⟨l, hl, q, hq, it, bus, count, same, j, hj, mem⟩ :=
    s.found_of_bits bits (s.cpu_mem hk steps hr (.tail _ (.tail _ (.tail _ (.head _)))) fun _ => flags) rfl rfl (by
      show traces k r (h.place k).lookupStepsMarker * _ = 1
      rw [calls, (s.shards hk).own_eq steps flags hr, if_pos own, Semiring.one_mul])
  exact ⟨l, hl, j, hj, q, (s.shards hl).lastRow ▸ hq, it, mem, bus, count, same⟩

theorem runs (calls : ∀ tuple, h.Takes traces tuple → CallHolds m tuple) : ∃ run, (h.place k).Runs m run := by
  have shard := s.shards hk
  have unpadded {P : Prop} (padded : (h.place k).statement.isPadded) : P := nomatch shard.unpadded.symm.trans padded
  by_cases idle : (h.place k).steps = 0
  · exact ⟨fun _ => (h.place k).lastState, (shard.valid.idle idle).symm, by omega, ⟨rfl, rfl⟩, fun _ => rfl, unpadded⟩
  have steps := Nat.pos_of_ne_zero idle
  have ends := shard.asserts.1 steps
  simp only [Place.cpuAssertions, shard.lookups, if_true, Place.hasEpilogue, shard.unpadded, Bool.and_false,
    Bool.false_eq_true, if_false, List.forall_mem_cons] at ends
  obtain ⟨pc, ap, fp, lastPc, lastFp, lastAp, -⟩ := ends
  refine ⟨fun r => state ((h.place k).row (traces k) (h.place k).lookupCpu r),
    (State.mk.injEq ..).mpr ⟨pc, ap, fp⟩, fun r own => ?_, ⟨lastPc, lastFp⟩, fun _ => lastAp, unpadded⟩
  have hr : r < (h.place k).rows - 1 := by have := shard.valid.rows; omega
  have step := s.steps hk steps hr
  exact ⟨⟨step.leads, step.extension fun one => calls _ (s.takes hk own hr one)⟩, step.pc_ne_zero,
    fun _ mem same => shard.guards steps hr mem (step.op1Address.symm.trans same)⟩

end Served
end CairoStark.Lookups

namespace CairoStark
open Lookups

/-- Under lookups, balanced buses show that all rows read the table's memory, and that each shard has its steps in it. -/
theorem Header.argued_of_lookups {h : Header} {traces : Nat → Trace} (valid : h.Valid) (lookups : h.hasLookups = true)
    (meets : h.Meets traces) :
    ∃ exceptions : Exceptions, ∀ c columns, c.Avoid exceptions → h.Balances traces c columns →
      h.Argued traces (memoryOf (h.cells traces)) := by
  obtain ⟨exceptions, serves⟩ := serves_of_balances valid lookups meets
  refine ⟨exceptions, fun c columns avoid balances => ?_⟩
  have served : Served h traces (memoryOf (h.cells traces)) :=
    ⟨sharded valid lookups meets, serves c columns avoid balances, memoryOf_listed valid lookups meets⟩
  exact ⟨served.reads, fun calls _ hk => served.runs hk calls⟩

end CairoStark
