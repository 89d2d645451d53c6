import CairoStark.Spec.Builtins.PoseidonConstants
import CairoStark.Spec.Felt

/-! `poseidon`. An instance is three cells and their image under Starknet's Hades permutation. -/

namespace CairoStark.Poseidon

abbrev Triple := Felt × Felt × Felt

def constant (i : Nat) : Felt := (constants.getD i 0 : Nat)

/-- Four full rounds, 83 partial ones, and four full ones. -/
def isFull (n : Nat) : Bool := n < 4 || 4 + 83 ≤ n

def cube (a : Felt) : Felt := a * a * a

def mix (a b c : Felt) : Triple := (3 * a + b + c, a - b + c, a + b - 2 * c)

/-- Round `n` adds its constants, cubes all three elements or only the last, and mixes them. -/
def round (state : Triple) (n : Nat) : Triple :=
  let a := state.1 + constant (3 * n)
  let b := state.2.1 + constant (3 * n + 1)
  let c := state.2.2 + constant (3 * n + 2)
  if isFull n then mix (cube a) (cube b) (cube c) else mix a b (cube c)

def permute (state : Triple) : Triple := (List.range 91).foldl round state

def Holds (m : Memory) (address : Felt) : Prop :=
  (m (address + 3), m (address + 4), m (address + 5)) = permute (m address, m (address + 1), m (address + 2))

instance (m : Memory) (address : Felt) : Decidable (Holds m address) := inferInstanceAs (Decidable (_ = _))

end CairoStark.Poseidon
