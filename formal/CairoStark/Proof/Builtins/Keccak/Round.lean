import CairoStark.Proof.Builtins.Keccak.Theta

/-! A stage packs its lanes after theta, and the next one unpacks them with rho and pi. That completes a round. -/

namespace CairoStark.Builtins.Keccak
open Hashes CairoStark.Keccak Generated.Keccak

/-- Cell `k` has three lanes, but the last has one. -/
def pack (lane : Nat → Felt) (k : Nat) : Felt :=
  if k = 8 then lane 24 * 1 else lane (3 * k) * 1 + lane (3 * k + 1) * two 64 + lane (3 * k + 2) * two 128

theorem pack_congr {f g : Nat → Felt} {k : Nat} (hk : k < 9) (h : ∀ l < 25, f l = g l) : pack f k = pack g k := by
  unfold pack
  split
  · rw [h 24 (by decide)]
  · rw [h _ (by omega), h _ (by omega), h _ (by omega)]

theorem pack_mul (f : Nat → Felt) (c : Felt) (k : Nat) : pack f k * c = pack (fun l => f l * c) k := by
  unfold pack; split <;> grobner

theorem sum_pack (f : Nat → Nat → Felt) (k n : Nat) :
    sum (fun q => pack (f q) k) n = pack (fun l => sum (f · l) n) k := by
  by_cases h : k = 8 <;> simp only [pack, h, if_true, if_false, sum_add, sum_mul]

theorem pack_inj {f g : Nat → Lane} (h : ∀ k < 9, pack (fun l => felt (f l)) k = pack (fun l => felt (g l)) k)
    {l : Nat} (hl : l < 25) : f l = g l := by
  have h := h (l / 3) (by omega)
  simp only [pack, felt, two_eq, show (1 : Felt) = (1 : Nat) from rfl, ← Felt.cast_mul, ← Felt.cast_add] at h
  apply BitVec.eq_of_toNat_eq
  split at h <;> have := Felt.cast_inj h
  · rw [show l = 24 by omega]; omega
  · generalize hk : 3 * (l / 3) = k at this
    obtain rfl | rfl | rfl : l = k ∨ l = k + 1 ∨ l = k + 2 := by omega
    all_goals clear h hk hl; omega

def turned (g q : Nat) : Nat := 2 ^ ((4 * q + 64 - 4 * g) % 64)

/-- The weight of a row's four bits, if their lane was rotated by `4 * g`. No lane needs 8. -/
def turnTable (g : Nat) : List Nat :=
  [table4, table40, table46, table50, table53, table49, table43, table42,
    (List.range 16).map fun i => turned 8 (15 - i),
    table44, table51, table45, table52, table47, table48, table41][g % 16]!

/-- Four bits of a lane, each weighted by the position that it had before a rotation by `r`. -/
def turnedBack (b weight : Nat → Felt) (r : Nat) : Felt :=
  let upper := digits (fun i => b (r % 4 + i)) (3 - r % 4) * weight (r / 4)
  if r % 4 = 0 then upper else upper + digits b (r % 4 - 1) * two (4 - r % 4) * weight (r / 4 + 1)

theorem turnedBack_eq (b : Nat → Felt) {weight : Nat → Felt} {r q : Nat} (hr : r < 64)
    (h : ∀ g < 17, weight g = (turned g q : Nat)) :
    turnedBack b weight r = sum (fun s => b s * two ((4 * q + s + (64 - r)) % 64)) 4 := by
  have key (s : Nat) (hs : s < 4) : two ((4 * q + s + (64 - r)) % 64) =
      if s < r % 4 then two s * two (4 - r % 4) * weight (r / 4 + 1) else two (s - r % 4) * weight (r / 4) := by
    rw [h _ (by omega), h _ (by omega)]
    simp only [turned, ← two_eq, ← two_add]
    split <;> congr 1 <;> omega
  rw [sum_congr fun s hs => congrArg (b s * ·) (key s hs), turnedBack]
  have split : r % 4 < 4 := by omega
  generalize r % 4 = n at split
  clear key h hr
  match n with | 0 | 1 | 2 | 3 => simp [sum, digits, show two 0 = 1 from rfl]; grobner

def unpacked (f : Frame) (l : Nat) : Felt :=
  turnedBack (fun s => bitCell f.row s (l / 5) (2 * (l % 5) + 3 * (l / 5))) (fun g => column (turnTable g) f)
    (offset (l % 5) (l / 5) % 64)

def afterTheta (f : Frame) (l : Nat) : Felt := digits (fun s => thetaCell f s (l % 5) (l / 5)) 3

def handedOn (f : Frame) (k : Nat) : Felt :=
  f.next.work (169 + k) + more f * (f.next.work (178 + k) - f.next.work (169 + k))

theorem source_rule {f : Frame} (h : piece.Holds f) {k : Nat} (hk : k < 9) :
    f.selector * (f.row.work (169 + k) - pack (unpacked f) k - more f * f.next.work (169 + k)) = 0 :=
  each 9 (fun k => f.selector * (f.row.work (169 + k) - pack (unpacked f) k - more f * f.next.work (169 + k)))
    (holds_source h) hk

theorem target_rule {f : Frame} (h : piece.Holds f) {k : Nat} (hk : k < 9) :
    f.row.work 195 * (16 * f.row.work (178 + k) + pack (afterTheta f) k - handedOn f k) = 0 :=
  each 9 (fun k => f.row.work 195 * (16 * f.row.work (178 + k) + pack (afterTheta f) k - handedOn f k))
    (holds_target h) hk

namespace Stage
variable {t : Nat} {z : Nat → Frame} (S : Stage t z) {k : Nat}
include S

theorem source (hk : k < 9) : (z 15).row.work (169 + k) = pack (fun l =>
    felt (((beforeChi z).get (l / 5) (2 * (l % 5) + 3 * (l / 5))).rotateRight (offset (l % 5) (l / 5) % 64))) k := by
  have tables : ∀ g < 17, turnTable g = (List.range 16).map fun i => turned g (15 - i) := by decide +kernel
  rw [S.shares fun q hq => source_rule (S.holds q hq) hk, sum_pack]
  refine pack_congr hk fun l _ => ?_
  have hr : offset (l % 5) (l / 5) % 64 < 64 := by omega
  simp only [unpacked]
  generalize offset (l % 5) (l / 5) % 64 = r at hr ⊢
  generalize l / 5 = x, 2 * (l % 5) + 3 * (l / 5) = y
  let term (i : Nat) := bit (((beforeChi z).get x y).getLsbD i) * two ((i + (64 - r)) % 64)
  calc _ = sum (fun q => sum (fun s => term (4 * q + s)) 4) 16 := sum_congr fun q hq => by
          rw [turnedBack_eq _ hr fun g hg => S.column_eq _ (tables g hg) hq]
          exact sum_congr fun s hs => by rw [S.bitCell_eq hq hs]
    _ = sum (fun i => term ((i + r) % 64)) 64 := by rw [sum_nest, sum_rotate term (Nat.le_of_lt hr)]
    _ = _ := by
          rw [← sum_word]
          refine sum_congr fun i hi => ?_
          simp only [term, rotateRight_bit _ _ hi, show ((i + r) % 64 + (64 - r)) % 64 = i by omega]

theorem continues_eq {q : Nat} (hq : q < 16) : (z q).row.work 195 = 1 := by
  have table : table39 = (List.range 512).map fun r => 1 - r / 511 := by decide +kernel
  have gate : periodic39 (z q).index = 1 := by
    have := S.used
    rw [periodic39, periodic _ _ _ table, S.index q hq, Nat.div_eq_of_lt (by omega)]; rfl
  have rule : (z q).row.work 195 - (z q).selector * periodic39 (z q).index = 0 := (holds_continues (S.holds q hq)).1
  rw [gate, S.selector q hq] at rule
  clear table gate S; grobner

theorem target (hk : k < 9) :
    (z 0).next.work (169 + k) = pack (fun l => felt ((theta (state t z)).get (l % 5) (l / 5))) k := by
  have rule (q : Nat) (hq : q < 16) := ungate_eq (S.continues_eq hq) (target_rule (S.holds q hq) hk)
  have partly (q : Nat) (hq : q < 16) : (z 0).next.work (169 + k) = (z q).row.work (178 + k) * two (4 * (q + 1)) +
      sum (fun q => pack (afterTheta (z q)) k * two (4 * q)) (q + 1) := by
    rw [Nat.mul_succ, two_add, show two 4 = 16 from rfl, sum]
    induction q with
    | zero =>
      have step := rule 0 hq
      rw [handedOn, S.more_zero] at step
      rw [sum, show two (4 * 0) = 1 from rfl]
      clear rule S; grobner
    | succ q ih =>
      have step := rule _ hq
      rw [handedOn, S.more_succ (by omega), S.next q (by omega)] at step
      rw [ih (by omega), Nat.mul_succ, two_add, show two 4 = 16 from rfl, sum]
      clear rule S ih; grobner
  have start := each 9 (fun k => (z 15).selector * periodic38 (z 15).index * (z 15).row.work (178 + k))
    (holds_target_start (S.holds 15 (by decide))) hk
  rw [S.selector 15 (by decide), S.first] at start
  rw [partly 15 (by decide), ungate (by decide +kernel) start,
    show ∀ a b : Felt, 0 * a + b = b by clear partly rule start S; intros; grobner]
  simp only [pack_mul, sum_pack]
  refine pack_congr hk fun l hl => ?_
  rw [← sum_word, ← sum_nest _ 4 16]
  refine sum_congr fun q hq => (digits_mul ..).trans (sum_congr fun s hs => ?_)
  rw [S.thetaCell_eq hq hs (by omega) (by omega), ← two_add, Nat.add_comm s]

/-- The next stage's state is one round further. -/
theorem next_state {z' : Nat → Frame} (S' : Stage (t + 1) z') (link : (z 0).next = (z' 15).row) :
    state (t + 1) z' = round (state t z) (constant (t + 1)) := by
  suffices beforeChi z' = pi (rho (theta (state t z))) by rw [round, ← this, state]
  refine state_ext fun x hx y hy => ?_
  have lanes := pack_inj (fun k hk => (S.target hk).symm.trans (link ▸ S'.source hk))
    (l := (x + 3 * y) % 5 + 5 * x) (by omega)
  rw [show ((x + 3 * y) % 5 + 5 * x) % 5 = (x + 3 * y) % 5 by omega,
    show ((x + 3 * y) % 5 + 5 * x) / 5 = x by omega] at lanes
  rw [pi, get_of_lt _ hx hy, rho, get_of, Nat.mod_eq_of_lt hx, lanes, rotate_back]
  exact get_congr _ rfl (by omega)

end Stage
end CairoStark.Builtins.Keccak
