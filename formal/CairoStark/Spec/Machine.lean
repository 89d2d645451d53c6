import CairoStark.Spec.Builtins.Blake2s
import CairoStark.Spec.Builtins.Qm31

/-! One step of the Cairo machine, with both opcode extensions. -/

namespace CairoStark

structure State where
  (pc ap fp : Felt)
  deriving DecidableEq, Inhabited

structure Instruction where
  (offDst offOp0 offOp1 : Felt)
  (dstFp op0Fp op1Imm op1Fp op1Ap resAdd resMul jumpAbs jumpRel jnz apAdd apAdd1 call ret assertEq : Bool)
  /-- 0, or 1 for a block of Blake2s, 2 for a last block, and 3 for QM31. -/
  extension : Nat

/-- Three offsets of 16 bits, each plus `2^15`, then fifteen flags, then the extension. -/
def decode (word : Nat) : Instruction :=
  let offset (i : Nat) : Felt := (word / 2 ^ (16 * i) % 2 ^ 16 : Nat) - 32768
  let flag (i : Nat) := word.testBit (48 + i)
  ⟨offset 0, offset 1, offset 2, flag 0, flag 1, flag 2, flag 3, flag 4, flag 5, flag 6, flag 7, flag 8, flag 9,
    flag 10, flag 11, flag 12, flag 13, flag 14, word / 2 ^ 63⟩

namespace Instruction
variable (i : Instruction) (m : Memory) (s : State)

/-- A call keeps fp at `[ap]` and its return address at `[ap + 1]`. A return finds them at `[fp - 2]` and `[fp - 1]`. -/
def KeepsFrames : Prop :=
  (i.call → i.offDst = 0 ∧ i.offOp0 = 1 ∧ !(i.dstFp || i.op0Fp)) ∧
  (i.ret → i.offDst = -2 ∧ i.offOp1 = -1 ∧ i.jumpAbs && i.dstFp && i.op1Fp && !(i.resAdd || i.resMul || i.jnz))

/-- No two flags contradict each other, and an extension has only flags that cairo-vm allows it. -/
def IsWellFormed : Prop :=
  i.op1Imm.toNat + i.op1Fp.toNat + i.op1Ap.toNat ≤ 1 ∧
  i.resAdd.toNat + i.resMul.toNat + i.jnz.toNat ≤ 1 ∧
  i.jumpAbs.toNat + i.jumpRel.toNat + i.jnz.toNat ≤ 1 ∧
  i.call.toNat + i.ret.toNat ≤ 1 ∧
  i.extension ≤ 3 ∧
  (i.extension ≠ 0 →
    (i.op1Imm || i.op1Fp || i.op1Ap) ∧ !(i.jumpAbs || i.jumpRel || i.jnz || i.apAdd || i.call || i.ret) ∧
    if i.extension = 3 then i.assertEq && (i.resAdd || i.resMul) else !(i.op1Imm || i.resAdd || i.resMul || i.assertEq)) ∧
  i.KeepsFrames

def size : Felt := if i.op1Imm then 2 else 1
def dst : Felt := m ((if i.dstFp then s.fp else s.ap) + i.offDst)
def op0 : Felt := m ((if i.op0Fp then s.fp else s.ap) + i.offOp0)

def op1Address : Felt :=
  (if i.op1Imm then s.pc else if i.op1Fp then s.fp else if i.op1Ap then s.ap else i.op0 m s) + i.offOp1

def op1 : Felt := m (i.op1Address m s)

/-- A conditional jump has none, so nothing below uses it then. -/
def res : Felt :=
  if i.resAdd then i.op0 m s + i.op1 m s else if i.resMul then i.op0 m s * i.op1 m s else i.op1 m s

def nextPc : Felt :=
  if i.jumpAbs then i.res m s
  else if i.jumpRel then s.pc + i.res m s
  else if i.jnz ∧ i.dst m s ≠ 0 then s.pc + i.op1 m s
  else s.pc + i.size

def nextAp : Felt :=
  s.ap + (if i.apAdd then i.res m s else 0) + (if i.apAdd1 then 1 else 0) + (if i.call then 2 else 0)

def nextFp : Felt := if i.call then s.ap + 2 else if i.ret then i.dst m s else s.fp

/-- All of a step but an extension's own work. As in the paper, `ap +=` or an assertion is undefined on a conditional
jump, and not forbidden. -/
def Leads (next : State) : Prop :=
  i.IsWellFormed ∧
  (i.assertEq ∧ !i.jnz ∧ i.extension = 0 → i.dst m s = i.res m s) ∧
  (i.call → i.dst m s = s.fp ∧ i.op0 m s = s.pc + i.size) ∧
  next.pc = i.nextPc m s ∧ (!(i.jnz && i.apAdd) → next.ap = i.nextAp m s) ∧ next.fp = i.nextFp m s

def ExtensionHolds : Prop :=
  if i.extension = 0 then True
  else if i.extension = 3 then Qm31.Holds i.resMul (i.dst m s) (i.op0 m s) (i.op1 m s)
  else Blake2s.Holds m (i.extension = 2) (i.dst m s) (i.op0 m s) (i.op1 m s) (m s.ap)

end Instruction

def instructionAt (m : Memory) (s : State) : Instruction := decode (m s.pc).val

/-- The machine can go from one state to the other. -/
def Step (m : Memory) (s next : State) : Prop :=
  (instructionAt m s).Leads m s next ∧ (instructionAt m s).ExtensionHolds m s

end CairoStark
