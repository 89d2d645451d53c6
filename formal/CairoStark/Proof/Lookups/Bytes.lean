import CairoStark.Generated.Lookups
import CairoStark.Proof.Felt

/-! Each tuple of the byte table is two bytes and their conjunction. -/

namespace CairoStark.Lookups
open Lean.Grind Generated.ByteTable

/-- `a` and `b` have `n` bits, and `c` has those that both have. -/
def Anded (n : Nat) (a b c : Felt) : Prop :=
  ∃ x y : Nat, x < 2 ^ n ∧ y < 2 ^ n ∧ a = x ∧ b = y ∧ c = (x &&& y : Nat)

private theorem natural_bit {a : Felt} (h : a * (a - 1) = 0) : ∃ n : Nat, n < 2 ∧ a = n :=
  (Felt.bit h).elim (⟨0, by decide, ·⟩) (⟨1, by decide, ·⟩)

theorem Anded.nil : Anded 0 0 0 0 := ⟨0, 0, by decide, by decide, rfl, rfl, rfl⟩

theorem Anded.cons {n : Nat} {a b c u v : Felt} (hu : u * (u - 1) = 0) (hv : v * (v - 1) = 0) (h : Anded n a b c) :
    Anded (n + 1) (u + 2 * a) (v + 2 * b) (u * v + 2 * c) := by
  obtain ⟨x, y, hx, hy, rfl, rfl, rfl⟩ := h
  obtain ⟨u, u_lt, rfl⟩ := natural_bit hu
  obtain ⟨v, v_lt, rfl⟩ := natural_bit hv
  have both : (u + 2 * x) &&& (v + 2 * y) = u * v + 2 * (x &&& y) := by
    have low : ∀ u < 2, ∀ v < 2, u &&& v = u * v := by decide
    have mod := @Nat.and_mod_two_pow (u + 2 * x) (v + 2 * y) 1
    have div := @Nat.and_div_two (u + 2 * x) (v + 2 * y)
    rw [show (u + 2 * x) % 2 ^ 1 = u by omega, show (v + 2 * y) % 2 ^ 1 = v by omega, low u u_lt v v_lt] at mod
    rw [show (u + 2 * x) / 2 = x by omega, show (v + 2 * y) / 2 = y by omega] at div
    omega
  refine ⟨u + 2 * x, v + 2 * y, by omega, by omega, ?_⟩
  simp only [both, Felt.cast_add, Felt.cast_mul, Felt.cast_ofNat 2, and_self]

theorem Anded.tuple {a b c a' b' c' : Felt} (h : Anded 8 a b c) (ha : a' = a) (hb : b' = b) (hc : c' = c) :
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
    Anded.cons a0 b0 <| .cons a1 b1 <| .cons a2 b2 <| .cons a3 b3 <| .cons a4 b4 <| .cons a5 b5 <| .cons a6 hu <|
      .cons a7 hv .nil
  have zero : (0 : Felt) * (0 - 1) = 0 := Semiring.zero_mul _
  have one : (1 : Felt) * (1 - 1) = 0 := by rw [AddCommGroup.sub_self, Semiring.mul_zero]
  simp only [messages, List.mem_cons, List.not_mem_nil, or_false, shared0, low] at mem
  clear bits low
  rcases mem with rfl | rfl | rfl | rfl
  · apply (all zero zero).tuple <;> clear all <;> grobner
  · apply (all one zero).tuple <;> clear all <;> grobner
  · apply (all zero one).tuple <;> clear all <;> grobner
  · apply (all one one).tuple <;> clear all <;> grobner

end CairoStark.Lookups
