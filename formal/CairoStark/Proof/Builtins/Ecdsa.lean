import CairoStark.Proof.Builtins.CurveTables
import CairoStark.Proof.Builtins.Gadgets
import CairoStark.Proof.Builtins.Instance
import CairoStark.Spec.Witness

/-! The constraints of `ecdsa` allow only messages whose signature is in the instance's rows. -/

namespace CairoStark.Builtins.Ecdsa
open Curve Point Generated.Ecdsa

theorem more (i : Nat) : periodic1 i = if i % 256 < 255 then 1 else 0 := flag 256 (· < 255) i
theorem high (i : Nat) : periodic4 i = if 251 ≤ i % 256 then 1 else 0 := flag 256 (251 ≤ ·) i
theorem inner (i : Nat) : periodic5 i = if i % 512 < 511 then 1 else 0 := flag 512 (· < 511) i
theorem opening (i : Nat) : periodic6 i = if i % 256 = 0 then 1 else 0 := flag 256 (· = 0) i
theorem closing (i : Nat) : periodic9 i = if i % 256 = 255 then 1 else 0 := flag 256 (· = 255) i

def ladder (row : Row) : Multiples :=
  ⟨ladder_multiples_bit row, ladder_multiples_rest row, ladder_multiples_sum_x row, ladder_multiples_sum_y row,
    ladder_multiples_addition_inverse row, ladder_multiples_addition_slope row, ladder_base_x row, ladder_base_y row⟩

def fixed (row : Row) (i : Nat) : Multiples :=
  ⟨fixed_bit row, fixed_rest row, fixed_sum_x row, fixed_sum_y row, fixed_addition_inverse row,
    fixed_addition_slope row, periodic2 i, periodic3 i⟩

section
variable {x : Frame} (h : piece.Holds x) (on : x.selector = 1)
include h on

theorem ladder_holds : (ladder x.row).Holds (ladder x.next) (periodic1 x.index) where
  bit := ungate on (holds_ladder__bit h).1
  rest := ungate_eq on (holds_ladder__rest h).1
  distinct := ungate_eq on (holds_ladder__distinct_x h).1
  slope := ungate_eq on (holds_ladder__slope h).1
  x more := gated_eq on more (holds_ladder__sum h).1
  y more := gated_eq on more (holds_ladder__sum h).2.1

theorem ladder_doubles (more : periodic1 x.index = 1) :
    (ladder x.row).Doubles (ladder x.next) (ladder_tangent x.row) :=
  ⟨ungate_eq on (holds_ladder__tangent h).1, gated_eq on more (holds_ladder__double h).1,
    gated_eq on more (holds_ladder__double h).2.1⟩

theorem fixed_holds (j : Nat) : (fixed x.row x.index).Holds (fixed x.next j) (periodic1 x.index) where
  bit := ungate on (holds_fixed__bit h).1
  rest := ungate_eq on (holds_fixed__rest h).1
  distinct := ungate_eq on (holds_fixed__distinct_x h).1
  slope := ungate_eq on (holds_fixed__slope h).1
  x more := gated_eq on more (holds_fixed__sum h).1
  y more := gated_eq on more (holds_fixed__sum h).2.1

end

theorem in_range {n : Nat} {bit : Nat → Felt} (small : n < 2 ^ 256) (bits : ∀ i < 256, (bit i).val = n / 2 ^ i % 2)
    (clear : ∀ i < 256, 251 ≤ i → bit i = 0) : n < 2 ^ 251 := by
  have zero (i) (hi : i < 256) (high : 251 ≤ i) : n / 2 ^ i % 2 = 0 := by
    rw [← bits i hi, clear i hi high]; decide +kernel
  have := zero 251; have := zero 252; have := zero 253; have := zero 254; have := zero 255
  omega

theorem positive {n : Nat} {a inverse : Felt} (value : a = n) (h : a * inverse = 1) : 0 < n :=
  Nat.pos_of_ne_zero fun zero => by rw [zero, Felt.cast_ofNat] at value; grobner

/-- The sum that the last row of a half gives. -/
abbrev total (row : Row) : Point :=
  along (ladder_multiples_sum_x row) (ladder_multiples_sum_y row) (fixed_sum_x row) (closing_slope row)

/-- A half adds a multiple of its base to a multiple of the generator. -/
theorem half (x : Nat → Frame) (base : Element) (next : ∀ i, (x i).next = (x (i + 1)).row)
    (rows : ∀ i < 256, piece.Holds (x i) ∧ (x i).selector = 1 ∧ (x i).index % 256 = i)
    (first : affine (ladder_base_x (x 0).row) (ladder_base_y (x 0).row) = base.val) :
    ∃ a < 2 ^ 251, ∃ b < 2 ^ 251, 0 < a ∧ ladder_multiples_rest (x 0).row = (a : Nat) ∧
      fixed_rest (x 0).row = (b : Nat) ∧ total (x 255).row = (b • G + a • base).val := by
  obtain ⟨h, on, index⟩ := rows 0 (by omega)
  have top : periodic6 (x 0).index = 1 := by rw [opening, if_pos index]
  have bases := doublings (fun i => ladder (x i).row) (fun i hi => by
    obtain ⟨h, on, index⟩ := rows i (by omega)
    exact ⟨_, next i ▸ ladder_doubles h on (by rw [more, index, if_pos hi])⟩) first
  obtain ⟨a, small, value, bits, sum⟩ := multiples (fun i => ladder (x i).row) (start := S) (fun i hi => by
      obtain ⟨h, on, index⟩ := rows i hi
      have := ladder_holds h on
      rwa [next, more, index] at this)
    (congr (congrArg affine (gated_eq on top (holds_ladder_start h).1)) (gated_eq on top (holds_ladder_start h).2.1))
    bases
  obtain ⟨b, small', value', bits', sum'⟩ := multiples (fun i => fixed (x i).row (x i).index)
    (start := .of (-shift)) (base := G) (fun i hi => by
      obtain ⟨h, on, index⟩ := rows i hi
      have := fixed_holds h on (x (i + 1)).index
      rwa [next, more, index] at this)
    ((congr (congrArg affine (gated_eq on top (holds_fixed_start h).1))
      (gated_eq on top (holds_fixed_start h).2.1)).trans (by decide +kernel))
    (fun i hi => by
      rw [← generator_doublings i hi]
      simp only [fixed, periodic2, periodic3, (rows i (by omega)).2.2, Nat.mod_eq_of_lt (show i < 256 by omega)])
  have clear (i) (hi : i < 256) (late : 251 ≤ i) : ladder_multiples_bit (x i).row = 0 ∧ fixed_bit (x i).row = 0 := by
    obtain ⟨h, on, index⟩ := rows i hi
    have gate : periodic4 (x i).index = 1 := by rw [high, index, if_pos late]
    exact ⟨gated on gate (holds_in_range h).1, gated on gate (holds_in_range h).2.1⟩
  replace small := in_range small bits fun i hi late => (clear i hi late).1
  replace small' := in_range small' bits' fun i hi late => (clear i hi late).2
  refine ⟨a, small, b, small', positive value (gated_eq on top (holds_scalar_not_zero h).1), value, value', ?_⟩
  obtain ⟨h, on, index⟩ := rows 255 (by omega)
  have bottom : periodic9 (x 255).index = 1 := by rw [closing, if_pos index]
  rw [Nat.mod_eq_of_lt (by omega)] at sum sum'
  have cancels : S + .of (-shift) = 0 := Element.ext (add_neg shift)
  refine (addition (gated_eq on bottom (holds_closing__distinct_x h).1) (gated_eq on bottom (holds_closing__slope h).1)
    rfl rfl).trans ((congr (congrArg _ sum) sum').trans ?_)
  rw [← Element.val_add, ← Element.zero_add (b • G + _), ← cancels]
  exact congrArg _ (by ac_rfl)

variable {m : Memory} {address : Felt} {x : Nat → Frame}

theorem same_r (it : Instance component m x) (i : Nat) (hi : i < 512) : r (x i).row = r (x 0).row :=
  it.same r hi fun _ h on (more : _ < 511) => gated_eq on (by rw [inner, if_pos (by omega)]) (holds_same_r h).1

theorem holds (it : Placed component m address (fun _ => 0) x) :
    CairoStark.Ecdsa.Holds (signatureOf fun i => (x i).row) m address := by
  have row (i : Nat) (gate : Nat → Felt) (hi : i < 512) (one : gate i = 1) :
      piece.Holds (x i) ∧ (x i).selector = 1 ∧ gate (x i).index = 1 :=
    ⟨it.holds i hi, it.selector i hi, by rwa [it.index i hi]⟩
  have rows (i : Nat) (hi : i < 512) : piece.Holds (x i) ∧ (x i).selector = 1 ∧ (x i).index % 256 = i % 256 :=
    ⟨it.holds i hi, it.selector i hi, by rw [it.index i hi]⟩
  obtain ⟨h, on, top⟩ := row 0 periodic7 (by omega) (by decide +kernel)
  have key : (affine (ladder_base_x (x 0).row) (ladder_base_y (x 0).row)).OnCurve :=
    gated_eq on top (holds_key_on_curve h).1
  obtain ⟨r, rSmall, z, zSmall, rPositive, rValue, zValue, base⟩ :=
    half x (.of _ key) it.next (fun i hi => by simpa only [Nat.mod_eq_of_lt hi] using rows i (by omega)) rfl
  rw [gated_eq on top (holds_r h).1] at rValue
  rw [gated_eq on top (holds_message h).1] at zValue
  have zPositive := positive zValue (gated_eq on top (holds_message_not_zero h).1)
  rw [CairoStark.Ecdsa.Holds, it.read_first, ← gated_eq on top (holds_key h).1,
    it.read (by decide) (by decide) (ungate_eq on (holds_slot_addr h).1) 1, zValue]
  obtain ⟨h, on, gate⟩ := row 255 periodic10 (by omega) (by decide +kernel)
  obtain ⟨w, wSmall, b, bSmall, wPositive, wValue, bValue, result⟩ := half (fun i => x (256 + i)) (z • G + r • .of _ key)
    (fun _ => it.next _)
    (fun i hi => by simpa only [Nat.add_mod_left, Nat.mod_eq_of_lt hi] using rows (256 + i) (by omega))
    (by rw [← base, ← it.next 255, gated_eq on gate (holds_second_base h).2.1,
      gated_eq on gate (holds_second_base h).1])
  obtain ⟨h, on, gate⟩ := row 256 periodic8 (by omega) (by decide +kernel)
  obtain rfl : b = 0 :=
    Felt.cast_inj (bValue.symm.trans ((gated on gate (holds_no_second_message h).1).trans (Felt.cast_ofNat 0).symm))
  obtain ⟨h, on, gate⟩ := row 511 periodic11 (by omega) (by decide +kernel)
  have signed := gated_eq on gate (holds_signature h).1
  rw [same_r it.toInstance 511 (by omega), rValue] at signed
  simp only [Element.zero_smul, Element.zero_add, Element.val_smul, Element.val_add, G, Element.val_of] at result
  rw [signatureOf, rValue, show ladder_multiples_rest (x 256).row = _ from wValue, Felt.val_cast (n := r) (by omega),
    Felt.val_cast (n := w) (by omega)]
  refine decide_eq_true ?_
  rw [Felt.val_cast (by omega), ← result]
  simp only [List.forall_mem_cons]
  exact ⟨key, ⟨⟨zPositive, zSmall⟩, ⟨rPositive, rSmall⟩, ⟨wPositive, wSmall⟩, nofun⟩, congrArg some signed⟩

theorem checks : Generated.Ecdsa.component.ChecksRows 2 fun rows => CairoStark.Ecdsa.Holds (signatureOf rows) :=
  Walks.checks (.of_table table0 holds_addr_step) holds

end CairoStark.Builtins.Ecdsa
