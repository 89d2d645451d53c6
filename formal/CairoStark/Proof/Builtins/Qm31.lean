import CairoStark.Generated.Qm31
import CairoStark.Proof.Builtins.Bounds
import CairoStark.Proof.Builtins.Instance

/-! The QM31 extension: each pair of rows gives one coordinate of the result, by an equation between small integers. -/

namespace CairoStark.Builtins.Qm31
open Generated.Qm31 CairoStark.Qm31
open Lean.Grind.Semiring (one_mul zero_mul add_zero)
open Lean.Grind.AddCommGroup (sub_eq_zero_iff)

/-! ## The arithmetic -/

def pack (a : Nat → Felt) : Felt :=
  a 0 * 1 + a 1 * 68719476736 + a 2 * 4722366482869645213696 + a 3 * 324518553658426726783156020576256

def Reduced (a : Nat → Felt) : Prop := ∀ k < 4, (a k).val ≤ 2147483646

theorem unpack {a : Nat → Felt} (reduced : Reduced a) :
    IsPacked (pack a) ∧ low (pack a) = ⟨(a 0).val, (a 1).val⟩ ∧ high (pack a) = ⟨(a 2).val, (a 3).val⟩ := by
  have := reduced 0 (by decide); have := reduced 1 (by decide)
  have := reduced 2 (by decide); have := reduced 3 (by decide)
  have value : (pack a).val = (a 0).val * 1 + (a 1).val * 68719476736 + (a 2).val * 4722366482869645213696 +
      (a 3).val * 324518553658426726783156020576256 := by
    refine Eq.trans ?_ (Felt.val_cast (by omega))
    simp only [Felt.cast_add, Felt.cast_mul, Felt.cast_ofNat, Felt.cast_val, pack]
  have coordinates : ∀ k < 4, coordinate (pack a) k = (a k).val := by
    intro k hk
    refine congrArg Nat.cast ?_
    obtain rfl | rfl | rfl | rfl : k = 0 ∨ k = 1 ∨ k = 2 ∨ k = 3 := by omega
    all_goals simp only [Nat.reduceMul, Nat.reducePow]; omega
  refine ⟨⟨by omega, fun k hk => ?_⟩, ?_, ?_⟩
  · have := reduced k hk
    rw [coordinates k hk, prime]
    omega
  all_goals simp only [low, high, coordinates, Nat.reduceLT]

/-- An equation in the field between small numbers shows that `d` is a residue. -/
theorem residue {d q : Felt} (small : d.val ≤ 2147483646 ∧ q.val ≤ 2 ^ 34) (plus minus : Nat)
    (h : (plus : Felt) - minus = d + 2147483647 * q) (bounds : plus ≤ 2 ^ 70 ∧ minus ≤ 2 ^ 70) {result : Int}
    (same : (result - (plus - minus)) % 2147483647 = 0) : d.val = result % prime := by
  have : plus = minus + (d.val + 2147483647 * q.val) := by
    refine Felt.cast_inj ?_
    simp only [Felt.cast_add, Felt.cast_mul, Felt.cast_ofNat, Felt.cast_val]
    grobner
  rw [show prime = 2147483647 from rfl]
  omega

variable {a b d q : Nat → Felt}

theorem sum_holds (ha : Reduced a) (hb : Reduced b) (hd : Reduced d) (hq : ∀ k < 4, (q k).val ≤ 2 ^ 34)
    (h : ∀ k < 4, a k + b k = d k + 2147483647 * q k) : Holds false (pack d) (pack a) (pack b) := by
  have each (k : Nat) (hk : k < 4) : (d k).val = ((a k).val + (b k).val) % prime := by
    have := ha k hk; have := hb k hk
    refine residue ⟨hd k hk, hq k hk⟩ ((a k).val + (b k).val) 0 ?_ (by omega) (by omega)
    simp only [Felt.cast_add, Felt.cast_ofNat, Felt.cast_val, ← h k hk]
    grobner
  simp only [Holds, unpack ha, unpack hb, unpack hd, Complex.add, Complex.reduce, each, Nat.reduceLT,
    Bool.false_eq_true, if_false, and_self]

theorem product_holds (ha : Reduced a) (hb : Reduced b) (hd : Reduced d) (hq : ∀ k < 4, (q k).val ≤ 2 ^ 34)
    (h0 : a 0 * b 0 - a 1 * b 1 + (a 2 * b 2 - a 3 * b 3) + (a 2 * b 2 - a 3 * b 3) - (a 2 * b 3 + a 3 * b 2) +
      23058430070662103045 = d 0 + 2147483647 * q 0)
    (h1 : a 0 * b 1 + a 1 * b 0 + (a 2 * b 2 - a 3 * b 3) + (a 2 * b 3 + a 3 * b 2) + (a 2 * b 3 + a 3 * b 2) +
      4611686014132420609 = d 1 + 2147483647 * q 1)
    (h2 : a 0 * b 2 - a 1 * b 3 + a 2 * b 0 - a 3 * b 1 + 9223372028264841218 = d 2 + 2147483647 * q 2)
    (h3 : a 0 * b 3 + a 1 * b 2 + a 2 * b 1 + a 3 * b 0 + 0 = d 3 + 2147483647 * q 3) :
    Holds true (pack d) (pack a) (pack b) := by
  obtain ⟨t, ht⟩ : ∃ t : Nat → Nat → Nat, ∀ i j, (a i).val * (b j).val = t i j := ⟨_, fun _ _ => rfl⟩
  have inField (i j : Nat) : a i * b j = (t i j : Nat) := by rw [← ht, Felt.cast_mul, Felt.cast_val, Felt.cast_val]
  have inIntegers (i j : Nat) : ((a i).val : Int) * (b j).val = t i j := by rw [← ht, Int.natCast_mul]
  have le (i j : Nat) (h : i < 4 ∧ j < 4 := by decide) : t i j ≤ 2147483646 * 2147483646 :=
    ht i j ▸ Nat.mul_le_mul (ha i h.1) (hb j h.2)
  have small (k : Nat) (hk : k < 4) := And.intro (hd k hk) (hq k hk)
  simp only [Holds, unpack ha, unpack hb, unpack hd, Complex.add, Complex.mul, Complex.reduce, inIntegers, if_true,
    true_and, Complex.mk.injEq]
  refine ⟨⟨
    residue (small 0 (by decide)) (t 0 0 + 2 * t 2 2 + 23058430070662103045) (t 1 1 + 2 * t 3 3 + t 2 3 + t 3 2)
      (.trans ?_ h0) ?_ (by omega),
    residue (small 1 (by decide)) (t 0 1 + t 1 0 + t 2 2 + 2 * (t 2 3 + t 3 2) + 4611686014132420609) (t 3 3)
      (.trans ?_ h1) ?_ (by omega)⟩,
    residue (small 2 (by decide)) (t 0 2 + t 2 0 + 9223372028264841218) (t 1 3 + t 3 1) (.trans ?_ h2) ?_ (by omega),
    residue (small 3 (by decide)) (t 0 3 + t 1 2 + t 2 1 + t 3 0) 0 (.trans ?_ h3) ?_ (by omega)⟩
  all_goals first
    | refine And.intro ?_ ?_
      all_goals
        apply Nat.le_trans
        · repeat' first
            | with_reducible exact le _ _
            | with_reducible apply Nat.add_le_add
            | with_reducible apply Nat.mul_le_mul
            | exact Nat.le_refl _
        · decide
    | simp only [inField, Felt.cast_add, Felt.cast_mul, Felt.cast_ofNat]
      clear h0 h1 h2 h3 ht inField inIntegers le small hq
      grobner

/-! ## The rows -/

/-- The two coordinates that a row spells, and the quotient that it spells in place of the second. -/
def first (row : Row) : Felt := row.range 0 + 32767 * row.range 1 + 32766 * bits_0 row
def second (row : Row) : Felt := row.range 2 + 32767 * row.range 3 + 32766 * bits_1 row
def quotient (row : Row) : Felt := row.range 2 * 1 + row.range 3 * 65536 + (bits_1 row + 2 * bits_2 row) * 4294967296

variable {m : Memory} {y : Nat → Frame}

theorem spelled_le (one : Instance component m y) {j : Nat} (hj : j < 8) :
    (first (y j).row).val ≤ 2147483646 ∧ (second (y j).row).val ≤ 2147483646 ∧ (quotient (y j).row).val ≤ 2 ^ 34 := by
  obtain ⟨b0, b1, b2, -⟩ := holds_bit (one.holds j hj)
  rw [one.selector j hj, one_mul] at b0 b1 b2
  unfold first second quotient
  refine ⟨?_, ?_, ?_⟩ <;>
    bound_sum first | with_reducible exact bit_le (by assumption) | exact one.range_le hj (by decide)

theorem same_operands (one : Instance component m y) {j : Nat} (hj : j < 8) :
    ∀ cell < 9, (y j).row.work cell = (y 0).row.work cell := fun cell hc =>
  have gate : ∀ j < 7, periodic0 j = 1 := by decide +kernel
  one.same (·.work cell) hj fun x h on more => ungate_eq (gate _ more) <| ungate on <|
    each 9 (fun i => x.selector * (periodic0 x.index * (x.next.work i - x.row.work i))) (holds_same_operands h) hc

theorem gates : ∀ k < 4,
    periodic1 (2 * k) = (if k = 0 then 1 else 0) ∧ periodic2 (2 * k) = (if k = 1 then 1 else 0) ∧
    periodic3 (2 * k) = (if k = 2 then 1 else 0) ∧ periodic4 (2 * k) = (if k = 3 then 1 else 0) ∧
    periodic5 (2 * k) = 1 ∧ periodic5 (2 * k + 1) = 0 ∧
    periodic6 (2 * k) = 1 ∧ periodic6 (2 * k + 1) = if k = 3 then 0 else 68719476736 := by
  decide +kernel

/-- The first row of pair `k` spells coordinate `k` of both operands. -/
theorem operands_eq (one : Instance component m y) {k : Nat} (hk : k < 4) :
    (y 0).row.work k = first (y (2 * k)).row ∧ (y 0).row.work (4 + k) = second (y (2 * k)).row := by
  have hj : 2 * k < 8 := by omega
  have h := And.intro (holds_op0 (one.holds _ hj)).1 (holds_op1 (one.holds _ hj)).1
  simp only [one.selector _ hj, one.index _ hj, gates k hk, one_mul, sub_eq_zero_iff] at h
  rw [← same_operands one hj k (by omega), ← same_operands one hj (4 + k) (by omega), first, second, ← h.1, ← h.2]
  obtain rfl | rfl | rfl | rfl : k = 0 ∨ k = 1 ∨ k = 2 ∨ k = 3 := by omega
  all_goals simp only [Nat.reduceEqDiff, ↓reduceIte, Nat.reduceAdd, one_mul, zero_mul, add_zero,
    Lean.Grind.AddCommMonoid.zero_add, and_self]

theorem dst_eq (one : Instance component m y) : dst (y 0).row = pack fun k => first (y (2 * k + 1)).row := by
  have pair (k : Nat) (hk : k < 4) : dst (y (2 * k)).row =
      first (y (2 * k + 1)).row + (if k = 3 then 0 else 68719476736) * dst (y (2 * k + 1 + 1)).row := by
    have even : 2 * k < 8 := by omega
    have odd : 2 * k + 1 < 8 := by omega
    have h := And.intro (holds_dst (one.holds _ even)).1 (holds_dst (one.holds _ odd)).1
    simp only [one.selector _ even, one.index _ even, one.selector _ odd, one.index _ odd, one.next, gates k hk] at h
    have joined {u v w s f g : Felt} (h : 1 * (u - (1 - 1) * f - 1 * v) = 0 ∧ 1 * (v - (1 - 0) * g - s * w) = 0) :
        u = g + s * w := by grobner
    exact joined h
  have h0 := pair 0 (by decide); have h1 := pair 1 (by decide)
  have h2 := pair 2 (by decide); have h3 := pair 3 (by decide)
  simp only [Nat.reduceEqDiff, ↓reduceIte, Nat.reduceMul, Nat.reduceAdd, pack] at h0 h1 h2 h3 ⊢
  rw [h0, h1, h2, h3]
  clear pair h0 h1 h2 h3
  grobner

theorem holds (one : Instance component m y) (isProduct : Bool)
    (which : operands_is_product (y 0).row = if isProduct then 1 else 0) :
    Holds isProduct (dst (y 0).row) (pack (y 0).row.work) (pack fun k => (y 0).row.work (4 + k)) := by
  have ha : Reduced (y 0).row.work := fun k hk => (operands_eq one hk).1 ▸ (spelled_le one (by omega)).1
  have hb : Reduced fun k => (y 0).row.work (4 + k) := fun k hk =>
    Nat.le_trans (Nat.le_of_eq (congrArg _ (operands_eq one hk).2)) (spelled_le one (by omega)).2.1
  have hd : Reduced fun k => first (y (2 * k + 1)).row := fun k hk => (spelled_le one (j := 2 * k + 1) (by omega)).1
  have hq (k : Nat) (hk : k < 4) := (spelled_le one (j := 2 * k + 1) (by omega)).2.2
  have unreduced (j : Nat) : shared0 (y j) = first (y (j + 1)).row + 2147483647 * quotient (y (j + 1)).row := by
    rw [shared0, one.next, first, quotient]
  rw [dst_eq one]
  cases isProduct
  · refine sum_holds ha hb hd hq fun k hk => ?_
    have hj : 2 * k < 8 := by omega
    have h := (holds_sum (one.holds _ hj)).1
    rw [one.selector _ hj, one.index _ hj, operands_is_product, (same_operands one hj 8 (by decide)).trans which] at h
    simp only [gates k hk, show (1 - if false = true then 1 else 0 : Felt) = 1 by decide, one_mul, sub_eq_zero_iff,
      unreduced] at h
    rw [(operands_eq one hk).1, (operands_eq one hk).2]
    exact h
  · have rule (k : Nat) (hk : k < 4) := holds_product (one.holds (2 * k) (show _ < 8 by omega))
    have product (k : Nat) (hk : k < 4) {gate : Nat → Felt} {value : Felt}
        (h : (y (2 * k)).selector * operands_is_product (y (2 * k)).row * gate (y (2 * k)).index *
          (value - shared0 (y (2 * k))) = 0) (opened : gate (2 * k) = 1 := by decide) :
        value = first (y (2 * k + 1)).row + 2147483647 * quotient (y (2 * k + 1)).row := by
      have hj : 2 * k < 8 := by omega
      rwa [one.selector _ hj, one.index _ hj, operands_is_product, (same_operands one hj 8 (by decide)).trans which,
        opened, if_pos rfl, one_mul, one_mul, one_mul, sub_eq_zero_iff, unreduced] at h
    have h0 := product 0 (by decide) (gate := periodic1) (rule 0 (by decide)).1
    have h1 := product 1 (by decide) (gate := periodic2) (rule 1 (by decide)).2.1
    have h2 := product 2 (by decide) (gate := periodic3) (rule 2 (by decide)).2.2.1
    have h3 := product 3 (by decide) (gate := periodic4) (rule 3 (by decide)).2.2.2.1
    simp only [operands_op0_0, operands_op0_1, operands_op0_2, operands_op0_3, operands_op1_0, operands_op1_1,
      operands_op1_2, operands_op1_3, same_operands one (j := 2 * 1) (by decide),
      same_operands one (j := 2 * 2) (by decide), same_operands one (j := 2 * 3) (by decide),
      Nat.reduceLT] at h1 h2 h3
    exact product_holds ha hb hd hq h0 h1 h2 h3

/-- Each instance can take only a true call. -/
theorem checks : component.ChecksCalls := by
  intro m count x region k hk message mem
  have one := Instance.of_region region hk
  obtain ⟨isProduct, which⟩ :=
    exists_bit (ungate (one.selector 0 (by decide)) (holds_is_product_bit (one.holds 0 (by decide))).1)
  obtain rfl := List.mem_singleton.1 mem
  refine ⟨_, _, _, ap (x (k * component.rows + 0)).row, isProduct, .inr ⟨?_, holds one isProduct which⟩⟩
  refine congr (congrArg List.cons ((congrArg (· + 3) which).trans ?_)) rfl
  cases isProduct <;> decide

end CairoStark.Builtins.Qm31
