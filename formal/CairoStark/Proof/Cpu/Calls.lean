import CairoStark.Proof.Cpu.Step

/-! A step of an extension sends a call that asks for just its work. -/

namespace CairoStark.PaperCpu
open Generated Decode
variable {m : Memory} {x : Frame} {i : Instruction} {s : State}

theorem call_code {code dst op0 op1 ap : Felt} (h : CallHolds m [code, dst, op0, op1, ap]) (which : Bool) :
    ((code = if which then 2 else 1) → Blake2s.Holds m which dst op0 op1 (m ap)) ∧
    ((code = if which then 4 else 3) → Qm31.Holds which dst op0 op1) := by
  have codes : ∀ a b : Bool, ((if a then 2 else 1 : Felt) = (if b then 2 else 1) → a = b) ∧
      ((if a then 4 else 3 : Felt) = (if b then 4 else 3) → a = b) ∧
      (if a then 2 else 1 : Felt) ≠ (if b then 4 else 3) := by decide +kernel
  obtain ⟨_, _, _, _, other, ⟨tuple, holds⟩ | ⟨tuple, holds⟩⟩ := h <;> cases tuple
  · exact ⟨fun same => (codes _ _).1 same ▸ holds, fun same => absurd same (codes _ _).2.2⟩
  · exact ⟨fun same => absurd same.symm (codes _ _).2.2, fun same => (codes _ _).2.1 same ▸ holds⟩

theorem extensionHolds_of_call (formed : i.IsWellFormed) (some : i.extension ≠ 0)
    (call : CallHolds m [bit (i.extension = 1) + 2 * bit (i.extension = 2) + 3 * bit (i.extension = 3) + bit i.resMul,
      i.dst m s, i.op0 m s, i.op1 m s, s.ap]) : i.ExtensionHolds m s := by
  obtain ⟨-, -, -, -, le, flags, -⟩ := formed
  replace flags := (flags some).2.2
  rw [Instruction.ExtensionHolds, if_neg some]
  split
  next three =>
    refine (call_code call _).2 ?_
    rw [three]
    cases i.resMul <;> decide +kernel
  next three =>
    refine (call_code call _).1 ?_
    rw [if_neg three] at flags
    rw [show i.resMul = false by simp at flags; exact flags.1.2]
    obtain e | e : i.extension = 1 ∨ i.extension = 2 := by omega
    all_goals rw [e]; decide +kernel

/-- Without the extensions' cells, no instruction has one. -/
theorem Runs.extensionHolds_without (h : Runs m x i 0 0 0) : i.ExtensionHolds m s := by
  have none : ∀ e ≤ 3, 0 = bit (e = 1) ∧ 0 = bit (e = 2) ∧ 0 = bit (e = 3) → e = 0 := by decide +kernel
  rw [Instruction.ExtensionHolds, if_pos (none _ h.spells.le_three h.spells.extension)]
  trivial

open CpuWithFlags in
theorem Runs.extensionHolds_with (h : Runs m x i (block x.row) (last_block x.row) (qm31 x.row)) (holds : piece.Holds x)
    (live : x.live = 1) (own : x.own = 1)
    (calls : ∀ message ∈ piece.messages x, message.count = 1 → CallHolds m message.tuple) :
    i.ExtensionHolds m (state x.row) := by
  by_cases none : i.extension = 0
  · rw [Instruction.ExtensionHolds, if_pos none]
    trivial
  have one : ∀ e ≤ 3, e ≠ 0 → bit (e = 1) + bit (e = 2) + bit (e = 3) = 1 := by decide +kernel
  have sends := ungate live (holds_extension__sends holds).1
  simp only [h.spells.extension, one _ h.spells.le_three none, own] at sends
  have call := calls _ (List.mem_singleton.2 rfl) (show x.gate = 1 by clear h holds live own calls none one; grobner)
  simp only [h.spells.extension, h.spells.flags] at call
  exact extensionHolds_of_call h.isWellFormed none (by rwa [h.dst_eq, h.op0_eq, h.op1_eq])

end CairoStark.PaperCpu
