import CairoStark.Proof.Builtins.Keccak.Round
import CairoStark.Proof.Builtins.Keccak.Words

/-! An instance of Keccak is a true one: stage 0 reads the input, and stage 24, so many rounds later, the output. -/

namespace CairoStark.Builtins.Keccak
open Hashes CairoStark.Keccak Generated.Keccak

/-- The cell that the first slot of an instance's row reads. -/
def firstCell (r : Nat) : Nat := 8 * (r / 384) + 4 * (r % 2)

theorem addresses {m count x} {address : Felt} (R : Region component m count x) (start : (x 0).row.address 0 = address)
    (i : Nat) (hi : i < count * 512) :
    (x i).row.address 0 = address + (i / 512 * 16 + firstCell (i % 512) : Nat) := by
  have table : table0 = (List.range 512).map fun r => if r % 2 = 0 ∨ r = 383 ∨ r = 511 then 4 else 𝔭 - 4 := by
    decide +kernel
  induction i with
  | zero => exact start.trans (Lean.Grind.Semiring.add_zero _).symm
  | succ i ih =>
    have inside : i < count * 512 := by omega
    have rule := equal (holds_addr_step (R.holds i inside)).1 (R.notLast i hi)
    have index : (x i).index = i % 512 := R.index i inside
    rw [← R.next, rule, ih inside, index, periodic0, lookup table, Lean.Grind.Semiring.add_assoc, ← Felt.cast_add]
    refine congrArg (address + ·) (Felt.ext ?_)
    rw [Felt.val_cast_mod, Felt.val_cast_mod, Nat.mod_mod]
    clear table rule ih index
    split
    · exact congrArg (· % 𝔭) (by unfold firstCell; omega)
    · refine .trans (congrArg (· % 𝔭) ?_) (Nat.add_mod_right ..)
      unfold firstCell; omega

def stage (y : Nat → Frame) (t q : Nat) : Frame := y (16 * t + (15 - q))

section
variable {m : Memory} {y : Nat → Frame} (I : Instance component 512 m y)
include I

theorem isStage {t : Nat} (ht : t < 25) : Stage t (stage y t) where
  used := ht
  holds _ _ := I.holds _ (by omega)
  selector _ _ := I.selector _ (by omega)
  index _ _ := I.index _ (by omega)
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

variable {address : Felt} (first : ∀ r < 512, (y r).row.address 0 = address + (firstCell r : Nat))
include first

theorem value {r slot : Nat} (hr : r < 512) (hs : slot < 4) :
    (y r).row.value slot = m (address + (firstCell r + slot : Nat)) := by
  rw [← I.reads r hr slot hs, Felt.cast_add, ← Lean.Grind.Semiring.add_assoc, ← first r hr]
  have ⟨h1, h2, h3, _⟩ := holds_slot_addr (I.holds r hr)
  refine congrArg m ?_
  match slot with
  | 0 => exact (Lean.Grind.Semiring.add_zero _).symm
  | 1 => exact equal h1 (I.selector r hr)
  | 2 => exact equal h2 (I.selector r hr)
  | 3 => exact equal h3 (I.selector r hr)

/-- Side 0 is the input, and side 1 the output. -/
theorem cell_eq {side w : Nat} (hs : side < 2) (hw : w < 8) : (m (address + (8 * side + w : Nat))).val =
    string (state (24 * side) (stage y (24 * side))) >>> (200 * w) % 2 ^ 200 := by
  have S := isStage I (t := 24 * side) (by omega)
  have gates : ∀ side < 2, periodic37 (16 * (24 * side) + (15 - 15)) = 1 := by decide +kernel
  have rule := gated (each 8 (fun w => let f := stage y (24 * side) 15
    f.selector * periodic37 f.index * (f.row.work (187 + w) - if w < 4 then f.row.value w else f.next.value (w - 4)))
    (holds_memory (S.holds 15 (by decide))) hw) (S.selector 15 (by decide))
    (by rw [S.index 15 (by decide), gates side hs])
  rw [← S.word hw, rule, stage, I.next]
  split <;> rw [value I first (by omega) (by omega)] <;>
    exact congrArg (fun n : Nat => (m (address + n)).val) (by unfold firstCell; omega)

theorem instance_holds : Holds m address := by
  refine ⟨fun i hi => ?_, ?_⟩
  · show (m (address + i)).val < _
    rw [← Nat.div_add_mod i 8, cell_eq I first (by omega) (by omega)]
    exact Nat.mod_lt _ (Nat.two_pow_pos _)
  · have input (w : Nat) (hw : w < 8) := cell_eq I first (side := 0) (by decide) hw
    have output (w : Nat) (hw : w < 8) := cell_eq I first (side := 1) (by decide) hw
    simp only [Nat.mul_zero, Nat.zero_add, Nat.mul_one] at input output
    rw [join_words output, join_words input, permute_string, rounds I]

end

/-- Each instance of a region of Keccak is a true one. -/
theorem checks : Generated.Keccak.component.Checks 16 Keccak.Holds := by
  intro m count x address R start k hk
  refine instance_holds (.of_region R hk) fun r hr => ?_
  have := addresses R (start.trans (Lean.Grind.Semiring.add_zero address)) (k * 512 + r) (by omega)
  rwa [show (k * 512 + r) / 512 = k by omega, Nat.mul_add_mod_of_lt hr, Felt.cast_add,
    ← Lean.Grind.Semiring.add_assoc] at this

end CairoStark.Builtins.Keccak
