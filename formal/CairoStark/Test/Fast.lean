import CairoStark.Spec.Argument

/-! The definitions work out the layout again for each cell. These are proved equal to them, and do it once. -/

namespace CairoStark.Test

/-- Computes these terms of the goal first. Without `id`, Lean would put each back in all its places. -/
local macro "once " terms:term,+ : tactic => `(tactic| ($[(generalize $terms = value; revert value; refine id fun _ => ?_)];*))

structure LaidOut (ofPieces : Trace → Nat → List (Piece × Frame)) (ofMessages : Trace → Nat → List Message)
    (ofBusSteps : Trace → Challenges → Bus → Trace → Nat → List Felt) where
  pieces : Trace → Nat → List (Piece × Frame)
  messages : Trace → Nat → List Message
  busSteps : Trace → Challenges → Bus → Trace → Nat → List Felt
  pieces_eq : ofPieces = pieces
  messages_eq : ofMessages = messages
  busSteps_eq : ofBusSteps = busSteps

open Place in
def laidOut (p : Place) : LaidOut p.pieces p.messages p.busSteps := by
  delta busSteps pieces messages slotMessages tableMessages cpuFrame lookupCpuFrame regionFrame fillerFrame
    guardFrame markerBefore frame row live regionMarker regionGate rangeOffset
  once p.kinds, p.markers, p.memorySlots, p.rangeSlots, p.firstWork, p.firstGate, p.stepsMarker, p.programMarker,
    p.cpuMarker, p.liveMarker, p.lookupCpu, p.lookupStepsMarker, p.memoryTable, p.rangeTable, p.firstGuard, p.rangeSpan,
    p.rangeValues, p.hasPaperCpu, p.sendsCalls
  exact ⟨_, _, _, rfl, rfl, rfl⟩

def cells (h : Header) (traces : Nat → Trace) : List (Felt × Felt) :=
  (List.range h.shards.length).flatMap fun k =>
    let fast := laidOut (h.place k)
    (List.range (h.place k).lastRow).flatMap fun r =>
      ((fast.messages (traces k) r).filter fun it => it.bus = .memory ∧ it.side = .take).map fun it =>
        (it.tuple[0]!, it.tuple[1]!)

theorem cells_eq (h : Header) (traces : Nat → Trace) : cells h traces = h.cells traces := by
  simp only [cells, Header.cells, ← LaidOut.messages_eq]

/-- Most of a sorted pool repeats the cell before. -/
def withoutRepeats (cells : List (Felt × Felt)) : List (Felt × Felt) :=
  cells.foldr (fun cell rest => if rest.head? = some cell then rest else cell :: rest) []

theorem memoryOf_withoutRepeats (cells : List (Felt × Felt)) : memoryOf (withoutRepeats cells) = memoryOf cells := by
  funext address
  refine congrArg (Option.getD · 0) ?_
  induction cells with
  | nil => rfl
  | cons cell rest ih =>
    rw [withoutRepeats, List.foldr_cons, ← withoutRepeats, List.lookup_cons, ← ih]
    split
    next same =>
      obtain ⟨_, eq⟩ := List.head?_eq_some_iff.1 same
      rw [eq, List.lookup_cons]
      split <;> rfl
    next => rfl

/-- Few cells that have the witness's memory. -/
def memory (h : Header) (traces : Nat → Trace) : { few // memoryOf few = memoryOf (h.cells traces) } :=
  ⟨withoutRepeats (cells h traces), by rw [memoryOf_withoutRepeats, cells_eq]⟩

end CairoStark.Test
