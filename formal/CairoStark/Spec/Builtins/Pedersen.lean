import CairoStark.Spec.Builtins.Curve

/-! `pedersen`. An instance is two inputs and their hash. -/

namespace CairoStark.Pedersen
open Curve

def p0 : Point := .affine
  0x234287dcbaffe7f969c748655fca9e58fa8120b6d56eb0c1080d17957ebe47b
  0x3b056f100f96fb21e889527d41f4e39940135dd7a6c94cc6ed0268ee89e5615

def p1 : Point := .affine
  0x4fa56f376c83db33f9dab2656558f3399099ec1de5e3018b7a6932dba8aa378
  0x3fa0984c931c9e38113e0c0e47e4401562761f92a7a23b45168f4e80ff5b54d

def p2 : Point := .affine
  0x4ba4cc166be8dec764910f75b45f74b40c690c74709e90f3aa372f0bd2d6997
  0x040301cf5c1751f4b971e46c4ede85fcac5c59a5ce5ae7c48151f27b24b219c

def p3 : Point := .affine
  0x54302dcb0e6cc1c6e44cca8f61a63bb2ca65048d53fb325d36ff12c49a58202
  0x1b77b3e37d13504b348046268d8ae25ce98ad783c25561a879dcc77e99c2426

/-- The low 248 bits of an input multiply one point, and the high 4 another. -/
def term (low high : Point) (input : Felt) : Point := (input.val % 2 ^ 248) • low + (input.val / 2 ^ 248) • high

/-- There is none if the sum is at infinity. -/
def hash (a b : Felt) : Option Felt := (shift + term p0 p1 a + term p2 p3 b).x?

def Holds (m : Memory) (address : Felt) : Prop := hash (m address) (m (address + 1)) = some (m (address + 2))

instance (m address) : Decidable (Holds m address) := by unfold Holds; infer_instance

end CairoStark.Pedersen
