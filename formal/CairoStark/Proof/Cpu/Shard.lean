import CairoStark.Proof.Cpu.Calls
import CairoStark.Proof.Cpu.Code
import CairoStark.Proof.Rows

/-! The rows of the paper's CPU are a shard's steps, and then any epilogue's. -/

namespace CairoStark.PaperCpu
open Generated

/-- A shard with the paper's CPU, whose trace meets its constraints and reads this memory. -/
structure Given (p : Place) (t : Trace) (m : Memory) : Prop where
  valid : p.Valid
  meets : p.Meets t
  steps : 0 < p.steps
  products : p.hasLookups = false
  slots : p.SlotsHold t m

def stateAt (p : Place) (t : Trace) (r : Nat) : State := state (p.cpuFrame t r).row

theorem differ {inverse a b : Felt} (h : 1 * (inverse * (a - b) - 1) = 0) : a ≠ b := by grind only

namespace Given
variable {p : Place} {t : Trace} {m : Memory} {r : Nat} (g : Given p t m)
include g

theorem paper : p.hasPaperCpu := by simp [Place.hasPaperCpu, g.steps, g.products]

theorem hasEpilogue : p.hasEpilogue = p.statement.isPadded := by rw [Place.hasEpilogue, g.paper]; rfl

theorem rows : p.steps + 1 + p.statement.epilogue.length ≤ p.cpuRows ∧ p.cpuRows ≤ p.fillerStart ∧
    p.fillerStart ≤ p.lastRow ∧ p.lastRow ≤ p.rows - 1 :=
  ⟨Place.le_cpuRows g.paper, Place.cpuRows_le, Place.fillerStart_le g.valid, Nat.sub_le _ _⟩

theorem cpuMarker (hr : r < p.cpuRows) : t r p.cpuMarker = 1 := by
  have := g.rows
  rw [Place.marker_eq g.valid g.meets (stop := p.cpuRows) (by simp [Place.markers, g.paper]) (by omega), if_pos hr]

/-- Only the row after the program's last step does not give the next pc, and only if an epilogue follows. -/
theorem follows (hr : r + 1 < p.cpuRows) (other : r ≠ p.steps) : (p.cpuFrame t r).follows = 1 := by
  have := g.rows
  simp only [Place.cpuFrame, g.cpuMarker hr]
  split
  next epilogue =>
    have mem : (p.programMarker, p.steps + 1) ∈ p.markers := by simp [Place.markers, epilogue]
    rw [Place.marker_eq g.valid g.meets mem (by omega), Place.marker_eq g.valid g.meets mem (by omega)]
    simp only [show r + 1 < p.steps + 1 ↔ r < p.steps + 1 by omega]
    split <;> decide +kernel
  next => decide +kernel

theorem holds (hr : r < p.cpuRows) : p.cpu.Holds (p.cpuFrame t r) := by
  have := g.rows
  refine g.meets.pieces r (by omega) (p.cpu, p.cpuFrame t r) ?_
  simp only [Place.pieces, g.paper, ↓reduceIte, List.mem_append, List.mem_singleton, true_or, or_true]

theorem runs_of_rules {block last qm31 : Felt} (hr : r < p.cpuRows) (rules : Rules (p.cpuFrame t r) block last qm31) :
    Runs m (p.cpuFrame t r) (instructionAt m (stateAt p t r)) block last qm31 := by
  have ⟨reads, ranges⟩ := g.slots r (Nat.lt_of_lt_of_le hr Place.cpuRows_le)
  have slots : p.memorySlots = 4 ∧ p.rangeSlots = 4 := by simp [Place.memorySlots, Place.rangeSlots, g.products]
  exact rules.runs (g.cpuMarker hr) (fun slot _ => reads slot (by omega)) fun slot _ => ranges slot (by omega)

theorem row (hr : r < p.cpuRows) :
    ∃ block last qm31, Runs m (p.cpuFrame t r) (instructionAt m (stateAt p t r)) block last qm31 := by
  have holds := g.holds hr
  unfold Place.cpu at holds
  split at holds
  · exact ⟨_, _, _, g.runs_of_rules hr (rules_with_flags holds)⟩
  · exact ⟨_, _, _, g.runs_of_rules hr (rules_without_flags holds)⟩

theorem leads (hr : r + 1 < p.cpuRows) (other : r ≠ p.steps) :
    (instructionAt m (stateAt p t r)).Leads m (stateAt p t r) (stateAt p t (r + 1)) :=
  have ⟨_, _, _, row⟩ := g.row (Nat.lt_of_succ_lt hr)
  row.leads (g.cpuMarker hr) (g.follows hr other)

theorem extensionHolds (hr : r < p.steps)
    (calls : ∀ message ∈ p.cpu.messages (p.cpuFrame t r), message.count = 1 → CallHolds m message.tuple) :
    (instructionAt m (stateAt p t r)).ExtensionHolds m (stateAt p t r) := by
  have := g.rows
  have inside : r < p.cpuRows := by omega
  have holds := g.holds inside
  by_cases flags : p.hasFlags
  · rw [Place.cpu, if_pos flags] at holds calls
    have own : t r p.stepsMarker = 1 := by
      rw [Place.marker_eq g.valid g.meets (stop := p.steps)
        (by simp [Place.markers, Place.sendsCalls, g.paper, flags]) (by omega), if_pos hr]
    exact (g.runs_of_rules inside (rules_with_flags holds)).extensionHolds_with holds
      (Place.live_eq g.valid g.meets (r := r) (by omega)) own calls
  · rw [Place.cpu, if_neg flags] at holds
    exact (g.runs_of_rules inside (rules_without_flags holds)).extensionHolds_without

theorem guards (hr : r < p.cpuRows) (stop : Nat) (mem : stop ∈ p.statement.guarded) :
    (instructionAt m (stateAt p t r)).op1Address m (stateAt p t r) ≠ (stop : Nat) := by
  have := g.rows
  have ⟨_, _, _, row⟩ := g.row hr
  have ⟨i, hi, is⟩ := List.getElem_of_mem mem
  have guard : (Guard.piece, p.guardFrame t i r) ∈ (List.range p.statement.guarded.length).map
    fun i => (Guard.piece, p.guardFrame t i r) := List.mem_map.2 ⟨i, List.mem_range.2 hi, rfl⟩
  have holds := g.meets.pieces r (by omega) (Guard.piece, p.guardFrame t i r) (by
    simp only [Place.pieces, g.steps, ↓reduceIte, List.mem_append, guard, true_or, or_true])
  have rule := (Guard.holds_guard holds).1
  simp only [Place.guardFrame, Guard.inverse, Guard.op1_address, Guard.segment_end, g.products, Bool.false_eq_true,
    ↓reduceIte, g.cpuMarker hr, List.getElem!_cons_zero, List.getElem!_cons_succ] at rule
  rw [getElem!_pos p.statement.guarded i hi, is] at rule
  exact fun same => differ rule (row.op1Address_eq.symm.trans same)

theorem asserted {row column : Nat} {value : Felt} (mem : ⟨row, column, value⟩ ∈ p.cpuAssertions) :
    t row column = value :=
  g.meets.assertions ⟨row, column, value⟩ <| by
    simp only [Place.assertions, g.steps, ↓reduceIte, List.mem_append, mem, true_or, or_true]

theorem first : stateAt p t 0 = p.firstState := by
  have : t 0 0 = p.firstState.pc ∧ t 0 (p.firstWork + 15) = p.firstState.ap ∧
      t 0 (p.firstWork + 16) = p.firstState.fp := by
    refine ⟨?_, ?_, ?_⟩ <;> exact g.asserted (by simp [Place.cpuAssertions, g.products])
  exact (State.mk.injEq ..).mpr this

theorem last : (stateAt p t p.steps).pc = p.lastState.pc ∧ (stateAt p t p.steps).fp = p.lastState.fp := by
  constructor <;> exact g.asserted (by simp [Place.cpuAssertions, g.products])

/-- The epilogue starts with the program's last ap and fp, which the final `jmp rel 0` hands on. -/
theorem epilogue_starts (padded : p.statement.isPadded) (valid : p.statement.Valid) (cells : Code.Public p.statement m)
    (after : p.after = none) :
    stateAt p t (p.steps + 1) = { stateAt p t p.steps with pc := p.statement.epilogueAddress } := by
  have := g.rows
  have : 0 < p.statement.epilogue.length := by simp [Statement.epilogue, padded]
  have notLast := g.cpuMarker (r := p.steps + 1) (by omega)
  have ⟨_, _, _, row⟩ := g.row (r := p.steps) (by omega)
  have ⟨plain, ap, fp⟩ := cells.final valid.finalLoop (g.last.1.trans (by rw [Place.lastState, after]; rfl))
  have pc : t (p.steps + 1) 0 = p.statement.epilogueAddress :=
    g.asserted (by simp [Place.cpuAssertions, g.products, g.hasEpilogue, padded])
  exact (State.mk.injEq ..).mpr ⟨pc, (row.ap_eq notLast (by rw [plain]; rfl)).trans ap, (row.fp_eq notLast).trans fp⟩

/-- The CPU's rows are the shard's part of the run. -/
theorem runs (valid : p.statement.Valid) (cells : Code.Public p.statement m)
    (alone : p.statement.isPadded → p.after = none) (pc_ne_zero : ∀ r < p.fillerStart, t r 0 ≠ 0)
    (calls : ∀ r < p.lastRow, ∀ message ∈ p.cpu.messages (p.cpuFrame t r),
      message.count = 1 → CallHolds m message.tuple) : p.Runs m (stateAt p t) :=
  have := g.rows
  { first := g.first
    steps := fun i hi =>
      ⟨⟨g.leads (by omega) (by omega), g.extensionHolds hi (calls i (by omega))⟩, pc_ne_zero i (by omega),
        g.guards (by omega)⟩
    last := g.last
    lastAp := fun plain => g.asserted (by simp [Place.cpuAssertions, g.products, g.hasEpilogue, plain])
    epilogue := fun padded =>
      ⟨fun i => stateAt p t (p.steps + 1 + i), g.epilogue_starts padded valid cells (alone padded),
        fun i _ => g.leads (r := p.steps + 1 + i) (by omega) (by omega)⟩ }

end Given
end CairoStark.PaperCpu
