import CairoStark.Spec.Argument

/-! Reads the samples that `prover/tests/soundness/lean` writes. Each is a list of numbers. -/

namespace CairoStark.Test

abbrev Reader := StateT (List Nat) (Except String)

def expect (what : String) (holds : Bool) : Reader Unit := unless holds do throw what

def number : Reader Nat := do
  let first :: rest ← get | throw "the sample is cut short"
  set rest
  return first

def felt : Reader Felt := return ((← number : Nat) : Felt)
def flag : Reader Bool := return (← number) = 1
def times {α} (count : Nat) (item : Reader α) : Reader (List α) := (List.range count).mapM fun _ => item
def list {α} (item : Reader α) : Reader (List α) := do times (← number) item
def felts : Reader (Array Felt) := return (← list felt).toArray

def oneOf {α} (all : List α) : Reader α := do
  let some it := all[← number]? | throw "a code is unknown"
  return it

def buses : List Bus := [.memory, .range, .calls, .instructions, .bytes]

def state : Reader State := return ⟨← felt, ← felt, ← felt⟩

def segment : Reader Segment := do
  let all : List Builtin :=
    [.output, .pedersen, .rangeCheck, .ecdsa, .bitwise, .ecOp, .keccak, .poseidon, .rangeCheck96, .addMod, .mulMod]
  return ⟨← oneOf all, ← number, ← number⟩

def statement : Reader Statement :=
  return ⟨← list felt, ← number, ← number, ← number, ← number, (← list number).head?, ← flag, ← list segment,
    ← list felt, ← list number, ← number, ← number⟩

def shard : Reader Shard := do
  let (rows, steps, hasFlags) := (← number, ← number, ← flag)
  let instances := Kind.all.zip (← list number)
  return ⟨rows, steps, hasFlags, fun kind => (instances.lookup kind).getD 0, ⟨← number, ← number, ← flag⟩, ← flag,
    ← number, ← number, ← number⟩

def link : Reader Link := return ⟨← state, ← number, ← felt, ← number⟩
def header : Reader Header := return ⟨← statement, ← flag, ← list shard, ← list link⟩

def challenges : Reader Challenges := do
  let (fold, points) := (← felt, buses.zip (← list felt))
  return ⟨fold, fun bus => (points.lookup bus).getD 0⟩

end CairoStark.Test
