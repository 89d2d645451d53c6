import CairoStark.Spec.Builtins.Curve

/-! `ecdsa`. An instance is a key, which is the x of a point, and a message. Its signature is not in the memory. -/

namespace CairoStark.Ecdsa
open Curve

structure Signature where
  /-- The key's other coordinate. -/
  y : Felt
  r : Nat
  /-- The inverse of the usual `s`, modulo the number of points. -/
  w : Nat

def verifies (key message : Felt) (signature : Signature) : Bool :=
  let ⟨y, r, w⟩ := signature
  let q : Point := .affine key y
  q.OnCurve ∧ (∀ n ∈ [message.val, r, w], 0 < n ∧ n < 2 ^ 251) ∧
    (w • (message.val • generator + r • q)).x? = some (r : Felt)

def Holds : Option Signature → Memory → Felt → Prop
  | some signature, m, address => verifies (m address) (m (address + 1)) signature
  | none, _, _ => False

end CairoStark.Ecdsa
