import CairoStark.Generated.Lookups
import CairoStark.Proof.Builtins.Bitwise.Digits

/-! Each tuple of the byte table is two bytes and their conjunction. -/

namespace CairoStark.Lookups
open Lean.Grind Generated.ByteTable
open Builtins.Bitwise (IsAnd isAnd_bits)

private theorem cons {n : Nat} {a b c u v : Felt} (hu : u * (u - 1) = 0) (hv : v * (v - 1) = 0) (h : IsAnd n a b c) :
    IsAnd (n + 1) (u + a * 2) (v + b * 2) (u * v + c * 2) :=
  (((isAnd_bits (Felt.bit hu) (Felt.bit hv)).mono (by omega)).append (j := 1) (k := n) (t := n + 1)
    (h.mono (by omega))).mono (by omega)

private theorem tuple {a b c a' b' c' : Felt} (h : IsAnd 8 a b c) (ha : a' = a) (hb : b' = b) (hc : c' = c) :
    ∃ x y : Nat, x < 256 ∧ y < 256 ∧ [a', b', c'] = [(x : Felt), (y : Felt), ((x &&& y : Nat) : Felt)] := by
  obtain ⟨x, y, hx, hy, rfl, rfl, rfl⟩ := h
  exact ⟨x, y, hx, hy, by rw [ha, hb, hc]⟩

theorem byte_row {x : Frame} (holds : piece.Holds x) (selector : x.selector = 1) {it : Message}
    (mem : it ∈ messages x) :
    ∃ a b : Nat, a < 256 ∧ b < 256 ∧ it.tuple = [(a : Felt), (b : Felt), ((a &&& b : Nat) : Felt)] := by
  have bits := holds_bit holds
  have low := (holds_low_and holds).1
  simp only [rule_bit, selector, Semiring.one_mul, AddCommGroup.sub_eq_zero_iff] at bits low
  have all {u v : Felt} (hu : u * (u - 1) = 0) (hv : v * (v - 1) = 0) :=
    have ⟨a0, a1, a2, a3, a4, a5, a6, a7, b0, b1, b2, b3, b4, b5, _⟩ := bits
    cons a0 b0 <| cons a1 b1 <| cons a2 b2 <| cons a3 b3 <| cons a4 b4 <| cons a5 b5 <| cons a6 hu <|
      cons a7 hv (n := 0) (a := 0) (b := 0) (c := 0) ⟨0, 0, by decide, by decide, rfl, rfl, rfl⟩
  have zero : (0 : Felt) * (0 - 1) = 0 := Semiring.zero_mul _
  have one : (1 : Felt) * (1 - 1) = 0 := by rw [AddCommGroup.sub_self, Semiring.mul_zero]
  simp only [messages, List.mem_cons, List.not_mem_nil, or_false, shared0, low] at mem
  clear bits low
  rcases mem with rfl | rfl | rfl | rfl
  · apply tuple (all zero zero) <;> clear all <;> grobner
  · apply tuple (all one zero) <;> clear all <;> grobner
  · apply tuple (all zero one) <;> clear all <;> grobner
  · apply tuple (all one one) <;> clear all <;> grobner

end CairoStark.Lookups
