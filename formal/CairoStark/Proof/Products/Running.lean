import CairoStark.Proof.Messages
import CairoStark.Proof.Products.Inclusion

/-! A running product, through a row's stages, a shard's rows and all shards. -/

namespace CairoStark.Products
open Roots Lean.Grind

theorem product_append (a b : List Felt) : product (a ++ b) = product a * product b := by
  induction a with
  | nil => exact (Semiring.one_mul _).symm
  | cons x a ih => simp only [List.cons_append, product_cons, ih, Semiring.mul_assoc]

theorem weigh_append (alpha z : Felt) (a b : List (List Felt)) :
    weigh alpha z (a ++ b) = weigh alpha z a * weigh alpha z b := by
  simp only [weigh, List.map_append, product_append]

/-- `f 0 * f 1 * … * f (n - 1)` -/
def over (n : Nat) (f : Nat → Felt) : Felt := product ((List.range n).map f)

variable {n : Nat} {f g : Nat → Felt}

theorem over_zero : over 0 f = 1 := rfl

theorem over_succ : over (n + 1) f = over n f * f n := by
  simp [over, List.range_succ, product_append, Semiring.mul_one]

theorem over_congr (same : ∀ i < n, f i = g i) : over n f = over n g :=
  congrArg product (List.map_congr_left fun i hi => same i (List.mem_range.1 hi))

theorem over_mul : over n (fun i => f i * g i) = over n f * over n g := by
  induction n with
  | zero => exact (Semiring.one_mul _).symm
  | succ n ih => simp only [over_succ, ih]; grind only

theorem weigh_flatMap {alpha z : Felt} {tuples : Nat → List (List Felt)} :
    weigh alpha z ((List.range n).flatMap tuples) = over n fun i => weigh alpha z (tuples i) := by
  induction n with
  | zero => rfl
  | succ n ih => simp [List.range_succ, over_succ, weigh_append, ih]

theorem telescope (value : Nat → Felt) (step : ∀ i < n, f i * value (i + 1) = g i * value i) :
    over n f * value n = over n g * value 0 := by
  induction n with
  | zero => rfl
  | succ n ih =>
    have before := ih fun i hi => step i (by omega)
    rw [over_succ, over_succ, Semiring.mul_assoc, step n (by omega)]
    clear ih step
    grind only

theorem over_chunks (l : List Felt) (size : Nat) :
    over n (fun i => product ((l.drop (i * size)).take size)) = product (l.take (n * size)) := by
  induction n with
  | zero => simp [over_zero]
  | succ n ih => rw [over_succ, ih, Nat.succ_mul, List.take_add, product_append]

/-- The stages' chunks cover all factors. -/
theorem stages_step {c : Challenges} {stages : Nat} {messages : List Message} {row : Nat → Felt} {next : Felt}
    (positive : 0 < stages) (steps : ∀ value ∈ productSteps c stages messages row next, value = 0) :
    product (factorsOf c (messages.filter (·.side = .take))) * next =
      product (factorsOf c (messages.filter (·.side = .send))) * row 0 := by
  unfold productSteps at steps
  extract_lets sent taken count size columns value at steps
  have size_pos : 0 < size := Nat.div_pos (by omega) positive
  have columns_pos : 0 < columns := Nat.div_pos (by omega) size_pos
  have covers : count + size - 1 < columns * size + size := Nat.lt_div_mul_add size_pos
  have difference (a b : Felt) (h : a - b = 0) : a = b := by clear steps; grind only
  have all := telescope (n := columns) value fun i hi =>
    difference _ _ (steps _ (List.mem_map_of_mem (List.mem_range.2 hi)))
  rw [over_chunks, over_chunks, List.take_of_length_le (by omega), List.take_of_length_le (by omega)] at all
  simpa only [value, Nat.lt_irrefl, columns_pos, if_true, if_false] using all

/-- A row's messages on one side of one bus. -/
def part (p : Place) (t : Trace) (bus : Bus) (side : Side) (r : Nat) : List Message :=
  ((p.messages t r).filter (·.bus = bus)).filter (·.side = side)

theorem lt_of_lt_lastRow {p : Place} {r : Nat} (hr : r < p.lastRow) : r < p.rows - 1 :=
  Nat.lt_of_lt_of_le hr (Nat.sub_le ..)

theorem shard_balance {p : Place} {t columns : Trace} {c : Challenges} {bus : Bus} (valid : p.Valid)
    (products : p.hasLookups = false) (meets : p.Meets t) (meetsBus : p.MeetsBus t c bus columns) :
    over p.lastRow (fun r => product (factorsOf c (part p t bus .take r))) * columns p.lastRow 0 =
      over p.lastRow fun r => product (factorsOf c (part p t bus .send r)) := by
  have start : columns 0 0 = 1 := by simpa [products] using meetsBus.start
  refine (telescope (columns · 0) fun r hr => ?_).trans (by rw [start, Semiring.mul_one])
  refine stages_step (stages := p.stages) (by have := valid.stages; omega) (zero_iff.1 ?_)
  simpa [Place.busSteps, products, Place.live_eq valid meets hr, Semiring.one_mul]
    using meetsBus.steps r (lt_of_lt_lastRow hr)

/-! ## All shards -/

variable {h : Header} {traces : Nat → Trace}

/-- The product over each shard's rows before its last. -/
def overRows (h : Header) (f : Nat → Nat → Felt) : Felt := over h.shards.length fun k => over (h.place k).lastRow (f k)

/-- What the same rows list, in their order. -/
def gather {α : Type} (h : Header) (f : Nat → Nat → List α) : List α :=
  (List.range h.shards.length).flatMap fun k => (List.range (h.place k).lastRow).flatMap (f k)

theorem mem_gather {α : Type} {f : Nat → Nat → List α} {a : α} :
    a ∈ gather h f ↔ ∃ k < h.shards.length, ∃ r < (h.place k).lastRow, a ∈ f k r := by
  simp only [gather, List.mem_flatMap, List.mem_range]

theorem weigh_gather {alpha z : Felt} {f : Nat → Nat → List (List Felt)} :
    weigh alpha z (gather h f) = overRows h fun k r => weigh alpha z (f k r) := by
  simp only [gather, overRows, weigh_flatMap]

theorem overRows_congr {f g : Nat → Nat → Felt}
    (same : ∀ k < h.shards.length, ∀ r < (h.place k).lastRow, f k r = g k r) : overRows h f = overRows h g :=
  over_congr fun k hk => over_congr (same k hk)

theorem length_gather {α : Type} (valid : h.Valid) {f : Nat → Nat → List α}
    (each : ∀ k < h.shards.length, ∀ r, (f k r).length ≤ 2 ^ 10) : (gather h f).length ≤ 2 ^ 39 := by
  suffices ∀ n ≤ h.shards.length, ((List.range n).flatMap fun k =>
      (List.range (h.place k).lastRow).flatMap (f k)).length ≤ h.sumBefore (·.rows) n * 2 ^ 10 from
    Nat.le_trans (this _ (Nat.le_refl _)) (Nat.mul_le_mul_right (2 ^ 10) valid.rows)
  intro n hn
  induction n with
  | zero => simp
  | succ n ih =>
    have before := ih (by omega)
    have own := length_flatMap_le (f := f n) (· * 2 ^ 10) (h.place n).lastRow fun r _ => by have := each n hn r; omega
    have : (h.place n).lastRow ≤ (h.place n).rows := by unfold Place.lastRow; omega
    have : h.sumBefore (·.rows) (n + 1) = h.sumBefore (·.rows) n + (h.place n).rows := by
      have hn : n < h.shards.length := hn
      rw [Header.sumBefore, List.take_succ_eq_append_getElem hn, List.map_append, List.sum_append]
      simp [Header.sumBefore, Header.place, hn]
    rw [List.range_succ, List.flatMap_append, List.length_append, List.flatMap_singleton]
    omega

/-- All that is taken, times the bus's total, is all that is sent. -/
theorem balance {c : Challenges} {columns : Nat → Bus → Trace} (valid : h.Valid) (products : h.hasLookups = false)
    (meets : h.Meets traces) (balances : h.Balances traces c columns) (bus : Bus) :
    overRows h (fun k r => product (factorsOf c (part (h.place k) (traces k) bus .take r))) * h.busTotal c bus =
      overRows h fun k r => product (factorsOf c (part (h.place k) (traces k) bus .send r)) := by
  have ends : over h.shards.length (fun k => columns k bus (h.place k).lastRow 0) = h.busTotal c bus := by
    simpa [products, over] using balances.ends bus
  rw [← ends, overRows, ← over_mul]
  exact over_congr fun k hk => shard_balance (valid.places k hk) products (meets k hk) (balances.meets k hk bus)

end CairoStark.Products
