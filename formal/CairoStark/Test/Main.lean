import CairoStark.Test.Check
import CairoStark.Test.Sample

/-! Holds the definitions against Rust: `lean --run` this on a folder of samples. -/

namespace CairoStark.Test

def passes {p} (checked : Checked p) : Reader Unit := discard (liftM checked)
def fails {p} (what : String) (checked : Checked p) : Reader Unit := expect s!"it allows {what}" !checked.isOk

def sameSet {α} [BEq α] (a b : List α) : Bool := a.length == b.length && a.all b.contains && b.all a.contains

def twoRows (r : Nat) : Reader Trace := do
  let (row, next) := (← felts, ← felts)
  return fun at' column => (if at' = r then row else next).getD column 0

def agreesOnShard (p : Place) (c : Challenges) : Reader Unit := do
  let r ← number
  expect "the last row" ((← number) = p.lastRow)
  let t ← twoRows r
  expect "the constraints" (sameSet (← list felt) ((p.pieces t r).flatMap fun (piece, x) => (piece.families x).flatten))
  let assertions ← list (return (← number, ← number, ← felt))
  expect "the assertions" (sameSet assertions (p.assertions.map fun it => (it.row, it.column, it.value)))
  let messages ← list (return (← oneOf buses, ← oneOf [Side.send, .take], (← list felt).head?, ← list felt))
  expect "the messages" (messages = (p.messages t r).map fun it => (it.bus, it.side, it.gate, it.tuple))
  for bus in buses do
    let (columns, values) := (← twoRows r, ← list felt)
    -- A bus without columns has one here, which is constant.
    expect "a bus's steps" ((if values.isEmpty then [0] else values) = p.busSteps t c bus columns r)

/-- The layout is Rust's, and takes the header. -/
def agrees (h : Header) : Reader Unit := do
  expect "the public cells" ((← list (return (← number, ← felt))) = h.statement.publicCells)
  let c ← challenges
  expect "the totals" ((← list felt) = buses.map (h.busTotal c))
  for k in List.range h.shards.length do agreesOnShard (h.place k) c

/-- A run of cairo-vm has all that the theorem claims, and no longer once it is changed. -/
def runs (h : Header) : Reader Unit := do
  let (cells, states) := (← felts, (← list state).toArray)
  let m : Memory := fun address => cells.getD address.val 0
  passes (claim h.statement m (states[·]!))
  for i in List.range h.statement.steps do
    let (s, next) := (states[i]!, states[i + 1]!)
    for other in [{ next with pc := next.pc + 1 }, { next with ap := next.ap + 1 }, { next with fp := next.fp + 1 }] do
      fails "another state" (decided "" (Step m s other))
  let changed (at' : Nat) (by' : Felt) : Memory := fun address => m address + if address.val = at' then by' else 0
  for segment in h.statement.segments.filter fun it => 0 < it.count ∧ it.builtin ≠ .output do
    fails "another instance" (builtin (changed segment.start (2 ^ 128)) segment.start segment.builtin)

/-- The prover's traces meet the theorem's hypotheses, and no longer once a cell is changed. -/
def isMet (h : Header) : Reader Unit := do
  let c ← challenges
  let shards ← times h.shards.length (return ((← list felts).toArray, buses.zip (← times 5 (list felts))))
  let traces (k : Nat) : Trace := fun r column => (shards[k]!.1.getD r #[]).getD column 0
  let columns (k : Nat) (bus : Bus) : Trace := fun r column =>
    (((shards[k]!.2.lookup bus).bind (·[column]?)).map (·[r]!)).getD (if h.hasLookups then 0 else 1)
  passes (below h.shards.length fun k => meets (h.place k) (traces k))
  passes (balances h traces c columns)
  let p := h.place 0
  let ap := if h.hasLookups then p.lookupCpu + 2 else p.firstWork + 15
  fails "another register" (meets p fun r column => traces 0 r column + if r = 1 ∧ column = ap then 1 else 0)
  fails "another challenge" (balances h traces { c with fold := c.fold + 1 } columns)

end CairoStark.Test

open CairoStark Test in
def main (arguments : List String) : IO UInt32 := do
  let files ← System.FilePath.readDir (arguments.headD ".")
  let mut isGood := true
  for (extension, test) in [("header", agrees), ("run", runs), ("trace", isMet)] do
    let (own, start) := (files.filter (·.path.extension = some extension), ← IO.monoMsNow)
    for file in own do
      let sample : Reader Unit := do
        let h ← header
        passes (valid h)
        test h
        expect "the sample goes on" (← get).isEmpty
      if let .error what := sample (((← IO.FS.readFile file.path).splitOn " ").map String.toNat!) then
        IO.eprintln s!"{file.fileName} fails at {what}"
        isGood := false
    IO.println s!"{own.size} samples of the kind {extension}, in {((← IO.monoMsNow) - start) / 1000} s"
    isGood := isGood && !own.isEmpty
  return if isGood then 0 else 1
