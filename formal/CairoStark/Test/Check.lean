import CairoStark.Test.Fast
import CairoStark.Test.Sample

/-! Runs the definitions. A check that passes holds a proof of the very proposition, so none can be a weaker copy. -/

namespace CairoStark.Test

/-- A proof, or the name of what fails. -/
abbrev Checked (p : Prop) : Type := Except String (PLift p)

def decided (name : String) (p : Prop) [Decidable p] : Checked p := if h : p then .ok ⟨h⟩ else .error name

/-- Gives a structure's constructor its next field. -/
def Checked.with {p q : Prop} (rest : Checked (p → q)) (field : Checked p) : Checked q :=
  rest.bind fun ⟨make⟩ => field.map fun ⟨proof⟩ => ⟨make proof⟩

def Checked.field {p q : Prop} [Decidable p] (rest : Checked (p → q)) (name : String) : Checked q :=
  rest.with (decided name p)

def start {p : Prop} (constructor : p) : Checked p := .ok ⟨constructor⟩

def each {α} {p : α → Prop} (check : ∀ a, Checked (p a)) : (all : List α) → Checked (∀ a ∈ all, p a)
  | [] => .ok ⟨nofun⟩
  | a :: rest =>
    (check a).bind fun ⟨own⟩ => (each check rest).map fun ⟨others⟩ => ⟨List.forall_mem_cons.2 ⟨own, others⟩⟩

/-- A loop, since a trace has more rows than the stack has room for. -/
def below {p : Nat → Prop} (count : Nat) (check : ∀ i, Checked (p i)) : Checked (∀ i < count, p i) :=
  let rec from' (next : Nat) (before : ∀ i < next, p i) : Checked (∀ i < count, p i) :=
    if done : count ≤ next then .ok ⟨fun i h => before i (Nat.lt_of_lt_of_le h done)⟩ else
      match check next with
      | .ok ⟨own⟩ => from' (next + 1) (Nat.forall_lt_succ_right.2 ⟨before, own⟩)
      | .error what => .error s!"{next}: {what}"
  from' 0 nofun

def eachBus {p : Bus → Prop} (check : ∀ bus, Checked (p bus)) : Checked (∀ bus, p bus) :=
  (each check buses).map fun ⟨all⟩ => ⟨fun bus => all bus (by cases bus <;> simp [buses])⟩

instance zero : (values : List Felt) → Decidable (Zero values)
  | [] => isTrue trivial
  | _ :: rest => @instDecidableAnd _ _ _ (zero rest)

instance allZero : (families : List (List Felt)) → Decidable (AllZero families)
  | [] => isTrue trivial
  | _ :: rest => @instDecidableAnd _ _ _ (allZero rest)

def valid (h : Header) : Checked h.Valid :=
  let statement : Checked h.statement.Valid :=
    start (@Statement.Valid.mk _) |>.field "steps" |>.field "final loop" |>.field "first ap" |>.field "last ap"
      |>.field "blinding" |>.field "builtins" |>.field "segments" |>.field "output's segment" |>.field "output"
      |>.field "range" |>.field "cells"
  let place (k) : Checked (h.place k).Valid :=
    start (@Place.Valid.mk _) |>.field "rows" |>.field "stages" |>.field "lanes" |>.field "products" |>.field "idle"
  start (@Header.Valid.mk h) |>.with statement |>.with (below _ place) |>.field "links" |>.field "padding"
    |>.field "rows" |>.field "listed" |>.field "steps" |>.field "instances" |>.field "room"

def meets (p : Place) (t : Trace) : Checked (p.Meets t) :=
  let fast := laidOut p
  let row (r) : Checked (∀ piece ∈ p.pieces t r, piece.1.Holds piece.2) := by
    rw [fast.pieces_eq]
    exact each (fun piece : Piece × Frame => decided "a constraint" (AllZero (piece.1.families piece.2))) _
  start (@Place.Meets.mk p t) |>.with (below _ row) |>.field "an assertion"

def starts (p : Place) (columns : Trace) : Checked (columns 0 0 = if p.hasLookups then 0 else 1) :=
  decided "a bus's start" _

def ends (h : Header) (c : Challenges) (columns : Nat → Bus → Trace) : Checked (∀ bus,
    let ends := (List.range h.shards.length).map fun k => columns k bus (h.place k).lastRow 0
    (if h.hasLookups then ends.sum else product ends) = h.busTotal c bus) :=
  eachBus fun _ => decided "a bus's ends" _

def balances (h : Header) (traces : Nat → Trace) (c : Challenges) (columns : Nat → Bus → Trace) :
    Checked (h.Balances traces c columns) :=
  let meets (k bus) : Checked ((h.place k).MeetsBus (traces k) c bus (columns k bus)) :=
    let fast := laidOut (h.place k)
    let row (r) : Checked (Zero ((h.place k).busSteps (traces k) c bus (columns k bus) r)) := by
      rw [fast.busSteps_eq]
      exact decided "a bus's step" _
    start (@Place.MeetsBus.mk _ _ _ _ _) |>.with (starts _ _) |>.with (below _ row)
  start (@Header.Balances.mk h traces c columns) |>.with (below _ fun k => eachBus (meets k)) |>.with (ends h c columns)

instance (i : Instruction) (m s next) : Decidable (i.Leads m s next) := by
  unfold Instruction.Leads Instruction.IsWellFormed Instruction.KeepsFrames; infer_instance

instance (m s next) : Decidable (Step m s next) := by
  unfold Step Instruction.ExtensionHolds; infer_instance

instance (isProduct m address) : Decidable (Modular.Holds isProduct m address) := by
  unfold Modular.Holds Modular.HasWords Modular.IsChained Modular.IsCongruent; infer_instance

instance (signature m address) : Decidable (Ecdsa.Holds signature m address) := by
  cases signature <;> unfold Ecdsa.Holds <;> infer_instance

def builtin (signature : Option Ecdsa.Signature) (m : Memory) (address : Felt) :
    (builtin : Builtin) → Checked (builtin.Holds signature m address)
  | .output => start trivial
  | .rangeCheck => decided "range_check" (_ < _)
  | .rangeCheck96 => decided "range_check96" (_ < _)
  | .bitwise => decided "bitwise" (_ ∧ _)
  | .poseidon => decided "poseidon" (Poseidon.Holds m address)
  | .pedersen => decided "pedersen" (Pedersen.Holds m address)
  | .ecOp => decided "ec_op" (EcOp.Holds m address)
  | .keccak => decided "keccak" (Keccak.Holds m address)
  | .addMod => decided "add_mod" (Modular.Holds false m address)
  | .mulMod => decided "mul_mod" (Modular.Holds true m address)
  | .ecdsa => decided "ecdsa" (Ecdsa.Holds signature m address)

def claim (s : Statement) (m : Memory) (signatures : List Ecdsa.Signature) (run : Nat → State) :
    Checked (s.Claim m signatures run) :=
  let segment (it : Segment) : Checked (it.Holds m signatures) :=
    start (@And.intro _ _) |>.with (below _ fun _ => builtin _ m _ it.builtin) |>.field "a batch"
  start (@Statement.Claim.mk s m signatures run) |>.field "bytecode" |>.field "first state"
    |>.with (below _ fun _ => decided "a step" _) |>.field "last state" |>.field "last ap" |>.field "frame"
    |>.with (below _ fun _ => decided "pc" _) |>.field "starts" |>.field "stops" |>.field "output's segment"
    |>.field "output" |>.with (each segment _) |>.with (below _ fun _ => decided "a guard" _)

end CairoStark.Test
