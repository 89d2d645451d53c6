import CairoStark.Proof.Decode

/-! One row of the paper's CPU is one step of the machine. -/

namespace CairoStark.PaperCpu
open Generated Decode

def state (row : Row) : State := ⟨row.address 0, Cpu.ap row, Cpu.fp row⟩

/-- The rules that both forms of the CPU have. Without the extensions, their three cells are zeros. -/
structure Rules (x : Frame) (block last qm31 : Felt) : Prop where
  decodes : Decode.Rules x block last qm31
  dst : Zero (Cpu.rule_mem_dst_addr x)
  op0 : Zero (Cpu.rule_mem0_addr x)
  op1 : Zero (Cpu.rule_mem1_addr x)
  mul : Zero (Cpu.rule_ops_mul x)
  res : Zero (Cpu.rule_res x)
  assertEq : Zero [x.selector * ((x.row.work 14 - qm31) * (x.row.value 1 - Cpu.res x.row))]
  pushFp : Zero (Cpu.rule_call__push_fp x)
  pushPc : Zero (Cpu.rule_call__push_pc x)
  t0 : Zero (Cpu.rule_update_pc__tmp0 x)
  t1 : Zero (Cpu.rule_update_pc__tmp1 x)
  positive : Zero (Cpu.rule_update_pc__pc_cond_positive x)
  negative : Zero (Cpu.rule_update_pc__pc_cond_negative x)
  ap : Zero (Cpu.rule_update_ap__ap_update x)
  fp : Zero (Cpu.rule_update_fp__fp_update x)

variable {m : Memory} {x : Frame} {block last qm31 : Felt} {i : Instruction}

open CpuWithFlags in
theorem rules_with_flags (h : piece.Holds x) :
    Rules x (CpuWithFlags.block x.row) (last_block x.row) (CpuWithFlags.qm31 x.row) :=
  ⟨⟨holds_opcode_rc__bit h, holds_opcode_rc_input h, holds_flag_op1_base_op0_bit h, holds_flag_res_op1_bit h,
      holds_flag_pc_update_regular_bit h, holds_fp_update_regular_bit h, holds_extension__bit h,
      holds_extension__at_most_one h, holds_extension__blake2s_flags h, holds_extension__qm31_flags h,
      holds_call__off0 h, holds_call__off1 h, holds_call__flags h, holds_ret__off0 h, holds_ret__off2 h,
      holds_ret__flags h⟩,
    holds_mem_dst_addr h, holds_mem0_addr h, holds_mem1_addr h, holds_ops_mul h, holds_res h,
    holds_assert_eq__assert_eq h, holds_call__push_fp h, holds_call__push_pc h, holds_update_pc__tmp0 h,
    holds_update_pc__tmp1 h, holds_update_pc__pc_cond_positive h, holds_update_pc__pc_cond_negative h,
    holds_update_ap__ap_update h, holds_update_fp__fp_update h⟩

open Cpu Lean.Grind.Semiring in
theorem rules_without_flags (h : piece.Holds x) : Rules x 0 0 0 := by
  have sub_zero (a : Felt) : a - 0 = a := by grobner
  refine ⟨⟨holds_opcode_rc__bit h, ?word, holds_flag_op1_base_op0_bit h, holds_flag_res_op1_bit h,
      holds_flag_pc_update_regular_bit h, holds_fp_update_regular_bit h, ?_, ?_, ?_, ?_,
      holds_call__off0 h, holds_call__off1 h, holds_call__flags h, holds_ret__off0 h, holds_ret__off2 h,
      holds_ret__flags h⟩,
    holds_mem_dst_addr h, holds_mem0_addr h, holds_mem1_addr h, holds_ops_mul h, holds_res h,
    ?assertEq, holds_call__push_fp h, holds_call__push_pc h, holds_update_pc__tmp0 h,
    holds_update_pc__tmp1 h, holds_update_pc__pc_cond_positive h, holds_update_pc__pc_cond_negative h,
    holds_update_ap__ap_update h, holds_update_fp__fp_update h⟩
  case word => simpa only [mul_zero, add_zero, zero_mul, rule_opcode_rc_input] using holds_opcode_rc_input h
  case assertEq => rw [sub_zero]; exact holds_assert_eq__assert_eq h
  all_goals simp only [Zero, mul_zero, add_zero, zero_mul, and_self]

/-- A row of the CPU that has this instruction, and whose slots read the memory. -/
structure Runs (m : Memory) (x : Frame) (i : Instruction) (block last qm31 : Felt) : Prop where
  rules : Rules x block last qm31
  selector : x.selector = 1
  spells : Spells i x.row block last qm31
  reads : ∀ slot < 4, m (x.row.address slot) = x.row.value slot

theorem Rules.runs (rules : Rules x block last qm31) (selector : x.selector = 1)
    (reads : ∀ slot < 4, m (x.row.address slot) = x.row.value slot)
    (ranges : ∀ slot < 3, (x.row.range slot).val < 2 ^ 16) :
    Runs m x (instructionAt m (state x.row)) block last qm31 :=
  ⟨rules, selector, by
    rw [instructionAt, state, reads 0 (by decide)]
    exact rules.decodes.spells selector ranges, reads⟩

namespace Runs
variable (h : Runs m x i block last qm31)
include h

theorem isWellFormed : i.IsWellFormed := h.rules.decodes.isWellFormed h.selector h.spells

omit h in
theorem address_eq {address ap fp range : Felt} {b : Bool}
    (h : address + 32768 - (ap + bit b * (fp - ap) + range) = 0) :
    (if b then fp else ap) + (range - 32768) = address := by
  cases b <;> simp only [bit, Bool.false_eq_true, ↓reduceIte] at h ⊢ <;> grobner

theorem dst_eq : i.dst m (state x.row) = x.row.value 1 := by
  have rule := ungate h.selector h.rules.dst.1
  simp only [h.spells.flags] at rule
  rw [← h.reads 1 (by decide), ← address_eq rule, ← h.spells.offDst]
  rfl

theorem op0_eq : i.op0 m (state x.row) = x.row.value 2 := by
  have rule := ungate h.selector h.rules.op0.1
  simp only [h.spells.flags] at rule
  rw [← h.reads 2 (by decide), ← address_eq rule, ← h.spells.offOp0]
  rfl

omit h in
/-- The four ways to set at most one of three flags. -/
theorem one_of : ∀ {a b c : Bool}, a.toNat + b.toNat + c.toNat ≤ 1 →
    (a = true ∧ b = false ∧ c = false) ∨ (a = false ∧ b = true ∧ c = false) ∨ (a = false ∧ b = false ∧ c = true) ∨
      (a = false ∧ b = false ∧ c = false) := by decide

theorem op1Address_eq : i.op1Address m (state x.row) = x.row.address 3 := by
  have rule := ungate h.selector h.rules.op1.1
  simp only [h.spells.flags] at rule
  rw [Instruction.op1Address, h.op0_eq, h.spells.offOp1]
  rcases one_of h.isWellFormed.1 with flags | flags | flags | flags <;>
    simp only [flags, state, bit, Bool.false_eq_true, ↓reduceIte] at rule ⊢ <;> clear h flags <;> grobner

theorem op1_eq : i.op1 m (state x.row) = x.row.value 3 := by
  rw [Instruction.op1, h.op1Address_eq, h.reads 3 (by decide)]

theorem res_eq (plain : i.jnz = false) : i.res m (state x.row) = Cpu.res x.row := by
  have mul := ungate h.selector h.rules.mul.1
  have rule := ungate h.selector h.rules.res.1
  simp only [h.spells.flags, plain] at rule
  rw [Instruction.res, h.op0_eq, h.op1_eq]
  rcases one_of h.isWellFormed.2.1 with flags | flags | flags | flags <;>
    simp only [flags.1, flags.2.1, bit, Bool.false_eq_true, ↓reduceIte] at rule ⊢ <;> clear h flags plain <;> grobner

omit h in
theorem size_eq (pc : Felt) : pc + bit i.op1Imm + 1 = pc + i.size := by
  unfold Instruction.size
  cases i.op1Imm <;> simp only [bit, Bool.false_eq_true, ↓reduceIte] <;> grobner

theorem asserts (flags : i.assertEq ∧ !i.jnz ∧ i.extension = 0) : i.dst m (state x.row) = i.res m (state x.row) := by
  have rule := ungate h.selector h.rules.assertEq.1
  rw [h.spells.assertEq, h.spells.extension.2.2, flags.1, flags.2.2] at rule
  rw [h.dst_eq, h.res_eq (by simpa using flags.2.1)]
  replace rule := ungate (by decide +kernel) rule
  clear h flags
  grobner

theorem pushes (call : i.call) :
    i.dst m (state x.row) = Cpu.fp x.row ∧ i.op0 m (state x.row) = x.row.address 0 + i.size := by
  have fp := ungate h.selector h.rules.pushFp.1
  have pc := ungate h.selector h.rules.pushPc.1
  simp only [h.spells.flags, call, size_eq, bit_true] at fp pc
  rw [h.dst_eq, h.op0_eq]
  clear h call
  constructor <;> grobner

theorem ap_eq (notLast : x.notLast = 1) (defined : !(i.jnz && i.apAdd)) : Cpu.ap x.next = i.nextAp m (state x.row) := by
  have rule := ungate notLast h.rules.ap.1
  simp only [h.spells.flags] at rule
  have added : (if i.apAdd then i.res m (state x.row) else 0) = bit i.apAdd * Cpu.res x.row := by
    cases adds : i.apAdd
    · exact (Lean.Grind.Semiring.zero_mul _).symm
    · exact (h.res_eq (by simpa [adds] using defined)).trans (Lean.Grind.Semiring.one_mul _).symm
  have two : (if i.call then 2 else 0) = 2 * bit i.call := by cases i.call <;> decide +kernel
  rw [Instruction.nextAp, added, two, ← bit, state]
  clear h notLast defined added two
  grobner

theorem fp_eq (notLast : x.notLast = 1) : Cpu.fp x.next = i.nextFp m (state x.row) := by
  have rule := ungate notLast h.rules.fp.1
  simp only [h.spells.flags] at rule
  rw [Instruction.nextFp, h.dst_eq]
  rcases one_of (c := false) h.isWellFormed.2.2.2.1 with flags | flags | flags | flags <;>
    simp only [flags.1, flags.2.1, state, bit, Bool.false_eq_true, ↓reduceIte] at rule ⊢ <;>
    clear h flags notLast <;> grobner

theorem pc_eq (notLast : x.notLast = 1) (follows : x.follows = 1) : x.next.address 0 = i.nextPc m (state x.row) := by
  have t0 := ungate notLast h.rules.t0.1
  have t1 := ungate notLast h.rules.t1.1
  have positive := ungate follows h.rules.positive.1
  have negative := ungate follows h.rules.negative.1
  simp only [h.spells.flags, size_eq] at t0 positive negative
  rw [Instruction.nextPc, h.dst_eq, h.op1_eq]
  rcases one_of h.isWellFormed.2.2.1 with flags | flags | flags | flags <;>
    simp only [flags, bit, Bool.false_eq_true, ↓reduceIte, true_and, false_and] at t0 positive negative ⊢
  · rw [h.res_eq flags.2.2]
    clear h flags notLast follows t1 positive
    grobner
  · rw [h.res_eq flags.2.2, state]
    clear h flags notLast follows t1 positive
    grobner
  · clear h flags notLast follows
    simp only [state]
    split
    next taken =>
      have := (Felt.eq_zero_of_mul (b := x.next.address 0 - x.row.address 0 - x.row.value 3)
        (by clear t1 positive taken; grobner)).resolve_left taken
      clear t0 t1 positive negative taken
      grobner
    next zero =>
      replace zero := Decidable.not_not.1 zero
      clear negative
      grobner
  · rw [state]
    clear h flags notLast follows t1 positive
    grobner

/-- A row and the next are a step, but for an extension's own work. -/
theorem leads (notLast : x.notLast = 1) (follows : x.follows = 1) : i.Leads m (state x.row) (state x.next) :=
  ⟨h.isWellFormed, h.asserts, h.pushes, h.pc_eq notLast follows, h.ap_eq notLast, h.fp_eq notLast⟩

end Runs
end CairoStark.PaperCpu
