import CairoStark.Proof.Felt
import CairoStark.Spec.Builtins.Curve

/-! The group law of the curve. One pair of equations describes chords and tangents alike, so few cases arise. -/

namespace CairoStark.Curve
open Point

/-- The line with slope `s` meets the curve in both points, and touches it if they are the same. -/
def Line (x y x' y' s : Felt) : Prop := y' - y = s * (x' - x) ∧ s * (y + y') = x * x + x * x' + x' * x' + 1

/-- The mirror image of such a line's third point. -/
abbrev along (x y x' s : Felt) : Point := affine (s * s - x - x') (s * (x - (s * s - x - x')) - y)

instance : Neg Point := ⟨fun | infinity => infinity | affine x y => affine x (-y)⟩

variable {x y x' y' s : Felt} {p q r : Point}

theorem cancel {a b c : Felt} (h : c ≠ 0) (same : a * c = b * c) : a = b := by
  have := Lean.Grind.Field.mul_inv_cancel h
  generalize c⁻¹ = d at this
  grobner

theorem div_eq {a b c : Felt} (h : b ≠ 0) (same : a = c * b) : a / b = c := by
  rw [Lean.Grind.Field.div_eq_mul_inv, same, Lean.Grind.Semiring.mul_assoc, Lean.Grind.Field.mul_inv_cancel h,
    Lean.Grind.Semiring.mul_one]

theorem exists_quotient (a : Felt) {b : Felt} (h : b ≠ 0) : ∃ c, a = c * b :=
  ⟨a * b⁻¹, by rw [Lean.Grind.Semiring.mul_assoc, Lean.Grind.Field.inv_mul_cancel h, Lean.Grind.Semiring.mul_one]⟩

@[simp] theorem infinity_add (p : Point) : infinity + p = p := by cases p <;> rfl
@[simp] theorem add_infinity (p : Point) : p + infinity = p := by cases p <;> rfl
@[simp] theorem neg_infinity : -infinity = infinity := rfl
theorem neg_affine : -affine x y = affine x (-y) := rfl

theorem neg_neg (p : Point) : - -p = p := by
  cases p <;> simp [neg_affine, Lean.Grind.AddCommGroup.neg_neg]

theorem affine_add : affine x y + affine x' y' = if x = x' ∧ y + y' = 0 then infinity else
    along x y x' (if x = x' then (3 * (x * x) + 1) / (y + y') else (y' - y) / (x' - x)) := rfl

theorem add_chord (differ : x ≠ x') (slope : y' - y = s * (x' - x)) : affine x y + affine x' y' = along x y x' s := by
  rw [affine_add, if_neg (differ ·.1), if_neg differ, div_eq (fun _ => differ (by grobner)) slope]

theorem add_tangent (differ : y + y' ≠ 0) (slope : 3 * (x * x) + 1 = s * (y + y')) :
    affine x y + affine x y' = along x y x s := by
  rw [affine_add, if_neg (differ ·.2), if_pos rfl, div_eq differ slope]

theorem add_neg (p : Point) : p + -p = infinity := by
  cases p with
  | infinity => rfl
  | affine x y => rw [neg_affine, affine_add, if_pos ⟨rfl, by grobner⟩]

theorem Point.OnCurve.neg (on : p.OnCurve) : (-p).OnCurve := by
  cases p with
  | infinity => trivial
  | affine x y => simp only [OnCurve] at *; grobner

/-- The curve has no singular point, so the line is not vertical. -/
theorem Line.not_opposite (line : Line x y x' y' s) (on : (affine x y).OnCurve) : ¬(x = x' ∧ y + y' = 0) := by
  rintro ⟨rfl, opposite⟩
  obtain ⟨first, second⟩ := line
  have flat : y = 0 := by clear second on; grobner
  have steep : 3 * (x * x) + 1 = 0 := by clear first on; grobner
  refine (by decide +kernel : 27 * (beta * beta) + 4 ≠ 0) ?_
  simp only [OnCurve] at on
  clear first second opposite
  grobner

theorem Line.add (line : Line x y x' y' s) (on : (affine x y).OnCurve) :
    affine x y + affine x' y' = along x y x' s := by
  by_cases same : x = x'
  · subst same
    exact add_tangent (fun h => line.not_opposite on ⟨rfl, h⟩) (by rw [line.2]; grobner)
  · exact add_chord same line.1

theorem opposite_or_line (on : (affine x y).OnCurve) (on' : (affine x' y').OnCurve) :
    affine x' y' = -affine x y ∨ ∃ s, Line x y x' y' s := by
  simp only [OnCurve] at on on'
  by_cases same : x' - x = 0
  · by_cases opposite : y + y' = 0
    · exact .inl (by rw [neg_affine]; congr 1 <;> grobner)
    · obtain ⟨s, slope⟩ := exists_quotient (3 * (x * x) + 1) opposite
      exact .inr ⟨s, cancel opposite (by grobner), by grobner⟩
  · obtain ⟨s, slope⟩ := exists_quotient (y' - y) same
    exact .inr ⟨s, slope, cancel same (by grobner)⟩

theorem Line.symm (line : Line x y x' y' s) : Line x' y' x y s := by
  obtain ⟨_, _⟩ := line; constructor <;> grobner

theorem Point.OnCurve.add (hp : p.OnCurve) (hq : q.OnCurve) : (p + q).OnCurve := by
  rcases p with _ | ⟨x, y⟩; · simpa
  rcases q with _ | ⟨x', y'⟩; · simpa
  obtain opposite | ⟨s, line⟩ := opposite_or_line hp hq
  · rw [opposite, add_neg]; trivial
  · rw [line.add hp]
    obtain ⟨_, _⟩ := line
    clear hq
    simp only [OnCurve] at *
    grobner

theorem add_comm (hp : p.OnCurve) (hq : q.OnCurve) : p + q = q + p := by
  rcases p with _ | ⟨x, y⟩; · simp
  rcases q with _ | ⟨x', y'⟩; · simp
  obtain opposite | ⟨s, line⟩ := opposite_or_line hp hq
  · rw [opposite, add_neg, ← add_neg (-affine x y), neg_neg]
  · rw [line.add hp, line.symm.add hq, affine.injEq]
    have := line.1
    constructor <;> grobner

theorem add_neg_cancel (hp : p.OnCurve) (hq : q.OnCurve) : p + q + -q = p := by
  have sum := hp.add hq
  rcases p with _ | ⟨x, y⟩; · simp [add_neg]
  rcases q with _ | ⟨x', y'⟩; · simp
  obtain opposite | ⟨s, line⟩ := opposite_or_line hp hq
  · rw [opposite, add_neg, neg_neg, infinity_add]
  · rw [line.add hp] at sum ⊢
    obtain ⟨_, _⟩ := line
    rw [neg_affine, Line.add (s := -s) (by constructor <;> grobner) sum, affine.injEq]
    constructor <;> grobner

/-- The two slopes that give `(a + b) + c` have the same sum as the two that give `a + (b + c)`. -/
theorem Line.assoc {xa ya xb yb xc yc s t u : Felt} (ab : Line xa ya xb yb s) (bc : Line xb yb xc yc t)
    (outer : Line (s * s - xa - xb) (s * (xa - (s * s - xa - xb)) - ya) xc yc u)
    (finite : ¬(s * s - xa - xb = xc ∧ s * (xa - (s * s - xa - xb)) - ya + yc = 0)) :
    Line xa ya (t * t - xb - xc) (t * (xb - (t * t - xb - xc)) - yb) (u + s - t) ∧
      along (s * s - xa - xb) (s * (xa - (s * s - xa - xb)) - ya) xc u = along xa ya (t * t - xb - xc) (u + s - t) := by
  obtain ⟨_, _⟩ := ab; obtain ⟨_, _⟩ := bc; obtain ⟨_, _⟩ := outer
  have key : (u + s) * (t - s) = xc - xa := by
    by_cases same : s * s - xa - xb = xc
    · refine cancel (fun h => finite ⟨same, h⟩) ?_
      have rise : s * (xa - (s * s - xa - xb)) - ya + yc = (t - s) * (xc - xb) := by grobner
      have bend : (u + s) * (s * (xa - (s * s - xa - xb)) - ya + yc) = (xc - xa) * (xc - xb) := by grobner
      rw [show ∀ a b c : Felt, a * b * c = b * (a * c) by intros; grobner, bend, rise]
      grobner
    · exact cancel (c := s * s - xa - xb - xc) (fun _ => same (by grobner)) (by clear finite same; grobner)
  clear finite
  rw [affine.injEq]
  refine ⟨⟨?_, ?_⟩, ?_, ?_⟩ <;> grobner

theorem add_assoc (hp : p.OnCurve) (hq : q.OnCurve) (hr : r.OnCurve) : p + q + r = p + (q + r) := by
  have sum := hp.add hq
  by_cases first : q = -p
  · subst first
    have := add_neg_cancel hr hq
    rw [neg_neg] at this
    rw [add_neg, infinity_add, add_comm hp (hq.add hr), add_comm hq hr, this]
  by_cases second : r = -q
  · rw [second, add_neg_cancel hp hq, add_neg, add_infinity]
  by_cases third : r = -(p + q)
  · have back : -p + (p + q) = q := by rw [add_comm hp.neg sum, add_comm hp hq, add_neg_cancel hq hp]
    have := add_neg_cancel hp.neg sum
    rw [back] at this
    rw [third, this, add_neg, add_neg]
  rcases p with _ | ⟨xa, ya⟩; · simp
  rcases q with _ | ⟨xb, yb⟩; · simp
  rcases r with _ | ⟨xc, yc⟩; · simp
  obtain ⟨s, ab⟩ := (opposite_or_line hp hq).resolve_left first
  obtain ⟨t, bc⟩ := (opposite_or_line hq hr).resolve_left second
  rw [ab.add hp] at sum third ⊢
  obtain ⟨u, outer⟩ := (opposite_or_line sum hr).resolve_left third
  obtain ⟨line, same⟩ := ab.assoc bc outer (outer.not_opposite sum)
  rw [bc.add hq, outer.add sum, line.add hp, same]

end CairoStark.Curve
