import CairoStark.Proof.Roots

/-! Two lists of tuples seldom have the same product of factors, unless each tuple of one is in the other. -/

namespace CairoStark.Products
open Roots

/-- The product of these tuples' factors. -/
def weigh (alpha z : Felt) (tuples : List (List Felt)) : Felt := product (tuples.map (z - folded alpha ·))

/-- This holds for all but few alphas, and for each of the others at all but few points. -/
def Mostly (holds : Felt → Felt → Prop) : Prop :=
  ∃ alphas : List Felt, alphas.length ≤ 2 ^ 44 ∧
    ∀ alpha, ∃ points : List Felt, points.length ≤ 2 ^ 44 ∧ (alpha ∉ alphas → ∀ z ∉ points, holds alpha z)

theorem degree_weigh (alpha : Felt) (tuples : List (List Felt)) : Degree tuples.length (weigh alpha · tuples) := by
  simpa [weigh, Function.comp_def] using degree_product (tuples.map (folded alpha))

theorem weigh_eq_zero {alpha z : Felt} {tuples : List (List Felt)} :
    weigh alpha z tuples = 0 ↔ ∃ tuple ∈ tuples, folded alpha tuple = z := by
  have (a : Felt) : z - a = 0 ↔ a = z := by grind
  simp only [weigh, product_eq_zero, List.mem_map, this]

/-- Equal products show that each sent tuple is taken. They need be equal only if the point and the factors of `sent`
are not zero, so a proof of that may divide by those. -/
def Tests (sent taken : List (List Felt)) (alpha z : Felt) : Prop :=
  (z ≠ 0 → weigh alpha z sent ≠ 0 → weigh alpha z sent = weigh alpha z taken) → sent ⊆ taken

theorem mostly_tests {sent taken : List (List Felt)} (arity : Nat) (short : arity ≤ 16)
    (sentArity : ∀ tuple ∈ sent, tuple.length = arity) (takenArity : ∀ tuple ∈ taken, tuple.length = arity)
    (fewSent : sent.length ≤ 2 ^ 40) (fewTaken : taken.length ≤ 2 ^ 40) : Mostly (Tests sent taken) := by
  by_cases included : sent ⊆ taken
  · exact ⟨[], by simp, fun _ => ⟨[], by simp, fun _ _ _ _ => included⟩⟩
  obtain ⟨tuple, isSent, notTaken⟩ : ∃ tuple, tuple ∈ sent ∧ tuple ∉ taken := by
    simpa [List.subset_def] using included
  obtain rfl := sentArity tuple isSent
  obtain ⟨alphas, few, separates⟩ := folded_separates tuple taken takenArity
  refine ⟨alphas, by have := Nat.mul_le_mul short fewTaken; omega, fun alpha => ?_⟩
  by_cases out : alpha ∈ alphas
  · exact ⟨[], by simp, fun h => (h out).elim⟩
  have vanishes : weigh alpha (folded alpha tuple) sent = 0 := weigh_eq_zero.2 ⟨tuple, isSent, rfl⟩
  have stays : weigh alpha (folded alpha tuple) taken ≠ 0 := fun zero =>
    have ⟨other, isTaken, same⟩ := weigh_eq_zero.1 zero
    notTaken (separates alpha out other isTaken same ▸ isTaken)
  have difference (a b : Felt) : a - b = 0 ↔ a = b := by grind only
  obtain ⟨roots, fewRoots, all⟩ :=
    (((degree_weigh alpha sent).mono fewSent).sub ((degree_weigh alpha taken).mono fewTaken)).roots
      (y := folded alpha tuple) fun zero => stays ((difference _ _).1 zero ▸ vanishes)
  refine ⟨0 :: (sent.map (folded alpha) ++ roots), by simp; omega, fun _ z good same => ?_⟩
  simp only [List.mem_cons, List.mem_append, List.mem_map, not_or] at good
  exact (good.2.2 (all z ((difference _ _).2 (same good.1 (mt weigh_eq_zero.1 good.2.1))))).elim

/-- One set of exceptions serves the three buses. -/
theorem exceptions_of_mostly {memory range calls : Felt → Felt → Prop}
    (hm : Mostly memory) (hr : Mostly range) (hc : Mostly calls) :
    ∃ exceptions : Exceptions, ∀ c : Challenges, c.Avoid exceptions →
      memory c.fold (c.point .memory) ∧ range c.fold (c.point .range) ∧ calls c.fold (c.point .calls) := by
  obtain ⟨am, fewM, hm⟩ := hm
  obtain ⟨ar, fewR, hr⟩ := hr
  obtain ⟨ac, fewC, hc⟩ := hc
  refine ⟨⟨am ++ (ar ++ ac), fun alpha bus => match bus with
    | .memory => (hm alpha).choose
    | .range => (hr alpha).choose
    | _ => (hc alpha).choose, by simp only [List.length_append]; omega, fun alpha bus => ?_⟩, fun c avoid => ?_⟩
  · split
    · exact (hm alpha).choose_spec.1
    · exact (hr alpha).choose_spec.1
    · exact (hc alpha).choose_spec.1
  · obtain ⟨out, points⟩ := avoid
    simp only [List.mem_append, not_or] at out
    exact ⟨(hm _).choose_spec.2 out.1 _ (points .memory), (hr _).choose_spec.2 out.2.1 _ (points .range),
      (hc _).choose_spec.2 out.2.2 _ (points .calls)⟩

end CairoStark.Products
