import CairoStark.Spec.Felt

/-! `add_mod` and `mul_mod`. An instance is four words of a modulus, a pointer to values, a pointer to three offsets
into those, and how many instances of its batch are left. -/

namespace CairoStark.Modular

def HasWords (m : Memory) (address : Felt) : Prop := ∀ i : Nat, i < 4 → (m (address + i)).val < 2 ^ 96

/-- The number that four words of 96 bits spell, the least significant first. -/
def number (m : Memory) (address : Felt) : Nat :=
  (m address).val + 2 ^ 96 * (m (address + 1)).val + 2 ^ 192 * (m (address + 2)).val + 2 ^ 288 * (m (address + 3)).val

/-- The address of `a`, `b` or `c`. -/
def operand (m : Memory) (address : Felt) (j : Nat) : Felt := m (address + 4) + m (m (address + 5) + j)

/-- `result = c + q * p` for some `q` below `bound`. The modulus may be 0. -/
def IsCongruent (result c p bound : Nat) : Prop :=
  c ≤ result ∧ (result - c) % p = 0 ∧ (result - c) / p < bound

/-- Unless the count is 1, the next instance has the same modulus and values, the next offsets, and a count one lower. -/
def IsChained (m : Memory) (address : Felt) : Prop :=
  m (address + 6) ≠ 1 →
    (∀ i : Nat, i < 5 → m (address + 7 + i) = m (address + i)) ∧
    m (address + 12) = m (address + 5) + 3 ∧ m (address + 13) = m (address + 6) - 1

def Holds (isProduct : Bool) (m : Memory) (address : Felt) : Prop :=
  let a := number m (operand m address 0)
  let b := number m (operand m address 1)
  let c := number m (operand m address 2)
  HasWords m address ∧ (∀ j < 3, HasWords m (operand m address j)) ∧ IsChained m address ∧
    if isProduct then IsCongruent (a * b) c (number m address) (2 ^ 384) else IsCongruent (a + b) c (number m address) 2

end CairoStark.Modular
