import CairoStark.Spec.Builtins.Curve

/-! `ecdsa`. An instance is a key, which is the x of a point, and a message that has a signature under it. -/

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

def Holds (m : Memory) (address : Felt) : Prop := ∃ signature, verifies (m address) (m (address + 1)) signature

end CairoStark.Ecdsa
