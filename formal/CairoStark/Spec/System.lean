import CairoStark.Generated.Cpu
import CairoStark.Generated.Shared
import CairoStark.Spec.Layout

/-! What one shard's main trace must meet, and what it puts on buses, as in `air/src/system.rs`. -/

namespace CairoStark
open Generated

/-- The cell in each row and column. -/
abbrev Trace := Nat → Nat → Felt

structure Assertion where
  (row column : Nat)
  value : Felt

namespace Place
variable (p : Place) (t : Trace)

/-- Row `r`, with the working cells from this column on. -/
def row (work r : Nat) : Row where
  address slot := t r (2 * slot)
  value slot := t r (2 * slot + 1)
  range slot := t r (2 * p.memorySlots + slot)
  work cell := t r (work + cell)

def live (r : Nat) : Felt := if p.statement.isBlinded then t r p.liveMarker else 1

def frame (work r : Nat) : Frame := { row := p.row t work r, next := p.row t work (r + 1), live := p.live t r }

/-- The marker that ends where region `j` starts. -/
def markerBefore (j r : Nat) : Felt := if j = 0 ∧ p.hasPaperCpu = false then 0 else t r (p.regionMarker j - 1)

def cpuFrame (r : Nat) : Frame :=
  { p.frame t p.firstWork r with
    selector := t r p.cpuMarker
    notLast := t (r + 1) p.cpuMarker
    follows := t (r + 1) p.cpuMarker - if p.hasEpilogue then t r p.programMarker - t (r + 1) p.programMarker else 0
    own := t r p.stepsMarker
    gate := t r p.firstGate }

def lookupCpuFrame (r : Nat) : Frame := { p.frame t p.lookupCpu r with own := t r p.lookupStepsMarker }

def regionFrame (j r : Nat) : Frame :=
  let component := p.component p.kinds[j]!
  let selector := t r (p.regionMarker j) - p.markerBefore t j r
  { p.frame t p.firstWork r with
    index := r % component.rows
    selector
    notLast := t (r + 1) (p.regionMarker j) - p.markerBefore t j r
    own := if r % component.rows = component.callRow then selector else 0
    gate := t r (p.regionGate j) }

def fillerFrame (r : Nat) : Frame :=
  { p.frame t p.firstWork r with selector := p.live t r - p.markerBefore t p.kinds.length r }

def guardFrame (i r : Nat) : Frame :=
  let op1 := t r (if p.hasLookups then p.lookupCpu + 7 else 6)
  let cells := [t r (p.firstGuard + i), op1, (p.statement.guarded[i]! : Nat)]
  let row := { p.row t 0 r with work := fun cell => cells[cell]! }
  { row, next := row, selector := if p.hasLookups then 1 else t r p.cpuMarker }

def cpu : Piece := if p.hasFlags then CpuWithFlags.piece else Cpu.piece
def cpuOfLookups : Piece := if p.hasFlags then LookupCpuWithFlags.piece else LookupCpu.piece
def takes : Piece := if p.statement.isPadded then TakesOrNot.piece else Takes.piece

/-- Each piece that the shard has, with the frame in which it sees row `r`. -/
def pieces (r : Nat) : List (Piece × Frame) :=
  p.markers.map (fun marker => (Marker.piece, p.frame t marker.1 r)) ++
  (if p.hasPaperCpu then [(p.cpu, p.cpuFrame t r)] else []) ++
  (if p.hasLookupCpu then [(p.cpuOfLookups, p.lookupCpuFrame t r)] else []) ++
  (if 0 < p.steps then (List.range p.statement.guarded.length).map fun i => (Guard.piece, p.guardFrame t i r) else []) ++
  (if p.hasLookups then [] else [(Sorted.piece, p.frame t firstSorted r), (Public.piece, p.fillerFrame t r)]) ++
  (if 0 < p.memoryLanes then [(MemoryTable.piece, p.frame t p.memoryTable r)] else []) ++
  (if 0 < p.rangeLanes then [(RangeTable.piece, p.frame t p.rangeTable r)] else []) ++
  (List.range p.kinds.length).flatMap fun j =>
    ((p.component p.kinds[j]!).piece, p.regionFrame t j r) ::
      if p.kinds[j]!.takesCalls then [(p.takes, p.regionFrame t j r)] else []

/-! ## Messages -/

/-- Those of the pools' slots, or of their sorted copies, from this column on. -/
def slotMessages (side : Side) (first r : Nat) : List Message :=
  (List.range p.memorySlots).map (fun slot => ⟨.memory, side, none, [t r (first + 2 * slot), t r (first + 2 * slot + 1)]⟩) ++
  (List.range p.rangeSlots).map fun slot => ⟨.range, side, none, [t r (first + 2 * p.memorySlots + slot)]⟩

def tableMessages (r : Nat) : List Message :=
  (List.range p.memoryLanes).map (fun lane =>
    ⟨.memory, .take, t r (p.memoryTable + 2 + 2 * lane),
      [t r p.memoryTable + (lane * (p.rows - 1) : Nat), t r (p.memoryTable + 1 + 2 * lane)]⟩) ++
  (List.range p.rangeLanes).map fun lane =>
    ⟨.range, .take, t r (p.rangeTable + 1 + lane), [t r p.rangeTable + p.rangeOffset lane]⟩

def messages (r : Nat) : List Message :=
  (if p.hasPaperCpu then p.cpu.messages (p.cpuFrame t r) else []) ++
  p.slotMessages t .send 0 r ++
  (if p.hasLookups then [] else p.slotMessages t .take firstSorted r) ++
  (if p.hasLookupCpu then p.cpuOfLookups.messages (p.lookupCpuFrame t r) else []) ++
  p.tableMessages t r ++
  (List.range p.kinds.length).flatMap fun j => (p.component p.kinds[j]!).piece.messages (p.regionFrame t j r)

/-! ## Assertions -/

def markerAssertions : List Assertion := p.markers.flatMap fun (column, stop) => [⟨stop - 1, column, 1⟩, ⟨stop, column, 0⟩]

def cpuAssertions : List Assertion :=
  let (pc, ap) := if p.hasLookups then (p.lookupCpu, p.lookupCpu + 1) else (0, p.firstWork + 15)
  [ ⟨0, pc, p.firstState.pc⟩, ⟨0, ap, p.firstState.ap⟩, ⟨0, ap + 1, p.firstState.fp⟩,
    ⟨p.steps, pc, p.lastState.pc⟩, ⟨p.steps, ap + 1, p.lastState.fp⟩,
    if p.hasEpilogue then ⟨p.steps + 1, pc, p.statement.epilogueAddress⟩ else ⟨p.steps, ap, p.lastState.ap⟩ ]

def sortedAssertions : List Assertion :=
  let pin (r : Nat) (link : Link) : List Assertion := [⟨r, 12, link.address⟩, ⟨r, 13, link.value⟩, ⟨r, 20, link.range⟩]
  (p.before.map (pin 0)).getD [⟨0, 12, 1⟩, ⟨0, 20, p.statement.rangeMin⟩] ++
  (p.after.map (pin p.lastRow)).getD [⟨p.lastRow, 20, p.statement.rangeMax⟩]

def tableAssertions : List Assertion :=
  (if 0 < p.memoryLanes then [⟨0, p.memoryTable, p.firstListed⟩] else []) ++
  if 0 < p.rangeLanes then
    [⟨0, p.rangeTable, p.statement.rangeMin⟩, ⟨p.rows - 1, p.rangeTable, (p.statement.rangeMin + p.rangeSpan - 1 : Nat)⟩]
  else []

/-- A builtin's region starts at its first instance, and a modular segment's last count is 1. -/
def regionAssertions (j : Nat) : List Assertion :=
  let kind := p.kinds[j]!
  (p.statement.segments.filter (.builtin ·.builtin = kind)).flatMap fun segment =>
    ⟨p.regionStart j, 0, (segment.address (p.earlier kind) + (p.component kind).firstCell : Nat)⟩ ::
      if (segment.builtin = .addMod ∨ segment.builtin = .mulMod) ∧ p.earlier kind + p.instances kind = segment.count
      then [⟨p.regionStart (j + 1) - 40, 5, 1⟩] else []

def assertions : List Assertion :=
  p.markerAssertions ++ (if 0 < p.steps then p.cpuAssertions else []) ++
  (if p.hasLookups then p.tableAssertions else p.sortedAssertions) ++
  (List.range p.kinds.length).flatMap p.regionAssertions

/-- The main trace meets its constraints. The masks of zero knowledge have one more, which nothing here needs. -/
structure Meets : Prop where
  pieces : ∀ r < p.rows - 1, ∀ piece ∈ p.pieces t r, piece.1.Holds piece.2
  assertions : ∀ assertion ∈ p.assertions, t assertion.row assertion.column = assertion.value

end Place
end CairoStark
