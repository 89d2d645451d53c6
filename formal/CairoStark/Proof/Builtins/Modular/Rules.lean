import CairoStark.Generated.Modular
import CairoStark.Proof.Builtins.Bounds
import CairoStark.Proof.Builtins.Instance
import CairoStark.Proof.Builtins.Modular.Carries

/-! What the constraints of `add_mod` and `mul_mod` say of one row. The two have the same periodic columns. -/

namespace CairoStark.Builtins.Modular
open Lean.Grind Generated
open Generated.AddMod hiding component

def component (isProduct : Bool) : Component :=
  { AddMod.component with piece := if isProduct then MulMod.piece else AddMod.piece }

/-- The cell that the first slot of a row reads. -/
def cell (r : Nat) : Nat := if r % 2 = 1 then 0 else if 24 ≤ r ∧ r < 38 then r / 2 - 12 else 4

/-- Six limbs of a pair of rows. -/
def word (x : Frame) : Felt :=
  x.next.range 1 * 1 + x.next.range 0 * 65536 + x.row.range 3 * 4294967296 + x.row.range 2 * 281474976710656 +
    x.row.range 1 * 18446744073709551616 + x.row.range 0 * 1208925819614629174706176

/-- Seven limbs. -/
def biasedCarry (x : Frame) : Felt :=
  x.next.range 2 * 1 + x.next.range 1 * 65536 + x.next.range 0 * 4294967296 + x.row.range 3 * 281474976710656 +
    x.row.range 2 * 18446744073709551616 + x.row.range 1 * 1208925819614629174706176 +
    x.row.range 0 * 79228162514264337593543950336

theorem limbs_lt {x : Frame} (row : ∀ i < 4, (x.row.range i).val < 2 ^ 16)
    (next : ∀ i < 4, (x.next.range i).val < 2 ^ 16) : (word x).val < 2 ^ 96 ∧ (biasedCarry x).val < 2 ^ 112 := by
  unfold word biasedCarry
  constructor <;> refine Nat.lt_of_le_sub_one (by decide) ?_ <;>
    bound_sum refine Nat.le_of_lt_succ (n := 65535) ?_; first | exact row _ (by decide) | exact next _ (by decide)

/-- The words of `a`, `b`, `c` and `q`, for `j` from 0 to 3. -/
def words (row : Row) (j i : Nat) : Felt := row.work (4 * j + i)

def coefficient (isProduct : Bool) (x : Frame) (k : Nat) : Felt :=
  left isProduct (words x.row 0) (words x.row 1) k - right (words x.row 2) x.next.value (words x.row 3) k

/-- The rule that `one_each` makes. -/
def oneEach (x : Frame) (any : Nat → Felt) (gates : List (Nat → Felt)) (n : Nat) (checked : Felt)
    (values : Nat → Felt) : List Felt :=
  [x.selector * (any x.index * checked - sumTo (fun i => gates.getD i any x.index * values i) n)]

theorem sum_gated {gates values : Nat → Felt} {j n : Nat} (h : ∀ i ≤ n, gates i = if i = j then 1 else 0) :
    sumTo (fun i => gates i * values i) n = if j ≤ n then values j else 0 := by
  induction n with
  | zero =>
    rw [sumTo, h 0 (Nat.le_refl 0)]
    cases j <;> simp [Semiring.one_mul, Semiring.zero_mul]
  | succ n ih =>
    rw [sumTo, ih fun i hi => h i (by omega), h _ (Nat.le_refl _)]
    rcases Nat.lt_trichotomy j (n + 1) with lt | rfl | gt
    · rw [if_pos (by omega), if_neg (by omega), if_pos (by omega), Semiring.zero_mul, Semiring.add_zero]
    · rw [if_neg (by omega), if_pos rfl, if_pos (by omega), Semiring.one_mul, AddCommMonoid.zero_add]
    · rw [if_neg (by omega), if_neg (by omega), if_neg (by omega), Semiring.zero_mul, Semiring.add_zero]

theorem one_each {x : Frame} {any gates n checked values} (h : Zero (oneEach x any gates n checked values))
    {first j : Nat} (selector : x.selector = 1) (index : x.index = 2 * (first + j)) (hj : j ≤ n)
    (tables : ∀ j ≤ n, any (2 * (first + j)) = 1 ∧
      ∀ i ≤ n, gates.getD i any (2 * (first + j)) = if i = j then 1 else 0) : checked = values j := by
  have := ungate_eq selector h.1
  rwa [index, sum_gated (tables j hj).2, if_pos hj, (tables j hj).1, Semiring.one_mul] at this

/-- The families that both components have. -/
structure Rules (isProduct : Bool) (x : Frame) : Prop where
  addrStep : Zero (rule_addr_step x)
  slotAddr : Zero (rule_slot_addr x)
  sameWords : Zero ((List.range 16).map fun i => x.selector * periodic6 x.index * (x.next.work i - x.row.work i))
  offsetAddr : Zero (rule_offset_addr x)
  wordAddr : Zero (rule_word_addr x)
  wordValue : Zero [x.selector * periodic7 x.index * (x.row.value 3 - word x)]
  chain : Zero (rule_chain x)
  operandWord : Zero <| oneEach x periodic7 [periodic12, periodic13, periodic14, periodic15, periodic16, periodic17,
    periodic18, periodic19, periodic20, periodic21, periodic22, periodic23] 11 (word x) x.row.work
  modulusWord : Zero <| oneEach x periodic24 [periodic25, periodic26, periodic27, periodic28] 3 (word x) x.next.value
  quotientWord : Zero <|
    oneEach x periodic29 [periodic30, periodic31, periodic32, periodic33] 3 (word x) (words x.row 3)
  carries : Zero <| oneEach x periodic34 [periodic35, periodic36, periodic37, periodic38, periodic39, periodic40] 5
    (biasedCarry x - 1267650600228229401496703205376) fun k => carry (coefficient isProduct x) (k + 1)
  top : Zero [x.selector * periodic41 x.index * (coefficient isProduct x 6 + carry (coefficient isProduct x) 6)]

/-- A rule still holds with the terms of its coefficients in another order. -/
theorem reorder {a b : Felt} (h : Zero [a]) (same : b = a) : Zero [b] := same ▸ h

local macro "expand_coefficients" : tactic => `(tactic|
  (simp only [sumTo, List.getD_cons_zero, List.getD_cons_succ, carry, coefficient, left, right, product, padded, words,
    biasedCarry, shift, Nat.reduceMul, Nat.reduceAdd, Nat.reduceLT, Bool.false_eq_true, if_true, if_false,
    AddMod.shared0, AddMod.shared1, AddMod.shared2, MulMod.shared0, MulMod.shared1, MulMod.shared2, MulMod.shared3]))

theorem add_rules {x : Frame} (h : AddMod.piece.Holds x) : Rules false x := by
  refine ⟨holds_addr_step h, holds_slot_addr h, holds_same_words h, holds_offset_addr h, holds_word_addr h,
    holds_word_value h, holds_chain h, holds_operand_word h, holds_modulus_word h, holds_quotient_word h,
    reorder (holds_carry h) ?_, reorder (holds_top h) ?_⟩
  all_goals
    expand_coefficients
    grobner

theorem mul_rules {x : Frame} (h : MulMod.piece.Holds x) : Rules true x := by
  refine ⟨MulMod.holds_addr_step h, MulMod.holds_slot_addr h, MulMod.holds_same_words h, MulMod.holds_offset_addr h,
    MulMod.holds_word_addr h, MulMod.holds_word_value h, MulMod.holds_chain h, MulMod.holds_operand_word h,
    MulMod.holds_modulus_word h, MulMod.holds_quotient_word h, reorder (MulMod.holds_carry h) ?_,
    reorder (MulMod.holds_top h) ?_⟩
  all_goals
    expand_coefficients
    simp only [show MulMod.periodic34 = periodic34 from rfl, show MulMod.periodic35 = periodic35 from rfl,
      show MulMod.periodic36 = periodic36 from rfl, show MulMod.periodic37 = periodic37 from rfl,
      show MulMod.periodic38 = periodic38 from rfl, show MulMod.periodic39 = periodic39 from rfl,
      show MulMod.periodic40 = periodic40 from rfl, show MulMod.periodic41 = periodic41 from rfl]
    grobner

theorem rules {x : Frame} : ∀ {isProduct}, (component isProduct).piece.Holds x → Rules isProduct x
  | false => add_rules
  | true => mul_rules

end CairoStark.Builtins.Modular
