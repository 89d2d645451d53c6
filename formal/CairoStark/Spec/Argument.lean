import CairoStark.Spec.Witness

/-! The auxiliary columns, which prove that the buses balance: `air/src/components/{products,lookups}.rs`, and the
totals of `air/src/proof/exchange.rs`. A fingerprint has one more column, which nothing here needs. -/

namespace CairoStark

structure Challenges where
  /-- The paper's alpha. -/
  fold : Felt
  point : Bus → Felt

/-- `t₀ + α t₁ + α² t₂ + …` -/
def folded (alpha : Felt) (tuple : List Felt) : Felt := tuple.foldr (fun entry rest => entry + alpha * rest) 0

def Challenges.factor (c : Challenges) (bus : Bus) (tuple : List Felt) : Felt := c.point bus - folded c.fold tuple

def product (factors : List Felt) : Felt := factors.foldr (· * ·) 1

/-- One side's factors on a row. The gated messages share one, which is 1 where all their gates are 0. -/
def factorsOf (c : Challenges) (messages : List Message) : List Felt :=
  let gated := messages.filter (·.gate.isSome)
  (messages.filter (·.gate.isNone)).map (fun it => c.factor it.bus it.tuple) ++
    if gated.isEmpty then [] else [1 + (gated.map fun it => it.count * (c.factor it.bus it.tuple - 1)).sum]

/-- A product's step, in stages. `row` has the bus's columns, and `next` is the first of them on the next row. -/
def productSteps (c : Challenges) (stages : Nat) (messages : List Message) (row : Nat → Felt) (next : Felt) : List Felt :=
  let sent := factorsOf c (messages.filter (·.side = .send))
  let taken := factorsOf c (messages.filter (·.side = .take))
  let count := max 1 (max sent.length taken.length)
  let size := (count + stages - 1) / stages
  let columns := (count + size - 1) / size
  let value (stage : Nat) := if stage < columns then row stage else next
  (List.range columns).map fun stage =>
    product ((taken.drop (stage * size)).take size) * value (stage + 1) -
      product ((sent.drop (stage * size)).take size) * value stage

/-- A sum's step. Each message but the first has a column for its fraction, and an instruction's has one for its factor. -/
def lookupSteps (c : Challenges) (messages : List Message) (row : Nat → Felt) (next : Felt) : List Felt :=
  let first := next - row 0 - ((List.range (messages.length - 1)).map fun i => row (i + 1)).sum
  if messages.isEmpty then [first] else
  messages.zipIdx.flatMap fun (message, i) =>
    let fraction := if i = 0 then first else row i
    let count := if message.side = .send then message.count else -message.count
    let factor := c.factor message.bus message.tuple
    let held := row (messages.length + i)
    if message.bus = .instructions then [held - factor, fraction * held - count] else [fraction * factor - count]

namespace Place
variable (p : Place) (t : Trace)

/-- The constraints on one bus's own columns. A shard with no message on a bus has no column for it in Rust, and here
one that stays at its start. -/
def busSteps (c : Challenges) (bus : Bus) (columns : Trace) (r : Nat) : List Felt :=
  let messages := (p.messages t r).filter (·.bus = bus)
  let steps := if p.hasLookups then lookupSteps c messages else productSteps c p.stages messages
  (steps (columns r) (columns (r + 1) 0)).map (p.live t r * ·)

structure MeetsBus (c : Challenges) (bus : Bus) (columns : Trace) : Prop where
  start : columns 0 0 = if p.hasLookups then 0 else 1
  steps : ∀ r < p.rows - 1, Zero (p.busSteps t c bus columns r)

end Place

namespace Header
variable (h : Header)

/-- What all shards' ends must come to. The public cells are reads that no shard makes. If one's factor is 0, Rust
divides by 0, which gives 0. -/
def busTotal (c : Challenges) (bus : Bus) : Felt :=
  let factors := h.statement.publicCells.map fun (address, value) => c.factor .memory [address, value]
  if h.hasLookups then
    if bus = .memory ∧ 0 ∉ factors then -(factors.map (·⁻¹)).sum else 0
  else
    if bus = .memory then c.point .memory ^ h.standIns / (product factors * factors.headD 1 ^ (h.standIns - factors.length))
    else 1

/-- The auxiliary columns of each shard and bus meet their constraints, and their ends balance. -/
structure Balances (traces : Nat → Trace) (c : Challenges) (columns : Nat → Bus → Trace) : Prop where
  meets : ∀ k < h.shards.length, ∀ bus, (h.place k).MeetsBus (traces k) c bus (columns k bus)
  ends : ∀ bus,
    let ends := (List.range h.shards.length).map fun k => columns k bus (h.place k).lastRow 0
    (if h.hasLookups then ends.sum else product ends) = h.busTotal c bus

end Header

/-- Challenges under which nothing is promised: some values of alpha, and for any other, some points of each bus.
They are a share of less than `2^-200` of all. -/
structure Exceptions where
  folds : List Felt
  points : Felt → Bus → List Felt
  folds_few : folds.length ≤ 2 ^ 48
  points_few : ∀ alpha bus, (points alpha bus).length ≤ 2 ^ 44

def Challenges.Avoid (c : Challenges) (exceptions : Exceptions) : Prop :=
  c.fold ∉ exceptions.folds ∧ ∀ bus, c.point bus ∉ exceptions.points c.fold bus

/-- Soundness. The exceptions follow from the main traces alone, which are committed before the challenges are drawn. -/
def Header.IsSound (h : Header) : Prop :=
  ∀ traces : Nat → Trace, (∀ k < h.shards.length, (h.place k).Meets (traces k)) →
    ∃ exceptions : Exceptions, ∀ c columns, c.Avoid exceptions → h.Balances traces c columns →
      ∃ run, h.statement.Claim (memoryOf (h.cells traces)) (h.signatures traces) run

end CairoStark
