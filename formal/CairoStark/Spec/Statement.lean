import CairoStark.Spec.Builtin
import CairoStark.Spec.Machine

/-! What a proof claims. -/

namespace CairoStark

/-- A builtin's cells: so many instances, or in a padded statement room for so many. -/
structure Segment where
  builtin : Builtin
  (start count : Nat)
  deriving Inhabited

def Segment.address (segment : Segment) (index : Nat) : Nat := segment.start + index * segment.builtin.cells
def Segment.stop (segment : Segment) : Nat := segment.address segment.count

structure Statement where
  bytecode : List Felt
  /-- The offsets of the first instruction, and of the final `jmp rel 0`. -/
  (start finish : Nat)
  (steps initialAp : Nat)
  /-- A padded statement does not show it. -/
  finalAp : Option Nat
  isBlinded : Bool
  segments : List Segment
  output : List Felt
  /-- The ends of the segments that have a guard. -/
  guarded : List Nat
  /-- The bounds of the 16-bit values. -/
  (rangeMin rangeMax : Nat)

def Statement.isPadded (s : Statement) : Bool := s.finalAp.isNone

/-- Each instance `i` is a true one, for `ecdsa` with signature `i`, and a modular builtin's last batch is complete. -/
def Segment.Holds (segment : Segment) (m : Memory) (signatures : List Ecdsa.Signature) : Prop :=
  (∀ i < segment.count, segment.builtin.Holds signatures[i]? m (segment.address i : Nat)) ∧
  (segment.builtin = .addMod ∨ segment.builtin = .mulMod → 0 < segment.count → m ((segment.stop : Nat) - 1) = 1)

/-- The program, started properly, ran to its end in this memory and through these states, and wrote the output. -/
structure Statement.Claim (s : Statement) (m : Memory) (signatures : List Ecdsa.Signature) (run : Nat → State) : Prop where
  bytecode : ∀ i < s.bytecode.length, m (1 + i : Nat) = s.bytecode[i]!
  first : run 0 = ⟨(1 + s.start : Nat), s.initialAp, s.initialAp⟩
  steps : ∀ i < s.steps, Step m (run i) (run (i + 1))
  last : (run s.steps).pc = (1 + s.finish : Nat) ∧ (run s.steps).fp = s.initialAp
  finalAp : ∀ ap ∈ s.finalAp, (run s.steps).ap = (ap : Nat)
  frame : m (s.initialAp - 2) = s.initialAp ∧ m (s.initialAp - 1) = 0
  /-- So it never returns from its first frame. -/
  pc_ne_zero : ∀ i < s.steps, (run i).pc ≠ 0
  starts : ∀ i < s.segments.length, m (s.initialAp + i) = s.segments[i]!.start
  /-- Each stop pointer lies in its segment, and the output's is just after the output. -/
  stops : ∀ i < s.segments.length, ∃ used ≤ s.segments[i]!.count,
    m ((run s.steps).ap - s.segments.length + i) = s.segments[i]!.address used ∧
    (s.isPadded = false → used = s.segments[i]!.count) ∧ (s.segments[i]!.builtin = .output → used = s.output.length)
  hasOutput : s.output ≠ [] → ∃ segment ∈ s.segments, segment.builtin = .output
  output : ∀ segment ∈ s.segments, segment.builtin = .output →
    ∀ i < s.output.length, m (segment.start + i : Nat) = s.output[i]!
  builtins : ∀ segment ∈ s.segments, segment.Holds m signatures
  guards : ∀ i < s.steps, ∀ stop ∈ s.guarded, (instructionAt m (run i)).op1Address m (run i) ≠ (stop : Nat)

end CairoStark
