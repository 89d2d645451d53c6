import CairoStark.Spec.Builtins.Modular

/-! True and false instances of `add_mod` and `mul_mod`. -/

namespace CairoStark.Test.Modular
open CairoStark.Modular

local instance (isProduct m address) : Decidable (Holds isProduct m address) := by
  unfold Holds HasWords IsChained IsCongruent; infer_instance

/-- The last word takes all that is left, so that it can be too wide. -/
def words (n : Nat) : List Nat := [n % 2 ^ 96, n / 2 ^ 96 % 2 ^ 96, n / 2 ^ 192 % 2 ^ 96, n / 2 ^ 192 / 2 ^ 96]

/-- The values are at 0, the offsets at 12, the instance at 15, and `next` follows it. -/
def holds (isProduct : Bool) (p a b c : Nat) (count := 1) (next : List Nat := []) : Bool :=
  let cells := words c ++ words a ++ words b ++ [4, 8, 0] ++ words p ++ [0, 12, count] ++ next
  Holds isProduct (fun address => (cells.getD address.val 0 : Nat)) 15

/-- The prime of the curve P-384. -/
def p384 : Nat := 2 ^ 384 - 2 ^ 128 - 2 ^ 96 + 2 ^ 32 - 1

#guard holds false 7 5 4 2
#guard holds false p384 (p384 - 1) (p384 - 2) (p384 - 3)
#guard holds true 7 12 3 22
#guard holds true p384 (p384 - 2) (p384 - 3) 6
#guard !holds false 7 5 4 3
#guard !holds true p384 (p384 - 2) (p384 - 3) 7

-- The result need not be reduced, and the modulus may be 0.
#guard holds false 7 5 4 9
#guard holds true 0 5 4 20
#guard !holds true 0 5 4 19

-- Congruent, but the quotient is negative or too large.
#guard !holds false 7 1 1 9
#guard !holds true 7 5 3 22
#guard !holds false 7 8 8 2
#guard holds true 1 (2 ^ 192) (2 ^ 192) 1
#guard !holds true 1 (2 ^ 192) (2 ^ 192) 0

-- A word is too wide.
#guard !holds false 7 (2 ^ 384) 0 (2 ^ 384)
#guard !holds false (2 ^ 384) 1 1 2

-- A batch goes on.
#guard holds false 7 5 4 2 2 [7, 0, 0, 0, 0, 15, 1]
#guard !holds false 7 5 4 2 2 [8, 0, 0, 0, 0, 15, 1]
#guard !holds false 7 5 4 2 2 [7, 0, 0, 0, 1, 15, 1]
#guard !holds false 7 5 4 2 2 [7, 0, 0, 0, 0, 12, 1]
#guard !holds false 7 5 4 2 3 [7, 0, 0, 0, 0, 15, 1]

end CairoStark.Test.Modular
