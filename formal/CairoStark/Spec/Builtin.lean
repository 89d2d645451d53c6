import CairoStark.Spec.Builtins.EcOp
import CairoStark.Spec.Builtins.Ecdsa
import CairoStark.Spec.Builtins.Keccak
import CairoStark.Spec.Builtins.Modular
import CairoStark.Spec.Builtins.Pedersen
import CairoStark.Spec.Builtins.Poseidon

/-! What an instance of each builtin says of the memory. -/

namespace CairoStark

/-- In the order of their codes in a proof. -/
inductive Builtin
  | output | pedersen | rangeCheck | ecdsa | bitwise | ecOp | keccak | poseidon | rangeCheck96 | addMod | mulMod
  deriving DecidableEq, Inhabited

/-- The cells of one instance. -/
def Builtin.cells : Builtin → Nat
  | output | rangeCheck | rangeCheck96 => 1
  | ecdsa => 2
  | pedersen => 3
  | bitwise => 5
  | poseidon => 6
  | ecOp | addMod | mulMod => 7
  | keccak => 16

def Bitwise.Holds (m : Memory) (address : Felt) : Prop :=
  let x := (m address).val
  let y := (m (address + 1)).val
  x < 2 ^ 251 ∧ y < 2 ^ 251 ∧
    m (address + 2) = (x &&& y : Nat) ∧ m (address + 3) = (x ^^^ y : Nat) ∧ m (address + 4) = (x ||| y : Nat)

/-- The instance at this address is a true one. Only `ecdsa` needs the signature. -/
def Builtin.Holds (signature : Option Ecdsa.Signature) : Builtin → Memory → Felt → Prop
  | output => fun _ _ => True
  | rangeCheck => fun m address => (m address).val < 2 ^ 128
  | rangeCheck96 => fun m address => (m address).val < 2 ^ 96
  | bitwise => Bitwise.Holds
  | poseidon => Poseidon.Holds
  | pedersen => Pedersen.Holds
  | ecOp => EcOp.Holds
  | ecdsa => Ecdsa.Holds signature
  | keccak => Keccak.Holds
  | addMod => Modular.Holds false
  | mulMod => Modular.Holds true

end CairoStark
