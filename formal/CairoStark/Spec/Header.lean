import CairoStark.Spec.System

/-! A whole proof's shards, and the checks on them, as in `air/src/header.rs`. Rust makes further checks, which
soundness does not need. -/

namespace CairoStark

structure Header where
  statement : Statement
  hasLookups : Bool
  shards : List Shard
  /-- Link `k` lies between shards `k` and `k + 1`. -/
  links : List Link

namespace Header
variable (h : Header)

/-- The sum over the shards before shard `k`. -/
def sumBefore (size : Shard → Nat) (k : Nat) : Nat := ((h.shards.take k).map size).sum
def total (size : Shard → Nat) : Nat := h.sumBefore size h.shards.length

def listed (shard : Shard) : Nat := shard.memoryLanes * (shard.rows - 1)

def place (k : Nat) : Place where
  toShard := h.shards[k]!
  statement := h.statement
  hasLookups := h.hasLookups
  before := if k = 0 then none else h.links[k - 1]?
  after := h.links[k]?
  earlier kind := h.sumBefore (·.instances kind) k
  firstListed := 1 + h.sumBefore listed k

/-- The (0, 0) slots of all shards' filler rows. -/
def standIns : Nat := ((List.range h.shards.length).map fun k => 2 * ((h.place k).lastRow - (h.place k).fillerStart)).sum

end Header

structure Statement.Valid (s : Statement) : Prop where
  steps : 0 < s.steps
  finalLoop : (s.bytecode.drop s.finish).take 2 = finalLoop
  initialAp : 2 ≤ s.initialAp
  finalAp : ∀ ap ∈ s.finalAp, s.segments.length ≤ ap
  blinded : s.isBlinded → s.isPadded
  distinct : (s.segments.map (·.builtin)).Nodup
  segments : s.segments.length ≤ 11 ∧ ∀ segment ∈ s.segments, segment.count ≤ 2 ^ 29
  hasOutput : s.output ≠ [] → ∃ segment ∈ s.segments, segment.builtin = .output
  output : ∀ segment ∈ s.segments, segment.builtin = .output →
    s.output.length ≤ segment.count ∧ (s.isPadded = false → s.output.length = segment.count)
  range : s.rangeMin ≤ s.rangeMax ∧ s.rangeMax < 2 ^ 16
  publicCells : s.publicCells.length ≤ 2 ^ 24

structure Place.Valid (p : Place) : Prop where
  rows : max p.fillerStart p.steps + 1 + p.blindingRows ≤ p.rows
  stages : p.stages = 1 ∨ p.stages = 2 ∨ p.stages = 4
  lanes : p.memoryLanes < 256 ∧ p.rangeLanes < 256
  products : p.hasLookups = false →
    p.memoryLanes = 0 ∧ p.rangeLanes = 0 ∧ p.instances .instructions = 0 ∧ p.instances .bytes = 0 ∧ p.shape.inBytes = false
  idle : p.steps = 0 → p.firstState = p.lastState

structure Header.Valid (h : Header) : Prop where
  statement : h.statement.Valid
  places : ∀ k < h.shards.length, (h.place k).Valid
  links : h.links.length + 1 = h.shards.length
  padded : h.statement.isPadded → h.shards.length = 1 ∧ h.hasLookups = false
  rows : h.total (·.rows) ≤ 2 ^ 29
  listed : h.total Header.listed ≤ 2 ^ 30
  steps : h.total (·.steps) = h.statement.steps
  instances : ∀ segment ∈ h.statement.segments, segment.builtin ≠ .output →
    h.total (·.instances (.builtin segment.builtin)) = segment.count
  room : h.hasLookups = false → h.statement.publicCells.length ≤ h.standIns

end CairoStark
