import CairoStark.Proof.Felt

/-! Sums and periodic columns, as the export writes them. -/

namespace CairoStark.Builtins

/-- `f 0 + f 1 + … + f n`. -/
def sumTo (f : Nat → Felt) : Nat → Felt
  | 0 => f 0
  | n + 1 => sumTo f n + f (n + 1)

/-- A periodic column whose table a formula gives. -/
theorem periodic {table : List Nat} (n : Nat) (f : Nat → Nat) (i : Nat)
    (h : table = (List.range n).map f := by decide +kernel) (positive : 0 < n := by decide) :
    ((table.getD (i % n) 0 : Nat) : Felt) = (f (i % n) : Nat) := by
  simp [h, Nat.mod_lt i positive]

/-- A periodic column that is 1 on some rows, and 0 on the others. -/
theorem flag {table : List Nat} (n : Nat) (on : Nat → Prop) [DecidablePred on] (i : Nat)
    (h : table = (List.range n).map (if on · then 1 else 0) := by decide +kernel) (positive : 0 < n := by decide) :
    ((table.getD (i % n) 0 : Nat) : Felt) = if on (i % n) then 1 else 0 := by
  rw [periodic n _ i h positive]
  split <;> exact Felt.cast_ofNat _

end CairoStark.Builtins
