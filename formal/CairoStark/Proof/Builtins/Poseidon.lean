import CairoStark.Generated.Poseidon
import CairoStark.Proof.Builtins.Instance
import CairoStark.Spec.Builtins.Poseidon

/-! `poseidon`: each row makes six rounds of the permutation, and the last row makes the 91st. -/

namespace CairoStark.Builtins.Poseidon
open Generated.Poseidon CairoStark.Poseidon
open Lean.Grind.Semiring (one_mul zero_mul add_zero)
open Lean.Grind.AddCommGroup (sub_eq_zero_iff)

/-- What the periodic columns must hold for round `n`: its three constants, and whether it is full. -/
def keys (n : Nat) : Felt × Felt × Felt × Felt :=
  (constant (3 * n), constant (3 * n + 1), constant (3 * n + 2), if isFull n then 1 else 0)

theorem first_keys : ∀ j < 16, (periodic3 j, periodic5 j, periodic6 j, periodic4 j) = keys (6 * j) := by
  decide +kernel

set_option synthInstance.maxSize 1024 in
theorem other_keys : ∀ j < 15,
    (periodic7 j, periodic8 j, periodic9 j, periodic1 j) = keys (6 * j + 1) ∧
    (periodic10 j, periodic11 j, periodic12 j, periodic1 j) = keys (6 * j + 2) ∧
    (periodic13 j, periodic15 j, periodic16 j, periodic14 j) = keys (6 * j + 3) ∧
    (periodic17 j, periodic19 j, periodic20 j, periodic18 j) = keys (6 * j + 4) ∧
    (periodic22 j, periodic23 j, periodic24 j, periodic18 j) = keys (6 * j + 5) ∧ periodic21 j = 1 := by
  decide +kernel

/-- The three constraints of one round. -/
theorem round_eq {n : Nat} {a b c ka kb kc full A B C a' b' c' : Felt} (hk : (ka, kb, kc, full) = keys n)
    (h0 : a' = A + B + C + A + A) (h1 : b' = A + B + C - B - B) (h2 : c' = A + B + C - C - C - C)
    (hA : A = a + ka + full * ((a + ka) * ((a + ka) * (a + ka) - 1)))
    (hB : B = b + kb + full * ((b + kb) * ((b + kb) * (b + kb) - 1)))
    (hC : C = (c + kc) * ((c + kc) * (c + kc))) : (a', b', c') = round (a, b, c) n := by
  have mixed (A B C : Felt) : (A + B + C + A + A, A + B + C - B - B, A + B + C - C - C - C) = mix A B C := by
    simp only [mix, Prod.mk.injEq]
    refine ⟨?_, ?_, ?_⟩ <;> grobner
  have cubed (v : Felt) : v + 1 * (v * (v * v - 1)) = cube v := by unfold cube; grobner
  simp only [keys, Prod.mk.injEq] at hk
  obtain ⟨rfl, rfl, rfl, rfl⟩ := hk
  rw [h0, h1, h2, mixed, hA, hB, hC, ← Lean.Grind.Semiring.mul_assoc (c + _), round]
  cases isFull n
  · simp only [Bool.false_eq_true, if_false, zero_mul, add_zero, cube]
  · simp only [if_true, cubed, cube]

/-- The state before one of a row's rounds. -/
abbrev state (row : Row) (position : Nat) : Triple :=
  (row.work (3 * position), row.work (3 * position + 1), row.work (3 * position + 2))

variable {m : Memory} {y : Nat → Frame}

theorem first_round (one : Instance component m y) {j : Nat} (hj : j < 16) :
    state (y j).row 1 = round (state (y j).row 0) (6 * j) := by
  obtain ⟨h0, h1, h2, -⟩ := holds_round (one.holds j hj)
  simp only [one.selector j hj, one_mul, sub_eq_zero_iff, shared0, one.index j hj] at h0 h1 h2
  exact round_eq (first_keys j hj) h0 h1 h2 rfl rfl rfl

/-- The state after so many rounds. -/
def after (start : Triple) (n : Nat) : Triple := (List.range n).foldl round start

theorem after_succ {start before next : Triple} {n : Nat} (h : before = after start n) (step : next = round before n) :
    next = after start (n + 1) := by
  rw [step, h, after, after, List.range_succ, List.foldl_append, List.foldl_cons, List.foldl_nil]

theorem row_start (one : Instance component m y) {j : Nat} (hj : j < 16) :
    state (y j).row 0 = after (state (y 0).row 0) (6 * j) := by
  induction j with
  | zero => rfl
  | succ j ih =>
    have inside : j < 16 := by omega
    obtain ⟨k1, k2, k3, k4, k5, more⟩ := other_keys j (by omega)
    have rule := (holds_round (one.holds j inside)).2.2.2
    simp only [Zero, one.selector j inside, one.index j inside, one.next, more, one_mul, sub_eq_zero_iff,
      shared1, shared2, shared3, shared4, shared5] at rule
    obtain ⟨a1, b1, c1, a2, b2, c2, a3, b3, c3, a4, b4, c4, a5, b5, c5, -⟩ := rule
    have spread (v full : Felt) : v * (1 + full * (v * v - 1)) = v + full * (v * (v * v - 1)) := by
      clear ih k1 k2 k3 k4 k5 more a1 b1 c1 a2 b2 c2 a3 b3 c3 a4 b4 c4 a5 b5 c5
      grobner
    have h := after_succ (ih inside) (first_round one inside)
    have h := after_succ h (round_eq k1 a1 b1 c1 rfl rfl rfl)
    have h := after_succ h (round_eq k2 a2 b2 c2 rfl rfl rfl)
    have h := after_succ h (round_eq k3 a3 b3 c3 rfl rfl rfl)
    have h := after_succ h (round_eq k4 a4 b4 c4 rfl rfl rfl)
    exact after_succ h (round_eq k5 a5 b5 c5 (spread _ _) (spread _ _) rfl)

/-- A row reads three neighbouring cells. -/
theorem reads (one : Instance component m y) {j : Nat} (hj : j < 16) {address : Felt}
    (first : (y j).row.address 0 = address) :
    (m address, m (address + 1), m (address + 2)) = ((y j).row.value 0, (y j).row.value 1, (y j).row.value 2) := by
  obtain ⟨h1, h2, -⟩ := holds_slot_addr (one.holds j hj)
  rw [one.selector j hj, one_mul, sub_eq_zero_iff] at h1 h2
  rw [← first, ← h1, ← h2, one.reads j hj 0 (by decide), one.reads j hj 1 (by decide), one.reads j hj 2 (by decide)]

theorem holds {address : Felt} (it : Placed component m address (fun j => 3 * (j / 15)) y) : Holds m address := by
  have one := it.toInstance
  have first : _ = address := (it.address 0 (by decide)).trans (add_zero _)
  have last : _ = address + 3 := it.address 15 (by decide)
  obtain ⟨i0, i1, i2, -⟩ := holds_input (one.holds 0 (by decide))
  obtain ⟨o0, o1, o2, -⟩ := holds_output (one.holds 15 (by decide))
  rw [one.selector 0 (by decide), one.index 0 (by decide), show periodic1 0 = 1 by decide,
    one_mul, one_mul, sub_eq_zero_iff] at i0 i1 i2
  rw [one.selector 15 (by decide), one.index 15 (by decide), show periodic2 15 = 1 by decide,
    one_mul, one_mul, sub_eq_zero_iff] at o0 o1 o2
  have shifted (a : Felt) : a + 4 = a + 3 + 1 ∧ a + 5 = a + 3 + 2 := by constructor <;> grobner
  rw [Holds, (shifted _).1, (shifted _).2, reads one (by decide) first, reads one (by decide) last,
    ← i0, ← i1, ← i2, ← o0, ← o1, ← o2,
    show ∀ start, permute start = after start (6 * 15 + 1) from fun _ => by rw [permute, after]]
  exact after_succ (row_start one (j := 15) (by decide)) (first_round one (j := 15) (by decide))

/-- The region allows only true instances. -/
theorem checks : component.Checks 6 Holds := Walks.checks (.of_table table0 holds_addr_step) holds

end CairoStark.Builtins.Poseidon
