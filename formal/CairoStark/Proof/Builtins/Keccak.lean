import CairoStark.Proof.Builtins.Keccak.Round
import CairoStark.Proof.Builtins.Keccak.Words

/-! An instance of Keccak is a true one: stage 0 reads the input, and stage 24, so many rounds later, the output. -/

namespace CairoStark.Builtins.Keccak
open Hashes CairoStark.Keccak Generated.Keccak

/-- The cell that the first slot of an instance's row reads. -/
def firstCell (r : Nat) : Nat := 8 * (r / 384) + 4 * (r % 2)

def stage (y : Nat → Frame) (t q : Nat) : Frame := y (16 * t + (15 - q))

section
variable {m : Memory} {y : Nat → Frame} (I : Instance component m y)
include I

theorem isStage {t : Nat} (ht : t < 25) : Stage t (stage y t) where
  used := ht
  holds _ _ := I.holds _ (show _ < 512 by omega)
  selector _ _ := I.selector _ (show _ < 512 by omega)
  index _ _ := I.index _ (show _ < 512 by omega)
  next q _ := (I.next _).trans (congrArg (fun r => (y r).row) (by omega))

theorem rounds : state 24 (stage y 24) = roundConstants.foldl round (state 0 (stage y 0)) := by
  have length : roundConstants.length = 24 := by rw [roundConstants, List.length_map, List.length_range]
  have (t : Nat) (ht : t ≤ 24) : state t (stage y t) = (roundConstants.take t).foldl round (state 0 (stage y 0)) := by
    induction t with
    | zero => rw [List.take_zero, List.foldl_nil]
    | succ t ih =>
      have inside : t < roundConstants.length := by omega
      rw [List.take_succ_eq_append_getElem inside, List.foldl_append, ← ih (by omega), List.foldl_cons, List.foldl_nil,
        (isStage I (t := t) (by omega)).next_state (isStage I (by omega)) (I.next _), constant,
        List.getElem!_cons_succ, getElem!_pos roundConstants t inside]
  rw [this 24 (Nat.le_refl _), List.take_of_length_le (Nat.le_of_eq length)]

end

section
variable {m : Memory} {y : Nat → Frame} {address : Felt} (I : Placed component m address firstCell y)
include I

theorem value {r slot : Nat} (hr : r < 512) (hs : slot < 4) :
    (y r).row.value slot = m (address + (firstCell r + slot : Nat)) := by
  have ⟨h1, h2, h3, _⟩ := holds_slot_addr (I.holds r hr)
  refine (I.read (d := slot) hr hs ?_ _ (Felt.cast_add ..).symm).symm
  match slot with
  | 0 => exact (Lean.Grind.Semiring.add_zero _).symm
  | 1 => exact ungate_eq (I.selector r hr) h1
  | 2 => exact ungate_eq (I.selector r hr) h2
  | 3 => exact ungate_eq (I.selector r hr) h3

/-- Side 0 is the input, and side 1 the output. -/
theorem cell_eq {side w : Nat} (hs : side < 2) (hw : w < 8) : (m (address + (8 * side + w : Nat))).val =
    string (state (24 * side) (stage y (24 * side))) >>> (200 * w) % 2 ^ 200 := by
  have S := isStage I.toInstance (t := 24 * side) (by omega)
  have gates : ∀ side < 2, periodic37 (16 * (24 * side) + (15 - 15)) = 1 := by decide +kernel
  have rule := gated_eq (S.selector 15 (by decide)) (by rw [S.index 15 (by decide), gates side hs])
    (each 8 (fun w => let f := stage y (24 * side) 15
    f.selector * periodic37 f.index * (f.row.work (187 + w) - if w < 4 then f.row.value w else f.next.value (w - 4)))
    (holds_memory (S.holds 15 (by decide))) hw)
  rw [← S.word hw, rule, stage, I.next]
  split <;> rw [value I (by omega) (by omega)] <;>
    exact congrArg (fun n : Nat => (m (address + n)).val) (by unfold firstCell; omega)

theorem instance_holds : Holds m address := by
  refine ⟨fun i hi => ?_, ?_⟩
  · show (m (address + i)).val < _
    rw [← Nat.div_add_mod i 8, cell_eq I (by omega) (by omega)]
    exact Nat.mod_lt _ (Nat.two_pow_pos _)
  · have input (w : Nat) (hw : w < 8) := cell_eq I (side := 0) (by decide) hw
    have output (w : Nat) (hw : w < 8) := cell_eq I (side := 1) (by decide) hw
    simp only [Nat.mul_zero, Nat.zero_add, Nat.mul_one] at input output
    rw [join_words output, join_words input, permute_string, rounds I.toInstance]

end

/-- Each instance of a region of Keccak is a true one. -/
theorem checks : Generated.Keccak.component.Checks 16 Keccak.Holds :=
  Walks.checks (.of_table table0 holds_addr_step) instance_holds

end CairoStark.Builtins.Keccak
