import CairoStark.Proof.Felt
import CairoStark.Spec.Argument

/-! A polynomial has few roots, and so folding seldom confuses two tuples. -/

namespace CairoStark.Roots

@[simp] theorem folded_nil (x : Felt) : folded x [] = 0 := rfl
@[simp] theorem folded_cons (x a : Felt) (l : List Felt) : folded x (a :: l) = a + x * folded x l := rfl
@[simp] theorem product_nil : product [] = 1 := rfl
@[simp] theorem product_cons (a : Felt) (l : List Felt) : product (a :: l) = a * product l := rfl

/-- `f` is a polynomial of at most this degree: its coefficients, in Horner's form. -/
def Degree : Nat → (Felt → Felt) → Prop
  | 0, f => ∃ a, ∀ x, f x = a
  | n + 1, f => ∃ a g, Degree n g ∧ ∀ x, f x = a + x * g x

namespace Degree
variable {n k : Nat} {f g : Felt → Felt}

theorem congr (h : Degree n f) (same : ∀ x, f x = g x) : Degree n g := funext same ▸ h

theorem const : ∀ (n : Nat) (a : Felt), Degree n fun _ => a
  | 0, a => ⟨a, fun _ => rfl⟩
  | n + 1, a => ⟨a, _, const n 0, by grind⟩

theorem mono (h : Degree n f) (le : n ≤ k) : Degree k f := by
  induction n generalizing f k with
  | zero => obtain ⟨a, h⟩ := h; exact (const k a).congr fun x => (h x).symm
  | succ n ih =>
    obtain ⟨a, g, hg, h⟩ := h
    obtain ⟨k, rfl⟩ : ∃ j, k = j + 1 := ⟨k - 1, by omega⟩
    exact ⟨a, g, ih hg (by omega), h⟩

theorem add (hf : Degree n f) (hg : Degree n g) : Degree n fun x => f x + g x := by
  induction n generalizing f g with
  | zero => obtain ⟨a, hf⟩ := hf; obtain ⟨b, hg⟩ := hg; exact ⟨a + b, by simp [hf, hg]⟩
  | succ n ih =>
    obtain ⟨a, _, df, hf⟩ := hf
    obtain ⟨b, _, dg, hg⟩ := hg
    exact ⟨a + b, _, ih df dg, fun x => by simp only [hf, hg]; grind⟩

theorem scale (b : Felt) (hf : Degree n f) : Degree n fun x => b * f x := by
  induction n generalizing f with
  | zero => obtain ⟨a, hf⟩ := hf; exact ⟨b * a, by simp [hf]⟩
  | succ n ih =>
    obtain ⟨a, _, df, hf⟩ := hf
    exact ⟨b * a, _, ih df, fun x => by simp only [hf]; grind⟩

theorem sub (hf : Degree n f) (hg : Degree n g) : Degree n fun x => f x - g x :=
  (hf.add (hg.scale (-1))).congr (by grind)

theorem linear_mul (a : Felt) (hf : Degree n f) : Degree (n + 1) fun x => (x - a) * f x :=
  have shifted : Degree (n + 1) fun x => x * f x := ⟨0, f, hf, by grind⟩
  (shifted.sub ((hf.scale a).mono (Nat.le_succ n))).congr (by grind)

theorem divide (hf : Degree (n + 1) f) (r : Felt) : ∃ q, Degree n q ∧ ∀ x, f x = f r + (x - r) * q x := by
  induction n generalizing f with
  | zero =>
    obtain ⟨a, g, ⟨b, hg⟩, hf⟩ := hf
    exact ⟨_, const 0 b, fun x => by simp only [hf, hg]; grind⟩
  | succ n ih =>
    obtain ⟨a, g, dg, hf⟩ := hf
    obtain ⟨q, dq, hq⟩ := ih dg
    exact ⟨fun x => g r + x * q x, ⟨_, q, dq, fun _ => rfl⟩, fun x => by rw [hf x, hf r, hq x]; clear hf hq; grind⟩

theorem roots (hf : Degree n f) {y : Felt} (hy : f y ≠ 0) :
    ∃ roots : List Felt, roots.length ≤ n ∧ ∀ x, f x = 0 → x ∈ roots := by
  induction n generalizing f with
  | zero => obtain ⟨a, hf⟩ := hf; exact ⟨[], by simp, by simpa [hf] using hy⟩
  | succ n ih =>
    by_cases h : ∃ r, f r = 0
    · obtain ⟨r, hr⟩ := h
      obtain ⟨q, dq, hq⟩ := hf.divide r
      obtain ⟨roots, few, all⟩ := ih dq fun zero => hy (by rw [hq y, hr, zero]; clear hq ih; grind)
      refine ⟨r :: roots, by simpa using few, fun x hx => List.mem_cons.2 ?_⟩
      have : (x - r) * q x = 0 := by have := hq x; clear hq ih all; grind
      exact (Felt.eq_zero_of_mul this).imp (by clear hq ih all; grind) (all x)
    · exact ⟨[], by simp, fun x hx => (h ⟨x, hx⟩).elim⟩

end Degree

theorem degree_folded : ∀ l : List Felt, Degree l.length (folded · l)
  | [] => Degree.const 0 0
  | a :: l => ⟨a, _, degree_folded l, fun _ => rfl⟩

theorem degree_product : ∀ l : List Felt, Degree l.length fun x => product (l.map (x - ·))
  | [] => Degree.const 0 1
  | a :: l => (degree_product l).linear_mul a

theorem product_eq_zero {l : List Felt} : product l = 0 ↔ 0 ∈ l := by
  induction l with
  | nil => simp; grind
  | cons a l ih =>
    rw [product_cons, List.mem_cons, ← ih]
    exact ⟨fun h => (Felt.eq_zero_of_mul h).imp Eq.symm id, by clear ih; grind⟩

theorem folded_pair {u t : List Felt} (length : u.length = t.length) :
    ∃ alphas : List Felt, alphas.length ≤ t.length ∧ ∀ alpha ∉ alphas, folded alpha u = folded alpha t → u = t := by
  induction t generalizing u with
  | nil => exact ⟨[], by simp, fun _ _ _ => List.eq_nil_of_length_eq_zero length⟩
  | cons a t ih =>
    obtain _ | ⟨b, u⟩ := u
    · cases length
    by_cases h : b = a
    · obtain ⟨alphas, few, good⟩ := ih (Nat.succ.inj length)
      refine ⟨0 :: alphas, by simpa using few, fun alpha out same => ?_⟩
      simp only [List.mem_cons, not_or, folded_cons] at out same
      rw [h, good alpha out.2 (by have := out.1; clear ih good out; grind)]
    · obtain ⟨roots, few, all⟩ := ((length ▸ degree_folded (b :: u)).sub (degree_folded (a :: t))).roots (y := 0)
        (by simp only [folded_cons]; clear ih; grind)
      exact ⟨roots, few, fun alpha out same => (out (all alpha (by rw [same]; clear ih all; grind))).elim⟩

/-- But for few alphas, no other of these tuples folds as `t` does. -/
theorem folded_separates (t : List Felt) (tuples : List (List Felt)) (lengths : ∀ u ∈ tuples, u.length = t.length) :
    ∃ alphas : List Felt, alphas.length ≤ t.length * tuples.length ∧
      ∀ alpha ∉ alphas, ∀ u ∈ tuples, folded alpha u = folded alpha t → u = t := by
  induction tuples with
  | nil => exact ⟨[], by simp, by simp⟩
  | cons u tuples ih =>
    rw [List.forall_mem_cons] at lengths
    obtain ⟨rest, few, good⟩ := ih lengths.2
    obtain ⟨own, ownFew, ownGood⟩ := folded_pair lengths.1
    refine ⟨rest ++ own, by simp only [List.length_append, List.length_cons, Nat.mul_succ]; omega, fun alpha out => ?_⟩
    rw [List.mem_append, not_or] at out
    exact List.forall_mem_cons.2 ⟨ownGood alpha out.2, good alpha out.1⟩

end CairoStark.Roots
