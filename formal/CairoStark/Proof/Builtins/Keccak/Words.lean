import CairoStark.Proof.Builtins.Keccak.Stage

/-! A stage's eight words are its state, cut every 200 bits. -/

namespace CairoStark.Builtins.Keccak
open Hashes CairoStark.Keccak Generated.Keccak

/-- Word `w` lies in the four lanes from `3 * w` on. This is the weight in it of their bit `n`. -/
def weight (w n : Nat) : Nat := if 8 * w ≤ n ∧ n < 8 * w + 200 then 2 ^ (n - 8 * w) else 0

def weightTable (w j : Nat) : List Nat :=
  [[table4, table5, table6, table7], [table9, table10, table11, table12],
    [table13, table14, table15, table16], [table17, table18, table19, table20],
    [table21, table22, table23, table24], [table25, table26, table27, table28],
    [table29, table30, table31, table32], [table33, table34, table35, table36]][w]![j]!

def share (f : Frame) (w j : Nat) : Felt :=
  digits (fun s => stateCell f s ((3 * w + j) % 5) ((3 * w + j) / 5)) 3 * column (weightTable w j) f

theorem words_rule {f : Frame} (h : piece.Holds f) {w : Nat} (hw : w < 8) :
    f.selector * (f.row.work (187 + w) - (share f w 0 + share f w 1 + share f w 2 + share f w 3) -
      more f * f.next.work (187 + w)) = 0 :=
  each 8 (fun w => f.selector * (f.row.work (187 + w) - (share f w 0 + share f w 1 + share f w 2 + share f w 3) -
    more f * f.next.work (187 + w))) (holds_words h) hw

theorem weight_add (w j q : Nat) {s : Nat} (hs : s < 4) :
    2 ^ s * weight w (64 * j + 4 * q) = weight w (64 * j + (4 * q + s)) := by
  unfold weight
  split
  · rw [if_pos (by omega), ← Nat.pow_add]; congr 1; omega
  · rw [if_neg (by omega), Nat.mul_zero]

theorem sum_weights (N : Nat) {w : Nat} (hw : w < 8) :
    sum (fun n => bit (N.testBit (192 * w + n)) * (weight w n : Nat)) (64 * 4) = (N >>> (200 * w) % 2 ^ 200 : Nat) := by
  have outside {n : Nat} (h : ¬(8 * w ≤ n ∧ n < 8 * w + 200)) (a : Felt) : a * (weight w n : Nat) = 0 := by
    rw [weight, if_neg h]; exact Lean.Grind.Semiring.mul_zero a
  rw [show 64 * 4 = 8 * w + 200 + (56 - 8 * w) by omega, sum_split, sum_split,
    sum_zero (n := 8 * w) fun _ _ => outside (by omega) _, sum_zero (n := 56 - 8 * w) fun _ _ => outside (by omega) _,
    show ∀ a : Felt, 0 + a + 0 = a by clear outside; intros; grobner, ← sum_bits]
  refine sum_congr fun i hi => ?_
  rw [weight, if_pos (by omega), Nat.add_sub_cancel_left, Nat.testBit_shiftRight, two_eq,
    show 192 * w + (8 * w + i) = 200 * w + i by omega]

theorem Stage.word {t : Nat} {z : Nat → Frame} (S : Stage t z) {w : Nat} (hw : w < 8) :
    ((z 15).row.work (187 + w)).val = string (state t z) >>> (200 * w) % 2 ^ 200 := by
  have tables : ∀ w < 8, ∀ j < 4, weightTable w j = (List.range 16).map fun i => weight w (64 * j + 4 * (15 - i)) := by
    decide +kernel
  let term (n : Nat) := bit ((string (state t z)).testBit (192 * w + n)) * (weight w n : Nat)
  have lane (j : Nat) (hj : j < 4) : sum (fun q => share (z q) w j) 16 = sum (fun i => term (64 * j + i)) 64 := by
    rw [← sum_nest _ 4 16]
    refine sum_congr fun q hq => (digits_mul ..).trans (sum_congr fun s hs => ?_)
    rw [S.column_eq (fun q => weight w (64 * j + 4 * q)) (tables w hw j hj) hq, two_eq, ← Felt.cast_mul,
      weight_add _ _ _ hs, S.stateCell_eq hq hs (by omega) (by omega), ← string_bit _ (by omega) (by omega),
      show 64 * (3 * w + j) + (4 * q + s) = 192 * w + (64 * j + (4 * q + s)) by omega]
  have four (f : Nat → Felt) : f 0 + f 1 + f 2 + f 3 = sum f 4 := by clear lane tables S; simp only [sum]; grobner
  rw [S.shares fun q hq => words_rule (S.holds q hq) hw, sum_add, sum_add, sum_add,
    four fun j => sum (fun q => share (z q) w j) 16, sum_congr lane, sum_nest term, sum_weights _ hw]
  exact Felt.val_cast (by omega)

end CairoStark.Builtins.Keccak
