import CairoStark.Spec.Builtins.EcOp
import CairoStark.Spec.Builtins.Ecdsa
import CairoStark.Spec.Builtins.Pedersen

/-! Known answers on the curve, from the tests of starknet-crypto 0.8.1 and, for `ec_op`, of cairo-vm 3.2.0. -/

namespace CairoStark.Test.Curve
open CairoStark.Curve

def memory (cells : List Felt) : Memory := fun address => cells.getD address.val 0

def order : Nat := 0x800000000000010ffffffffffffffffb781126dcae7b2321e66a241adc64d2f

#guard [generator, shift, Pedersen.p0, Pedersen.p1, Pedersen.p2, Pedersen.p3].all (·.OnCurve)
#guard order • generator = .infinity

#guard Pedersen.Holds (address := 0) <| memory [
  0x3d937c035c878245caf64531a5756109c53068da139362728feb561405371cb,
  0x208a0a10250e382e1e4bbe2880906c2791bf6275695e02fbbc6aeff9cd8b31a,
  0x30e480bed5fe53fa909cc0f8c4d99b8f9f2c016be4c41e13a4848797979c662]

#guard Pedersen.Holds (address := 0) <| memory [
  0x58f580910a6ca59b28927c08fe6c43e2e303ca384badc365795fc645d479d45,
  0x78734f65a067be9bdb39de18434d71e79f7b6466a4b66bbd979ab9e7515fe0b,
  0x68cc0b76cddd1dd4ed2301ada9b7c872b23875d5ff837b3a87993e0d9996b87]

#guard ¬Pedersen.Holds (memory [0, 0, 0]) 0

def ecOp (scalar : Felt) : Memory := memory [
  0x6f0a1ddaf19c44781c8946db396f494a10ffab183c2d8cf6c4cd321a8d87fd9,
  0x4afa52a9ef8c023d3385fddb6e1d78d57b0693b9b02d45d0f939b526d474c39,
  0x1ef15c18599971b7beced415a40f0c7deacfd9b0d1819e03d723d8bc943cfca,
  0x5668060aa49730b7be4801df46ec62de53ecd11abe43a32873000c36e8dc1f,
  scalar,
  1977874238339000383330315148209250828062304908491266318460063803060754089297,
  2969386888251099938335087541720168257053975603483053253007176033556822156706]

#guard EcOp.Holds (ecOp 34) 0
#guard ¬EcOp.Holds (ecOp 35) 0
#guard ¬EcOp.Holds (memory [1, 1, 1, 1, 0, 1, 1]) 0

/-- Whether `r` and `s` sign the message, with either `y` of the key. -/
def signs (key y message : Felt) (r s : Nat) : Bool :=
  let w := ((Prime.bezout s order).1 % order).toNat
  [y, -y].any fun y => Ecdsa.verifies key message ⟨y, r, w⟩

def signed (message : Felt) : Bool := signs
  0x1ef15c18599971b7beced415a40f0c7deacfd9b0d1819e03d723d8bc943cfca
  0x5668060aa49730b7be4801df46ec62de53ecd11abe43a32873000c36e8dc1f
  message
  0x411494b501a98abd8262b0da1351e17899a0c4ef23dd2f96fec5ba847310b20
  0x405c3191ab3883ef2b763af35bc5f5d15b3b4e99461d70e84c654a351a7c81b

#guard signed 2
#guard !signed 3

end CairoStark.Test.Curve
