import CairoStark.Spec.Builtins.Qm31

/-! Checks QM31 on the known output of the program `qm31_operations`, and on cells that are not packed elements. -/

namespace CairoStark.Test.Qm31
open CairoStark.Qm31

def pack (a b c d : Nat) : Felt := (a + 2 ^ 36 * b + 2 ^ 72 * c + 2 ^ 108 * d : Nat)
def top : Felt := pack (2 ^ 31 - 2) (2 ^ 31 - 2) (2 ^ 31 - 2) (2 ^ 31 - 2)

def agrees (a b sum product difference quotient : Felt) : Bool :=
  Holds false sum a b ∧ Holds true product a b ∧ Holds false a difference b ∧ Holds true a quotient b ∧
    ∀ k < 4, ¬Holds false (sum + (2 ^ (36 * k) : Nat)) a b ∧ ¬Holds true (product + (2 ^ (36 * k) : Nat)) a b

#guard agrees (pack 1 2 3 4) (pack 5 6 7 8)
  3894222643948344386227118454865926 19481254424217704479034304171605934
  696898285841630409659219138854354820268027 594635076276900563430983524318263473737395
#guard agrees top top
  696898286490667516985517325386543590801405 1298074214633706907133038546649085
  0 1
#guard agrees top 1
  696898286815186070648666418652635828584448 696898286815186070648666418652637976068094
  696898286815186070648666418652637976068093 696898286815186070648666418652637976068094
#guard agrees 0 (pack 0 0 0 1)
  324518553658426726783156020576256 0
  696898286805044865856137742453949255909376 0

#guard ∀ cell ∈ [pack (2 ^ 31 - 1) 0 0 0, pack 0 (2 ^ 31 - 1) 0 0, pack 0 0 0 (2 ^ 31 - 1), pack 0 0 0 (2 ^ 36)],
  ¬Holds false 1 cell 1 ∧ ¬Holds false 1 1 cell ∧ ¬Holds true cell 0 0

end CairoStark.Test.Qm31
