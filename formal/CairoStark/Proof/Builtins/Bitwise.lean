import CairoStark.Proof.Builtins.Bitwise.Digits
import CairoStark.Proof.Builtins.Bitwise.Shape
import CairoStark.Proof.Builtins.Instance
import CairoStark.Spec.Builtin

/-! `bitwise` allows only true instances, in each of its shapes. -/

namespace CairoStark.Builtins.Bitwise
open Lean.Grind

variable {s : Shape} {m : Memory} {r : Nat} {base : Felt} {x : Nat → Frame}

theorem periodic_eq (hr : r < rows s) (f : Nat → Nat) : periodic s f r = f r := by
  simp [periodic, Nat.mod_eq_of_lt hr, hr]

section Row
variable (it : Placed (component s) m base (fun _ => 0) x) (hr : r < rows s)
include it hr

theorem rule (family : List Felt) (mem : family ∈ families s (x r)) : Zero family :=
  allZero_iff.mp (it.holds r hr) family mem

theorem is_bit {cell : Nat → Felt} (mem : bitRule s (x r) cell ∈ families s (x r)) {i : Nat} (hi : i < each s) :
    cell i = 0 ∨ cell i = 1 :=
  Felt.bit (ungate (it.selector r hr) (CairoStark.each _ _ (rule it hr _ mem) hi :))

theorem isLast_gate (last : ¬r + 1 < rows s) : (x r).selector * isLast s (x r).index = 1 :=
  both (it.selector r hr) (by rw [it.index r hr, isLast, periodic_eq hr, if_neg last]; rfl)

/-- The cells of a row are digits, and have no bit from bit 251 of the operands on. -/
theorem cells (fits : Fits s) {i : Nat} (hi : i < each s) :
    IsAnd (min (cellBits s) (251 - s.rowBits * r - cellBits s * i)) (xCell (x r).row i) (yCell s (x r).row i)
      (andCell s (x r).row i) := by
  obtain ⟨-, wide, width, filled, narrow⟩ := fits
  have place : s.rowBits * r + s.rowBits = s.width ∧ ¬r + 1 < rows s ∨ s.rowBits * r + s.rowBits * 2 ≤ s.width := by
    rw [← width, ← Nat.mul_succ, ← Nat.mul_add]
    by_cases last : r + 1 < rows s
    · exact .inr (Nat.mul_le_mul_left _ last)
    · exact .inl ⟨congrArg _ (by omega), last⟩
  clear width
  cases inBytes : s.inBytes
  · have xs := fun {i} => is_bit it hr (cell := xCell (x r).row) (by simp [families, inBytes]) (i := i)
    have ys := fun {i} => is_bit it hr (cell := yCell s (x r).row) (by simp [families, inBytes]) (i := i)
    simp only [cellBits, andCell, inBytes, Bool.false_eq_true, if_false] at filled ⊢
    by_cases low : s.rowBits * r + i < 251
    · exact (isAnd_bits (xs hi) (ys hi)).mono (by omega)
    · have full : s.width = 256 := by omega
      have gate := isLast_gate it hr (by omega)
      obtain ⟨hx, hy, -⟩ := rule it hr (inRange s (x r)) (by simp [families, inBytes, full])
      obtain ⟨j, hj, rfl⟩ : ∃ j, j ≤ 4 ∧ i = each s - 5 + j := ⟨i - (each s - 5), by omega⟩
      have inside (j) (hj : j ≤ 4) : each s - 5 + j < each s := by omega
      rw [eq_zero_of_sum (fun j hj => xs (inside j hj)) (ungate gate hx) j hj,
        eq_zero_of_sum (fun j hj => ys (inside j hj)) (ungate gate hy) j hj]
      exact ⟨0, 0, Nat.two_pow_pos _, Nat.two_pow_pos _, rfl, rfl, Semiring.mul_zero _⟩
  · obtain ⟨a, b, ha, hb, tuple⟩ :=
      it.bytes r hr _ (List.mem_map_of_mem (a := i) (List.mem_range.mpr (by rwa [if_pos inBytes]))) rfl rfl
    have byte : IsAnd 8 (xCell (x r).row i) (yCell s (x r).row i) (andCell s (x r).row i) :=
      ⟨a, b, ha, hb, by simpa only [List.cons.injEq, and_true] using tuple⟩
    simp only [cellBits, inBytes, if_true] at filled ⊢
    by_cases low : s.rowBits * r + 8 * i + 8 ≤ 251
    · exact byte.mono (by omega)
    · have full : s.width = 256 := by omega
      obtain ⟨top, -⟩ := rule it hr (topByte s (x r)) (by simp [families, inBytes, full])
      have small := it.ranges r hr 0 (by simp [component, inBytes, full])
      rw [ungate_eq (isLast_gate it hr (by omega)) top, show each s - 1 = i by omega] at small
      exact (byte.top small).mono (by omega)

theorem row_digits (fits : Fits s) : IsAnd (min s.rowBits (251 - s.rowBits * r))
    (digits s (xCell (x r).row)) (digits s (yCell s (x r).row)) (digits s (andCell s (x r).row)) := by
  have filled := fits.2.2.2.1
  have some : 0 < each s := Nat.pos_of_mul_pos_left (a := cellBits s) (by have := fits.2.1; omega)
  have := isAnd_sum (n := each s - 1) fun i hi => cells it hr fits (i := i) (by omega)
  rwa [Nat.sub_add_cancel some, filled] at this

/-- What the four slots read. -/
theorem values : (x r).row.value 0 = m base ∧ (x r).row.value 1 = m (base + 1) ∧ (x r).row.value 2 = m (base + 2) ∧
    m (base + (if r = 0 then 3 else 4 : Nat)) =
      m base + m (base + 1) - m (base + 2) - (if r = 0 then 1 else 0 : Nat) * m (base + 2) := by
  obtain ⟨h1, h2, h3, -⟩ := rule it hr (slotAddr s (x r)) (by simp [families])
  have h := ungate_eq (it.selector r hr) (rule it hr (xorAndOr s (x r)) (by simp [families])).1
  have reads (slot) (h : slot < 4 := by decide) := (it.reads r hr slot h).symm
  have on := it.selector r hr
  rw [reads 0, reads 1, reads 2] at h ⊢
  rw [reads 3, ungate_eq on h3, it.index r hr, lastSlot, isFirst, periodic_eq hr, periodic_eq hr] at h
  rw [ungate_eq on h1, ungate_eq on h2, it.address r hr, Felt.cast_ofNat, Semiring.add_zero] at h ⊢
  exact ⟨rfl, rfl, rfl, h⟩

end Row

/-- From the last row back, the cells `rest` hold the operands' higher digits. -/
theorem rests (fits : Fits s) (h : Placed (component s) m base (fun _ => 0) x) (r : Nat) (hr : r < rows s) :
    IsAnd (251 - s.rowBits * r) (rest s (x r).row 0) (rest s (x r).row 1) (rest s (x r).row 2) := by
  have own := row_digits h hr fits
  have solve {a b c d : Felt} (rule : (x r).selector * (a - b - c * d) = 0) : a = b + d * c := by
    rw [CommSemiring.mul_comm, ← ungate_eq (h.selector r hr) rule, Semiring.add_comm, AddCommGroup.sub_add_cancel]
  obtain ⟨hx, hy, hz, -⟩ := rule h hr (restRule s (x r)) (by simp [families])
  rw [solve hx, solve hy, solve hz, h.index r hr, shift, periodic_eq hr, h.next]
  split
  next more =>
    have higher := rests fits h (r + 1) more
    rw [Nat.mul_succ] at higher
    exact (own.append (k := 251) (higher.mono (by omega))).mono (Nat.min_le_right ..)
  next => simpa only [Felt.cast_ofNat, Semiring.mul_zero, Semiring.add_zero] using own.mono (Nat.min_le_right ..)
termination_by rows s - r

theorem instance_holds (fits : Fits s) (h : Placed (component s) m base (fun _ => 0) x) :
    CairoStark.Bitwise.Holds m base := by
  have two : 1 < rows s := fits.1
  have one : 0 < rows s := by omega
  obtain ⟨v0, v1, v2, xor⟩ := values h one
  obtain ⟨-, -, -, or⟩ := values h two
  obtain ⟨w0, w1, w2, -⟩ := rule h one (whole s (x 0)) (by simp [families])
  have gate : (x 0).selector * isFirst s (x 0).index = 1 :=
    both (h.selector 0 one) (by rw [h.index 0 one, isFirst, periodic_eq one]; rfl)
  have all := rests fits h 0 one
  rw [ungate_eq gate w0, ungate_eq gate w1, ungate_eq gate w2, v0, v1, v2, Nat.mul_zero, Nat.sub_zero] at all
  obtain ⟨a, b, ha, hb, ea, eb, and⟩ := all
  have big : 2 ^ 251 < 𝔭 := by decide +kernel
  simp only [if_true, Nat.one_ne_zero, if_false, Felt.cast_ofNat, Semiring.one_mul, Semiring.zero_mul, ea, eb, and]
    at xor or
  simp only [CairoStark.Bitwise.Holds, ea, eb, Felt.val_cast (Nat.lt_trans ha big), Felt.val_cast (Nat.lt_trans hb big)]
  exact ⟨ha, hb, and, xor.trans (cast_xor a b), by
    rw [or, cast_or, Ring.sub_eq_add_neg, AddCommGroup.neg_zero, Semiring.add_zero]⟩

theorem component_checks (fits : Fits s) : (component s).Checks 5 CairoStark.Bitwise.Holds := by
  refine Walks.checks ⟨rfl, step s, fun _ h => h.1, fun r hr => ?_⟩ (instance_holds fits)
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
