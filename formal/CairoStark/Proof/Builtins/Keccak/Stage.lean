import CairoStark.Generated.Keccak
import CairoStark.Proof.Builtins.Instance
import CairoStark.Proof.Builtins.Keccak.Sums

/-! The sixteen rows of a stage of Keccak: their bits are a state, and they apply chi and iota to it. -/

namespace CairoStark.Builtins.Keccak
open Hashes CairoStark.Keccak Generated.Keccak

/-- The frames of stage `t`, last row first, so that `z q` has the four bits from `4 * q` on. -/
structure Stage (t : Nat) (z : Nat → Frame) : Prop where
  used : t < 25
  holds : ∀ q < 16, piece.Holds (z q)
  selector : ∀ q < 16, (z q).selector = 1
  index : ∀ q < 16, (z q).index = 16 * t + (15 - q)
  next : ∀ q < 15, (z (q + 1)).next = (z q).row

/-- A periodic column that is the same in each stage. -/
def column (table : List Nat) (f : Frame) : Felt := (table.getD (f.index % 16) 0 : Nat)

def more (f : Frame) : Felt := periodic8 f.index

def bitCell (row : Row) (s x y : Nat) : Felt := row.work (41 * s + (x % 5 + 5 * (y % 5)))

def chiCell (row : Row) (s x y : Nat) : Felt :=
  exclusive (bitCell row s x y) ((1 - bitCell row s (x + 1) y) * bitCell row s (x + 2) y)

def iotaColumn : Nat → Nat → Felt | 0 => periodic1 | 1 => periodic2 | 2 => fun _ => 0 | _ => periodic3

def stateCell (f : Frame) (s x y : Nat) : Felt :=
  if x = 0 ∧ y = 0 then exclusive (f.row.work (41 * s + 25)) (iotaColumn s f.index) else chiCell f.row s x y

def beforeChi (z : Nat → Frame) : StateArray := .of fun x y => spelled (fun i => bitCell (z (i / 4)).row (i % 4) x y) 64

/-- What iota adds in a stage. -/
def constant (t : Nat) : Lane := (0 :: roundConstants)[t]!

/-- The state after `t` rounds, according to stage `t`. -/
def state (t : Nat) (z : Nat → Frame) : StateArray := iota (constant t) (chi (beforeChi z))

def constants : Nat := join 64 (fun t => (constant t).toNat) 25

theorem iotaColumn_eq {t q s : Nat} (ht : t < 25) (hq : q < 16) (hs : s < 4) :
    iotaColumn s (16 * t + (15 - q)) = bit ((constant t).getLsbD (4 * q + s)) := by
  have tables : ∀ s < 4, [table1, table2, List.replicate 512 0, table3][s]! =
      (List.range 512).map fun r => constants >>> (64 * (r / 16) + (4 * (15 - r % 16) + s)) % 2 := by decide +kernel
  have listed (r : Nat) :
      iotaColumn s r = (([table1, table2, List.replicate 512 0, table3][s]!).getD (r % 512) 0 : Nat) := by
    match s with
    | 0 | 1 | 3 => rfl
    | 2 =>
      have (n i : Nat) : (List.replicate n 0).getD i 0 = 0 := by by_cases h : i < n <;> simp [h]
      exact congrArg Nat.cast (this 512 _).symm
  rw [listed, periodic _ _ _ (tables s hs), Nat.mod_eq_of_lt (b := 512) (by omega),
    show (16 * t + (15 - q)) / 16 = t by omega, show 15 - (16 * t + (15 - q)) % 16 = q by omega,
    Nat.shiftRight_eq_div_pow, ← Nat.toNat_testBit, constants, join_bit (fun _ => BitVec.isLt _) ht (by omega), bit_eq,
    BitVec.testBit_toNat]

namespace Stage
variable {t : Nat} {z : Nat → Frame} (S : Stage t z) {q s : Nat}
include S

theorem column_eq {table : List Nat} (f : Nat → Nat) (h : table = (List.range 16).map fun i => f (15 - i))
    (hq : q < 16) : column table (z q) = (f q : Nat) := by
  rw [column, periodic _ _ _ h, S.index q hq, show 15 - (16 * t + (15 - q)) % 16 = q by omega]

theorem more_zero : more (z 0) = 0 := S.column_eq (table := table8) (min · 1) (by decide) (by decide)

theorem more_succ (hq : q < 15) : more (z (q + 1)) = 1 :=
  (S.column_eq (table := table8) (min · 1) (by decide) (by omega)).trans (by rw [Nat.min_eq_right (by omega)]; rfl)

theorem first : periodic38 (z 15).index = 1 :=
  S.column_eq (q := 15) (table := table38) (fun q => if q = 15 then 1 else 0) (by decide) (by decide)

/-- A cell from which each row takes its share is the sum of the shares on the stage's first row. -/
theorem shares {c : Nat} {share : Nat → Felt}
    (h : ∀ q < 16, (z q).selector * ((z q).row.work c - share q - more (z q) * (z q).next.work c) = 0) :
    (z 15).row.work c = sum share 16 := by
  suffices ∀ q < 16, (z q).row.work c = sum share (q + 1) from this 15 (by decide)
  intro q hq
  have rule := ungate (S.selector q hq) (h q hq)
  induction q with
  | zero => rw [S.more_zero] at rule; clear h S; simp only [sum]; grobner
  | succ q ih =>
    rw [S.more_succ (by omega), S.next q (by omega),
      ih (by omega) (ungate (S.selector q (by omega)) (h q (by omega)))] at rule
    clear h S ih; rw [sum]; grobner

set_option maxRecDepth 4096 in
theorem bitCell_eq (hq : q < 16) (hs : s < 4) (x y : Nat) :
    bitCell (z q).row s x y = bit (((beforeChi z).get x y).getLsbD (4 * q + s)) := by
  have rule := each 100 (fun i => let b := (z q).row.work (41 * (i / 25) + i % 25); (z q).selector * (b * (b - 1)))
    (holds_slice__bit (S.holds q hq)) (i := 25 * s + (x % 5 + 5 * (y % 5))) (by omega)
  rw [show 41 * ((25 * s + (x % 5 + 5 * (y % 5))) / 25) + (25 * s + (x % 5 + 5 * (y % 5))) % 25 =
    41 * s + (x % 5 + 5 * (y % 5)) by omega] at rule
  rw [beforeChi, get_of, spelled_bit (by omega), show (4 * q + s) / 4 = q by omega, show (4 * q + s) % 4 = s by omega]
  simp only [bitCell, Nat.mod_mod]
  exact eq_bit (ungate (S.selector q hq) rule)

theorem stateCell_eq (hq : q < 16) (hs : s < 4) {x y : Nat} (hx : x < 5) (hy : y < 5) :
    stateCell (z q) s x y = bit (((state t z).get x y).getLsbD (4 * q + s)) := by
  have both : ∀ a b : Bool, bit a * bit b = bit (a && b) := by decide +kernel
  have afterChi : chiCell (z q).row s x y = bit (((chi (beforeChi z)).get x y).getLsbD (4 * q + s)) := by
    simp only [chiCell, S.bitCell_eq hq hs, bit_not, both, bit_xor, chi, get_of_lt _ hx hy, BitVec.getLsbD_xor,
      BitVec.getLsbD_and, BitVec.getLsbD_not, show 4 * q + s < 64 by omega, decide_true, Bool.true_and]
  rw [stateCell, state, iota, get_of_lt _ hx hy]
  split
  next corner =>
    obtain ⟨rfl, rfl⟩ := corner
    have rule := ungate_eq (S.selector q hq) (each 4 (fun s => (z q).selector *
      ((z q).row.work (41 * s + 25) - chiCell (z q).row s 0 0)) (holds_slice__corner (S.holds q hq)) hs)
    rw [rule, afterChi, S.index q hq, iotaColumn_eq S.used hq hs, bit_xor, BitVec.getLsbD_xor]
  next => exact afterChi

end Stage
end CairoStark.Builtins.Keccak
