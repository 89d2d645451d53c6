import CairoStark.Spec.Builtins.Curve

/-! `ec_op`. An instance is two points `p` and `q`, a scalar, and the point `p + scalar * q`. -/

namespace CairoStark.EcOp
open Curve

def Holds (m : Memory) (address : Felt) : Prop :=
  let p : Point := .affine (m address) (m (address + 1))
  let q : Point := .affine (m (address + 2)) (m (address + 3))
  p.OnCurve ∧ q.OnCurve ∧ p + (m (address + 4)).val • q = .affine (m (address + 5)) (m (address + 6))

instance (m address) : Decidable (Holds m address) := by unfold Holds; infer_instance

end CairoStark.EcOp
