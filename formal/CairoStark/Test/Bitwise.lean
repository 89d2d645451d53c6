import CairoStark.Spec.Builtin

/-! True and false instances of `bitwise`. -/

namespace CairoStark.Test.Bitwise

local instance (m address) : Decidable (Bitwise.Holds m address) := by unfold Bitwise.Holds; infer_instance

def holds (cells : List Nat) : Bool := Bitwise.Holds (fun address => (cells.getD (address.val - 100) 0 : Nat)) 100

#guard holds [12, 10, 8, 6, 14]
#guard holds [2 ^ 251 - 1, 2 ^ 250 + 1, 2 ^ 250 + 1, 2 ^ 250 - 2, 2 ^ 251 - 1]
#guard !holds [12, 10, 9, 6, 14]
#guard !holds [12, 10, 8, 7, 14]
#guard !holds [12, 10, 8, 6, 15]

-- The results are right, but an input is too wide.
#guard !holds [2 ^ 251, 0, 0, 2 ^ 251, 2 ^ 251]
#guard !holds [0, 2 ^ 251, 0, 2 ^ 251, 2 ^ 251]

end CairoStark.Test.Bitwise
