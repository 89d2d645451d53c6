import CairoStark.Proof.Decode
import CairoStark.Spec.PublicMemory

/-! The public cells in the memory, and the instructions that `encode` puts among them. -/

namespace CairoStark.Code

/-- The memory has these values from this address on. -/
def Stored (m : Memory) (first : Nat) (values : List Felt) : Prop :=
  ∀ i < values.length, m (first + i : Nat) = values[i]!

variable {m : Memory} {first : Nat} {a b : List Felt} {s : Statement}

theorem Stored.left (h : Stored m first (a ++ b)) : Stored m first a := fun i hi => by
  simpa [List.getElem?_append_left hi] using h i (by simp; omega)

theorem Stored.right (h : Stored m first (a ++ b)) : Stored m (first + a.length) b := fun i hi => by
  simpa [Nat.add_assoc, List.getElem?_append_right] using h (a.length + i) (by simpa using hi)

theorem stored_of_cells (h : ∀ cell ∈ Statement.cellsFrom first a, m (cell.1 : Nat) = cell.2) : Stored m first a :=
  fun i hi => h (first + i, a[i]!) <|
    List.mem_map.2 ⟨(a[i]!, i), List.mem_zipIdx_iff_getElem?.2 (by simp [hi]), rfl⟩

/-- The public cells, part by part. -/
structure Public (s : Statement) (m : Memory) : Prop where
  bytecode : Stored m 1 s.bytecode
  frame : Stored m (s.initialAp - 2) [s.initialAp, 0]
  starts : Stored m s.initialAp (s.segments.map fun segment => (segment.start : Felt))
  stops : ∀ ap ∈ s.finalAp, Stored m (ap - s.segments.length) (s.segments.map fun segment => (segment.stop : Felt))
  epilogue : Stored m s.epilogueAddress s.epilogue.flatten
  output : ∀ segment ∈ s.segments, segment.builtin = .output → Stored m segment.start s.output

theorem public_of_cells (cells : ∀ cell ∈ s.publicCells, m (cell.1 : Nat) = cell.2) : Public s m := by
  simp only [Statement.publicCells, List.forall_mem_append, List.forall_mem_flatMap] at cells
  obtain ⟨⟨⟨⟨⟨bytecode, frame⟩, starts⟩, stops⟩, epilogue⟩, output⟩ := cells
  exact ⟨stored_of_cells bytecode, stored_of_cells frame, stored_of_cells starts,
    fun ap h => stored_of_cells (stops ap (Option.mem_toList.2 h)), stored_of_cells epilogue,
    fun segment h is => (stored_of_cells (output segment (List.mem_filter.2 ⟨h, decide_eq_true is⟩))).left⟩

/-- An offset that fits in an instruction. -/
abbrev Fits (n : Int) : Prop := -32768 ≤ n ∧ n < 32768

def offset (n : Int) : Felt := ((n + 2 ^ 15).toNat : Nat) - 32768

theorem instructionAt_encode {f : Nat} {dst op0 op1 : Int} {immediate : Option Nat} {ap fp : Felt}
    (h : Stored m first (encode f dst op0 op1 immediate)) (hf : f < 2 ^ 15) (fits : Fits dst ∧ Fits op0 ∧ Fits op1) :
    instructionAt m ⟨first, ap, fp⟩ =
      ⟨offset dst, offset op0, offset op1, f.testBit 0, f.testBit 1, f.testBit 2, f.testBit 3, f.testBit 4,
        f.testBit 5, f.testBit 6, f.testBit 7, f.testBit 8, f.testBit 9, f.testBit 10, f.testBit 11, f.testBit 12,
        f.testBit 13, f.testBit 14, 0⟩ := by
  have word := h 0 (Nat.succ_pos _)
  simp only [encode, List.getElem!_cons_zero, Nat.add_zero] at word
  have decoded := Decode.decode_fields (a := (dst + 2 ^ 15).toNat) (b := (op0 + 2 ^ 15).toNat)
    (c := (op1 + 2 ^ 15).toNat) 0 (by omega) (by omega) (by omega) hf (by omega)
  rw [Nat.mul_zero, Nat.add_zero, ← word] at decoded
  exact decoded

theorem nextAp_eq {i : Instruction} {s : State} (h : i.apAdd = false ∧ i.apAdd1 = false ∧ i.call = false) :
    i.nextAp m s = s.ap := by
  simp only [Instruction.nextAp, h, Bool.false_eq_true, ↓reduceIte, Lean.Grind.Semiring.add_zero]

/-- The program's last instruction leaves ap and fp as they are. -/
theorem Public.final (h : Public s m) (loop : (s.bytecode.drop s.finish).take 2 = finalLoop) {state : State}
    (pc : state.pc = (1 + s.finish : Nat)) :
    let i := instructionAt m state
    i.jnz = false ∧ i.nextAp m state = state.ap ∧ i.nextFp m state = state.fp := by
  have length : 2 ≤ s.bytecode.length - s.finish := by
    have : _ = 2 := congrArg List.length loop
    rw [List.length_take, List.length_drop] at this
    omega
  have stored := h.bytecode
  rw [← s.bytecode.take_append_drop s.finish, ← (s.bytecode.drop s.finish).take_append_drop 2, loop] at stored
  replace stored := stored.right.left
  rw [List.length_take, Nat.min_eq_left (by omega)] at stored
  obtain ⟨_, ap, fp⟩ := state
  subst pc
  rw [instructionAt_encode stored (by decide) (by decide)]
  exact ⟨rfl, nextAp_eq ⟨rfl, rfl, rfl⟩, rfl⟩

end CairoStark.Code
