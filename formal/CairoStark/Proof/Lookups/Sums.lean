import CairoStark.Proof.Lookups.Fractions
import CairoStark.Proof.Messages

/-! The running sums of all shards add up the fractions of all messages, so each bus serves what is sent on it. -/

namespace CairoStark.Lookups
open Lean.Grind

/-- What is known of a shard of a valid header with lookups. -/
structure Sharded (p : Place) (t : Trace) : Prop where
  valid : p.Valid
  meets : p.Meets t
  lookups : p.hasLookups = true
  statement : p.statement.Valid
  unpadded : p.statement.isPadded = false
  short : p.rows ≤ 2 ^ 29

section
variable {p : Place} {t : Trace} {h : Header} {traces : Nat → Trace}

theorem Sharded.unblinded (s : Sharded p t) : p.statement.isBlinded = false :=
  Bool.eq_false_iff.2 fun h => Bool.eq_false_iff.1 s.unpadded (s.statement.blinded h)

theorem Sharded.lastRow (s : Sharded p t) : p.lastRow = p.rows - 1 := by
  simp [Place.lastRow, Place.blindingRows, s.unblinded]

theorem sumBefore_succ (size : Shard → Nat) {k : Nat} (hk : k < h.shards.length) :
    h.sumBefore size (k + 1) = h.sumBefore size k + size (h.place k).toShard := by
  simp only [Header.sumBefore, List.take_succ_eq_append_getElem hk, List.map_append, List.sum_append_nat]
  simp [Header.place, hk]

theorem sumBefore_add_le (size : Shard → Nat) {k l : Nat} (lt : k < l) (hl : l ≤ h.shards.length) :
    h.sumBefore size k + size (h.place k).toShard ≤ h.sumBefore size l := by
  induction lt with
  | refl => exact Nat.le_of_eq (sumBefore_succ size hl).symm
  | step _ ih => rw [sumBefore_succ size hl]; exact Nat.le_add_right_of_le (ih (Nat.le_of_lt hl))

theorem sharded (valid : h.Valid) (lookups : h.hasLookups = true) (meets : h.Meets traces) {k : Nat}
    (hk : k < h.shards.length) : Sharded (h.place k) (traces k) where
  valid := valid.places k hk
  meets := meets k hk
  lookups := lookups
  statement := valid.statement
  unpadded := Bool.eq_false_iff.2 fun padded => Bool.eq_false_iff.1 (valid.padded padded).2 lookups
  short := Nat.le_trans (Nat.le_of_add_left_le (sumBefore_add_le (·.rows) hk (Nat.le_refl _))) valid.rows

end

def shardMessages (p : Place) (t : Trace) : List Message := (List.range (p.rows - 1)).flatMap (p.messages t)

def cellMessage (cell : Nat × Felt) : Message := ⟨.memory, .send, none, [cell.1, cell.2]⟩

/-- Those of the public cells, and of all rows that are in a sum. -/
def allMessages (h : Header) (traces : Nat → Trace) : List Message :=
  h.statement.publicCells.map cellMessage ++
    (List.range h.shards.length).flatMap fun k => shardMessages (h.place k) (traces k)

variable {p : Place} {t : Trace} {h : Header} {traces : Nat → Trace} {c : Challenges} {bus : Bus}

theorem mem_allMessages {it : Message} : it ∈ allMessages h traces ↔
    (∃ cell ∈ h.statement.publicCells, cellMessage cell = it) ∨
      ∃ k < h.shards.length, ∃ r < (h.place k).rows - 1, it ∈ (h.place k).messages (traces k) r := by
  simp only [allMessages, shardMessages, List.mem_append, List.mem_map, List.mem_flatMap, List.mem_range]

theorem allMessages_length (valid : h.Valid) : (allMessages h traces).length ≤ 2 ^ 40 := by
  have shards := length_flatMap_le (f := fun k => shardMessages (h.place k) (traces k))
    (2 ^ 10 * h.sumBefore (·.rows) ·) h.shards.length fun k hk => by
      have := length_flatMap_le (f := (h.place k).messages (traces k)) (2 ^ 10 * ·) ((h.place k).rows - 1)
        fun r _ => by have := Place.messages_length (t := traces k) (valid.places k hk) r; omega
      simp only [sumBefore_succ _ hk, shardMessages]
      omega
  have rows : h.sumBefore (·.rows) h.shards.length ≤ _ := valid.rows
  have := valid.statement.publicCells
  rw [allMessages, List.length_append, List.length_map]
  omega

private theorem eq_mul_inv {f e w : Felt} (ne : e ≠ 0) (h : f * e - w = 0) : f = w * e⁻¹ := by
  rw [← AddCommGroup.sub_eq_zero_iff.1 h, Semiring.mul_assoc, Field.mul_inv_cancel ne, Semiring.mul_one]

/-- A row adds its fractions to the running sum. -/
theorem lookupSteps_adds {messages : List Message} {row : Nat → Felt} {next : Felt}
    (away : ∀ it ∈ messages, it.bus = bus ∧ c.factor bus it.tuple ≠ 0)
    (steps : ∀ a ∈ lookupSteps c messages row next, a = 0) :
    next = row 0 + fractions c.fold (c.point bus) messages := by
  obtain _ | ⟨first, rest⟩ := messages
  · have : next - row 0 - 0 = 0 := steps _ (List.mem_singleton.2 rfl)
    rw [fractions_nil]; clear steps away; grind
  simp only [lookupSteps, List.isEmpty_cons, Bool.false_eq_true, if_false, List.forall_mem_flatMap,
    List.length_cons, Nat.add_sub_cancel] at steps
  generalize sum_eq : ((List.range rest.length).map fun i => row (i + 1)).sum = sum at steps
  have each (i it) (at_i : (first :: rest)[i]? = some it) :
      (if i = 0 then next - row 0 - sum else row i) = weight it * (c.factor bus it.tuple)⁻¹ := by
    have step := steps (it, i) (List.mem_zipIdx_iff_getElem?.2 at_i)
    obtain ⟨rfl, ne⟩ := away it (List.mem_of_getElem? at_i)
    refine eq_mul_inv ne ?_
    by_cases held : it.bus = .instructions
    · rw [if_pos held, List.forall_mem_cons, List.forall_mem_singleton] at step
      exact AddCommGroup.sub_eq_zero_iff.1 step.1 ▸ step.2
    · rw [if_neg held, List.forall_mem_singleton] at step
      exact step
  have others : sum = fractions c.fold (c.point bus) rest :=
    sum_eq ▸ congrArg List.sum (List.ext_getElem (by simp) fun i _ hi => by
      simpa [Challenges.factor] using each (i + 1) (rest[i]'(by simpa using hi)) (by simp))
  have own : next - row 0 - sum = weight first * (c.point bus - folded c.fold first.tuple)⁻¹ := each 0 first rfl
  rw [fractions_cons, ← others, ← own]
  clear steps each away own others sum_eq
  grind

theorem shard_end (s : Sharded p t) {columns : Trace} (meets : p.MeetsBus t c bus columns)
    (away : ∀ r < p.rows - 1, ∀ it ∈ p.messages t r, it.bus = bus → c.factor bus it.tuple ≠ 0) :
    columns p.lastRow 0 = fractions c.fold (c.point bus) ((shardMessages p t).filter (·.bus = bus)) := by
  suffices ∀ n ≤ p.rows - 1,
      columns n 0 = fractions c.fold (c.point bus) (((List.range n).flatMap (p.messages t)).filter (·.bus = bus)) from
    s.lastRow ▸ this _ (Nat.le_refl _)
  intro n hn
  induction n with
  | zero => exact meets.start.trans (if_pos s.lookups)
  | succ n ih =>
    rw [List.range_succ, List.flatMap_append, List.flatMap_singleton, List.filter_append, fractions_append,
      ← ih (Nat.le_of_lt hn)]
    refine lookupSteps_adds (row := columns n) (fun it mem => ?_) ?_
    · rw [List.mem_filter, decide_eq_true_eq] at mem
      exact ⟨mem.2, away n hn it mem.1 mem.2⟩
    · simpa only [zero_iff, Place.busSteps, s.lookups, if_true, Place.live, s.unblinded, Bool.false_eq_true, if_false,
        Semiring.one_mul, List.map_id'] using meets.steps n hn

private theorem fractions_flatMap (alpha z : Felt) (f : Nat → List Message) (l : List Nat) :
    fractions alpha z (l.flatMap f) = (l.map fun k => fractions alpha z (f k)).sum := by
  induction l with
  | nil => rfl
  | cons k l ih => rw [List.flatMap_cons, fractions_append, ih]; rfl

theorem cells_cancel (lookups : h.hasLookups = true)
    (away : bus = .memory → ∀ cell ∈ h.statement.publicCells, c.factor .memory (cellMessage cell).tuple ≠ 0) :
    fractions c.fold (c.point bus) ((h.statement.publicCells.map cellMessage).filter (·.bus = bus)) +
      h.busTotal c bus = 0 := by
  simp only [Header.busTotal, lookups, if_true]
  split
  next memory =>
    obtain ⟨rfl, -⟩ := memory
    rw [List.filter_eq_self.2 (List.forall_mem_map.2 fun _ _ => rfl), fractions, List.map_map, List.map_map]
    refine Eq.trans (congrArg (List.sum · + _) (List.map_congr_left fun cell _ => ?_)) (AddCommGroup.add_neg_cancel _)
    exact Semiring.one_mul _
  next other =>
    replace other : bus ≠ .memory := fun memory => other ⟨memory, fun zero =>
      have ⟨cell, mem, zero⟩ := List.mem_map.1 zero
      away memory cell mem zero⟩
    rw [List.filter_eq_nil_iff.2 (List.forall_mem_map.2 fun _ _ h => other (_root_.of_decide_eq_true h).symm)]
    exact Semiring.add_zero _

/-- But for few challenges, balanced sums mean that each bus serves what is sent on it. -/
theorem serves_of_balances (valid : h.Valid) (lookups : h.hasLookups = true) (meets : h.Meets traces) :
    ∃ exceptions : Exceptions, ∀ c columns, c.Avoid exceptions → h.Balances traces c columns →
      ∀ bus, Serves (allMessages h traces) bus := by
  obtain ⟨exceptions, serves⟩ := serves_of_cancels (messages := allMessages h traces) Bus.arity
    (fun bus => by cases bus <;> decide) (fun it mem => by
      obtain ⟨_, _, rfl⟩ | ⟨_, _, _, _, mem⟩ := mem_allMessages.1 mem
      · rfl
      · exact Place.message_arity mem) (allMessages_length valid)
  refine ⟨exceptions, fun c columns avoid balances => serves c avoid fun bus away => ?_⟩
  have ends := balances.ends bus
  simp only [lookups, if_true] at ends
  have cells := cells_cancel (c := c) (bus := bus) lookups fun memory cell mem =>
    memory ▸ away _ (mem_allMessages.2 (.inl ⟨cell, mem, rfl⟩)) memory.symm
  rw [allMessages, List.filter_append, fractions_append, List.filter_flatMap, fractions_flatMap, ← cells, ← ends]
  refine congrArg _ (congrArg List.sum (List.map_congr_left fun k hk => ?_))
  rw [List.mem_range] at hk
  exact (shard_end (sharded valid lookups meets hk) (balances.meets k hk bus)
    fun r hr it mem => away it (mem_allMessages.2 (.inr ⟨k, hk, r, hr, mem⟩))).symm

end CairoStark.Lookups
