import CairoStark.Spec.Felt

/-! The QM31 extension. An element is `low + high * u`, where both parts are complex numbers modulo `2^31 - 1`, and
`u^2 = 2 + i`. A cell packs the four coordinates 36 bits apart, as in cairo-vm. -/

namespace CairoStark.Qm31

def prime : Int := 2 ^ 31 - 1

structure Complex where
  (re im : Int)
  deriving DecidableEq

def Complex.add (a b : Complex) : Complex := ⟨a.re + b.re, a.im + b.im⟩
def Complex.mul (a b : Complex) : Complex := ⟨a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re⟩
def Complex.reduce (a : Complex) : Complex := ⟨a.re % prime, a.im % prime⟩

local infixl:65 " +ᶜ " => Complex.add
local infixl:70 " *ᶜ " => Complex.mul

def coordinate (cell : Felt) (k : Nat) : Int := (cell.val / 2 ^ (36 * k) % 2 ^ 36 : Nat)
def low (cell : Felt) : Complex := ⟨coordinate cell 0, coordinate cell 1⟩
def high (cell : Felt) : Complex := ⟨coordinate cell 2, coordinate cell 3⟩

/-- The cell has four reduced coordinates, and nothing above them. -/
def IsPacked (cell : Felt) : Prop := cell.val < 2 ^ 144 ∧ ∀ k < 4, coordinate cell k < prime

def Holds (isProduct : Bool) (dst op0 op1 : Felt) : Prop :=
  IsPacked dst ∧ IsPacked op0 ∧ IsPacked op1 ∧
    if isProduct then
      low dst = (low op0 *ᶜ low op1 +ᶜ ⟨2, 1⟩ *ᶜ (high op0 *ᶜ high op1)).reduce ∧
      high dst = (low op0 *ᶜ high op1 +ᶜ high op0 *ᶜ low op1).reduce
    else low dst = (low op0 +ᶜ low op1).reduce ∧ high dst = (high op0 +ᶜ high op1).reduce

instance (cell : Felt) : Decidable (IsPacked cell) := inferInstanceAs (Decidable (_ ∧ _))

instance (isProduct : Bool) (dst op0 op1 : Felt) : Decidable (Holds isProduct dst op0 op1) :=
  inferInstanceAs (Decidable (_ ∧ _))

end CairoStark.Qm31
