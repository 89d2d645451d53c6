import CairoStark.Proof.Builtins.Blake2s.Rows

/-! A block of three rows applies two mixes to the packed cells, and four blocks make a round. -/

namespace CairoStark.Builtins.Blake2s
open Hashes CairoStark.Blake2s Generated.Blake2s

/-- The words of the working vector that a packed cell has between two rounds. -/
def layout (v : List Word) (c : Nat) : Four :=
  let first := c % 2 + 4 * (c / 2)
  ⟨v[first]!, v[first + 8]!, v[first + 2]!, v[first + 10]!⟩

def Has (row : Row) (cells : Nat → Four) : Prop := ∀ c < 4, vector row c = packed (cells c)

/-- What a block does with a and c of parity `p`, and b and d of parity `q`. It takes `w 0`, `w 1`, `w 4` and `w 5`. -/
def block (p q : Nat) (w : Nat → Word) (cells : Nat → Four) (c : Nat) : Four :=
  let ac := cells p
  let bd := cells (2 + q)
  let u := half 8 7 (w 1) (half 16 12 (w 0) ⟨ac.a, bd.a, ac.b, bd.b⟩)
  let v := half 8 7 (w 5) (half 16 12 (w 4) ⟨ac.c, bd.c, ac.d, bd.d⟩)
  if c = p then ⟨u.a, v.c, v.a, u.c⟩
  else if c = 2 + q then if q = 0 then ⟨v.b, u.d, u.b, v.d⟩ else ⟨u.b, v.d, v.b, u.d⟩
  else cells c

theorem layout_round (w : Nat → Word) {v : List Word} (h : v.length = 16) {c : Nat} (hc : c < 4) :
    layout (round w v) c = (layout v |> block 0 0 (fun i => w (0 + i)) |> block 1 1 (fun i => w (2 + i))
      |> block 0 1 (fun i => w (8 + i)) |> block 1 0 (fun i => w (10 + i))) c := by
  match c with | 0 | 1 | 2 | 3 => simp [layout, round, mix, block, h]

theorem length_round (w : Nat → Word) (v : List Word) : (round w v).length = v.length := by
  simp only [round, mix, List.length_set]

/-- Which word of the message is the `i`th from the first that block `j` takes. -/
def taken (j i : Nat) : Nat := sigma[j / 4]![8 * (j % 4 / 2) + 2 * (j % 2) + i]!

theorem block_gates : ∀ j < 40, periodic11 (3 * j + 2) = 1 ∧ periodic14 (3 * j + 2 + 1) = 1 ∧
    ∀ i < 2, periodic12 (3 * j + 2 + i) = (j % 2 : Nat) ∧ periodic13 (3 * j + 2 + i) = ((j + 1) / 2 % 2 : Nat) := by
  decide +kernel

theorem block_keeps : ∀ j < 40, ∀ c < 4, keeps c (3 * j + 2 + 2) = 1 ∧
    (c ≠ j % 2 → c ≠ 2 + (j + 1) / 2 % 2 → keeps c (3 * j + 2) = 1 ∧ keeps c (3 * j + 2 + 1) = 1) := by
  decide +kernel

theorem block_reads : ∀ j < 40, ∀ i < 2, ∀ slot < 2,
    taken j (4 * slot + i) < 16 ∧ Reads (3 * j + 2 + i) slot 1 (taken j (4 * slot + i)) := by
  decide +kernel

section
variable {x : Frame} (h : piece.Holds x) (hs : x.selector = 1)
include h hs

theorem first_half (gate : periodic11 x.index = 1) :
    ac (periodic12 x.index) x.row = before x 0 0 16 ∧
    bd (periodic13 x.index) x.row = pack (word x.row 0 0) (word x.row 1 0) (word x.row 2 0) (word x.row 3 0) ∧
    ac (periodic12 x.index) x.next = pack (change x 1 0) (change x 0 0) (change x 3 0) (change x 2 0) :=
  ⟨gated_eq hs gate (holds_first_half__additions h).1, gated_eq hs gate (holds_first_half__old_bd h).1,
    gated_eq hs gate (holds_first_half__new_ac h).1⟩

theorem second_half (gate : periodic14 x.index = 1) :
    ac (periodic12 x.index) x.row = before x 12 16 8 ∧
    ac (periodic12 x.index) x.next = pack (change x 1 16) (change x 2 12) (change x 3 16) (change x 0 12) ∧
    bd (periodic13 x.index) x.next = pick (periodic13 x.index)
      (pack (word x.next 2 19) (word x.next 1 24) (word x.next 0 19) (word x.next 3 24))
      (pack (word x.next 0 19) (word x.next 3 24) (word x.next 2 19) (word x.next 1 24)) :=
  ⟨gated_eq hs gate (holds_second_half__additions h).1, gated_eq hs gate (holds_second_half__new_ac h).1,
    gated_eq hs gate (holds_second_half__new_bd h).1⟩

end

variable {m : Memory} {y : Nat → Frame} (I : Instance component m y) {w : Nat → Word}
  (message : ∀ i < 16, m (pointer y 1 + (i : Nat)) = felt (w i))
include I message

theorem block_has {j : Nat} (hj : j < 40) {cells : Nat → Four} (old : Has (y (3 * j + 2)).row cells) :
    Has (y (3 * (j + 1) + 2)).row (block (j % 2) ((j + 1) / 2 % 2) (fun i => w (taken j i)) cells) := by
  intro c hc
  have value (i slot : Nat) (hi : i < 2 := by decide) (hs : slot < 2 := by decide) :
      (y (3 * j + 2 + i)).row.value slot = felt (w (taken j (4 * slot + i))) :=
    have ⟨small, reads⟩ := block_reads j hj i hi slot hs
    (read I reads).trans (message _ small)
  have ⟨gate, gate', parities⟩ := block_gates j hj
  have ⟨last, others⟩ := block_keeps j hj c hc
  have hp : j % 2 < 2 := by omega
  have hq : (j + 1) / 2 % 2 < 2 := by omega
  have hr : 3 * j + 2 + 2 < 128 := by omega
  rw [show 3 * (j + 1) + 2 = 3 * j + 2 + 2 + 1 by omega, keep I last]
  generalize 3 * j + 2 = r, j % 2 = p, (j + 1) / 2 % 2 = q at *
  have h0 : r < 128 := by omega
  have h1 : r + 1 < 128 := by omega
  have first := first_half (I.holds r h0) (I.selector r h0)
  have second := second_half (I.holds _ h1) (I.selector _ h1)
  have p0 : periodic12 r = p := (parities 0 (by decide)).1
  have q0 : periodic13 r = q := (parities 0 (by decide)).2
  have ⟨p1, q1⟩ := parities 1 (by decide)
  have b0 := hasBits I h0; have n0 := nextHasBits I h1
  have b1 := hasBits I h1; have n1 := nextHasBits I (r := r + 1) hr
  simp (disch := decide) only [I.index _ h0, I.index _ h1, p0, q0, p1, q1, ac_eq hp, bd_eq hq, pick_eq hq, word_eq b0,
    word_eq n1, change_eq b0 n0, change_eq b1 n1] at first second
  obtain ⟨sums, oldBd, middle⟩ := first gate
  obtain ⟨sums', newAc, newBd⟩ := second gate'
  rw [old p (by omega)] at sums
  rw [old _ (by omega)] at oldBd
  rw [← I.next, middle] at sums'
  have ⟨u, v⟩ := halves 12 b0 n0 (I.ranges r h0) (value 0 0) (value 0 1) sums
  have ⟨u', v'⟩ := halves 7 (u := ⟨_, _, _, _⟩) b1 n1 (I.ranges _ h1) (value 1 0) (value 1 1) sums'
  have ⟨hb, hd, hb', hd'⟩ := packed_inj oldBd
  simp only [Nat.reduceMul, Nat.reduceAdd, after, I.next] at u v u' v' newAc newBd
  simp only [block, hb, hd, hb', hd', u, v, u', v']
  split
  · subst c; exact newAc
  split
  · subst c; rw [apply_ite packed]; exact newBd
  · have ⟨k0, k1⟩ := others ‹_› ‹_›
    rw [keep I k1, keep I k0, old c hc]

theorem round_has {n : Nat} (hn : n < 10) {v : List Word} (length : v.length = 16)
    (old : Has (y (12 * n + 2)).row (layout v)) :
    Has (y (12 * (n + 1) + 2)).row (layout (round (fun i => w sigma[n]![i]!) v)) := by
  have step (b : Nat) {cells} (old : Has (y (12 * n + 3 * b + 2)).row cells) (hb : b < 4 := by decide) :
      Has (y (12 * n + 3 * (b + 1) + 2)).row
        (block (b % 2) ((b + 1) / 2 % 2) (fun i => w sigma[n]![8 * (b / 2) + 2 * (b % 2) + i]!) cells) := by
    have := block_has I message (j := 4 * n + b) (cells := cells) (by omega)
      (by rwa [show 3 * (4 * n + b) = 12 * n + 3 * b by omega])
    simpa only [taken, show (4 * n + b) / 4 = n by omega, show (4 * n + b) % 4 = b by omega,
      show (4 * n + b) % 2 = b % 2 by omega, show (4 * n + b + 1) / 2 % 2 = (b + 1) / 2 % 2 by omega,
      show 3 * (4 * n + b + 1) = 12 * n + 3 * (b + 1) by omega] using this
  intro c hc
  rw [layout_round _ length hc]
  exact step 3 (step 2 (step 1 (step 0 old))) (by decide) c hc

theorem rounds_has {v : List Word} (length : v.length = 16) (old : Has (y 2).row (layout v)) :
    Has (y 122).row (layout (sigma.foldl (fun v s => round (fun i => w s[i]!) v) v)) := by
  have (n : Nat) (hn : n ≤ 10) :
      let new := (sigma.take n).foldl (fun v s => round (fun i => w s[i]!) v) v
      new.length = 16 ∧ Has (y (12 * n + 2)).row (layout new) := by
    induction n with
    | zero => exact ⟨length, old⟩
    | succ n ih =>
      have ⟨length, has⟩ := ih (by omega)
      have inside : n < sigma.length := hn
      simp only [List.take_succ_eq_append_getElem inside, List.foldl_append, List.foldl_cons, List.foldl_nil,
        ← getElem!_pos sigma n inside, length_round]
      exact ⟨length, round_has I message hn length has⟩
  have := (this 10 (Nat.le_refl _)).2
  rwa [List.take_of_length_le (by decide)] at this

end CairoStark.Builtins.Blake2s
