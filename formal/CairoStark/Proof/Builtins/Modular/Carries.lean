import CairoStark.Proof.Felt

/-! If the carries are small, `a op b = c + q p` holds over the integers. -/

namespace CairoStark.Builtins.Modular
open Lean.Grind

section
variable {α : Type} [Add α] [Mul α] [OfNat α 0]

/-- Coefficient `k` of a product of two numbers of four words. -/
def product (a b : Nat → α) : Nat → α
  | 0 => a 0 * b 0
  | 1 => a 0 * b 1 + a 1 * b 0
  | 2 => a 0 * b 2 + a 1 * b 1 + a 2 * b 0
  | 3 => a 0 * b 3 + a 1 * b 2 + a 2 * b 1 + a 3 * b 0
  | 4 => a 1 * b 3 + a 2 * b 2 + a 3 * b 1
  | 5 => a 2 * b 3 + a 3 * b 2
  | _ => a 3 * b 3

def padded (a : Nat → α) (k : Nat) : α := if k < 4 then a k else 0

def left (isProduct : Bool) (a b : Nat → α) (k : Nat) : α :=
  if isProduct then product a b k else padded a k + padded b k

def right (c p q : Nat → α) (k : Nat) : α := padded c k + product p q k

end

/-- The inverse of `2 ^ 96`. -/
abbrev shift : Felt := -45671926166590717540743913764877583454495047680

/-- What goes into coefficient `k`. -/
def carry (coefficient : Nat → Felt) : Nat → Felt
  | 0 => 0
  | k + 1 => (coefficient k + carry coefficient k) * shift

/-- The carries fit seven limbs, with their bias, and none is left over. -/
structure Carries (coefficient : Nat → Felt) : Prop where
  small : ∀ k ≤ 5, (carry coefficient (k + 1) + (2 ^ 100 : Nat)).val < 2 ^ 112
  top : coefficient 6 + carry coefficient 6 = 0

def total (base : Nat) (f : Nat → Nat) : Nat :=
  f 0 + base * (f 1 + base * (f 2 + base * (f 3 + base * (f 4 + base * (f 5 + base * f 6)))))

def spelled (base : Nat) (f : Nat → Nat) : Nat := f 0 + base * (f 1 + base * (f 2 + base * f 3))

/-- Both sides of one word's equation are below the prime. -/
theorem carry_step {l r : Nat} {c d : Felt} (h : d = (l - r + c) * shift) (hl : l < 2 ^ 195) (hr : r < 2 ^ 195)
    (hc : (c + (2 ^ 100 : Nat)).val < 2 ^ 112) (hd : (d + (2 ^ 100 : Nat)).val < 2 ^ 112) :
    l + (c + (2 ^ 100 : Nat)).val + 2 ^ 100 * 2 ^ 96 = r + (d + (2 ^ 100 : Nat)).val * 2 ^ 96 + 2 ^ 100 := by
  have big : 2 ^ 210 < 𝔭 := by decide +kernel
  refine Felt.cast_inj ?_ (by omega) (by omega)
  have ring (l r c s base bias : Felt) (h : s * base = 1) :
      l + (c + bias) + bias * base = r + ((l - r + c) * s + bias) * base + bias := by grobner
  simp only [Felt.cast_add, Felt.cast_mul, Felt.cast_val, h]
  exact ring _ _ _ _ _ _ (by decide +kernel)

theorem total_eq {l r : Nat → Nat} (h : Carries fun k => l k - r k) (hl : ∀ k, l k < 2 ^ 195)
    (hr : ∀ k, r k < 2 ^ 195) : total (2 ^ 96) l = total (2 ^ 96) r := by
  let biased (k) := (carry (fun k => l k - r k) k + (2 ^ 100 : Nat)).val
  have zero : (0 + (2 ^ 100 : Nat) : Felt).val = 2 ^ 100 := by decide +kernel
  have first : biased 0 = 2 ^ 100 := zero
  have last : biased 7 = 2 ^ 100 := by
    have : carry (fun k => l k - r k) 7 = 0 := by rw [carry, h.top, Semiring.zero_mul]
    simp only [biased, this, zero]
  have small (k) (hk : k ≤ 7) : biased k < 2 ^ 112 := by
    obtain _ | k := k
    · omega
    by_cases six : k = 6
    · rw [six, last]; decide
    · exact h.small k (by omega)
  have step (k) (hk : k < 7 := by decide) :
      l k + biased k + 2 ^ 100 * 2 ^ 96 = r k + biased (k + 1) * 2 ^ 96 + 2 ^ 100 :=
    carry_step (by rw [carry]) (hl k) (hr k) (small k (by omega)) (small (k + 1) hk)
  clear_value biased
  have steps := And.intro (step 0) <| And.intro (step 1) <| And.intro (step 2) <| And.intro (step 3) <|
    And.intro (step 4) <| And.intro (step 5) (step 6)
  simp only [Nat.reduceAdd, total] at steps ⊢
  clear zero
  omega

def AreWords (a : Nat → Felt) : Prop := ∀ i < 4, (a i).val < 2 ^ 96

abbrev vals (a : Nat → Felt) (i : Nat) : Nat := (a i).val

variable {a b c p q : Nat → Felt}

theorem cast_product (k : Nat) : ((product (vals a) (vals b) k : Nat) : Felt) = product a b k := by
  unfold product
  split <;> simp only [Felt.cast_add, Felt.cast_mul, Felt.cast_val]

theorem cast_padded (k : Nat) : ((padded (vals a) k : Nat) : Felt) = padded a k := by
  unfold padded
  split <;> simp only [Felt.cast_val, Felt.cast_ofNat]

theorem product_le (ha : AreWords a) (hb : AreWords b) (k : Nat) : product (vals a) (vals b) k ≤ 2 ^ 194 := by
  have term (i j) (hi : i < 4 := by decide) (hj : j < 4 := by decide) : vals a i * vals b j ≤ 2 ^ 96 * 2 ^ 96 :=
    Nat.mul_le_mul (Nat.le_of_lt (ha i hi)) (Nat.le_of_lt (hb j hj))
  unfold product
  split
  · have := term 0 0; omega
  · have := term 0 1; have := term 1 0; omega
  · have := term 0 2; have := term 1 1; have := term 2 0; omega
  · have := term 0 3; have := term 1 2; have := term 2 1; have := term 3 0; omega
  · have := term 1 3; have := term 2 2; have := term 3 1; omega
  · have := term 2 3; have := term 3 2; omega
  · have := term 3 3; omega

theorem padded_lt (ha : AreWords a) (k : Nat) : padded (vals a) k < 2 ^ 96 := by
  unfold padded
  split
  · exact ha k ‹_›
  · decide

theorem total_left (base : Nat) (isProduct : Bool) (a b : Nat → Nat) : total base (left isProduct a b) =
    if isProduct then spelled base a * spelled base b else spelled base a + spelled base b := by
  cases isProduct <;>
    simp only [total, left, product, padded, spelled, Nat.reduceLT, Bool.false_eq_true, if_true, if_false] <;> grind

theorem total_right (base : Nat) (c p q : Nat → Nat) :
    total base (right c p q) = spelled base c + spelled base p * spelled base q := by
  simp only [total, right, product, padded, spelled, Nat.reduceLT, if_true, if_false]
  grind

/-- The number that four words spell. -/
def value (a : Nat → Felt) : Nat := spelled (2 ^ 96) (vals a)

theorem identity {isProduct : Bool} (h : Carries fun k => left isProduct a b k - right c p q k)
    (ha : AreWords a) (hb : AreWords b) (hc : AreWords c) (hp : AreWords p) (hq : AreWords q) :
    (if isProduct then value a * value b else value a + value b) = value c + value p * value q := by
  simp only [value, ← total_left, ← total_right]
  refine total_eq ?_ (fun k => ?_) fun k => ?_
  · cases isProduct <;>
      simpa only [left, right, Bool.false_eq_true, if_true, if_false, Felt.cast_add, cast_product, cast_padded] using h
  · have := product_le ha hb k; have := padded_lt ha k; have := padded_lt hb k
    unfold left
    split <;> omega
  · have := product_le hp hq k; have := padded_lt hc k
    unfold right
    omega

end CairoStark.Builtins.Modular
