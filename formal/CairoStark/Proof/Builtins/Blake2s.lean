import CairoStark.Proof.Builtins.Blake2s.Rounds

/-! An instance of Blake2s takes only a true call: its first rows load the vector, and its last ones make the result. -/

namespace CairoStark.Builtins.Blake2s
open Hashes CairoStark.Blake2s Generated.Blake2s

def stored (m : Memory) (pointer : Felt) (i : Nat) : Word := .ofNat 32 (cell m pointer i)

/-- The count of bytes and the flag of the last block, as the lanes of the call's row have them. -/
def count (row : Row) : Word := 0x510E527F ^^^ lane row 1 0
def isLast (row : Row) : Bool := !decide (row.work 96 = 1)

def start (h : Nat → Word) (t : Word) (isLast : Bool) : List Word :=
  (List.range 8).map h ++ iv |>.modify 12 (· ^^^ t) |>.modify 14 fun w => if isLast then ~~~w else w

theorem start_eq (h t isLast) : start h t isLast = [h 0, h 1, h 2, h 3, h 4, h 5, h 6, h 7, 0x6A09E667, 0xBB67AE85,
    0x3C6EF372, 0xA54FF53A, 0x510E527F ^^^ t, 0x9B05688C, if isLast then ~~~0x1F83D9AB else 0x1F83D9AB, 0x5BE0CD19] :=
  rfl

theorem finish_tables : ∀ p < 2, periodic19 (122 + 3 * p) = 1 ∧ periodic12 (122 + 3 * p) = (p : Nat) ∧
    periodic20 (122 + 3 * p + 1) = 1 ∧ periodic3 (122 + 3 * p + 1 + 1) = 1 ∧
    ∀ l < 4, Reads (122 + 3 * p + 1) l 0 (p + 2 * l) ∧ Reads (122 + 3 * p + 1 + 1) l 2 (p + 2 * l) := by
  decide +kernel

theorem tuple_eq {x : Frame} (bits : HasBits x.row) {message : Message} (h : message ∈ piece.messages x) :
    message.tuple =
      [if isLast x.row then 2 else 1, felt (count x.row), x.row.work 132, x.row.work 133, x.row.address 3] := by
  have operation : 1 - x.row.work 96 + 1 = if isLast x.row then 2 else 1 :=
    (congrArg (1 - · + 1) (bits 96 (by decide))).trans
      ((by decide +kernel : ∀ b : Bool, 1 - bit b + 1 = if !b then 2 else 1) _)
  have counter : digits (fun i => if Nat.testBit 0x510E527F i then 1 - laneCell x.row 1 0 i
      else laneCell x.row 1 0 i) 31 = felt (count x.row) := digits_word fun i hi => by
    rw [laneCell_eq bits (by decide) hi, count, BitVec.getLsbD_xor, bit_not,
      show (0x510E527F : Word).getLsbD i = Nat.testBit 0x510E527F i from rfl]
    cases Nat.testBit 0x510E527F i <;> simp
  rw [List.mem_singleton.1 h, ← operation, ← counter]
  rfl

section
variable {m : Memory} {y : Nat → Frame} (I : Instance component m y)
include I

theorem message_small {i : Nat} (hi : i < 16) : cell m (pointer y 1) i < 2 ^ 32 := by
  have table : ∀ i < 16, periodic8 (3 * (i / 2) + 4) = 1 ∧ Reads (3 * (i / 2) + 4) (i % 2) 1 i := by decide +kernel
  have ⟨gate, reads⟩ := table i hi
  have hr : 3 * (i / 2) + 4 < 128 := by omega
  have hs : i % 2 < 2 := by omega
  generalize 3 * (i / 2) + 4 = r, i % 2 = slot at *
  have rule := ungate (I.selector r hr) (each 2 (fun slot => let x := y r; x.selector * (periodic8 x.index *
    (x.row.value slot - (x.row.range (2 * slot) * 1 + x.row.range (2 * slot + 1) * 65536))))
    (holds_message_word (I.holds r hr)) hs)
  have limbs (a b : Felt) : a * 1 + b * 65536 = (a.val * 1 + b.val * 65536 : Nat) := by
    simp only [Felt.cast_add, Felt.cast_mul, Felt.cast_val]; rfl
  rw [I.index r hr] at rule
  have := I.ranges r hr (2 * slot) (show _ < 4 by omega)
  have := I.ranges r hr (2 * slot + 1) (show _ < 4 by omega)
  rw [cell, ← read I reads, ungate_eq gate rule, limbs, Felt.val_cast (by omega)]
  omega

theorem state_word {p l : Nat} (hp : p < 2) (hl : l < 4) : m (pointer y 0 + (p + 2 * l : Nat)) =
    felt (lane (y (122 + 3 * p + 1)).row l 0 ^^^ lane (y (122 + 3 * p + 1 + 1)).row l 0) := by
  have ⟨_, _, gate, _, reads⟩ := finish_tables p hp
  have hr : 122 + 3 * p + 1 + 1 < 128 := by omega
  generalize 122 + 3 * p + 1 = r at *
  have h0 : r < 128 := by omega
  have rule := each 4 (fun l => (y r).selector * periodic20 (y r).index * (change (y r) l 0 - (y r).row.value l))
    (holds_state_word (I.holds r h0)) hl
  rw [I.index r h0, change_eq (hasBits I h0) (nextHasBits I hr) hl, I.next] at rule
  rw [← read I (reads l hl).1, gated_eq (I.selector r h0) gate rule]

theorem result_word {p l : Nat} (hp : p < 2) (hl : l < 4) :
    m (pointer y 2 + (p + 2 * l : Nat)) = felt (lane (y (122 + 3 * p + 1 + 1)).row l 0) := by
  have ⟨_, _, _, gate, reads⟩ := finish_tables p hp
  have hr : 122 + 3 * p + 1 + 1 < 128 := by omega
  generalize 122 + 3 * p + 1 + 1 = r at *
  have rule := ungate (I.selector r hr) (each 4 (fun l => (y r).selector * (periodic3 (y r).index *
    (word (y r).row l 0 - (y r).row.value l))) (holds_result_word (I.holds r hr)) hl)
  rw [I.index r hr, word_eq (hasBits I hr) hl] at rule
  rw [← read I (reads l hl).2, ungate_eq gate rule]

theorem state_small {i : Nat} (hi : i < 8) : cell m (pointer y 0) i < 2 ^ 32 := by
  rw [cell, ← Nat.mod_add_div i 2, state_word I (by omega) (by omega), felt_val]
  exact BitVec.isLt _

theorem load : Has (y 2).row (layout (start (stored m (pointer y 0)) (count (y 2).row) (isLast (y 2).row))) := by
  have tables : periodic9 0 = 1 ∧ periodic10 1 = 1 ∧ ∀ r < 2, ∀ c < 4, keeps c r = 1 ∧ Reads r c 0 (4 * r + c) := by
    decide +kernel
  have value {r slot : Nat} (hr : r < 2) (hs : slot < 4) :
      (y r).row.value slot = felt (stored m (pointer y 0) (4 * r + slot)) :=
    (read I (tables.2.2 r hr slot hs).2).trans (felt_ofNat (state_small I (by omega)))
  have first {r : Nat} (hr : r < 128) {column : Nat → Felt} {a b : Felt}
      (h : (y r).selector * (column (y r).index * (a - b)) = 0) (gate : column r = 1) : a = b :=
    ungate_eq (by rwa [I.index r hr]) (ungate (I.selector r hr) h)
  have ⟨ac0, ac1, _⟩ := holds_load_ac (I.holds 0 (by decide))
  have ⟨bd0, bd1, _⟩ := holds_load_bd (I.holds 1 (by decide))
  have bits := hasBits I (r := 2) (by decide)
  have flag : 528734635 + (1 - (y 2).row.work 96) * 3237498025 =
      felt (if isLast (y 2).row then ~~~0x1F83D9AB else 0x1F83D9AB : Word) :=
    (congrArg (fun b => 528734635 + (1 - b) * 3237498025) (bits 96 (by decide))).trans ((by decide +kernel : ∀ b : Bool,
      528734635 + (1 - bit b) * 3237498025 = felt (if !b then ~~~0x1F83D9AB else 0x1F83D9AB : Word)) _)
  intro c hc
  rw [keep I (tables.2.2 1 (by decide) c hc).1, start_eq, count, xor_cancel]
  have kept := keep I (tables.2.2 0 (by decide) c hc).1
  match c with
  | 0 =>
    refine kept.trans ((first (by decide) ac0 tables.1).trans ?_)
    simp (disch := decide) only [value]; rfl
  | 1 =>
    refine kept.trans ((first (by decide) ac1 tables.1).trans ?_)
    simp (disch := decide) only [value]; rfl
  | 2 =>
    have : vector (y 1).row 2 = pack ((y 1).row.value 0) (word (y 1).next 1 0) ((y 1).row.value 2)
      (528734635 + (1 - (y 1).next.work 96) * 3237498025) := first (by decide) bd0 tables.2.1
    rw [this, I.next, flag, word_eq bits (by decide)]
    simp (disch := decide) only [value]; rfl
  | 3 =>
    refine (first (by decide) bd1 tables.2.1).trans ?_
    simp (disch := decide) only [value]; rfl

theorem final_lanes {v : List Word} (has : Has (y 122).row (layout v)) {p l : Nat} (hp : p < 2) (hl : l < 4) :
    v[p + 2 * l]! = lane (y (122 + 3 * p)).row l 0 ∧
    v[p + 2 * l + 8]! = lane (y (122 + 3 * p)).row l 0 ^^^ lane (y (122 + 3 * p + 1)).row l 0 := by
  have has : Has (y (122 + 3 * p)).row (layout v) := fun c hc => by
    have table : ∀ c < 4, keeps c 122 = 1 ∧ keeps c 123 = 1 ∧ keeps c 124 = 1 := by decide +kernel
    have ⟨k0, k1, k2⟩ := table c hc
    match p with
    | 0 => exact has c hc
    | 1 => exact (keep I k2).trans ((keep I k1).trans ((keep I k0).trans (has c hc)))
  have ⟨gate, parity, _⟩ := finish_tables p hp
  have hr : 122 + 3 * p + 1 < 128 := by omega
  generalize 122 + 3 * p = r at *
  have h0 : r < 128 := by omega
  rw [← I.index r h0] at gate parity
  have hac : ac (periodic12 (y r).index) (y r).row =
      pack (word (y r).row 0 0) (change (y r) 0 0) (word (y r).row 1 0) (change (y r) 1 0) :=
    gated_eq (I.selector r h0) gate (holds_final_ac (I.holds r h0)).1
  have hbd : bd (periodic12 (y r).index) (y r).row =
      pack (word (y r).row 2 0) (change (y r) 2 0) (word (y r).row 3 0) (change (y r) 3 0) :=
    gated_eq (I.selector r h0) gate (holds_final_bd (I.holds r h0)).1
  simp (disch := omega) only [parity, ac_eq hp, bd_eq hp, has _, word_eq (hasBits I h0),
    change_eq (hasBits I h0) (nextHasBits I hr), I.next] at hac hbd
  have ⟨a0, c0, a1, c1⟩ := packed_inj hac
  have ⟨b0, d0, b1, d1⟩ := packed_inj hbd
  match p, l with
  | 0, 0 | 1, 0 => exact ⟨a0, c0⟩
  | 0, 1 | 1, 1 => exact ⟨a1, c1⟩
  | 0, 2 | 1, 2 => exact ⟨b0, d0⟩
  | 0, 3 | 1, 3 => exact ⟨b1, d1⟩

theorem finish {v : List Word} (has : Has (y 122).row (layout v)) {i : Nat} (hi : i < 8) :
    cell m (pointer y 2) i = (stored m (pointer y 0) i ^^^ v[i]! ^^^ v[i + 8]!).toNat := by
  obtain ⟨p, l, hp, hl, rfl⟩ : ∃ p l, p < 2 ∧ l < 4 ∧ i = p + 2 * l := ⟨i % 2, i / 2, by omega⟩
  have ⟨low, high⟩ := final_lanes I has hp hl
  rw [stored, cell, cell, result_word I hp hl, state_word I hp hl, felt_val, felt_val, BitVec.ofNat_toNat,
    BitVec.setWidth_eq, low, high, BitVec.xor_assoc, xor_cancel, BitVec.xor_comm, xor_cancel]

theorem result_pointer : m ((y 2).row.address 3) = pointer y 2 := by
  have hr : 2 < 128 := by decide
  rw [I.reads 2 hr 3 (by decide)]
  exact ungate_eq (by rw [I.index 2 hr]; decide +kernel)
    (ungate (I.selector 2 hr) (holds_result_pointer (I.holds 2 hr)).1)

theorem instance_holds :
    Holds m (isLast (y 2).row) (felt (count (y 2).row)) (pointer y 0) (pointer y 1) (pointer y 2) := by
  have has := rounds_has I (w := stored m (pointer y 1)) (fun _ hi => felt_ofNat (message_small I hi))
    (by rw [start_eq]; rfl) (load I)
  simp only [CairoStark.Blake2s.Holds, felt_val, BitVec.ofNat_toNat, BitVec.setWidth_eq, compress, List.map_map]
  refine ⟨BitVec.isLt _, fun _ => state_small I, fun _ => message_small I, List.map_congr_left fun i hi => ?_⟩
  have := finish I has (List.mem_range.1 hi)
  simp only [start, stored] at this
  exact this

end

/-- An instance of Blake2s can take only a true call. -/
theorem checks : Generated.Blake2s.component.ChecksCalls := by
  intro m _ x R k hk message member
  have I := Instance.of_region R hk
  have holds := instance_holds I
  rw [← result_pointer I] at holds
  exact ⟨_, _, _, _, _, .inl ⟨tuple_eq (hasBits I (r := 2) (by decide)) member, holds⟩⟩

end CairoStark.Builtins.Blake2s
