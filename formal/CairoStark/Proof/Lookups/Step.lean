import CairoStark.Generated.Lookups
import CairoStark.Proof.Decode

/-! A row of the second CPU is a step of the machine if a row of the instruction table has its tuple. -/

namespace CairoStark.Lookups
open Lean.Grind Generated Decode

/-- The table's row `y` is a true one. -/
structure Offers (m : Memory) (y : Frame) : Prop where
  holds : InstructionTable.piece.Holds y
  selector : y.selector = 1
  word : m (y.row.address 0) = y.row.value 0
  pc_ne_zero : y.row.address 0 ≠ 0
  ranges : ∀ slot < 3, (y.row.range slot).val < 2 ^ 16

section
open InstructionTable

theorem Offers.rules {m : Memory} {y : Frame} (offers : Offers m y) :
    Rules y (extension_block y.row) (extension_last_block y.row) (extension_qm31 y.row) :=
  have h := offers.holds
  ⟨holds_opcode_rc__bit h, holds_opcode_rc_input h, holds_flag_op1_base_op0_bit h, holds_flag_res_op1_bit h,
    holds_flag_pc_update_regular_bit h, holds_fp_update_regular_bit h, holds_extension__bit h,
    holds_extension__at_most_one h, holds_extension__blake2s_flags h, holds_extension__qm31_flags h,
    holds_call__off0 h, holds_call__off1 h, holds_call__flags h, holds_ret__off0 h, holds_ret__off2 h,
    holds_ret__flags h⟩

end

/-! ## The tuple's entries, one at a time -/

section
variable {i : Instruction} {m : Memory} {s : State}

private theorem address_eq {b : Bool} {address ap fp offset : Felt} (h : offset = address - (ap + bit b * (fp - ap))) :
    (if b then fp else ap) + offset = address := by
  cases b <;> simp only [bit, Bool.false_eq_true, if_true, if_false] at * <;> grobner

private theorem op1Address_eq {imm f a : Bool} {address pc ap fp op0 offset : Felt}
    (one : imm.toNat + f.toNat + a.toNat ≤ 1)
    (h : offset + bit imm * pc = address - (bit a * ap + bit f * fp + (1 - bit imm - bit f - bit a) * op0)) :
    (if imm then pc else if f then fp else if a then ap else op0) + offset = address := by
  cases imm <;> cases f <;> cases a <;> first
    | exact absurd one (by decide)
    | simp only [bit, Bool.false_eq_true, if_true, if_false] at h ⊢; clear one; grobner

private theorem size_eq : i.size = bit i.op1Imm + 1 := by
  unfold Instruction.size
  cases i.op1Imm <;> decide +kernel

private theorem res_eq {add mul : Bool} {n : Nat} {factor op0 op1 : Felt} (one : add.toNat + mul.toNat + n ≤ 1)
    (h : (1 - 0) * bit add = factor - (1 - 0) * bit mul * op1) :
    factor * op0 + (1 - 0) * op1 - (1 - 0) * bit mul * op1 =
      if add then op0 + op1 else if mul then op0 * op1 else op1 := by
  cases add <;> cases mul
  case true.true => simp at one; omega
  all_goals simp only [bit, Bool.false_eq_true, if_true, if_false] at h ⊢; clear one; grobner

/-- The cell `taken` says whether a conditional jump is taken. -/
private theorem taken_eq {jnz assertEq apAdd : Bool} {taken steers moves inverse dst res : Felt}
    (flags : bit jnz * (bit assertEq + bit apAdd) = 0) (rule : taken * (taken - bit jnz) = 0)
    (steers_eq : steers = bit assertEq * moves) (shown : steers * res = (bit jnz - taken + steers) * dst)
    (inverted : taken = inverse * dst) : taken = bit (jnz ∧ dst ≠ 0) := by
  cases jnz
  · show taken = 0
    exact (Felt.eq_zero_of_mul rule).elim id AddCommGroup.sub_eq_zero_iff.1
  obtain rfl : assertEq = false := by clear steers_eq; revert assertEq apAdd; decide +kernel
  by_cases zero : dst = 0
  · simp [inverted, zero, Semiring.mul_zero]
  · have : (1 - taken) * dst = 0 := by
      rw [bit_false] at steers_eq; rw [bit_true] at shown; clear flags rule inverted zero; grobner
    simp [zero, ← AddCommGroup.sub_eq_zero_iff.1 ((Felt.eq_zero_of_mul this).resolve_right zero)]

/-- The table's result is the step's own wherever it moves pc or ap. -/
private theorem result_eq {jnz assertEq abs rel apAdd : Bool} {taken steers dst res own : Felt}
    (flags : bit jnz * (bit assertEq + bit apAdd) = 0) (taken_eq : taken = bit (jnz ∧ dst ≠ 0))
    (steers_eq : steers = bit assertEq * (bit abs + bit rel + bit apAdd))
    (shown : steers * res = (bit jnz - taken + steers) * dst)
    (entry : (1 - (bit assertEq - 0) - 0) * res = own - (bit assertEq - 0) * dst) :
    (assertEq → dst = own) ∧ (abs || rel || jnz || apAdd → res = own) := by
  cases assertEq
  · exact ⟨nofun, fun _ => by rw [bit_false] at entry; clear flags taken_eq steers_eq shown; grobner⟩
  obtain rfl : dst = own := by rw [bit_true] at entry; clear flags taken_eq steers_eq shown; grobner
  obtain rfl : jnz = false := by clear taken_eq steers_eq shown; revert jnz apAdd; decide +kernel
  refine ⟨fun _ => rfl, fun moves => ?_⟩
  have ne : steers ≠ 0 := by rw [steers_eq]; clear steers_eq flags; revert abs rel apAdd; decide +kernel
  have : steers * (res - dst) = 0 := by
    replace taken_eq : taken = 0 := taken_eq
    rw [bit_false] at shown; clear flags steers_eq entry moves ne; grobner
  exact AddCommGroup.sub_eq_zero_iff.1 ((Felt.eq_zero_of_mul this).resolve_left ne)

private theorem nextPc_eq {res : Felt} (formed : i.IsWellFormed)
    (moves : i.jumpAbs || i.jumpRel || i.jnz || i.apAdd → res = i.res m s) :
    s.pc + bit i.op1Imm + 1 + bit i.jumpAbs * (res - (s.pc + bit i.op1Imm + 1)) +
      (bit i.jumpRel + bit (i.jnz ∧ i.dst m s ≠ 0)) * (s.pc + res - (s.pc + bit i.op1Imm + 1)) = i.nextPc m s := by
  have plain : i.jnz → i.res m s = i.op1 m s := by
    have := formed.2.1
    revert this
    unfold Instruction.res
    cases i.resAdd <;> cases i.resMul <;> cases i.jnz <;> simp
  have one := formed.2.2.1
  rw [Instruction.nextPc, size_eq]
  clear formed
  generalize bit i.op1Imm = imm, i.res m s = own, i.op1 m s = op1, i.jumpAbs = abs, i.jumpRel = rel, i.jnz = jnz at *
  cases abs <;> cases rel <;> cases jnz <;> try exact absurd one (by decide)
  all_goals
    clear one
    by_cases zero : i.dst m s = 0 <;> simp [zero] at moves plain ⊢ <;> grobner

private theorem nextAp_eq {res next : Felt} (moves : i.apAdd → res = i.res m s)
    (h : bit i.apAdd * res + bit i.apAdd1 + 2 * bit i.call = next - s.ap) : next = i.nextAp m s := by
  have add : (if i.apAdd then i.res m s else 0) = bit i.apAdd * res := by
    revert moves
    cases i.apAdd <;> simp +contextual [Semiring.zero_mul, Semiring.one_mul]
  have call : (if i.call then 2 else 0) = 2 * bit i.call := by cases i.call <;> decide +kernel
  rw [Instruction.nextAp, add, call, ← bit]
  clear add call moves
  grobner

private theorem nextFp_eq {call ret : Bool} {next fp ap dst : Felt} (one : call.toNat + ret.toNat ≤ 1)
    (h : next - (fp + bit call * (ap + 2 - fp) + bit ret * (dst - fp)) = 0) :
    next = if call then ap + 2 else if ret then dst else fp := by
  cases call <;> cases ret <;> first
    | exact absurd one (by decide)
    | simp only [bit, Bool.false_eq_true, if_true, if_false] at h ⊢; clear one; grobner

private theorem pushes {op0 pc imm a f : Felt} (h : op0 - (pc + 2 - (a + f + (1 - imm - f - a))) = 0) :
    op0 = pc + (imm + 1) := by grobner

private theorem is_call_eq : ∀ e ≤ 3, bit (e = 1) + bit (e = 2) + bit (e = 3) = bit (e ≠ 0) := by decide +kernel

private theorem operation_eq : ∀ e ≤ 3, e ≠ 0 → ∀ mul which : Bool, (e ≠ 3 → mul = false) →
    let operation := bit (e ≠ 0) * (bit (e = 1) + 2 * bit (e = 2) + 3 * bit (e = 3) + bit mul)
    (operation = (if which then 2 else 1) → e ≠ 3 ∧ which = (e = 2 : Bool)) ∧
    (operation = (if which then 4 else 3) → e = 3 ∧ which = mul) := by
  intro e le ne
  obtain rfl | rfl | rfl : e = 1 ∨ e = 2 ∨ e = 3 := by omega
  all_goals decide +kernel

private theorem extensionHolds (formed : i.IsWellFormed)
    (call : i.extension ≠ 0 → CallHolds m [bit (i.extension ≠ 0) *
      (bit (i.extension = 1) + 2 * bit (i.extension = 2) + 3 * bit (i.extension = 3) + bit i.resMul),
      i.dst m s, i.op0 m s, i.op1 m s, s.ap]) : i.ExtensionHolds m s := by
  unfold Instruction.ExtensionHolds
  by_cases zero : i.extension = 0
  · rw [if_pos zero]; trivial
  obtain ⟨-, -, -, -, le, flags, -⟩ := formed
  obtain ⟨dst, op0, op1, ap, which, either⟩ := call zero
  have codes := operation_eq _ le zero i.resMul which fun three => by
    have := (flags zero).2.2
    simp only [if_neg three, Bool.not_eq_true', Bool.or_eq_false_iff] at this
    exact this.1.2
  simp only [List.cons.injEq] at either
  obtain ⟨⟨code, rfl, rfl, rfl, rfl, -⟩, holds⟩ | ⟨⟨code, rfl, rfl, rfl, -⟩, holds⟩ := either
  · rwa [if_neg zero, if_neg (codes.1 code).1, ← (codes.1 code).2]
  · rwa [if_neg zero, if_pos (codes.2 code).1, ← (codes.2 code).2]

end

/-! ## The whole tuple -/

open LookupCpuWithFlags

def state (row : Row) : State := ⟨pc row, ap row, fp row⟩

def callTuple (row : Row) : List Felt := [operation row, dst_value row, op0_value row, op1_value row, ap row]

/-- What the CPU sends on the bus of instructions. -/
def stepMessage (x : Frame) : Message := (messages x)[4]'(Nat.lt_succ_self 4)

/-- The CPU's row `x` is a step, if its call is a true one. -/
structure Steps (m : Memory) (x : Frame) : Prop where
  leads : (instructionAt m (state x.row)).Leads m (state x.row) (state x.next)
  pc_ne_zero : pc x.row ≠ 0
  op1Address : (instructionAt m (state x.row)).op1Address m (state x.row) = op1_address x.row
  call_bit : is_call x.row = 0 ∨ is_call x.row = 1
  extension : (is_call x.row = 1 → CallHolds m (callTuple x.row)) →
    (instructionAt m (state x.row)).ExtensionHolds m (state x.row)

theorem Offers.steps {m : Memory} {x y : Frame} {it : Message} (offers : Offers m y)
    (mem : it ∈ InstructionTable.messages y) (same : it.tuple = (stepMessage x).tuple) (holds : piece.Holds x)
    (dst : m (dst_address x.row) = dst_value x.row) (op0 : m (op0_address x.row) = op0_value x.row)
    (op1 : m (op1_address x.row) = op1_value x.row) : Steps m x := by
  obtain rfl := List.mem_singleton.1 mem
  have spells := offers.rules.spells offers.selector offers.ranges
  have formed := offers.rules.isWellFormed offers.selector spells
  have pc_eq : y.row.address 0 = pc x.row := List.head_eq_of_cons_eq same
  rw [← offers.word, pc_eq] at spells formed
  generalize i_eq : decode (m (pc x.row)).val = i at spells formed
  have jnz_flags := ungate offers.selector (InstructionTable.holds_jnz_flags offers.holds).1
  have taken := ungate offers.selector (InstructionTable.holds_taken offers.holds).1
  have steers := AddCommGroup.sub_eq_zero_iff.1 (ungate offers.selector (InstructionTable.holds_steers offers.holds).1)
  simp only [stepMessage, messages, List.getElem_cons_succ, List.getElem_cons_zero, List.cons.injEq] at same
  simp only [spells.flags, spells.extension, ← spells.offDst, ← spells.offOp0, ← spells.offOp1, pc_eq,
    is_call_eq _ spells.le_three] at same jnz_flags taken steers
  simp only [spells.assertEq] at same jnz_flags steers
  obtain ⟨-, next_pc, next_ap, dst_at, op0_at, op1_at, factor, res, shown, inverse, dst_fp, op0_fp, op1_ap, op1_fp,
    op1_op0, res_mul, assert_eq, call, ret, shows_dst, is_call, operation, -⟩ := same
  have push_fp := (holds_call__push_fp holds).1
  have push_pc := (holds_call__push_pc holds).1
  have next_fp := (holds_update_fp__fp_update holds).1
  rw [← dst_fp] at dst_at
  rw [← op0_fp] at op0_at
  rw [← op1_ap, ← op1_fp, ← op1_op0] at op1_at push_pc
  rw [← res_mul] at factor res
  rw [← assert_eq, ← is_call] at res
  rw [← shows_dst] at shown
  rw [← call] at push_fp push_pc next_fp
  rw [← ret] at next_fp
  replace dst : i.dst m (state x.row) = dst_value x.row := (congrArg m (address_eq dst_at)).trans dst
  replace op0 : i.op0 m (state x.row) = op0_value x.row := (congrArg m (address_eq op0_at)).trans op0
  replace op1_at : i.op1Address m (state x.row) = op1_address x.row := op1Address_eq formed.1 (op0 ▸ op1_at)
  replace op1 : i.op1 m (state x.row) = op1_value x.row := (congrArg m op1_at).trans op1
  simp only [← dst, ← op0, ← op1] at factor res shown inverse push_fp push_pc next_fp
  replace taken := taken_eq jnz_flags taken steers shown inverse
  have ⟨asserts, moves⟩ : (i.assertEq ∧ !i.jnz ∧ i.extension = 0 → i.dst m (state x.row) = i.res m (state x.row)) ∧
      (i.jumpAbs || i.jumpRel || i.jnz || i.apAdd → InstructionTable.res y.row = i.res m (state x.row)) := by
    by_cases zero : i.extension = 0
    · simp only [zero, Nat.reduceEqDiff, ne_eq, not_true_eq_false, decide_false, bit_false] at factor res
      rw [res_eq formed.2.1 factor] at res
      exact (result_eq jnz_flags taken steers shown res).imp_left fun h flags => h flags.1
    · refine ⟨fun flags => (zero (by simpa using flags.2 : _ ∧ _).2).elim, fun moves => ?_⟩
      simpa [moves] using (formed.2.2.2.2.2.1 zero).2.1
  replace i_eq : instructionAt m (state x.row) = i := i_eq
  refine ⟨?_, pc_eq ▸ offers.pc_ne_zero, i_eq ▸ op1_at, ?_, fun true_call => ?_⟩
  · rw [i_eq]
    refine ⟨formed, asserts, fun call => ?_, ?_, fun _ => nextAp_eq (fun add => moves (by simp [add])) next_ap,
      nextFp_eq formed.2.2.2.1 next_fp⟩
    · rw [call, bit_true, Semiring.one_mul] at push_fp push_pc
      rw [size_eq, pushes push_pc, AddCommGroup.sub_eq_zero_iff.1 push_fp]
      exact ⟨rfl, rfl⟩
    · rw [← nextPc_eq formed moves, ← taken]
      simp only [state, next_pc]
  · rw [← is_call]
    cases decide (i.extension ≠ 0)
    · exact .inl rfl
    · exact .inr rfl
  · rw [i_eq]
    refine extensionHolds formed fun ne => ?_
    rw [operation, dst, op0, op1]
    exact true_call (is_call.symm.trans (congrArg bit (decide_eq_true ne)))

end CairoStark.Lookups
