import CairoStark.Proof.Builtins.Chord

/-! The points of the curve as a group, and sums that the kernel can check with no inversion. -/

namespace CairoStark.Curve
open Point

def Element := { p : Point // p.OnCurve }

namespace Element

def val (a : Element) : Point := Subtype.val a
def of (p : Point) (on : p.OnCurve := by decide +kernel) : Element := ⟨p, on⟩
theorem onCurve (a : Element) : a.val.OnCurve := Subtype.property a
theorem ext {a b : Element} (h : a.val = b.val) : a = b := Subtype.ext h

instance : OfNat Element 0 := ⟨of infinity trivial⟩
instance : Add Element := ⟨fun a b => of (a.val + b.val) (a.onCurve.add b.onCurve)⟩

theorem val_of {p : Point} (on : p.OnCurve) : (of p on).val = p := rfl
theorem val_zero : (0 : Element).val = infinity := rfl
theorem val_add (a b : Element) : (a + b).val = a.val + b.val := rfl

@[simp] theorem zero_add (a : Element) : 0 + a = a := ext (infinity_add _)
@[simp] theorem add_zero (a : Element) : a + 0 = a := ext (add_infinity _)
theorem add_comm (a b : Element) : a + b = b + a := ext (Curve.add_comm a.onCurve b.onCurve)
theorem add_assoc (a b c : Element) : a + b + c = a + (b + c) := ext (Curve.add_assoc a.onCurve b.onCurve c.onCurve)

instance : Std.Commutative (α := Element) (· + ·) := ⟨add_comm⟩
instance : Std.Associative (α := Element) (· + ·) := ⟨add_assoc⟩

theorem cancel {a b : Element} (c : Element) (h : a + c = b + c) : a = b := ext <| by
  rw [← add_neg_cancel a.onCurve c.onCurve, ← val_add, h, val_add, add_neg_cancel b.onCurve c.onCurve]

@[irreducible] def copies (n : Nat) (a : Element) : Element := n.repeat (· + a) 0

instance : SMul Nat Element := ⟨copies⟩

unseal copies in
@[simp] theorem zero_smul (a : Element) : 0 • a = 0 := rfl

unseal copies in
theorem succ_smul (n : Nat) (a : Element) : (n + 1) • a = n • a + a := rfl

@[simp] theorem one_smul (a : Element) : 1 • a = a := by rw [succ_smul, zero_smul, zero_add]
theorem two_smul (a : Element) : 2 • a = a + a := by rw [succ_smul, one_smul]

theorem add_smul (m n : Nat) (a : Element) : (m + n) • a = m • a + n • a := by
  induction n with
  | zero => simp
  | succ n rest => rw [← Nat.add_assoc, succ_smul, succ_smul, rest, add_assoc]

theorem mul_smul (m n : Nat) (a : Element) : (m * n) • a = n • m • a := by
  induction n with
  | zero => simp
  | succ n rest => rw [Nat.mul_succ, add_smul, succ_smul, rest]

theorem pow_succ_smul (i : Nat) (a : Element) : (2 ^ (i + 1) : Nat) • a = (2 ^ i : Nat) • a + (2 ^ i : Nat) • a := by
  rw [Nat.pow_succ, mul_smul, two_smul]

/-- Doubling gives what repeated addition does. -/
theorem val_smul (n : Nat) (a : Element) : (n • a).val = n • a.val := by
  induction n using Nat.strongRecOn generalizing a with | _ n rest
  show _ = times n a.val
  rw [times]
  split
  · subst n; rw [zero_smul, val_zero]
  · have half : times (n / 2) (a.val + a.val) = ((n / 2) • (a + a)).val := (rest (n / 2) (by omega) (a + a)).symm
    conv => lhs; rw [← Nat.mod_add_div n 2, add_smul, mul_smul, two_smul, val_add]
    rw [half]
    rcases Nat.mod_two_eq_zero_or_one n with h | h <;> simp [h, val_zero]

end Element

/-- The point `(x / z^2, y / z^3)`, if `z` is not zero. -/
structure Scaled where
  (x y z : Felt)

def Scaled.Is (a : Scaled) (p : Point) : Prop :=
  ∃ x y, p = affine x y ∧ a.x = x * (a.z * a.z) ∧ a.y = y * (a.z * a.z * a.z)

def scaledSum (x y x' y' : Felt) : Scaled :=
  let rise := if x = x' then 3 * (x * x) + 1 else y' - y
  let z := if x = x' then y + y' else x' - x
  let sum := rise * rise - (x + x') * (z * z)
  ⟨sum, rise * (x * (z * z) - sum) - y * (z * z * z), z⟩

theorem scaledSum_is {x y x' y' : Felt} (finite : (scaledSum x y x' y').z ≠ 0) :
    (scaledSum x y x' y').Is (affine x y + affine x' y') := by
  by_cases same : x = x'
  · subst same
    simp only [scaledSum, if_true] at finite ⊢
    obtain ⟨s, slope⟩ := exists_quotient (3 * (x * x) + 1) finite
    refine ⟨_, _, add_tangent finite slope, ?_, ?_⟩ <;> simp only [slope] <;> clear slope finite <;> grobner
  · simp only [scaledSum, if_neg same] at finite ⊢
    obtain ⟨s, slope⟩ := exists_quotient (y' - y) finite
    refine ⟨_, _, add_chord same slope, ?_, ?_⟩ <;> simp only [slope] <;> clear slope finite same <;> grobner

def Scaled.Same (a b : Scaled) : Prop :=
  a.z ≠ 0 ∧ b.z ≠ 0 ∧ a.x * (b.z * b.z) = b.x * (a.z * a.z) ∧ a.y * (b.z * b.z * b.z) = b.y * (a.z * a.z * a.z)

instance (a b : Scaled) : Decidable (a.Same b) := by unfold Scaled.Same; infer_instance

theorem Scaled.Same.eq {a b : Scaled} {p q : Point} (same : a.Same b) (hp : a.Is p) (hq : b.Is q) : p = q := by
  obtain ⟨x, y, rfl, ax, ay⟩ := hp
  obtain ⟨x', y', rfl, bx, by'⟩ := hq
  obtain ⟨ha, hb, hx, hy⟩ := same
  rw [ax, bx] at hx; rw [ay, by'] at hy
  have unit : a.z * b.z ≠ 0 := fun h => (Felt.eq_zero_of_mul h).elim ha hb
  clear ax ay bx by'
  congr 1
  · exact cancel unit (cancel unit (by clear hy ha hb unit; grobner))
  · exact cancel unit (cancel unit (cancel unit (by clear hx ha hb unit; grobner)))

theorem sum_eq {x y x' y' u v : Felt} (same : (scaledSum x y x' y').Same ⟨u, v, 1⟩) :
    affine x y + affine x' y' = affine u v :=
  same.eq (scaledSum_is same.1) ⟨u, v, rfl, by simp [Lean.Grind.Semiring.mul_one]⟩

theorem sums_eq {x y x' y' u v u' v' : Felt} (same : (scaledSum x y x' y').Same (scaledSum u v u' v')) :
    affine x y + affine x' y' = affine u v + affine u' v' :=
  same.eq (scaledSum_is same.1) (scaledSum_is same.2.1)

def G : Element := .of generator
def S : Element := .of shift

end CairoStark.Curve
