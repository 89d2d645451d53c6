import CairoStark.Proof.Bit
import CairoStark.Proof.Builtins.Curve

/-! What the builtins on the curve share: scalars in digits, additions and ladders. -/

namespace CairoStark.Curve
open Point

/-- Each `rest` is a digit plus `base` times the next, so the first is the number that the digits spell. -/
theorem spelled (base : Nat) : ∀ (rows : Nat) (digit : Nat → Nat) (rest : Nat → Felt), rest rows = 0 →
    (∀ i < rows, digit i < base ∧ rest i = digit i + base * rest (i + 1)) →
    ∃ n < base ^ rows, rest 0 = (n : Nat) ∧ ∀ i < rows, digit i = n / base ^ i % base
  | 0, _, _, last, _ => ⟨0, by simp, last.trans (Felt.cast_ofNat 0).symm, nofun⟩
  | rows + 1, digit, rest, last, step => by
    obtain ⟨n, small, value, digits⟩ :=
      spelled base rows (digit <| · + 1) (rest <| · + 1) last fun i hi => step (i + 1) (by omega)
    obtain ⟨low, first⟩ := step 0 (by omega)
    refine ⟨digit 0 + base * n, ?_, by rw [first, value, Felt.cast_add, Felt.cast_mul], fun i hi => ?_⟩
    · have := Nat.mul_le_mul_left base (Nat.succ_le_of_lt small)
      rw [Nat.mul_succ] at this
      rw [Nat.pow_succ']; omega
    · cases i with
      | zero => simp [Nat.mod_eq_of_lt low]
      | succ i =>
        rw [Nat.pow_succ', ← Nat.div_div_eq_div_mul, Nat.add_mul_div_left _ _ (by omega), Nat.div_eq_of_lt low,
          Nat.zero_add, digits i (by omega)]

/-- `tight` says whether `a` is `b` or less. -/
def Compares (tight : Felt) (a b : Nat) : Prop := tight = 1 ∧ a = b ∨ tight = 0 ∧ a < b

/-- A comparison from the top digit down. -/
theorem compared {base : Nat} (positive : 0 < base) : ∀ (rows a b : Nat) (tight : Nat → Felt),
    a < base ^ rows → b < base ^ rows → tight rows = 1 →
    (∀ i < rows, (tight (i + 1) = 0 → tight i = 0) ∧
      (tight (i + 1) = 1 → Compares (tight i) (a / base ^ i % base) (b / base ^ i % base))) →
    Compares (tight 0) a b
  | 0, a, b, _, ha, hb, top, _ => .inl ⟨top, by rw [Nat.pow_zero] at ha hb; omega⟩
  | rows + 1, a, b, tight, ha, hb, top, step => by
    rw [Nat.pow_succ'] at ha hb
    have above := compared positive rows (a / base) (b / base) (tight <| · + 1) (Nat.div_lt_of_lt_mul ha)
      (Nat.div_lt_of_lt_mul hb) top fun i hi => by
        simpa only [Nat.pow_succ', Nat.div_div_eq_div_mul] using step (i + 1) (by omega)
    obtain ⟨loose, close⟩ := step 0 (by omega)
    rcases above with ⟨one, same⟩ | ⟨zero, less⟩
    · have ha := Nat.div_add_mod a base
      have hb := Nat.div_add_mod b base
      rw [same] at ha
      rw [Nat.pow_zero, Nat.div_one, Nat.div_one] at close
      exact (close one).imp (.imp_right (by omega)) (.imp_right (by omega))
    · exact .inr ⟨loose zero, Nat.lt_of_div_lt_div less⟩

/-- Above the last row, the comparison is tight. -/
theorem above_eq (last i : Nat) (next : Felt) :
    1 + (if i < last then 1 else 0) * (next - 1) = if i + 1 < last + 1 then next else 1 := by
  simp only [Nat.add_lt_add_iff_right]
  split <;> grobner

theorem Compares.val {tight : Felt} {n : Nat} (h : Compares tight n (𝔭 - 1)) : (n : Felt).val = n :=
  Felt.val_cast (by rcases h with ⟨_, _⟩ | ⟨_, _⟩ <;> omega)

theorem bit_cast {b : Felt} {n : Nat} (h : b.val = n) : b = (n : Nat) := h ▸ (Felt.cast_val b).symm

/-- The addition of two points with distinct x. -/
theorem addition {x y x' y' inverse s u v : Felt} (distinct : inverse * (x - x') = 1) (slope : s = inverse * (y - y'))
    (hu : u = s * s - x - x') (hv : v = s * (x - u) - y) : affine u v = affine x y + affine x' y' := by
  subst hv hu
  exact (add_chord (by grobner) (by grobner)).symm

/-- A row of `start + scalar * base`. -/
structure Multiples where
  (bit rest x y inverse slope baseX baseY : Felt)

structure Multiples.Holds (a next : Multiples) (more : Felt) : Prop where
  bit : a.bit * (a.bit - 1) = 0
  rest : a.rest - a.bit = 2 * (more * next.rest)
  distinct : a.inverse * (a.x - a.baseX) = a.bit
  slope : a.slope = a.inverse * (a.y - a.baseY)
  x : more = 1 → next.x = a.x + a.bit * (a.slope * a.slope - a.x - a.baseX - a.x)
  y : more = 1 → next.y = a.y + a.bit * (a.slope * (a.x - next.x) - a.y - a.y)

/-- The last row's bit is not added. -/
theorem multiples (a : Nat → Multiples) {start base : Element}
    (holds : ∀ i < 256, (a i).Holds (a (i + 1)) (if i < 255 then 1 else 0))
    (first : affine (a 0).x (a 0).y = start.val)
    (bases : ∀ i < 255, affine (a i).baseX (a i).baseY = ((2 ^ i : Nat) • base).val) :
    ∃ n < 2 ^ 256, (a 0).rest = (n : Nat) ∧ (∀ i < 256, (a i).bit.val = n / 2 ^ i % 2) ∧
      affine (a 255).x (a 255).y = (start + (n % 2 ^ 255) • base).val := by
  obtain ⟨n, small, value, bits⟩ := spelled 2 256 (a · |>.bit.val) (fun i => if i < 256 then (a i).rest else 0)
    (if_neg (by omega)) fun i hi => by
      refine ⟨Nat.lt_succ_of_le (bit_le (holds i hi).bit), ?_⟩
      have rest := (holds i hi).rest
      simp only [if_pos hi, Felt.cast_val, Felt.cast_ofNat, show i + 1 < 256 ↔ i < 255 by omega]
      split at rest <;> simp only [*, if_true, if_false] <;> grobner
  refine ⟨n, small, value, bits, ?_⟩
  suffices ∀ i ≤ 255, affine (a i).x (a i).y = (start + (n % 2 ^ i) • base).val from this 255 (Nat.le_refl _)
  intro i hi
  induction i with
  | zero => simpa [Nat.mod_one]
  | succ i before =>
    obtain ⟨bit, -, distinct, slope, x, y⟩ := holds i (by omega)
    replace x := x (if_pos hi); replace y := y (if_pos hi)
    rw [Nat.mod_pow_succ, Element.add_smul, ← Element.add_assoc, Element.val_add, ← before (by omega),
      Element.mul_smul, ← bits i (by omega)]
    rcases Felt.bit bit with h | h <;> rw [h] at x y distinct ⊢ <;> clear bit h value
    · rw [show (0 : Felt).val = 0 by decide +kernel, Element.zero_smul, Element.val_zero, add_infinity, x, y]
      congr 1 <;> grobner
    · rw [show (1 : Felt).val = 1 by decide +kernel, Element.one_smul, ← bases i hi]
      exact addition distinct slope (by rw [x]; grobner) (by rw [y]; grobner)

/-- A row's base is doubled along a tangent. -/
structure Multiples.Doubles (a next : Multiples) (tangent : Felt) : Prop where
  slope : 2 * (a.baseY * tangent) = 3 * (a.baseX * a.baseX) + 1
  x : next.baseX = tangent * tangent - a.baseX - a.baseX
  y : next.baseY = tangent * (a.baseX - next.baseX) - a.baseY

theorem doublings (a : Nat → Multiples) {base : Element} (holds : ∀ i < 255, ∃ t, (a i).Doubles (a (i + 1)) t)
    (first : affine (a 0).baseX (a 0).baseY = base.val) :
    ∀ i < 255, affine (a i).baseX (a i).baseY = ((2 ^ i : Nat) • base).val := by
  intro i hi
  induction i with
  | zero => simpa
  | succ i before =>
    replace before := before (by omega)
    obtain ⟨t, slope, x, y⟩ := holds i (by omega)
    rw [Element.pow_succ_smul, Element.val_add, ← before,
      Line.add (s := t) (by clear x y; constructor <;> grobner) (before ▸ Element.onCurve _), y, x]

end CairoStark.Curve
