import CairoStark.Proof.Products.Parts

/-! The buses of the two pools. The public cells take the place of the filler's stand-ins. -/

namespace CairoStark.Products
open Generated Roots Lean.Grind

variable {h : Header} {traces : Nat → Trace} {c : Challenges} {columns : Nat → Bus → Trace}

/-- The four tuples of each row. -/
def pool (h : Header) (tuple : Nat → Nat → Nat → List Felt) : List (List Felt) :=
  gather h fun k r => (List.range 4).map (tuple k r)

theorem mem_pool {tuple : Nat → Nat → Nat → List Felt} {x : List Felt} :
    x ∈ pool h tuple ↔ ∃ k < h.shards.length, ∃ r < (h.place k).lastRow, ∃ slot < 4, tuple k r slot = x := by
  simp only [pool, mem_gather, List.mem_map, List.mem_range]

theorem length_pool (valid : h.Valid) (tuple : Nat → Nat → Nat → List Felt) : (pool h tuple).length ≤ 2 ^ 40 :=
  Nat.le_trans (length_gather valid (by simp)) (by decide)

/-! ## The 16-bit values -/

def ranges (h : Header) (traces : Nat → Trace) (side : Side) : List (List Felt) :=
  pool h fun k => rangeTuple (traces k) side

theorem mostly_ranges (valid : h.Valid) : Mostly (Tests (ranges h traces .send) (ranges h traces .take)) := by
  have arity (side) : ∀ tuple ∈ ranges h traces side, tuple.length = 1 := fun tuple member => by
    obtain ⟨_, -, _, -, _, -, rfl⟩ := mem_pool.1 member
    rfl
  exact mostly_tests 1 (by decide) (arity _) (arity _) (length_pool valid _) (length_pool valid _)

theorem ranges_balance (valid : h.Valid) (products : h.hasLookups = false) (meets : h.Meets traces)
    (balances : h.Balances traces c columns) :
    weigh c.fold (c.point .range) (ranges h traces .send) = weigh c.fold (c.point .range) (ranges h traces .take) := by
  have weighs (side) : overRows h (fun k r => product (factorsOf c (part (h.place k) (traces k) .range side r))) =
      weigh c.fold (c.point .range) (ranges h traces side) := by
    rw [ranges, pool, weigh_gather]
    exact overRows_congr fun k hk r _ => by rw [part_eq (valid.places k hk) products]; rfl
  have total : h.busTotal c .range = 1 := by simp [Header.busTotal, products]
  have same := balance valid products meets balances .range
  rw [weighs, weighs, total, Semiring.mul_one] at same
  exact same.symm

/-! ## The memory -/

/-- A row's reads. The filler's first two slots are stand-ins. -/
def rowReads (p : Place) (t : Trace) (r : Nat) : List (List Felt) :=
  (if r < p.fillerStart then List.range 4 else [2, 3]).map (memoryTuple t .send r)

def publicTuples (h : Header) : List (List Felt) := h.statement.publicCells.map fun cell => [(cell.1 : Nat), cell.2]

/-- The public cells, with the first of them again for each spare stand-in. -/
def publicReads (h : Header) : List (List Felt) :=
  publicTuples h ++ List.replicate (h.standIns - (publicTuples h).length) ((publicTuples h).headD [])

def reads (h : Header) (traces : Nat → Trace) : List (List Felt) :=
  gather h (fun k => rowReads (h.place k) (traces k)) ++ publicReads h

def sortedReads (h : Header) (traces : Nat → Trace) : List (List Felt) := pool h fun k => memoryTuple (traces k) .take

theorem publicCells_eq (s : Statement) : ∃ cell rest, s.publicCells = cell :: rest :=
  List.exists_cons_of_ne_nil (by simp [Statement.publicCells, Statement.cellsFrom])

theorem standIns_le (valid : h.Valid) : h.standIns ≤ 2 ^ 39 := by
  refine Nat.le_trans ?_ (length_gather valid (f := fun _ _ => [(), ()]) (by simp))
  rw [Header.standIns, gather, List.length_flatMap]
  induction List.range h.shards.length with
  | nil => exact Nat.le_refl _
  | cons k _ ih =>
    refine Nat.add_le_add ?_ ih
    simp [List.map_const']
    omega

theorem mostly_reads (valid : h.Valid) : Mostly (Tests (reads h traces) (sortedReads h traces)) := by
  refine mostly_tests 2 (by decide) (List.forall_mem_append.2 ⟨fun tuple member => ?_, fun tuple member => ?_⟩)
    (fun tuple member => ?_) ?_ (length_pool valid _)
  · obtain ⟨_, -, _, -, member⟩ := mem_gather.1 member
    obtain ⟨_, -, rfl⟩ := List.mem_map.1 member
    rfl
  · obtain member | member := List.mem_append.1 member
    · obtain ⟨_, -, rfl⟩ := List.mem_map.1 member
      rfl
    · obtain ⟨_, _, cells⟩ := publicCells_eq h.statement
      rw [List.eq_of_mem_replicate member, publicTuples, cells]
      rfl
  · obtain ⟨_, -, _, -, _, -, rfl⟩ := mem_pool.1 member
    rfl
  · have := length_gather valid (f := fun k => rowReads (h.place k) (traces k)) fun _ _ _ => by
      unfold rowReads; split <;> simp
    have := standIns_le valid
    have := valid.statement.publicCells
    simp only [reads, publicReads, publicTuples, List.length_append, List.length_replicate, List.length_map]
    omega

/-- A stand-in's factor is the point itself. -/
theorem row_sends {p : Place} {t : Trace} {r : Nat} (valid : p.Valid) (products : p.hasLookups = false)
    (meets : p.Meets t) (hr : r < p.lastRow) : product (factorsOf c (part p t .memory .send r)) =
      (if r < p.fillerStart then 1 else c.point .memory ^ 2) * weigh c.fold (c.point .memory) (rowReads p t r) := by
  rw [part_eq valid products, rowReads]
  by_cases above : r < p.fillerStart
  · rw [if_pos above, if_pos above, Semiring.one_mul]; rfl
  have inside := lt_of_lt_lastRow hr
  have holds : Public.piece.Holds (p.fillerFrame t r) :=
    meets.pieces r inside (Public.piece, p.fillerFrame t r) (by simp [Place.pieces, products])
  have zero {cell : Felt} (gated : (p.live t r - p.markerBefore t p.kinds.length r) * cell = 0) : cell = 0 := by
    rw [Place.live_eq valid meets hr, Place.markerBefore_eq valid meets (Nat.le_refl _) (by omega),
      ← Place.fillerStart, if_neg above] at gated
    grind only
  obtain ⟨a0, a1, -⟩ := Public.holds_addr_zero holds
  obtain ⟨v0, v1, -⟩ := Public.holds_value_zero holds
  have standIns (alpha z rest : Felt) {a0 v0 a1 v1 : Felt} : a0 = 0 → v0 = 0 → a1 = 0 → v1 = 0 →
      (z - (a0 + alpha * (v0 + alpha * 0))) * ((z - (a1 + alpha * (v1 + alpha * 0))) * rest) = z ^ 2 * rest := by
    grind only
  rw [if_neg above, if_neg above]
  exact standIns c.fold _ _ (zero a0) (zero v0) (zero a1) (zero v1)

theorem overRows_standIns (z : Felt) :
    overRows h (fun k r => if r < (h.place k).fillerStart then 1 else z ^ 2) = z ^ h.standIns := by
  have shard (start n : Nat) : over n (fun r => if r < start then 1 else z ^ 2) = z ^ (2 * (n - start)) := by
    induction n with
    | zero => rw [Nat.zero_sub]; exact (Semiring.pow_zero z).symm
    | succ n ih =>
      rw [over_succ, ih]
      split
      · rw [Semiring.mul_one]; congr 1; omega
      · rw [← Semiring.pow_add]; congr 1; omega
  simp only [overRows, shard]
  rw [over, Header.standIns]
  induction List.range h.shards.length with
  | nil => exact (Semiring.pow_zero z).symm
  | cons k _ ih => simp only [List.map_cons, List.sum_cons, product_cons, ih, Semiring.pow_add]

theorem memory_total (products : h.hasLookups = false) :
    h.busTotal c .memory = c.point .memory ^ h.standIns / weigh c.fold (c.point .memory) (publicReads h) := by
  have power (n : Nat) (a : Felt) : product (List.replicate n a) = a ^ n := by
    induction n with
    | zero => exact (Semiring.pow_zero a).symm
    | succ n ih => rw [List.replicate_succ, product_cons, ih, Semiring.pow_succ, CommSemiring.mul_comm]
  obtain ⟨_, _, cells⟩ := publicCells_eq h.statement
  rw [publicReads, weigh_append]
  simp only [Header.busTotal, products, weigh, List.map_replicate, power, publicTuples, List.map_map, List.length_map]
  rw [cells]
  rfl

theorem reads_balance (valid : h.Valid) (products : h.hasLookups = false) (meets : h.Meets traces)
    (balances : h.Balances traces c columns) (point : c.point .memory ≠ 0)
    (factors : weigh c.fold (c.point .memory) (reads h traces) ≠ 0) :
    weigh c.fold (c.point .memory) (reads h traces) = weigh c.fold (c.point .memory) (sortedReads h traces) := by
  have taken : overRows h (fun k r => product (factorsOf c (part (h.place k) (traces k) .memory .take r))) =
      weigh c.fold (c.point .memory) (sortedReads h traces) := by
    rw [sortedReads, pool, weigh_gather]
    exact overRows_congr fun k hk r _ => by rw [part_eq (valid.places k hk) products]; rfl
  have sent : overRows h (fun k r => product (factorsOf c (part (h.place k) (traces k) .memory .send r))) =
      c.point .memory ^ h.standIns *
        weigh c.fold (c.point .memory) (gather h fun k => rowReads (h.place k) (traces k)) := by
    rw [overRows_congr fun k hk r hr => row_sends (valid.places k hk) products (meets k hk) hr, weigh_gather,
      ← overRows_standIns]
    simp only [overRows, over_mul]
  have same := balance valid products meets balances .memory
  rw [taken, sent, memory_total products] at same
  rw [reads, weigh_append] at factors ⊢
  have cancel {sorted power rows cells : Felt} :
      sorted * (power / cells) = power * rows → power ≠ 0 → rows * cells ≠ 0 → rows * cells = sorted := by
    clear taken sent same factors point
    grind only
  exact cancel same (mt (Field.of_pow_eq_zero _ _) point) factors

end CairoStark.Products
