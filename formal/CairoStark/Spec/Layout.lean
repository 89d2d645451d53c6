import CairoStark.Generated.Bitwise
import CairoStark.Generated.Blake2s
import CairoStark.Generated.EcOp
import CairoStark.Generated.Ecdsa
import CairoStark.Generated.Keccak
import CairoStark.Generated.Lookups
import CairoStark.Generated.Modular
import CairoStark.Generated.Pedersen
import CairoStark.Generated.Poseidon
import CairoStark.Generated.Qm31
import CairoStark.Generated.RangeCheck
import CairoStark.Spec.PublicMemory

/-! Where things lie in a shard's trace, as in `air/src/layout.rs`. -/

namespace CairoStark
open Generated

/-- What can have a region of rows. -/
inductive Kind | builtin (builtin : Builtin) | blake2s | qm31 | instructions | bytes
  deriving DecidableEq, Inhabited

/-- Regions of equal period have this order. The output has none. -/
def Kind.all : List Kind :=
  [.keccak, .ecdsa, .ecOp, .pedersen, .addMod, .mulMod, .bitwise, .poseidon, .rangeCheck, .rangeCheck96].map .builtin ++
    [.blake2s, .qm31, .instructions, .bytes]

def Kind.takesCalls (kind : Kind) : Bool := kind = .blake2s || kind = .qm31

structure Shard where
  (rows steps : Nat)
  /-- Whether its CPU can decode the extensions. -/
  hasFlags : Bool
  instances : Kind → Nat
  shape : Shape
  checksInBits : Bool
  /-- Under products, the most columns of a bus. -/
  stages : Nat
  (memoryLanes rangeLanes : Nat)
  deriving Inhabited

/-- The registers at a cut, and under products the sorted pools' entries there. -/
structure Link where
  state : State
  address : Nat
  value : Felt
  range : Nat

/-- A shard, with all that it depends on. -/
structure Place extends Shard where
  statement : Statement
  hasLookups : Bool
  /-- The run's two ends have none. -/
  (before after : Option Link)
  /-- The instances of the shards before it. -/
  earlier : Kind → Nat
  /-- The first address of its part of the memory table. -/
  firstListed : Nat

namespace Place
variable (p : Place)

def component : Kind → Component
  | .builtin .keccak => Keccak.component
  | .builtin .ecdsa => Ecdsa.component
  | .builtin .ecOp => EcOp.component
  | .builtin .pedersen => Pedersen.component
  | .builtin .addMod => AddMod.component
  | .builtin .mulMod => MulMod.component
  | .builtin .bitwise => (shapes.lookup p.shape).getD Bits256By8.component
  | .builtin .poseidon => Poseidon.component
  | .builtin .rangeCheck | .builtin .output =>
    if p.checksInBits then RangeCheckInBits.component
    else if p.hasLookups then RangeCheckInOneRow.component else RangeCheck.component
  | .builtin .rangeCheck96 =>
    if p.checksInBits then RangeCheck96InBits.component
    else if p.hasLookups then RangeCheck96InOneRow.component else RangeCheck96.component
  | .blake2s => Blake2s.component
  | .qm31 => Qm31.component
  | .instructions => InstructionTable.component
  | .bytes => ByteTable.component

/-! ## Rows -/

/-- The kinds that have a region, by falling period. -/
def kinds : List Kind :=
  (Kind.all.filter (0 < p.instances ·)).mergeSort fun a b => (p.component b).rows ≤ (p.component a).rows

/-- The greatest that any of its regions has. -/
def most (size : Component → Nat) : Nat := (p.kinds.map fun kind => size (p.component kind)).foldr max 0

def hasPaperCpu : Bool := 0 < p.steps && !p.hasLookups
def hasLookupCpu : Bool := 0 < p.steps && p.hasLookups
def sendsCalls : Bool := p.hasPaperCpu && p.hasFlags
def hasEpilogue : Bool := p.hasPaperCpu && p.statement.isPadded

/-- The steps, the state after them, any epilogue, and further steps until the first region is aligned. -/
def cpuRows : Nat :=
  let period := max 1 (p.most (·.rows))
  if p.hasPaperCpu then (p.steps + 1 + p.statement.epilogue.length + period - 1) / period * period else 0

/-- The first row of region `j`, which is the end of the one before. -/
def regionStart (j : Nat) : Nat :=
  p.cpuRows + ((p.kinds.take j).map fun kind => p.instances kind * (p.component kind).rows).sum

def fillerStart : Nat := p.regionStart p.kinds.length
def blindingRows : Nat := if p.statement.isBlinded then 512 else 0
/-- The row after the filler. -/
def lastRow : Nat := p.rows - 1 - p.blindingRows

/-! ## Columns -/

def memorySlots : Nat := if p.hasLookups then p.most (·.memorySlots) else 4
def rangeSlots : Nat := if p.hasLookups then p.most (·.rangeSlots) else 4
def firstSorted : Nat := 12
def firstWork : Nat := if p.hasLookups then 2 * p.memorySlots + p.rangeSlots else 24

def firstGate : Nat :=
  p.firstWork + max (p.most (·.width)) (if p.hasPaperCpu then 21 + 3 * p.hasFlags.toNat else 0)

/-- The gate of region `j`, if that takes calls. -/
def regionGate (j : Nat) : Nat := p.firstGate + p.sendsCalls.toNat + (p.kinds.take j).countP Kind.takesCalls

/-- Each marker that a shard lacks is where the next one is. -/
def stepsMarker : Nat := p.regionGate p.kinds.length
def programMarker : Nat := p.stepsMarker + p.sendsCalls.toNat
def cpuMarker : Nat := p.programMarker + p.hasEpilogue.toNat
def regionMarker (j : Nat) : Nat := p.cpuMarker + p.hasPaperCpu.toNat + j
def liveMarker : Nat := p.regionMarker p.kinds.length

def lookupCpu : Nat := p.liveMarker + p.statement.isBlinded.toNat
def lookupStepsMarker : Nat := p.lookupCpu + 23
def memoryTable : Nat := p.lookupCpu + if p.hasLookupCpu then 21 + 3 * p.hasFlags.toNat else 0
def rangeTable : Nat := p.memoryTable + if 0 < p.memoryLanes then 1 + 2 * p.memoryLanes else 0
def firstGuard : Nat := p.rangeTable + if 0 < p.rangeLanes then 1 + p.rangeLanes else 0

/-- Each marker's column, and the first row on which it is 0. -/
def markers : List (Nat × Nat) :=
  (if p.sendsCalls then [(p.stepsMarker, p.steps)] else []) ++
  (if p.hasEpilogue then [(p.programMarker, p.steps + 1)] else []) ++
  (if p.hasPaperCpu then [(p.cpuMarker, p.cpuRows)] else []) ++
  (List.range p.kinds.length).map (fun j => (p.regionMarker j, p.regionStart (j + 1))) ++
  (if p.statement.isBlinded then [(p.liveMarker, p.lastRow)] else []) ++
  (if p.hasLookupCpu && p.hasFlags then [(p.lookupStepsMarker, p.steps)] else [])

/-! ## Its part of the run -/

def firstState : State :=
  let s := p.statement
  (p.before.map (·.state)).getD ⟨(1 + s.start : Nat), s.initialAp, s.initialAp⟩

/-- Under a padded statement its ap means nothing. -/
def lastState : State :=
  let s := p.statement
  (p.after.map (·.state)).getD ⟨(1 + s.finish : Nat), (s.finalAp.getD 0 : Nat), s.initialAp⟩

/-- The values that one lane of the range table lists, and how far a lane's lie above the first lane's. -/
def rangeValues : Nat := p.statement.rangeMax - p.statement.rangeMin + 1
def rangeSpan : Nat := (p.rangeValues + p.rangeLanes - 1) / p.rangeLanes
def rangeOffset (lane : Nat) : Nat := min (lane * p.rangeSpan) (p.rangeValues - p.rangeSpan)

end Place
end CairoStark
