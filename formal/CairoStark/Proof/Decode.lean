import CairoStark.Generated.Cpu
import CairoStark.Proof.Bit
import CairoStark.Proof.Gates
import CairoStark.Proof.Region

/-! A row that spells a word as offsets, flags and an extension has the instruction that `decode` finds in it.
Both CPUs and the table of instructions spell words in the same cells and by the same rules. -/

namespace CairoStark.Decode
open Generated

/-- The fields of a word do not overlap. -/
theorem decode_fields {a b c f : Nat} (e : Nat) (ha : a < 2 ^ 16) (hb : b < 2 ^ 16) (hc : c < 2 ^ 16)
    (hf : f < 2 ^ 15) (he : e ≤ 3) :
    decode ((a + 2 ^ 16 * b + 2 ^ 32 * c + 2 ^ 48 * f + 2 ^ 63 * e : Nat) : Felt).val =
      ⟨a - 32768, b - 32768, c - 32768, f.testBit 0, f.testBit 1, f.testBit 2, f.testBit 3, f.testBit 4, f.testBit 5,
        f.testBit 6, f.testBit 7, f.testBit 8, f.testBit 9, f.testBit 10, f.testBit 11, f.testBit 12, f.testBit 13,
        f.testBit 14, e⟩ := by
  rw [Felt.val_cast (by omega)]
  generalize hw : a + 2 ^ 16 * b + 2 ^ 32 * c + 2 ^ 48 * f + 2 ^ 63 * e = w
  have flag (i : Nat) (hi : i < 15) : w.testBit (48 + i) = f.testBit i := by
    rw [show f = w / 2 ^ 48 % 2 ^ 15 by omega, Nat.testBit_mod_two_pow, Nat.testBit_div_two_pow, Nat.add_comm]
    simp [hi]
  have offsets : w / 2 ^ (16 * 0) % 2 ^ 16 = a ∧ w / 2 ^ (16 * 1) % 2 ^ 16 = b ∧ w / 2 ^ (16 * 2) % 2 ^ 16 = c ∧
      w / 2 ^ 63 = e := by omega
  simp (disch := decide) only [decode, flag, offsets]

/-- The number with these bits, lowest first. -/
def pack : List Bool → Nat
  | [] => 0
  | b :: rest => b.toNat + 2 * pack rest

theorem pack_lt : ∀ bits, pack bits < 2 ^ bits.length
  | [] => by decide
  | b :: rest => by
    have := pack_lt rest
    have := b.toNat_le
    simp only [pack, List.length_cons]
    omega

theorem testBit_pack : ∀ bits i, (pack bits).testBit i = bits.getD i false
  | [], _ => by simp [pack]
  | b :: _, 0 => by cases b <;> simp [pack]
  | b :: rest, i + 1 => by
    have := b.toNat_le
    rw [Nat.testBit_succ, pack, List.getD_cons_succ, ← testBit_pack rest]
    congr 1
    omega

theorem pack_cons {a b : Felt} {low : Bool} {rest : List Bool} (h : a - 2 * b = bit low) (hb : b = pack rest) :
    a = pack (low :: rest) := by
  rw [pack, Felt.cast_add, Felt.cast_mul, ← bit_eq, ← h, ← hb, Felt.cast_ofNat]
  clear h hb
  grind

/-- Fewer bits than the prime add up to zero only if none is set. -/
theorem none_set {bits : List Bool} (h : (bits.map bit).sum = 0) (few : bits.length < 𝔭) : ∀ b ∈ bits, b = false := by
  have count (bits : List Bool) : (bits.countP id : Felt) = (bits.map bit).sum := by
    induction bits with
    | nil => rfl
    | cons b rest ih =>
      rw [List.countP_cons, Nat.add_comm, Felt.cast_add, ih]
      cases b <;> rfl
  have := bits.countP_le_length (p := id)
  have : bits.countP id = 0 := Felt.cast_inj ((count bits).trans h)
  simpa using this

theorem at_most_one : ∀ {a b c : Bool}, (1 - bit a - bit b - bit c) * (1 - bit a - bit b - bit c - 1) = 0 →
    a.toNat + b.toNat + c.toNat ≤ 1 := by decide +kernel

theorem neither : ∀ {a b c : Bool}, a.toNat + b.toNat + c.toNat ≤ 1 →
    1 - bit a - bit b - bit c = bit !(a || b || c) := by decide +kernel

/-- The sum of the flags that no extension allows. -/
def forbidden (f : Nat → Felt) : Felt :=
  1 - (f 2 - 2 * f 3) - (f 3 - 2 * f 4) - (f 4 - 2 * f 5) + (f 7 - 2 * f 8) + (f 8 - 2 * f 9) + (f 9 - 2 * f 10) +
    (f 10 - 2 * f 11) + (f 12 - 2 * f 13) + (f 13 - 2 * f 14)

/-- The rules on a word. Each field is, up to unfolding, a family of any piece that decodes the extensions. -/
structure Rules (x : Frame) (block last qm31 : Felt) : Prop where
  bits : Zero (Cpu.rule_opcode_rc__bit x)
  word : Zero [x.selector * (x.row.value 0 - (x.row.range 0 * 1 + x.row.range 1 * 65536 + x.row.range 2 * 4294967296 +
    x.row.work 0 * 281474976710656 + (block + 2 * last + 3 * qm31) * 9223372036854775808))]
  op1 : Zero (Cpu.rule_flag_op1_base_op0_bit x)
  res : Zero (Cpu.rule_flag_res_op1_bit x)
  pc : Zero (Cpu.rule_flag_pc_update_regular_bit x)
  fp : Zero (Cpu.rule_fp_update_regular_bit x)
  extensionBits : Zero [x.selector * (block * (block - 1)), x.selector * (last * (last - 1)),
    x.selector * (qm31 * (qm31 - 1))]
  atMostOne : Zero [x.selector * ((block + last + qm31) * (block + last + qm31 - 1))]
  blake2sFlags : let f := x.row.work
    Zero [x.selector * ((block + last) * (forbidden f + (f 2 - 2 * f 3 + (f 5 - 2 * f 6) + (f 6 - 2 * f 7) + f 14)))]
  qm31Flags : let f := x.row.work
    Zero [x.selector * (qm31 * (forbidden f + (1 - (f 5 - 2 * f 6) - (f 6 - 2 * f 7) - (f 9 - 2 * f 10)) + (1 - f 14)))]
  callOff0 : Zero (Cpu.rule_call__off0 x)
  callOff1 : Zero (Cpu.rule_call__off1 x)
  callFlags : Zero (Cpu.rule_call__flags x)
  retOff0 : Zero (Cpu.rule_ret__off0 x)
  retOff2 : Zero (Cpu.rule_ret__off2 x)
  retFlags : Zero (Cpu.rule_ret__flags x)

/-- The row's cells are those of this instruction. The equations are meant for rewriting a rule. -/
structure Spells (i : Instruction) (row : Row) (block last qm31 : Felt) : Prop where
  offDst : i.offDst = row.range 0 - 32768
  offOp0 : i.offOp0 = row.range 1 - 32768
  offOp1 : i.offOp1 = row.range 2 - 32768
  /-- Rewrite with `assertEq` only after these, as the last of them has its cell too. -/
  flags : let f := row.work
    f 0 - 2 * f 1 = bit i.dstFp ∧ f 1 - 2 * f 2 = bit i.op0Fp ∧ f 2 - 2 * f 3 = bit i.op1Imm ∧
    f 3 - 2 * f 4 = bit i.op1Fp ∧ f 4 - 2 * f 5 = bit i.op1Ap ∧ f 5 - 2 * f 6 = bit i.resAdd ∧
    f 6 - 2 * f 7 = bit i.resMul ∧ f 7 - 2 * f 8 = bit i.jumpAbs ∧ f 8 - 2 * f 9 = bit i.jumpRel ∧
    f 9 - 2 * f 10 = bit i.jnz ∧ f 10 - 2 * f 11 = bit i.apAdd ∧ f 11 - 2 * f 12 = bit i.apAdd1 ∧
    f 12 - 2 * f 13 = bit i.call ∧ f 13 - 2 * f 14 = bit i.ret
  assertEq : row.work 14 = bit i.assertEq
  extension : block = bit (i.extension = 1) ∧ last = bit (i.extension = 2) ∧ qm31 = bit (i.extension = 3)
  le_three : i.extension ≤ 3

variable {x : Frame} {block last qm31 : Felt} {i : Instruction}

theorem Rules.extension (rules : Rules x block last qm31) (one : x.selector = 1) :
    ∃ e ≤ 3, block + 2 * last + 3 * qm31 = (e : Nat) ∧
      block = bit (e = 1) ∧ last = bit (e = 2) ∧ qm31 = bit (e = 3) := by
  have sum := ungate one rules.atMostOne.1
  obtain ⟨a, rfl⟩ := exists_bit (ungate one rules.extensionBits.1)
  obtain ⟨b, rfl⟩ := exists_bit (ungate one rules.extensionBits.2.1)
  obtain ⟨c, rfl⟩ := exists_bit (ungate one rules.extensionBits.2.2.1)
  refine ⟨a.toNat + 2 * b.toNat + 3 * c.toNat, ?_⟩
  clear rules
  revert a b c
  decide +kernel

theorem word_eq {w a b c f e : Felt} {f' e' : Nat}
    (h : w - (a * 1 + b * 65536 + c * 4294967296 + f * 281474976710656 + e * 9223372036854775808) = 0)
    (hf : f = f') (he : e = e') :
    w = (a.val + 2 ^ 16 * b.val + 2 ^ 32 * c.val + 2 ^ 48 * f' + 2 ^ 63 * e' : Nat) := by
  simp only [Nat.reducePow, Felt.cast_add, Felt.cast_mul, Felt.cast_val, Felt.cast_ofNat, ← hf, ← he]
  clear hf he
  grobner

/-- The row spells the instruction that its first slot holds. -/
theorem Rules.spells (rules : Rules x block last qm31) (one : x.selector = 1)
    (ranges : ∀ slot < 3, (x.row.range slot).val < 2 ^ 16) :
    Spells (decode (x.row.value 0).val) x.row block last qm31 := by
  have flag {a : Felt} (h : x.selector * (a * (a - 1)) = 0) := exists_bit (ungate one h)
  obtain ⟨h0, h1, h2, h3, h4, h5, h6, h7, h8, h9, h10, h11, h12, h13, h14, -⟩ := rules.bits
  have ⟨b0, h0⟩ := flag h0; have ⟨b1, h1⟩ := flag h1; have ⟨b2, h2⟩ := flag h2; have ⟨b3, h3⟩ := flag h3
  have ⟨b4, h4⟩ := flag h4; have ⟨b5, h5⟩ := flag h5; have ⟨b6, h6⟩ := flag h6; have ⟨b7, h7⟩ := flag h7
  have ⟨b8, h8⟩ := flag h8; have ⟨b9, h9⟩ := flag h9; have ⟨b10, h10⟩ := flag h10; have ⟨b11, h11⟩ := flag h11
  have ⟨b12, h12⟩ := flag h12; have ⟨b13, h13⟩ := flag h13; have ⟨b14, h14⟩ := flag h14
  have packed := pack_cons h0 <| pack_cons h1 <| pack_cons h2 <| pack_cons h3 <| pack_cons h4 <| pack_cons h5 <|
    pack_cons h6 <| pack_cons h7 <| pack_cons h8 <| pack_cons h9 <| pack_cons h10 <| pack_cons h11 <|
    pack_cons h12 <| pack_cons h13 <| show _ = (pack [b14] : Felt) from h14.trans (bit_eq b14)
  obtain ⟨e, he, code, extension⟩ := rules.extension one
  rw [word_eq (ungate one rules.word.1) packed code,
    decode_fields e (ranges 0 (by decide)) (ranges 1 (by decide)) (ranges 2 (by decide)) (pack_lt _) he]
  simp only [testBit_pack, Felt.cast_val]
  exact ⟨rfl, rfl, rfl, ⟨h0, h1, h2, h3, h4, h5, h6, h7, h8, h9, h10, h11, h12, h13⟩, h14, extension, he⟩

theorem Rules.keepsFrames (rules : Rules x block last qm31) (one : x.selector = 1)
    (spells : Spells i x.row block last qm31) : i.KeepsFrames := by
  rw [Instruction.KeepsFrames, spells.offDst, spells.offOp0, spells.offOp1]
  constructor <;> intro flag
  · have gate : x.row.work 12 - 2 * x.row.work 13 = 1 := by simp only [spells.flags, flag, bit_true]
    have off0 := ungate gate (ungate one rules.callOff0.1)
    have off1 := ungate gate (ungate one rules.callOff1.1)
    have flags := ungate gate (ungate one rules.callFlags.1)
    simp only [spells.flags, flag] at flags
    have neither : ∀ a b, 2 * bit true - 2 - bit a - bit b = 0 → (!(a || b)) = true := by decide +kernel
    exact ⟨off0, Lean.Grind.AddCommGroup.sub_eq_zero_iff.1 off1, neither _ _ flags⟩
  · have gate : x.row.work 13 - 2 * x.row.work 14 = 1 := by simp only [spells.flags, flag, bit_true]
    have off0 := ungate gate (ungate one rules.retOff0.1)
    have off2 := ungate gate (ungate one rules.retOff2.1)
    have flags := ungate gate (ungate one rules.retFlags.1)
    simp only [spells.flags] at flags
    have all : ∀ a b c d e f, bit a + bit b + bit c + (1 - bit d - bit e - bit f) - 4 = 0 →
        (a && b && c && !(d || e || f)) = true := by decide +kernel
    have offset {a b : Felt} (h : a + b - 32768 = 0) : a - 32768 = -b := by clear off0 off2 flags gate all; grobner
    exact ⟨offset off0, offset off2, all _ _ _ _ _ _ flags⟩

/-- No two of its flags contradict each other. -/
theorem Rules.isWellFormed (rules : Rules x block last qm31) (one : x.selector = 1)
    (spells : Spells i x.row block last qm31) : i.IsWellFormed := by
  have op1 := ungate one rules.op1.1
  have res := ungate one rules.res.1
  have pc := ungate one rules.pc.1
  have fp := ungate one rules.fp.1
  have blake2s := ungate one rules.blake2sFlags.1
  have qm31 := ungate one rules.qm31Flags.1
  simp only [forbidden, spells.flags, spells.extension] at op1 res pc fp blake2s qm31
  replace op1 := at_most_one op1
  replace res := at_most_one res
  rw [spells.assertEq, neither op1] at blake2s qm31
  have two : ∀ a b : Bool, (1 - bit a - bit b) * (1 - bit a - bit b - 1) = 0 → a.toNat + b.toNat ≤ 1 := by
    decide +kernel
  refine ⟨op1, res, at_most_one pc, two _ _ fp, spells.le_three, fun _ => ?_, rules.keepsFrames one spells⟩
  by_cases three : i.extension = 3
  · rw [neither res, bit_not i.assertEq] at qm31
    have := none_set (bits := [!(i.op1Imm || i.op1Fp || i.op1Ap), i.jumpAbs, i.jumpRel, i.jnz, i.apAdd, i.call, i.ret,
      !(i.resAdd || i.resMul || i.jnz), !i.assertEq])
      (by simpa only [List.map, List.sum_cons, List.sum_nil, Lean.Grind.Semiring.add_zero,
        Lean.Grind.Semiring.add_assoc] using ungate (by simp [three]) qm31) (by simp)
    simp only [List.forall_mem_cons, Bool.not_eq_false'] at this
    obtain ⟨a, b, c, d, e, f, g, h, j, -⟩ := this
    rw [d, Bool.or_false] at h
    simp only [three, a, b, c, d, e, f, g, h, j, if_true]
    decide
  · have gate : bit (i.extension = 1) + bit (i.extension = 2) = 1 := by
      have := spells.le_three
      obtain h | h : i.extension = 1 ∨ i.extension = 2 := by omega
      all_goals rw [h]; decide +kernel
    have := none_set (bits := [!(i.op1Imm || i.op1Fp || i.op1Ap), i.jumpAbs, i.jumpRel, i.jnz, i.apAdd, i.call, i.ret,
      i.op1Imm, i.resAdd, i.resMul, i.assertEq])
      (by simpa only [List.map, List.sum_cons, List.sum_nil, Lean.Grind.Semiring.add_zero,
        Lean.Grind.Semiring.add_assoc] using ungate gate blake2s) (by simp)
    simp only [List.forall_mem_cons, Bool.not_eq_false'] at this
    obtain ⟨a, b, c, d, e, f, g, h, j, k, l, -⟩ := this
    rw [a]
    simp only [three, b, c, d, e, f, g, h, j, k, l, if_false]
    decide

end CairoStark.Decode
