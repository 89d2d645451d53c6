import CairoStark.Proof.Builtins.Modular.Rules
import CairoStark.Spec.Builtins.Modular

/-! The cells that the rows of an instance of `add_mod` or `mul_mod` read, and the words that they bound. -/

namespace CairoStark.Builtins.Modular
open Lean.Grind
open Generated.AddMod hiding component

variable {isProduct : Bool} {m : Memory} {base : Felt} {x : Nat → Frame}
  (h : Placed (component isProduct) m base cell x)
include h

theorem row (r : Nat) (hr : r < 64 := by omega) : Rules isProduct (x r) ∧ (x r).selector = 1 ∧ (x r).index = r :=
  ⟨rules (h.holds r hr), h.selector r hr, h.index r hr⟩

theorem gate {r : Nat} {f : Nat → Felt} (one : f r = 1) (hr : r < 64 := by omega) :
    (x r).selector * f (x r).index = 1 :=
  both (h.selector r hr) (by rw [h.index r hr, one])

theorem reads (r slot : Nat) (hr : r < 64 := by omega) (hs : slot < 4 := by decide) :
    (x r).row.value slot = m ((x r).row.address slot) := (h.reads r hr slot hs).symm

/-- `slot_addr` places the other slots, where its gates are open. -/
theorem slots (r : Nat) (hr : r < 64 := by omega) :
    (x r).row.value 0 = m (base + cell r) ∧ (x r).row.value 1 = m (base + (cell r + periodic1 r)) ∧
    (periodic2 r = 1 → (x r).row.value 2 = m (base + (cell r + periodic3 r))) ∧
    (periodic4 r = 1 → (x r).row.value 3 = m (base + (cell r + periodic5 r))) := by
  obtain ⟨rules, on, index⟩ := row h r
  obtain ⟨h1, h2, h3, -⟩ := rules.slotAddr
  refine ⟨by rw [reads h r 0, h.address r hr], ?_, fun one => ?_, fun one => ?_⟩
  · rw [reads h r 1, ungate_eq on h1, h.address r hr, index, Semiring.add_assoc]
  · rw [reads h r 2, ungate_eq (gate h one) h2, h.address r hr, index, Semiring.add_assoc]
  · rw [reads h r 3, ungate_eq (gate h one) h3, h.address r hr, index, Semiring.add_assoc]

/-- The second row of each pair reads the modulus. -/
theorem modulus (j i : Nat) (hj : j < 32 := by omega) (hi : i < 4 := by omega) :
    (x (2 * j)).next.value i = m (base + i) := by
  have tables : ∀ j < 32, let r := 2 * j + 1; cell r = 0 ∧ periodic2 r = 1 ∧ periodic4 r = 1 ∧
      cell r + periodic1 r = (1 : Nat) ∧ cell r + periodic3 r = (2 : Nat) ∧ cell r + periodic5 r = (3 : Nat) := by
    decide +kernel
  obtain ⟨c0, g2, g3, c1, c2, c3⟩ := tables j hj
  obtain ⟨v0, v1, v2, v3⟩ := slots h (2 * j + 1)
  rw [h.next]
  match i with
  | 0 => rw [v0, c0]
  | 1 => rw [v1, c1]
  | 2 => rw [v2 g2, c2]
  | 3 => rw [v3 g3, c3]

theorem same_work (r i : Nat) (hr : r < 64 := by omega) (hi : i < 16 := by omega) :
    (x r).row.work i = (x 0).row.work i :=
  have tables : ∀ r < 63, periodic6 r = 1 := by decide +kernel
  h.same (·.work i) hr fun _ holds on more => gated_eq on (tables _ more) (each 16 _ (rules holds).sameWords hi :)

theorem bounds (j : Nat) (hj : j < 32 := by omega) :
    (word (x (2 * j))).val < 2 ^ 96 ∧ (biasedCarry (x (2 * j))).val < 2 ^ 112 :=
  limbs_lt (h.ranges _ (show _ < 64 by omega)) (h.next _ ▸ h.ranges _ (show _ < 64 by omega))

/-- The working cells hold the words that the offsets point to. -/
theorem operand_word {j i : Nat} (hj : j < 3) (hi : i < 4) :
    words (x 0).row j i = m (CairoStark.Modular.operand m base j + i) ∧ (words (x 0).row j i).val < 2 ^ 96 := by
  have tables : ∀ j < 3, ∀ i < 4, let r := 2 * (4 * j + i); periodic7 r = 1 ∧ periodic8 r = (j : Nat) ∧
      periodic9 r = (i : Nat) ∧ (cell r : Felt) = 4 ∧ cell r + periodic1 r = 5 := by decide +kernel
  obtain ⟨one, operand, position, c0, c1⟩ := tables j hj i hi
  obtain ⟨rules, on, index⟩ := row h (2 * (4 * j + i))
  have gate := gate h one
  obtain ⟨v0, v1, -⟩ := slots h (2 * (4 * j + i))
  have checked := one_each rules.operandWord (first := 0) (j := 4 * j + i) on (by rw [index]; omega)
    (by omega) (by decide +kernel)
  rw [words, ← same_work h (2 * (4 * j + i)) (4 * j + i), ← checked]
  refine ⟨?_, (bounds h (4 * j + i)).1⟩
  rw [← ungate_eq gate rules.wordValue.1, reads h _ 3, ungate_eq gate rules.wordAddr.1, reads h _ 2,
    ungate_eq gate rules.offsetAddr.1, index, operand, position, v0, v1, c1, c0, CairoStark.Modular.operand]

theorem modulus_words : CairoStark.Modular.HasWords m base := by
  intro i hi
  obtain ⟨rules, on, index⟩ := row h (2 * (12 + i))
  rw [← modulus h (12 + i) i,
    ← one_each rules.modulusWord on index (by omega) (by decide +kernel)]
  exact (bounds h (12 + i)).1

theorem quotient_words : AreWords (words (x 0).row 3) := by
  intro i hi
  obtain ⟨rules, on, index⟩ := row h (2 * (16 + i))
  rw [words, ← same_work h (2 * (16 + i)) (4 * 3 + i), ← words,
    ← one_each rules.quotientWord on index (by omega) (by decide +kernel)]
  exact (bounds h (16 + i)).1

/-- Pair `12 + i` reads cell `i`, that of the next instance, and the count. -/
theorem chain_slots {i : Nat} (hi : i < 7) : (x (2 * (12 + i))).row.value 0 = m (base + i) ∧
    (x (2 * (12 + i))).row.value 1 = m (base + (7 + i)) ∧ (x (2 * (12 + i))).row.value 2 = m (base + 6) := by
  have tables : ∀ i < 7, let r := 2 * (12 + i); cell r = i ∧ cell r + periodic1 r = 7 + i ∧ periodic2 r = 1 ∧
      cell r + periodic3 r = 6 := by decide +kernel
  obtain ⟨c0, c1, one, c2⟩ := tables i hi
  obtain ⟨v0, v1, v2, -⟩ := slots h (2 * (12 + i))
  rw [v0, v1, v2 one, c1, c2, c0]
  exact ⟨rfl, rfl, rfl⟩

theorem chained : CairoStark.Modular.IsChained m base := by
  intro more
  have follows (i : Nat) (hi : i < 7) : m (base + (7 + i)) = m (base + i) + periodic11 (2 * (12 + i)) := by
    have tables : ∀ i < 7, periodic10 (2 * (12 + i)) = 1 := by decide +kernel
    obtain ⟨rules, on, index⟩ := row h (2 * (12 + i))
    have rule := ungate (gate h (tables i hi)) rules.chain.1
    obtain ⟨v0, v1, v2⟩ := chain_slots h hi
    rw [v0, v1, v2, index] at rule
    have := (Felt.eq_zero_of_mul rule).resolve_left (mt AddCommGroup.sub_eq_zero_iff.mp more)
    rw [← AddCommGroup.sub_eq_zero_iff.mp this, Semiring.add_comm (m _), AddCommGroup.sub_add_cancel]
  have ⟨same, three, down, twelve, thirteen⟩ : (∀ i < 5, periodic11 (2 * (12 + i)) = 0) ∧
      periodic11 (2 * (12 + 5)) = 3 ∧ periodic11 (2 * (12 + 6)) = -1 ∧
      (12 : Felt) = 7 + (5 : Nat) ∧ (13 : Felt) = 7 + (6 : Nat) := by decide +kernel
  refine ⟨fun i hi => ?_, ?_, ?_⟩
  · rw [Semiring.add_assoc, follows i (by omega), same i hi, Semiring.add_zero]
  · rw [twelve, follows 5 (by omega), three, Felt.cast_ofNat]
  · rw [thirteen, follows 6 (by omega), down, Felt.cast_ofNat, Ring.sub_eq_add_neg]

end CairoStark.Builtins.Modular
