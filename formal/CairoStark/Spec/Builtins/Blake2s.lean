import CairoStark.Spec.Felt

/-! Blake2s's compression function (RFC 7693), and how the opcode applies it to the memory. -/

namespace CairoStark.Blake2s

abbrev Word := BitVec 32

/-- Section 2.6. -/
def iv : List Word := [0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A, 0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19]

/-- Section 2.7. -/
def sigma : List (List Nat) := [
  [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
  [14, 10, 4, 8, 9, 15, 13, 6, 1, 12, 0, 2, 11, 7, 5, 3],
  [11, 8, 12, 0, 5, 2, 15, 13, 10, 14, 3, 6, 7, 1, 9, 4],
  [7, 9, 3, 1, 13, 12, 11, 14, 2, 6, 5, 10, 4, 0, 15, 8],
  [9, 0, 5, 7, 2, 4, 10, 15, 14, 1, 11, 12, 6, 8, 3, 13],
  [2, 12, 6, 10, 0, 11, 8, 3, 4, 13, 7, 5, 15, 14, 1, 9],
  [12, 5, 1, 15, 14, 13, 4, 10, 0, 7, 6, 3, 9, 2, 8, 11],
  [13, 11, 7, 14, 12, 1, 3, 9, 5, 0, 15, 4, 8, 6, 2, 10],
  [6, 15, 14, 9, 11, 3, 0, 8, 12, 2, 13, 7, 1, 4, 10, 5],
  [10, 2, 8, 4, 7, 6, 1, 5, 15, 11, 9, 14, 3, 12, 13, 0]]

structure Four where
  (a b c d : Word)

/-- Four of the eight lines of G. -/
def half (r s : Nat) (x : Word) (v : Four) : Four :=
  let a := v.a + v.b + x
  let d := (v.d ^^^ a).rotateRight r
  let c := v.c + d
  let b := (v.b ^^^ c).rotateRight s
  ⟨a, b, c, d⟩

/-- The function G of section 3.1. -/
def mix (a b c d : Nat) (x y : Word) (v : List Word) : List Word :=
  let new := half 8 7 y (half 16 12 x ⟨v[a]!, v[b]!, v[c]!, v[d]!⟩)
  v |>.set a new.a |>.set b new.b |>.set c new.c |>.set d new.d

def round (m : Nat → Word) (v : List Word) : List Word :=
  v |> mix 0 4 8 12 (m 0) (m 1) |> mix 1 5 9 13 (m 2) (m 3)
    |> mix 2 6 10 14 (m 4) (m 5) |> mix 3 7 11 15 (m 6) (m 7)
    |> mix 0 5 10 15 (m 8) (m 9) |> mix 1 6 11 12 (m 10) (m 11)
    |> mix 2 7 8 13 (m 12) (m 13) |> mix 3 4 9 14 (m 14) (m 15)

/-- The function F of section 3.2, for a count of bytes `t` whose high word is zero. -/
def compress (h m : Nat → Word) (t : Word) (isLast : Bool) : List Word :=
  let v := (List.range 8).map h ++ iv |>.modify 12 (· ^^^ t) |>.modify 14 fun w => if isLast then ~~~w else w
  let v := sigma.foldl (fun v s => round (fun i => m s[i]!) v) v
  (List.range 8).map fun i => h i ^^^ v[i]! ^^^ v[i + 8]!

def cell (m : Memory) (pointer : Felt) (i : Nat) : Nat := (m (pointer + i)).val

/-- The eight words at `result` are the compression of those at `state` with the sixteen at `message`. As in cairo-vm,
those and the count are below `2^32`. -/
def Holds (m : Memory) (isLast : Bool) (count state message result : Felt) : Prop :=
  let word (pointer : Felt) (i : Nat) : Word := .ofNat 32 (cell m pointer i)
  count.val < 2 ^ 32 ∧ (∀ i < 8, cell m state i < 2 ^ 32) ∧ (∀ i < 16, cell m message i < 2 ^ 32) ∧
    (List.range 8).map (cell m result) =
      (compress (word state) (word message) (.ofNat 32 count.val) isLast).map (·.toNat)

instance (m isLast count state message result) : Decidable (Holds m isLast count state message result) :=
  inferInstanceAs (Decidable (_ ∧ _))

end CairoStark.Blake2s
