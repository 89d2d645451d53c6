import CairoStark.Spec.Piece

/-! Taking a constraint out of its family, and the gates off a constraint. -/

namespace CairoStark
open Lean.Grind

theorem zero_iff {values : List Felt} : Zero values ↔ ∀ value ∈ values, value = 0 := by
  induction values <;> simp [Zero, *]

theorem allZero_iff {families : List (List Felt)} : AllZero families ↔ ∀ family ∈ families, Zero family := by
  induction families <;> simp [AllZero, *]

/-- A family of constraints that has one formula. -/
theorem each (n : Nat) (f : Nat → Felt) (h : Zero ((List.range n).map f)) {i : Nat} (hi : i < n) : f i = 0 :=
  zero_iff.1 h _ (List.mem_map_of_mem (List.mem_range.2 hi))

variable {s g a b : Felt}

theorem both (hs : s = 1) (hg : g = 1) : s * g = 1 := by rw [hs, hg, Semiring.mul_one]

theorem ungate (hs : s = 1) (h : s * a = 0) : a = 0 := by rwa [hs, Semiring.one_mul] at h
theorem ungate_eq (hs : s = 1) (h : s * (a - b) = 0) : a = b := AddCommGroup.sub_eq_zero_iff.1 (ungate hs h)

/-- The same for a selector times a periodic column. -/
theorem gated (hs : s = 1) (hg : g = 1) (h : s * g * a = 0) : a = 0 := ungate (both hs hg) h
theorem gated_eq (hs : s = 1) (hg : g = 1) (h : s * g * (a - b) = 0) : a = b := ungate_eq (both hs hg) h

end CairoStark
