import CairoStark.Proof.Builtins.Keccak.Stage

/-! A stage's parities and effects are those of theta. -/

namespace CairoStark.Builtins.Keccak
open Hashes CairoStark.Keccak Generated.Keccak

def parityCell (row : Row) (s x : Nat) : Felt := row.work (41 * s + 26 + x % 5)
def pairsCell (row : Row) (s x : Nat) : Felt := row.work (41 * s + 31 + x)
def effectCell (row : Row) (s x : Nat) : Felt := row.work (41 * s + 36 + x)
def topCell (row : Row) (x : Nat) : Felt := row.work (164 + x % 5)

/-- The parity of the next less significant bit position. -/
def below (f : Frame) (s x : Nat) : Felt :=
  match s with
  | 0 => topCell f.row x + more f * (parityCell f.next 3 x - topCell f.row x)
  | s + 1 => parityCell f.row s x

def thetaCell (f : Frame) (s x y : Nat) : Felt := exclusive (stateCell f s x y) (effectCell f.row s x)

/-- A family with a constraint for each of a row's four bit positions and five columns. -/
theorem eachColumn (f : Nat → Nat → Felt) (h : Zero ((List.range 20).map fun i => f (i / 5) (i % 5))) {s x : Nat}
    (hs : s < 4) (hx : x < 5) : f s x = 0 := by
  have := each 20 _ h (i := 5 * s + x) (by omega)
  rwa [show (5 * s + x) / 5 = s by omega, show (5 * s + x) % 5 = x by omega] at this

theorem parity_of_sum {a b c d e : Bool} {p pairs : Felt} (hp : p * (p - 1) = 0)
    (few : pairs * (pairs - 1) * (pairs - 2) = 0) (h : bit a + bit b + bit c + bit d + bit e - p = 2 * pairs) :
    p = bit (a ^^ b ^^ c ^^ d ^^ e) := by
  have few : pairs = 0 ∨ pairs = 1 ∨ pairs = 2 := by
    clear h hp
    rcases Felt.eq_zero_of_mul few with h | h
    · exact (Felt.bit h).imp_right .inl
    · exact .inr (.inr (by clear few; grobner))
  rcases Felt.bit hp with rfl | rfl <;> rcases few with rfl | rfl | rfl <;> revert a b c d e <;> decide +kernel

namespace Stage
variable {t : Nat} {z : Nat → Frame} (S : Stage t z) {q s : Nat}
include S

theorem parityCell_eq (hq : q < 16) (hs : s < 4) (x : Nat) :
    parityCell (z q).row s x = bit ((parity (state t z) x).getLsbD (4 * q + s)) := by
  have hx : x % 5 < 5 := by omega
  have isBit := ungate (S.selector q hq) (eachColumn
    (fun s x => let p := parityCell (z q).row s x; (z q).selector * (p * (p - 1)))
    (holds_slice__parity_bit (S.holds q hq)) hs hx)
  have few := ungate (S.selector q hq) (eachColumn
    (fun s x => let p := pairsCell (z q).row s x; (z q).selector * (p * (p - 1) * (p - 2)))
    (holds_slice__pairs (S.holds q hq)) hs hx)
  have total := ungate_eq (S.selector q hq) (eachColumn (fun s x => (z q).selector * (stateCell (z q) s x 0 +
    stateCell (z q) s x 1 + stateCell (z q) s x 2 + stateCell (z q) s x 3 + stateCell (z q) s x 4 -
    parityCell (z q).row s x - 2 * pairsCell (z q).row s x)) (holds_slice__parity (S.holds q hq)) hs hx)
  simp (disch := decide) only [S.stateCell_eq hq hs hx, get_congr _ (Nat.mod_mod x 5) rfl] at total
  simpa only [parity, BitVec.getLsbD_xor, parityCell, Nat.mod_mod] using parity_of_sum isBit few total

theorem topCell_eq (x : Nat) : topCell (z 0).row x = parityCell (z 15).row 3 x := by
  have hx : x % 5 < 5 := by omega
  have same (q : Nat) (hq : q < 16) : topCell (z 0).row x = topCell (z q).row x := by
    induction q with
    | zero => rfl
    | succ q ih =>
      have rule := gated_eq (S.selector _ hq) (S.more_succ (by omega)) (each 5 (fun x => let f := z (q + 1)
        f.selector * more f * (f.next.work (164 + x) - f.row.work (164 + x)))
        (holds_same_top_parity (S.holds _ hq)) hx)
      rw [S.next q (by omega)] at rule
      exact (ih (by omega)).trans rule
  exact (same 15 (by decide)).trans (gated_eq (S.selector 15 (by decide)) S.first (each 5 (fun x => let f := z 15
    f.selector * periodic38 f.index * (f.row.work (164 + x) - f.row.work (41 * 3 + 26 + x)))
    (holds_top_parity (S.holds 15 (by decide))) hx))

theorem below_eq (hq : q < 16) (hs : s < 4) (x : Nat) :
    below (z q) s x = bit (((parity (state t z) x).rotateLeft 1).getLsbD (4 * q + s)) := by
  rw [rotateLeft_bit _ _ (by omega)]
  match s, q with
  | s + 1, q => rw [below, S.parityCell_eq hq (by omega)]; congr 2; omega
  | 0, 0 =>
    rw [below, S.more_zero, show ∀ a b : Felt, a + 0 * b = a by clear S; intros; grobner, S.topCell_eq,
      S.parityCell_eq (by decide) (by decide)]
  | 0, q + 1 =>
    rw [below, S.more_succ (by omega), show ∀ a b : Felt, a + 1 * (b - a) = b by clear S; intros; grobner,
      S.next q (by omega), S.parityCell_eq (by omega) (by decide)]
    congr 2; omega

theorem thetaCell_eq (hq : q < 16) (hs : s < 4) {x y : Nat} (hx : x < 5) (hy : y < 5) :
    thetaCell (z q) s x y = bit (((theta (state t z)).get x y).getLsbD (4 * q + s)) := by
  have effect := ungate_eq (S.selector q hq) (eachColumn (fun s x => (z q).selector * (effectCell (z q).row s x -
    exclusive (parityCell (z q).row s (x + 4)) (below (z q) s (x + 1))))
    (holds_slice__effect (S.holds q hq)) hs hx)
  simp only [thetaCell, effect, S.stateCell_eq hq hs hx hy, S.parityCell_eq hq hs, S.below_eq hq hs, bit_xor, theta,
    get_of_lt _ hx hy, BitVec.getLsbD_xor]

end Stage
end CairoStark.Builtins.Keccak
