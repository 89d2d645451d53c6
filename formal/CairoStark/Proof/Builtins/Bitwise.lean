import CairoStark.Proof.Builtins.Bitwise.Digits
import CairoStark.Proof.Builtins.Bitwise.Shape
import CairoStark.Spec.Builtin

/-! `bitwise` allows only true instances, in each of its shapes. -/

namespace CairoStark.Builtins.Bitwise
open Lean.Grind Stepped

variable {s : Shape} {m : Memory} {r : Nat} {base : Felt}

theorem periodic_eq (hr : r < rows s) (f : Nat → Nat) : periodic s f r = f r := by
  simp [periodic, Nat.mod_eq_of_lt hr, hr]

theorem allZero_iff {families : List (List Felt)} : AllZero families ↔ ∀ family ∈ families, Zero family := by
  induction families <;> simp [AllZero, *]

section Row
variable {x : Frame} (row : IsRow (component s) m r base x) (hr : r < rows s)
include row

theorem rule (family : List Felt) (mem : family ∈ families s x) : Zero family :=
  allZero_iff.mp row.holds family mem

theorem is_bit {cell : Nat → Felt} (h : Zero (bitRule s x cell)) {i : Nat} (hi : i < each s) :
    cell i = 0 ∨ cell i = 1 :=
  Felt.bit (of_gate (zero_iff.mp h _ (List.mem_map_of_mem (List.mem_range.mpr hi))) row.selector)

include hr

theorem isLast_gate (last : ¬r + 1 < rows s) : x.selector * isLast s x.index = 1 :=
  both row.selector (by rw [row.index, isLast, periodic_eq hr, if_neg last]; rfl)

/-- The cells of a row are digits, and have no bit from bit 251 of the operands on. -/
theorem cells (fits : Fits s) {i : Nat} (hi : i < each s) :
    IsAnd (min (cellBits s) (251 - s.rowBits * r - cellBits s * i)) (xCell x.row i) (yCell s x.row i)
      (andCell s x.row i) := by
  obtain ⟨-, wide, width, filled, narrow⟩ := fits
  have place : s.rowBits * r + s.rowBits = s.width ∧ ¬r + 1 < rows s ∨ s.rowBits * r + s.rowBits * 2 ≤ s.width := by
    rw [← width, ← Nat.mul_succ, ← Nat.mul_add]
    by_cases last : r + 1 < rows s
    · exact .inr (Nat.mul_le_mul_left _ last)
    · exact .inl ⟨congrArg _ (by omega), last⟩
  clear width
  cases inBytes : s.inBytes
  · have xs := @is_bit _ _ _ _ _ row _ (rule row (bitRule s x (xCell x.row)) (by simp [families, inBytes]))
    have ys := @is_bit _ _ _ _ _ row _ (rule row (bitRule s x (yCell s x.row)) (by simp [families, inBytes]))
    simp only [cellBits, andCell, inBytes, Bool.false_eq_true, if_false] at filled ⊢
    by_cases low : s.rowBits * r + i < 251
    · exact (isAnd_bits (xs hi) (ys hi)).mono (by omega)
    · have full : s.width = 256 := by omega
      have gate := isLast_gate row hr (by omega)
      obtain ⟨hx, hy, -⟩ := rule row (inRange s x) (by simp [families, inBytes, full])
      obtain ⟨j, hj, rfl⟩ : ∃ j, j ≤ 4 ∧ i = each s - 5 + j := ⟨i - (each s - 5), by omega⟩
      have inside (j) (hj : j ≤ 4) : each s - 5 + j < each s := by omega
      rw [eq_zero_of_sum (fun j hj => xs (inside j hj)) (of_gate hx gate) j hj,
        eq_zero_of_sum (fun j hj => ys (inside j hj)) (of_gate hy gate) j hj]
      exact ⟨0, 0, Nat.two_pow_pos _, Nat.two_pow_pos _, rfl, rfl, Semiring.mul_zero _⟩
  · obtain ⟨a, b, ha, hb, tuple⟩ :=
      row.bytes _ (List.mem_map_of_mem (a := i) (List.mem_range.mpr (by rwa [if_pos inBytes]))) rfl rfl
    have byte : IsAnd 8 (xCell x.row i) (yCell s x.row i) (andCell s x.row i) :=
      ⟨a, b, ha, hb, by simpa only [List.cons.injEq, and_true] using tuple⟩
    simp only [cellBits, inBytes, if_true] at filled ⊢
    by_cases low : s.rowBits * r + 8 * i + 8 ≤ 251
    · exact byte.mono (by omega)
    · have full : s.width = 256 := by omega
      obtain ⟨top, -⟩ := rule row (topByte s x) (by simp [families, inBytes, full])
      have small := row.ranges 0 (by simp [component, inBytes, full])
      rw [eq_of_gate top (isLast_gate row hr (by omega)), show each s - 1 = i by omega] at small
      exact (byte.top small).mono (by omega)

theorem row_digits (fits : Fits s) : IsAnd (min s.rowBits (251 - s.rowBits * r))
    (digits s (xCell x.row)) (digits s (yCell s x.row)) (digits s (andCell s x.row)) := by
  have filled := fits.2.2.2.1
  have some : 0 < each s := Nat.pos_of_mul_pos_left (a := cellBits s) (by have := fits.2.1; omega)
  have := isAnd_sum (n := each s - 1) fun i hi => cells row hr fits (i := i) (by omega)
  rwa [Nat.sub_add_cancel some, filled] at this

/-- What the four slots read. -/
theorem values : x.row.value 0 = m base ∧ x.row.value 1 = m (base + 1) ∧ x.row.value 2 = m (base + 2) ∧
    m (base + (if r = 0 then 3 else 4 : Nat)) =
      m base + m (base + 1) - m (base + 2) - (if r = 0 then 1 else 0 : Nat) * m (base + 2) := by
  obtain ⟨h1, h2, h3, -⟩ := rule row (slotAddr s x) (by simp [families])
  have h := eq_of_gate (rule row (xorAndOr s x) (by simp [families])).1 row.selector
  have reads (slot) (h : slot < 4 := by decide) := (row.reads slot h).symm
  rw [reads 0, reads 1, reads 2] at h ⊢
  rw [reads 3, eq_of_gate h3 row.selector, row.index, lastSlot, isFirst, periodic_eq hr, periodic_eq hr] at h
  rw [eq_of_gate h1 row.selector, eq_of_gate h2 row.selector, row.address] at h ⊢
  exact ⟨rfl, rfl, rfl, h⟩

end Row

variable {x : Nat → Frame}

/-- From the last row back, the cells `rest` hold the operands' higher digits. -/
theorem rests (fits : Fits s) (h : IsInstance (component s) (fun _ => 0) m base x) (r : Nat) (hr : r < rows s) :
    IsAnd (251 - s.rowBits * r) (rest s (x r).row 0) (rest s (x r).row 1) (rest s (x r).row 2) := by
  have row := h.row r hr
  have own := row_digits row hr fits
  have solve {a b c d : Felt} (h : (x r).selector * (a - b - c * d) = 0) : a = b + d * c := by
    rw [CommSemiring.mul_comm, ← eq_of_gate h row.selector, Semiring.add_comm, AddCommGroup.sub_add_cancel]
  obtain ⟨hx, hy, hz, -⟩ := rule row (restRule s (x r)) (by simp [families])
  rw [solve hx, solve hy, solve hz, row.index, shift, periodic_eq hr, h.next]
  split
  next more =>
    have higher := rests fits h (r + 1) more
    rw [Nat.mul_succ] at higher
    exact (own.append (k := 251) (higher.mono (by omega))).mono (Nat.min_le_right ..)
  next => simpa only [Felt.cast_ofNat, Semiring.mul_zero, Semiring.add_zero] using own.mono (Nat.min_le_right ..)
termination_by rows s - r

theorem instance_holds (fits : Fits s) (h : IsInstance (component s) (fun _ => 0) m base x) :
    CairoStark.Bitwise.Holds m base := by
  have two : 1 < rows s := fits.1
  have one : 0 < rows s := by omega
  have first := h.row 0 one
  have second := h.row 1 two
  rw [Felt.cast_ofNat, Semiring.add_zero] at first second
  obtain ⟨v0, v1, v2, xor⟩ := values first one
  obtain ⟨-, -, -, or⟩ := values second two
  obtain ⟨w0, w1, w2, -⟩ := rule first (whole s (x 0)) (by simp [families])
  have gate : (x 0).selector * isFirst s (x 0).index = 1 :=
    both first.selector (by rw [first.index, isFirst, periodic_eq one]; rfl)
  have all := rests fits h 0 one
  rw [eq_of_gate w0 gate, eq_of_gate w1 gate, eq_of_gate w2 gate, v0, v1, v2, Nat.mul_zero, Nat.sub_zero] at all
  obtain ⟨a, b, ha, hb, ea, eb, and⟩ := all
  have big : 2 ^ 251 < 𝔭 := by decide +kernel
  simp only [if_true, Nat.one_ne_zero, if_false, Felt.cast_ofNat, Semiring.one_mul, Semiring.zero_mul, ea, eb, and]
    at xor or
  simp only [CairoStark.Bitwise.Holds, ea, eb, Felt.val_cast (Nat.lt_trans ha big), Felt.val_cast (Nat.lt_trans hb big)]
  exact ⟨ha, hb, and, xor.trans (cast_xor a b), by
    rw [or, cast_or, Ring.sub_eq_add_neg, AddCommGroup.neg_zero, Semiring.add_zero]⟩

theorem component_checks (fits : Fits s) : (component s).Checks 5 CairoStark.Bitwise.Holds := by
  intro m count x address region start k hk
  refine instance_holds fits (isInstance (step := step s) region start (fun h => h.1) (fun r hr => ?_) hk)
  rw [step, periodic_eq hr, ← Felt.cast_add, Nat.zero_add]
  rfl

/-- Each generated shape allows only true instances. -/
theorem checks (shape : Shape) :
    ((Generated.shapes.lookup shape).getD Generated.Bits256By8.component).Checks 5 CairoStark.Bitwise.Holds := by
  have all (entry) (mem : entry ∈ Generated.shapes) : entry.2.Checks 5 CairoStark.Bitwise.Holds :=
    List.map_inj_left.mp shapes_eq entry mem ▸ component_checks (shapes_fit entry mem)
  have found {shape c} (h : Generated.shapes.lookup shape = some c) : c.Checks 5 CairoStark.Bitwise.Holds := by
    obtain ⟨before, after, eq, -⟩ := List.lookup_eq_some_iff.mp h
    exact all (shape, c) (eq ▸ List.mem_append_right _ List.mem_cons_self)
  cases h : Generated.shapes.lookup shape
  · exact found (shape := ⟨256, 8, false⟩) (c := Generated.Bits256By8.component) rfl
  · exact found h

end CairoStark.Builtins.Bitwise
