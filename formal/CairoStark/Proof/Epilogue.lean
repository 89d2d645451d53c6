import CairoStark.Proof.Cpu.Code

/-! If the epilogue runs to its end, each stop pointer lies in its segment. -/

namespace CairoStark.Epilogue
open Code

/-- The memory has these instructions, and the machine takes as many steps from the first of them. -/
def Runs (m : Memory) (ap fp : Felt) (code : List (List Felt)) : Prop :=
  ∃ (pc : Nat) (run : Nat → State), run 0 = ⟨pc, ap, fp⟩ ∧ Stored m pc code.flatten ∧
    ∀ i < code.length, (instructionAt m (run i)).Leads m (run i) (run (i + 1))

/-- The flags of an assertion that changes only pc, and whose op1 is an immediate or lies at fp. -/
abbrev IsPlain (f : Nat) : Prop :=
  f < 2 ^ 15 ∧ f.testBit 3 = !f.testBit 2 ∧ f.testBit 7 = false ∧ f.testBit 8 = false ∧ f.testBit 9 = false ∧
    f.testBit 10 = false ∧ f.testBit 11 = false ∧ f.testBit 12 = false ∧ f.testBit 13 = false ∧ f.testBit 14 = true

variable {m : Memory} {ap fp : Felt} {rest : List (List Felt)}

/-- Such an assertion is true, and the machine goes on with the next instruction. -/
theorem Runs.assertion {f : Nat} {dst op0 op1 : Int} {immediate : Option Nat}
    (h : Runs m ap fp (encode f dst op0 op1 immediate :: rest)) (plain : IsPlain f)
    (fits : Fits dst ∧ Fits op0 ∧ Fits op1) (has : f.testBit 2 = immediate.isSome)
    (one : immediate.isSome → op1 = 1) :
    Runs m ap fp rest ∧ m ((bif f.testBit 0 then fp else ap) + offset dst) =
      let a := m ((bif f.testBit 1 then fp else ap) + offset op0)
      let b := immediate.elim (m (fp + offset op1)) fun value => (value : Felt)
      bif f.testBit 5 then a + b else bif f.testBit 6 then a * b else b := by
  obtain ⟨pc, run, first, stored, steps⟩ := h
  rw [List.flatten_cons] at stored
  have step := steps 0 (Nat.succ_pos _)
  rw [first, instructionAt_encode stored.left plain.1 fits] at step
  simp only [plain.2, has] at step
  obtain ⟨-, asserts, -, nextPc, nextAp, nextFp⟩ := step
  replace asserts := asserts ⟨rfl, rfl, rfl⟩
  replace nextAp := (nextAp rfl).trans (nextAp_eq ⟨rfl, rfl, rfl⟩)
  refine ⟨⟨_, fun i => run (i + 1), ?_, stored.right, fun i hi => steps _ (Nat.succ_lt_succ hi)⟩, ?_⟩
  · show State.mk (run (0 + 1)).pc (run (0 + 1)).ap (run (0 + 1)).fp = _
    rw [nextPc, nextAp, nextFp, Felt.cast_add]
    cases immediate <;> rfl
  · simp only [Instruction.dst, Instruction.res, Instruction.op0, Instruction.op1, Instruction.op1Address] at asserts
    simp only [Bool.cond_eq_ite, asserts]
    cases immediate with
    | none => rfl
    | some value =>
      have next : m (pc + offset 1) = value := by
        rw [show offset 1 = (1 : Nat) by decide +kernel, ← Felt.cast_add]
        exact stored.left 1 (Nat.lt_succ_self _)
      simp only [one rfl, Option.isSome_some, ↓reduceIte, next, Option.elim_some]

/-- The value in one of the epilogue's own cells. -/
def own (m : Memory) (fp : Felt) (index : Nat) : Felt := m (fp + offset (cell index))

theorem Runs.addBit {segment : Segment} {isFirst : Bool} {k weight : Nat}
    (h : Runs m ap fp (addBit segment isFirst k weight ++ rest)) (small : k < 2000) :
    Runs m ap fp rest ∧ ∃ added ≤ weight, own m fp (k + 2) =
      (added * segment.builtin.cells : Nat) + bif isFirst then (segment.start : Felt) else own m fp (k - 1) := by
  have fits (j : Nat) (small : j < 2002 := by omega) : Fits (cell j) := by unfold cell; omega
  have ⟨h, (square : own m fp k = own m fp k * own m fp k)⟩ :=
    Runs.assertion h (by decide) ⟨fits k, fits k, fits k⟩ rfl nofun
  have ⟨h, (term : own m fp (k + 1) = own m fp k * (weight * segment.builtin.cells : Nat))⟩ :=
    Runs.assertion h (by decide) ⟨fits (k + 1), fits k, by decide⟩ rfl fun _ => rfl
  have ⟨added, le, term⟩ : ∃ added ≤ weight, own m fp (k + 1) = (added * segment.builtin.cells : Nat) := by
    rcases Felt.bit (a := own m fp k) (by clear term; grobner) with bit | bit
    · exact ⟨0, Nat.zero_le _, by rw [term, bit, Lean.Grind.Semiring.zero_mul, Nat.zero_mul]; rfl⟩
    · exact ⟨weight, Nat.le_refl _, by rw [term, bit, Lean.Grind.Semiring.one_mul]⟩
  cases isFirst
  · have ⟨h, sum⟩ := Runs.assertion (f := 0x402b) (immediate := none) h (by decide)
      ⟨fits (k + 2), fits (k + 1), fits (k - 1)⟩ rfl nofun
    exact ⟨h, added, le, term ▸ sum⟩
  · have ⟨h, sum⟩ := Runs.assertion (f := 0x4027) (op1 := 1) (immediate := some segment.start) h (by decide)
      ⟨fits (k + 2), fits (k + 1), by decide⟩ rfl fun _ => rfl
    exact ⟨h, added, le, term ▸ sum⟩

/-- The last sum is the address of an instance, whose index is at most the sum of the weights. -/
theorem Runs.addBits {segment : Segment} {taken n : Nat} {weight : Nat → Nat} (small : taken + 3 * n < 2000)
    (h : Runs m ap fp
      ((List.range (n + 1)).flatMap (fun i => Epilogue.addBit segment (i = 0) (taken + 3 * i) (weight i)) ++ rest)) :
    Runs m ap fp rest ∧
      ∃ used ≤ ((List.range (n + 1)).map weight).sum, own m fp (taken + 3 * n + 2) = segment.address used := by
  induction n generalizing rest with
  | zero =>
    rw [List.range_one, List.flatMap_singleton] at h
    have ⟨h, used, le, sum⟩ := h.addBit small
    exact ⟨h, used, le, by rw [sum, Segment.address, Nat.add_comm segment.start, Felt.cast_add]; rfl⟩
  | succ n ih =>
    rw [List.range_succ, List.flatMap_append, List.flatMap_singleton, List.append_assoc] at h
    have ⟨h, used, le, before⟩ := ih (by omega) h
    have ⟨h, added, le', sum⟩ := h.addBit small
    refine ⟨h, used + added, ?_, ?_⟩
    · rw [List.range_succ, List.map_append, List.sum_append]
      exact Nat.add_le_add le le'
    · rw [sum, decide_eq_false n.succ_ne_zero, cond_false, show taken + 3 * (n + 1) - 1 = taken + 3 * n + 2 by omega,
        before, ← Felt.cast_add, Segment.address, Segment.address, Nat.add_mul]
      exact congrArg _ (by omega)

theorem weights_length (room : Nat) : (weights room).length = room.log2 + 1 := by simp [weights]

theorem weights_sum {room : Nat} (h : room ≠ 0) :
    ((List.range (room.log2 + 1)).map ((weights room)[·]!)).sum = room := by
  have all (l : List Nat) : (List.range l.length).map (l[·]!) = l := by
    apply List.ext_getElem <;> simp +contextual
  have powers (n : Nat) : ((List.range n).map (2 ^ ·)).sum + 1 = 2 ^ n := by
    induction n with
    | zero => rfl
    | succ n ih => simp [List.range_succ]; omega
  have := powers room.log2
  have := Nat.log2_self_le h
  rw [← weights_length, all, weights, List.sum_append, List.sum_singleton]
  omega

theorem offset_neg {n : Nat} (h : n ≤ 32768) (ap : Felt) : ap + offset (-(n : Int)) = ap - n := by
  have sum : ((-(n : Int) + 2 ^ 15).toNat : Felt) + n = 32768 := by
    have : (-(n : Int) + 2 ^ 15).toNat + n = (32768 : Nat) := by omega
    rw [← Felt.cast_add, this, Felt.cast_ofNat]
  unfold offset
  generalize ((-(n : Int) + 2 ^ 15).toNat : Felt) = biased at *
  clear h
  grobner

/-- The value is a stop pointer of the segment. -/
def IsStop (outputLength : Nat) (segment : Segment) (value : Felt) : Prop :=
  ∃ used ≤ segment.count, value = segment.address used ∧ (segment.builtin = .output → used = outputLength)

variable {length taken : Nat} {segment : Segment} {segments : List Segment}

theorem Runs.check (h : Runs m ap fp (checks length (segment :: segments) taken)) (small : taken ≤ 1000)
    (few : segments.length ≤ 11) (count : segment.count ≤ 2 ^ 29)
    (output : segment.builtin = .output → length ≤ segment.count) :
    (∃ next ≤ taken + 90, Runs m ap fp (checks length segments next)) ∧
      IsStop length segment (m (ap + offset (-(segments.length + 1 : Nat)))) := by
  have fits : Fits (-(segments.length + 1 : Nat)) := by omega
  simp only [checks] at h
  split at h
  next is =>
    have ⟨h, stop⟩ := h.assertion (by decide) ⟨fits, by decide⟩ rfl fun _ => rfl
    refine ⟨⟨_, by omega, h⟩, length, output is, ?_, fun _ => rfl⟩
    rw [Segment.address, is, Builtin.cells, Nat.mul_one]
    exact stop
  next other =>
    split at h
    next =>
      have ⟨h, stop⟩ := h.assertion (by decide) ⟨fits, by decide⟩ rfl fun _ => rfl
      refine ⟨⟨_, by omega, h⟩, 0, Nat.zero_le _, ?_, (absurd · other)⟩
      rw [Segment.address, Nat.zero_mul]
      exact stop
    next some =>
      have : segment.count.log2 < 30 := (Nat.log2_lt some).2 (by omega)
      rw [weights_length] at h
      have ⟨h, used, le, sum⟩ := Runs.addBits (by omega) h
      have ⟨h, stop⟩ := h.assertion (by decide) ⟨fits, by decide, by unfold cell; omega⟩ rfl nofun
      refine ⟨⟨_, by omega, h⟩, used, weights_sum some ▸ le, ?_, (absurd · other)⟩
      rw [← sum, show taken + 3 * segment.count.log2 + 2 = taken + 3 * (segment.count.log2 + 1) - 1 by omega]
      exact stop

/-- The cells below ap are stop pointers of the segments, in their order. -/
theorem Runs.stops (h : Runs m ap fp (checks length segments taken)) (small : taken + 90 * segments.length ≤ 1000)
    (counts : ∀ segment ∈ segments, segment.count ≤ 2 ^ 29 ∧ (segment.builtin = .output → length ≤ segment.count)) :
    ∀ i < segments.length, IsStop length segments[i]! (m (ap - (segments.length - i : Nat))) := by
  induction segments generalizing taken with
  | nil => nofun
  | cons segment segments ih =>
    rw [List.forall_mem_cons] at counts
    rw [List.length_cons] at small ⊢
    have ⟨⟨next, le, h⟩, stop⟩ := h.check (by omega) (by omega) counts.1.1 counts.1.2
    rintro (_ | i) hi
    · rwa [offset_neg (by omega)] at stop
    · rw [List.getElem!_cons_succ, Nat.add_sub_add_right]
      exact ih h (by omega) counts.2 i (by omega)

end CairoStark.Epilogue
