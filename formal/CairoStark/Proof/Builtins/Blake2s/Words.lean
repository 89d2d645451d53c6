import CairoStark.Proof.Builtins.Hashes
import CairoStark.Spec.Builtins.Blake2s
import CairoStark.Spec.Piece

/-! Blake2s's lanes and packed cells as words, and why the additions of two neighbouring rows are half a mix. -/

namespace CairoStark.Builtins.Blake2s
open Hashes CairoStark.Blake2s

def HasBits (row : Row) : Prop := ∀ i < 128, row.work i = bit (decide (row.work i = 1))

/-- Lane `l`, read from its bit `first` on. -/
def laneCell (row : Row) (l first i : Nat) : Felt := row.work (32 * l + (i + first) % 32)

def lane (row : Row) (l first : Nat) : Word := spelled (laneCell row l first) 32
def word (row : Row) (l first : Nat) : Felt := digits (laneCell row l first) 31

def change (x : Frame) (l first : Nat) : Felt :=
  digits (fun i => exclusive (laneCell x.row l first i) (laneCell x.next l first i)) 31

theorem digits_word {f : Nat → Felt} {w : Word} (h : ∀ i < 32, f i = bit (w.getLsbD i)) : digits f 31 = felt w := by
  rw [digits_eq_sum, ← sum_word]
  exact sum_congr fun i hi => by rw [h i hi]

theorem laneCell_eq {row l first i} (h : HasBits row) (hl : l < 4) (hi : i < 32) :
    laneCell row l first i = bit ((lane row l first).getLsbD i) := by
  rw [lane, spelled_bit hi]
  exact h _ (by omega)

theorem word_eq {row l first} (h : HasBits row) (hl : l < 4) : word row l first = felt (lane row l first) :=
  digits_word fun _ => laneCell_eq h hl

theorem change_eq {x : Frame} {l first} (h : HasBits x.row) (h' : HasBits x.next) (hl : l < 4) :
    change x l first = felt (lane x.row l first ^^^ lane x.next l first) :=
  digits_word fun i hi => by rw [laneCell_eq h hl hi, laneCell_eq h' hl hi, bit_xor, BitVec.getLsbD_xor]

theorem lane_rotate (row l first r) : (lane row l first).rotateRight r = lane row l (first + r) := by
  refine BitVec.eq_of_getLsbD_eq fun i hi => ?_
  have : laneCell row l first ((i + r) % 32) = laneCell row l (first + r) i := congrArg row.work (by omega)
  rw [rotateRight_bit _ _ hi, lane, lane, spelled_bit hi, spelled_bit (by omega), this]

theorem xor_cancel (a b : Word) : a ^^^ (a ^^^ b) = b := by
  rw [← BitVec.xor_assoc, BitVec.xor_self, BitVec.zero_xor]

theorem felt_val (w : Word) : (felt w).val = w.toNat := Felt.val_cast (by omega)

theorem felt_ofNat {a : Felt} (h : a.val < 2 ^ 32) : a = felt (.ofNat 32 a.val) := by
  rw [felt, BitVec.toNat_ofNat, Nat.mod_eq_of_lt h, Felt.cast_val]

def pack (a b c d : Felt) : Felt :=
  a * 1 + b * 1125899906842624 + c * 1267650600228229401496703205376 +
    d * 1427247692705959881058285969449495136382746624

def packed (v : Four) : Felt := pack (felt v.a) (felt v.b) (felt v.c) (felt v.d)

theorem pack_inj {a b c d a' b' c' d' : Nat} (h : pack a b c d = pack a' b' c' d')
    (small : a < 2 ^ 50 ∧ b < 2 ^ 50 ∧ c < 2 ^ 50 ∧ d < 2 ^ 50 ∧
      a' < 2 ^ 50 ∧ b' < 2 ^ 50 ∧ c' < 2 ^ 50 ∧ d' < 2 ^ 50) :
    a = a' ∧ b = b' ∧ c = c' ∧ d = d' := by
  have cast (a b c d : Nat) : pack a b c d = (a * 1 + b * 1125899906842624 + c * 1267650600228229401496703205376 +
      d * 1427247692705959881058285969449495136382746624 : Nat) := by
    simp only [Felt.cast_add, Felt.cast_mul]; rfl
  rw [cast, cast] at h
  have := Felt.cast_inj h
  obtain rfl : a = a' := by omega
  obtain rfl : b = b' := by omega
  obtain rfl : c = c' := by omega
  omega

theorem packed_inj {u : Four} {a b c d : Word} (h : packed u = pack (felt a) (felt b) (felt c) (felt d)) :
    u.a = a ∧ u.b = b ∧ u.c = c ∧ u.d = d := by
  simpa only [BitVec.toNat_inj] using pack_inj h (by omega)

/-- Whatever the carries are, the sums are right modulo `2^32`. -/
theorem additions {u : Four} {a c a' c' b d b' d' w w' : Word} {k : Nat → Felt} (hk : ∀ i < 4, (k i).val < 2 ^ 16)
    (h : packed u = pack (felt a + k 0 * 4294967296 - (felt b + felt w)) (felt c + k 1 * 4294967296 - felt d)
      (felt a' + k 2 * 4294967296 - (felt b' + felt w')) (felt c' + k 3 * 4294967296 - felt d')) :
    u.a + b + w = a ∧ u.b + d = c ∧ u.c + b' + w' = a' ∧ u.d + d' = c' := by
  have cast : pack (u.a.toNat + b.toNat + w.toNat : Nat) (u.b.toNat + d.toNat : Nat)
      (u.c.toNat + b'.toNat + w'.toNat : Nat) (u.d.toNat + d'.toNat : Nat) =
      pack (a.toNat + (k 0).val * 4294967296 : Nat) (c.toNat + (k 1).val * 4294967296 : Nat)
      (a'.toNat + (k 2).val * 4294967296 : Nat) (c'.toNat + (k 3).val * 4294967296 : Nat) := by
    simp only [Felt.cast_add, Felt.cast_mul, Felt.cast_val, Felt.cast_ofNat, ← felt.eq_1, packed, pack] at h ⊢
    clear hk
    grobner
  have := hk 0; have := hk 1; have := hk 2; have := hk 3
  obtain ⟨h0, h1, h2, h3⟩ := pack_inj cast (by omega)
  have wrap {n k : Nat} {a : Word} (h : n = a.toNat + k * 4294967296) : BitVec.ofNat 32 n = a :=
    BitVec.eq_of_toNat_eq (by rw [BitVec.toNat_ofNat, h, Nat.add_mul_mod_self_right, Nat.mod_eq_of_lt a.isLt])
  simpa only [BitVec.ofNat_add, BitVec.ofNat_toNat, BitVec.setWidth_eq] using
    And.intro (wrap h0) (And.intro (wrap h1) (And.intro (wrap h2) (wrap h3)))

/-- The old a and c words, by the additions. The lanes have been rotated by `b` and `d`, and d's goes on by `r`. -/
def before (x : Frame) (b d r : Nat) : Felt :=
  pack (change x 1 d + x.row.range 0 * 4294967296 - (word x.row 0 b + x.row.value 0))
    (change x 0 b + x.row.range 1 * 4294967296 - word x.next 1 (d + r))
    (change x 3 d + x.row.range 2 * 4294967296 - (word x.row 2 b + x.row.value 1))
    (change x 2 b + x.row.range 3 * 4294967296 - word x.next 3 (d + r))

/-- The new words of the mix in the lanes `l` and `l'`. -/
def after (x : Frame) (l l' b d r s : Nat) : Four :=
  ⟨lane x.row l' d ^^^ lane x.next l' d, lane x.next l (b + s), lane x.row l b ^^^ lane x.next l b,
    lane x.next l' (d + r)⟩

theorem halves {x : Frame} {b d r : Nat} (s : Nat) {u : Four} {w w' : Word} (bits : HasBits x.row)
    (bits' : HasBits x.next) (ranges : ∀ i < 4, (x.row.range i).val < 2 ^ 16) (hw : x.row.value 0 = felt w)
    (hw' : x.row.value 1 = felt w') (h : packed u = before x b d r) :
    half r s w ⟨u.a, lane x.row 0 b, u.b, lane x.row 1 d⟩ = after x 0 1 b d r s ∧
    half r s w' ⟨u.c, lane x.row 2 b, u.d, lane x.row 3 d⟩ = after x 2 3 b d r s := by
  simp (disch := decide) only [before, word_eq bits, word_eq bits', change_eq bits bits', hw, hw'] at h
  obtain ⟨ha, hc, ha', hc'⟩ := additions ranges h
  simp only [half, after, ha, ha', xor_cancel, lane_rotate, hc, hc', and_self]

end CairoStark.Builtins.Blake2s
