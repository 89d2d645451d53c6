import CairoStark.Generated.Ecdsa
import CairoStark.Generated.Pedersen
import CairoStark.Proof.Builtins.Curve
import CairoStark.Spec.Builtins.Pedersen

/-! The generated tables of points are what the base points give. -/

namespace CairoStark.Curve
open Point

/-- The kernel remembers each tail, so that looking up a whole table this way takes linear time. -/
theorem getD_tails (table : List Nat) (i : Nat) :
    table.getD i 0 = (Nat.rec table (fun _ rest => rest.tail) i : List Nat).headD 0 := by
  have tails : (Nat.rec table (fun _ rest => rest.tail) i : List Nat) = table.drop i := by
    induction i with
    | zero => rfl
    | succ i before => exact (congrArg List.tail before).trans List.tail_drop
  simp [tails]

theorem generator_doublings : ∀ i < 255,
    affine (Generated.Ecdsa.periodic2 i) (Generated.Ecdsa.periodic3 i) = ((2 ^ i : Nat) • G).val := by
  open Generated.Ecdsa in
  have table : ∀ i < 255, (scaledSum (periodic2 i) (periodic3 i) (periodic2 i) (periodic3 i)).Same
      ⟨periodic2 (i + 1), periodic3 (i + 1), 1⟩ := by
    simp only [periodic2, periodic3, getD_tails]
    decide +kernel
  intro i hi
  induction i with
  | zero => rw [Nat.pow_zero, Element.one_smul]; decide +kernel
  | succ i before => rw [Element.pow_succ_smul, Element.val_add, ← before (by omega), sum_eq (table i (by omega))]

/-- What an input of Pedersen's hash adds to the sum. -/
def term (low high : Element) (n : Nat) : Element := (n % 2 ^ 248) • low + (n / 2 ^ 248) • high

/-- What one unit of the digit on this row adds. -/
def weight (low high : Element) (i : Nat) : Element :=
  if i < 124 then (4 ^ i : Nat) • low else (4 ^ (i - 124) : Nat) • high

theorem term_succ (low high : Element) (n i : Nat) :
    term low high (n % 4 ^ (i + 1)) = term low high (n % 4 ^ i) + (n / 4 ^ i % 4) • weight low high i := by
  unfold term weight
  rw [show 2 ^ 248 = 4 ^ 124 by decide +kernel]
  generalize 124 = k
  split
  · have small {j} (hj : j ≤ k) : n % 4 ^ j < 4 ^ k :=
      Nat.lt_of_lt_of_le (Nat.mod_lt _ (Nat.pow_pos (by decide))) (Nat.pow_le_pow_right (by decide) hj)
    rw [Nat.mod_eq_of_lt (small ‹_›), Nat.div_eq_of_lt (small ‹_›), Nat.mod_eq_of_lt (small (j := i) (by omega)),
      Nat.div_eq_of_lt (small (j := i) (by omega)), Nat.mod_pow_succ, Element.add_smul, Element.mul_smul]
    ac_rfl
  · obtain ⟨j, rfl⟩ := Nat.exists_eq_add_of_le (Nat.le_of_not_lt ‹_›)
    rw [Nat.mod_pow_succ, Nat.add_sub_cancel_left]
    generalize n / 4 ^ (k + j) % 4 = d; generalize n % 4 ^ (k + j) = r
    rw [Nat.pow_add, Nat.mul_assoc, Nat.add_mul_mod_self_left, Nat.add_mul_div_left _ _ (Nat.pow_pos (by decide)),
      Element.add_smul, Element.mul_smul, Element.add_assoc]

/-- For each row, the points that the digits 1, 2 and 3 pick. -/
structure Window where
  (x1 y1 x2 y2 x3 y3 : Nat → Felt)

namespace Window

abbrev x0 : Felt := 0x1ef15c18599971b7beced415a40f0c7deacfd9b0d1819e03d723d8bc943cfca
abbrev y0 : Felt := 0x05668060aa49730b7be4801df46ec62de53ecd11abe43a32873000c36e8dc1f

def point (w : Window) (i : Nat) : Nat → Point
  | 0 => affine x0 y0
  | 1 => affine (w.x1 i) (w.y1 i)
  | 2 => affine (w.x2 i) (w.y2 i)
  | _ => affine (w.x3 i) (w.y3 i)

/-- The fourth point is as far from the third as the second is from the generator. -/
def Continues (x1 y1 x y x' y' : Felt) : Prop :=
  (affine x' y').OnCurve ∧ (scaledSum x' y' x0 y0).Same (scaledSum x y x1 y1)

instance (x1 y1 x y x' y') : Decidable (Continues x1 y1 x y x' y') := by unfold Continues; infer_instance

theorem Continues.eq {x1 y1 x y x' y' : Felt} {step : Element} {d : Nat} (h : Continues x1 y1 x y x' y')
    (one : affine x1 y1 = (G + step).val) (before : affine x y = (G + d • step).val) :
    affine x' y' = (G + (d + 1) • step).val := by
  have same := sums_eq h.2
  rw [one, before] at same
  have same : Element.of _ h.1 + G = G + d • step + (G + step) := Element.ext same
  exact congrArg Element.val <| Element.cancel (a := .of _ h.1) G (by rw [same, Element.succ_smul]; ac_rfl)

/-- The points of a row, and the first of the next, go on in equal steps. -/
def Valid (w : Window) (low high : Point) : Prop :=
  w.point 0 1 = generator + low ∧ w.point 124 1 = generator + high ∧ ∀ i < 128,
    Continues (w.x1 i) (w.y1 i) (w.x1 i) (w.y1 i) (w.x2 i) (w.y2 i) ∧
    Continues (w.x1 i) (w.y1 i) (w.x2 i) (w.y2 i) (w.x3 i) (w.y3 i) ∧
    (i ≠ 123 → i ≠ 127 → Continues (w.x1 i) (w.y1 i) (w.x3 i) (w.y3 i) (w.x1 (i + 1)) (w.y1 (i + 1)))

instance (w : Window) (low high) : Decidable (w.Valid low high) := by unfold Valid; infer_instance

theorem Valid.eq {w : Window} {low high : Element} (valid : w.Valid low.val high.val) {i : Nat} (hi : i < 128) :
    ∀ d < 4, w.point i d = (G + d • weight low high i).val := by
  obtain ⟨start, restart, rows⟩ := valid
  have row {i} (hi : i < 128) (one : w.point i 1 = (G + weight low high i).val) :
      ∀ d < 4, w.point i d = (G + d • weight low high i).val := by
    have first : w.point i 1 = (G + 1 • weight low high i).val := by rwa [Element.one_smul]
    have second := (rows i hi).1.eq one first
    intro
    | 0, _ => rw [Element.zero_smul, Element.add_zero]; rfl
    | 1, _ => exact first
    | 2, _ => exact second
    | 3, _ => exact (rows i hi).2.1.eq one second
  refine row hi ?_
  induction i with
  | zero => rwa [weight, if_pos (by omega), Nat.pow_zero, Element.one_smul]
  | succ i before =>
    by_cases gap : i = 123
    · rwa [gap, weight, if_neg (by omega), Nat.sub_self, Nat.pow_zero, Element.one_smul]
    · have one := before (by omega)
      have four : weight low high (i + 1) = 4 • weight low high i := by
        unfold weight
        by_cases early : i < 124
        · rw [if_pos early, if_pos (by omega), Nat.pow_succ, Element.mul_smul]
        · rw [if_neg early, if_neg (by omega), Nat.sub_add_comm (by omega), Nat.pow_succ, Element.mul_smul]
      rw [four]
      exact ((rows i (by omega)).2.2 gap (by omega)).eq one (row (by omega) one 3 (by omega))

open Generated.Pedersen

def first : Window := ⟨periodic5, periodic8, periodic6, periodic9, periodic7, periodic10⟩
def second : Window := ⟨periodic11, periodic14, periodic12, periodic15, periodic13, periodic16⟩

theorem valid : first.Valid Pedersen.p0 Pedersen.p1 ∧ second.Valid Pedersen.p2 Pedersen.p3 := by
  delta first second periodic5 periodic6 periodic7 periodic8 periodic9 periodic10 periodic11 periodic12 periodic13
    periodic14 periodic15 periodic16
  simp only [getD_tails]
  decide +kernel

end Window

end CairoStark.Curve
