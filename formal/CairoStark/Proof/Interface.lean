import CairoStark.Proof.Region
import CairoStark.Spec.Argument

/-! What the parts of the proof hand to each other. -/

namespace CairoStark

/-- Above the filler, each slot reads the memory or has a 16-bit value. -/
def Place.SlotsHold (p : Place) (t : Trace) (m : Memory) : Prop :=
  ∀ r < p.fillerStart,
    (∀ slot < p.memorySlots, m (t r (2 * slot)) = t r (2 * slot + 1)) ∧
    ∀ slot < p.rangeSlots, (t r (2 * p.memorySlots + slot)).val < 2 ^ 16

/-- What a region sends to the byte table is true. -/
def Place.BytesHold (p : Place) (t : Trace) : Prop :=
  ∀ j < p.kinds.length, ∀ r, p.regionStart j ≤ r → r < p.regionStart (j + 1) →
    ∀ message ∈ (p.component p.kinds[j]!).piece.messages (p.regionFrame t j r), message.bus = .bytes → message.side = .send →
      ∃ a b : Nat, a < 256 ∧ b < 256 ∧ message.tuple = [(a : Felt), (b : Felt), ((a &&& b : Nat) : Felt)]

/-- The shard's steps are these, from the state at one of its cuts to that at the other. -/
structure Place.Runs (p : Place) (m : Memory) (run : Nat → State) : Prop where
  first : run 0 = p.firstState
  steps : ∀ i < p.steps, Step m (run i) (run (i + 1)) ∧ (run i).pc ≠ 0 ∧
    ∀ stop ∈ p.statement.guarded, (instructionAt m (run i)).op1Address m (run i) ≠ (stop : Nat)
  last : (run p.steps).pc = p.lastState.pc ∧ (run p.steps).fp = p.lastState.fp
  lastAp : p.statement.isPadded = false → (run p.steps).ap = p.lastState.ap
  epilogue : p.statement.isPadded → ∃ after : Nat → State,
    after 0 = { run p.steps with pc := p.statement.epilogueAddress } ∧
    ∀ i, i + 1 < p.statement.epilogue.length → (instructionAt m (after i)).Leads m (after i) (after (i + 1))

namespace Header
variable (h : Header) (traces : Nat → Trace)

def Meets : Prop := ∀ k < h.shards.length, (h.place k).Meets (traces k)

/-- An extension's region takes this call. -/
def Takes (tuple : List Felt) : Prop :=
  ∃ k < h.shards.length, ∃ j < (h.place k).kinds.length, ∃ r < (h.place k).lastRow,
    ∃ message ∈ ((h.place k).component (h.place k).kinds[j]!).piece.messages ((h.place k).regionFrame (traces k) j r),
      message.bus = .calls ∧ message.count ≠ 0 ∧ message.tuple = tuple

/-- What either argument shows of the regions' rows and of the public cells. -/
structure Reads (m : Memory) : Prop where
  slots : ∀ k < h.shards.length, (h.place k).SlotsHold (traces k) m
  bytes : ∀ k < h.shards.length, (h.place k).BytesHold (traces k)
  cells : ∀ cell ∈ h.statement.publicCells, m (cell.1 : Nat) = cell.2

/-- Either argument's result. Once the calls that are taken are true, each shard has its steps. -/
structure Argued (m : Memory) : Prop extends h.Reads traces m where
  runs : (∀ tuple, h.Takes traces tuple → CallHolds m tuple) → ∀ k < h.shards.length, ∃ run, (h.place k).Runs m run

/-- What the products show. -/
structure Pooled (m : Memory) : Prop extends h.Reads traces m where
  pc_ne_zero : ∀ k < h.shards.length, ∀ r < (h.place k).fillerStart, traces k r 0 ≠ 0
  calls : ∀ k < h.shards.length, (h.place k).hasPaperCpu → ∀ r < (h.place k).lastRow,
    ∀ message ∈ (h.place k).cpu.messages ((h.place k).cpuFrame (traces k) r), message.count = 1 → h.Takes traces message.tuple

end Header

/-- A shard's component of this kind allows only true instances. -/
def Place.Checks (p : Place) : Kind → Prop
  | .builtin builtin =>
    (p.component (.builtin builtin)).ChecksRows builtin.cells (fun rows => builtin.Holds (signatureOf rows)) ∧
      (builtin = .addMod ∨ builtin = .mulMod → (p.component (.builtin builtin)).ShowsLastCount)
  | .blake2s => (p.component .blake2s).ChecksCalls
  | .qm31 => (p.component .qm31).ChecksCalls
  | _ => True

def Header.Checks (h : Header) : Prop := ∀ k < h.shards.length, ∀ kind ∈ (h.place k).kinds, (h.place k).Checks kind

end CairoStark
