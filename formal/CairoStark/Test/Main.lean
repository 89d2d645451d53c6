import CairoStark.Test.Check

/-! Holds the definitions against Rust: `lean --run` this on a folder of samples. -/

namespace CairoStark.Test

def passes {p} (checked : Checked p) : Reader Unit := discard (liftM checked)
def fails {p} (what : String) (checked : Checked p) : Reader Unit := expect s!"it allows {what}" !checked.isOk

def sameSet {α} [BEq α] (a b : List α) : Bool := a.length == b.length && a.all b.contains && b.all a.contains

/-- A trace with these two rows, wherever it is asked to have them. -/
def twoRows : Reader (Nat → Trace) := do
  let (row, next) := (← felts, ← felts)
  return fun r at' column => (if at' = r then row else next).getD column 0

def assertions : Reader (List (Nat × Nat × Felt)) := list (return (← number, ← number, ← felt))

def startOf (h : Header) : Felt := if h.hasLookups then 0 else 1

def agreesOnShard (p : Place) (c : Challenges) : Reader Unit := do
  let r ← number
  let rows ← twoRows
  let t := rows r
  let fast := laidOut p
  let values (r : Nat) := (fast.pieces (rows r) r).flatMap fun (piece, x) => (piece.families x).flatten
  expect "the constraints" (sameSet (← list felt) (values r))
  for (sum, r) in (← list felt).zipIdx do expect s!"the constraints of row {r}" (sum = (values r).sum)
  expect "the assertions" (sameSet (← assertions) (p.assertions.map fun it => (it.row, it.column, it.value)))
  let messages ← list (return (← oneOf buses, ← oneOf [Side.send, .take], (← list felt).head?, ← list felt))
  expect "the messages" (messages = (fast.messages t r).map fun it => (it.bus, it.side, it.gate, it.tuple))
  for bus in buses do
    let (columns, values) := ((← twoRows) r, ← list felt)
    -- A bus without columns has one here, which is constant.
    expect "a bus's steps" ((if values.isEmpty then [0] else values) = fast.busSteps t c bus columns r)

/-- Of columns that meet Rust's assertions and are arbitrary elsewhere, both sides say the same. -/
def agreesOnEnds (h : Header) (c : Challenges) : Reader Unit := do
  let (isBalanced, shards) := (← flag, ← times h.shards.length (return buses.zip (← times 5 assertions)))
  let columns (k : Nat) (bus : Bus) : Trace := fun r column =>
    match (shards[k]!.lookup bus).getD [] with
    | [] => startOf h
    | own => ((own.find? fun it => it.1 = r ∧ it.2.1 = column).map (·.2.2)).getD 7
  passes (below h.shards.length fun k => eachBus fun bus => starts (h.place k) (columns k bus))
  expect "the buses' ends" ((ends h c columns).isOk = isBalanced)

/-- The layout is Rust's. -/
def agrees (h : Header) : Reader Unit := do
  expect "the public cells" ((← list (return (← number, ← felt))) = h.statement.publicCells)
  let c ← challenges
  for k in List.range h.shards.length do agreesOnShard (h.place k) c
  discard (list (agreesOnEnds h c))

def changed (m : Memory) (at' by' : Felt) : Memory := fun address => m address + if address = at' then by' else 0

/-- A step is none if it ends in another state, or if the cell that it vouches for has another value. -/
def isStrict (m : Memory) (s next : State) : Reader Unit := do
  for other in [{ next with pc := next.pc + 1 }, { next with ap := next.ap + 1 }, { next with fp := next.fp + 1 }] do
    fails "another state" (decided "" (Step m s other))
  let i := instructionAt m s
  let dst := (if i.dstFp then s.fp else s.ap) + i.offDst
  let operands := [(if i.op0Fp then s.fp else s.ap) + i.offOp0, i.op1Address m s]
  if (i.assertEq ∨ i.call ∨ i.extension ≠ 0) ∧ dst ∉ operands then
    fails "another dst" (decided "" (Step (changed m dst 1) s next))

/-- A run of cairo-vm has all that the theorem claims, and no longer once it is changed. -/
def runs (h : Header) : Reader Unit := do
  let (cells, states) := (← felts, (← list state).toArray)
  let m : Memory := fun address => cells.getD address.val 0
  passes (claim h.statement m [] (states[·]!))
  for i in List.range h.statement.steps do isStrict m states[i]! states[i + 1]!
  for segment in h.statement.segments.filter fun it => 0 < it.count ∧ it.builtin ≠ .output do
    fails "another instance" (builtin none (changed m segment.start (2 ^ 128)) segment.start segment.builtin)

/-- The prover's traces meet the theorem's hypotheses, and no longer once a cell is changed. Its conclusion holds of them. -/
def isMet (h : Header) : Reader Unit := do
  let c ← challenges
  let shards ← times h.shards.length (return ((← list felts).toArray, buses.zip (← times 5 (list felts))))
  let traces (k : Nat) : Trace := fun r column => (shards[k]!.1.getD r #[]).getD column 0
  let columns (k : Nat) (bus : Bus) : Trace := fun r column =>
    (((shards[k]!.2.lookup bus).bind (·[column]?)).map (·[r]!)).getD (startOf h)
  passes (below h.shards.length fun k => meets (h.place k) (traces k))
  passes (balances h traces c columns)
  let p := h.place 0
  let ap := if h.hasLookups then p.lookupCpu + 2 else p.firstWork + 15
  fails "another register" (meets p fun r column => traces 0 r column + if r = 1 ∧ column = ap then 1 else 0)
  fails "another challenge" (balances h traces { c with fold := c.fold + 1 } columns)
  let (cells, states) := ((memory h traces).val, (← list state).toArray)
  let signatures := h.signatures traces
  passes (claim h.statement (memoryOf cells) signatures (states[·]!))
  if let some last := signatures.getLast? then
    let others := signatures.dropLast ++ [{ last with w := last.w + 1 }]
    fails "another signature" (claim h.statement (memoryOf cells) others (states[·]!))

end CairoStark.Test

open CairoStark Test in
def main (arguments : List String) : IO UInt32 := do
  let files ← System.FilePath.readDir (arguments.headD ".")
  let mut isGood := true
  for (extension, test) in [("accepted", fun _ => pure ()), ("header", agrees), ("run", runs), ("trace", isMet)] do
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
