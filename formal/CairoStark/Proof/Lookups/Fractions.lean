import CairoStark.Proof.Roots

/-! A sum of fractions is seldom zero if a tuple is sent and never taken. -/

namespace CairoStark.Lookups
open Lean.Grind Roots

/-- A message's count, which is negative on the side that takes. -/
def weight (message : Message) : Felt := if message.side = .send then message.count else -message.count

/-- The sum of the fractions of messages that all lie on one bus. -/
def fractions (alpha z : Felt) (messages : List Message) : Felt :=
  (messages.map fun it => weight it * (z - folded alpha it.tuple)⁻¹).sum

@[simp] theorem fractions_nil (alpha z : Felt) : fractions alpha z [] = 0 := rfl

theorem fractions_cons (alpha z : Felt) (it : Message) (rest : List Message) :
    fractions alpha z (it :: rest) = weight it * (z - folded alpha it.tuple)⁻¹ + fractions alpha z rest := rfl

theorem fractions_append (alpha z : Felt) (a b : List Message) :
    fractions alpha z (a ++ b) = fractions alpha z a + fractions alpha z b := by
  induction a with
  | nil => exact (AddCommMonoid.zero_add _).symm
  | cons it a ih => rw [List.cons_append, fractions_cons, fractions_cons, ih, Semiring.add_assoc]

/-- The weight of all messages that fold to `pole`. -/
def residue (alpha pole : Felt) : List Message → Felt
  | [] => 0
  | it :: rest => if folded alpha it.tuple = pole then weight it + residue alpha pole rest else residue alpha pole rest

private theorem same_pole {w u e s d r n : Felt} (hu : e * u = 1) (h : s * d * e = r * d + e * n) :
    (w * u + s) * d * e = (w + r) * d + e * n := by grind

private theorem other_pole {w u e f s d r n : Felt} (hu : f * u = 1) (h : s * d * e = r * d + e * n) :
    (w * u + s) * (f * d) * e = r * (f * d) + e * (f * n + w * d) := by grind

/-- The sum is `residue / (z - pole) + N z / D z`, where `D` has no root at the pole. -/
theorem common_denominator (alpha pole : Felt) (messages : List Message) :
    ∃ N D, Degree messages.length N ∧ Degree messages.length D ∧ D pole ≠ 0 ∧
      ∀ z, (∀ it ∈ messages, z - folded alpha it.tuple ≠ 0) →
        fractions alpha z messages * D z * (z - pole) = residue alpha pole messages * D z + (z - pole) * N z := by
  induction messages with
  | nil => exact ⟨_, _, .const 0 0, .const 0 1, Field.zero_ne_one.symm, by simp only [fractions_nil, residue]; grind⟩
  | cons it rest ih =>
    obtain ⟨N, D, dN, dD, ne, eq⟩ := ih
    simp only [List.forall_mem_cons, fractions_cons, residue]
    by_cases same : folded alpha it.tuple = pole
    · rw [if_pos same, same]
      exact ⟨N, D, dN.mono (Nat.le_succ _), dD.mono (Nat.le_succ _), ne,
        fun z away => same_pole (Field.mul_inv_cancel away.1) (eq z away.2)⟩
    · rw [if_neg same]
      exact ⟨_, _, (dN.linear_mul _).add ((dD.scale (weight it)).mono (Nat.le_succ _)), dD.linear_mul _,
        fun zero => (Felt.eq_zero_of_mul zero).elim (fun h => same (AddCommGroup.sub_eq_zero_iff.1 h).symm) ne,
        fun z away => other_pole (Field.mul_inv_cancel away.1) (eq z away.2)⟩

/-- But for few points, a sum with a true pole is defined and is not zero. -/
theorem few_points (alpha pole : Felt) (messages : List Message) :
    ∃ points : List Felt, points.length ≤ 2 * messages.length + 1 ∧ (residue alpha pole messages ≠ 0 →
      ∀ z ∉ points, (∀ it ∈ messages, z - folded alpha it.tuple ≠ 0) ∧ fractions alpha z messages ≠ 0) := by
  by_cases zero : residue alpha pole messages = 0
  · exact ⟨[], Nat.zero_le _, fun h => (h zero).elim⟩
  obtain ⟨N, D, dN, dD, ne, eq⟩ := common_denominator alpha pole messages
  obtain ⟨roots, few, all⟩ :=
    (((dD.scale (residue alpha pole messages)).mono (Nat.le_succ _)).add (dN.linear_mul pole)).roots (y := pole) (by
      rw [AddCommGroup.sub_self, Semiring.zero_mul, Semiring.add_zero]
      exact fun h => (Felt.eq_zero_of_mul h).elim zero ne)
  refine ⟨roots ++ messages.map (folded alpha ·.tuple), by simp; omega, fun _ z out => ?_⟩
  rw [List.mem_append, _root_.not_or] at out
  have away (it) (mem : it ∈ messages) : z - folded alpha it.tuple ≠ 0 :=
    fun h => out.2 (List.mem_map.2 ⟨it, mem, (AddCommGroup.sub_eq_zero_iff.1 h).symm⟩)
  exact ⟨away, fun h => out.1 (all z (by rw [← eq z away, h, Semiring.zero_mul, Semiring.zero_mul]))⟩

/-- Weights of 0 and 1 add up to a count. -/
theorem residue_counts {alpha pole : Felt} {messages : List Message}
    (bits : ∀ it ∈ messages, folded alpha it.tuple = pole → weight it = 0 ∨ weight it = 1) :
    residue alpha pole messages = (messages.countP fun it => folded alpha it.tuple = pole ∧ weight it = 1 : Nat) := by
  induction messages with
  | nil => rfl
  | cons it rest ih =>
    rw [List.forall_mem_cons] at bits
    rw [residue, ih bits.2]
    split
    next same =>
      rcases bits.1 same with h | h
      · rw [List.countP_cons_of_neg (by simp [h, Field.zero_ne_one]), h, AddCommMonoid.zero_add]
      · rw [List.countP_cons_of_pos (by simp [h, same]), h, Felt.cast_add, Felt.cast_ofNat 1, Semiring.add_comm]
    next other => rw [List.countP_cons_of_neg (by simp [other])]

/-- Some message on the bus takes this tuple, with a count that is not zero. -/
def Taken (messages : List Message) (bus : Bus) (tuple : List Felt) : Prop :=
  ∃ it ∈ messages, it.bus = bus ∧ it.side = .take ∧ it.count ≠ 0 ∧ it.tuple = tuple

/-- If this bus's sends have counts of 0 or 1, then all that is sent on it is taken. -/
def Serves (messages : List Message) (bus : Bus) : Prop :=
  (∀ it ∈ messages, it.bus = bus → it.side = .send → it.count = 0 ∨ it.count = 1) →
    ∀ it ∈ messages, it.bus = bus → it.side = .send → it.count = 1 → Taken messages bus it.tuple

/-- The bus's sum is zero, if it is defined. -/
def Cancels (c : Challenges) (messages : List Message) (bus : Bus) : Prop :=
  (∀ it ∈ messages, it.bus = bus → c.factor bus it.tuple ≠ 0) →
    fractions c.fold (c.point bus) (messages.filter (·.bus = bus)) = 0

/-- If some tuple is sent and never taken, the exceptions are the challenges that would hide that one tuple. -/
theorem serves_of_cancels {messages : List Message} (arity : Bus → Nat) (short : ∀ bus, arity bus ≤ 2 ^ 8)
    (lengths : ∀ it ∈ messages, it.tuple.length = arity it.bus) (few : messages.length ≤ 2 ^ 40) :
    ∃ exceptions : Exceptions, ∀ c : Challenges, c.Avoid exceptions → (∀ bus, Cancels c messages bus) →
      ∀ bus, Serves messages bus := by
  by_cases served : ∀ bus, Serves messages bus
  · exact ⟨⟨[], fun _ _ => [], Nat.zero_le _, fun _ _ => Nat.zero_le _⟩, fun _ _ _ => served⟩
  simp only [Serves, Classical.not_forall] at served
  obtain ⟨bus, bits, lost, mem, onBus, sent, once, untaken⟩ := served
  generalize own_eq : messages.filter (·.bus = bus) = own
  have own_mem {it} : it ∈ own ↔ it ∈ messages ∧ it.bus = bus := by simp [← own_eq]
  have own_few : own.length ≤ 2 ^ 40 := own_eq ▸ Nat.le_trans (List.length_filter_le ..) few
  obtain ⟨folds, folds_few, apart⟩ := folded_separates lost.tuple (own.map (·.tuple))
    (List.forall_mem_map.2 fun it h => by rw [lengths _ mem, lengths _ (own_mem.1 h).1, (own_mem.1 h).2, onBus])
  rw [List.length_map, lengths _ mem] at folds_few
  obtain ⟨points, good⟩ := Classical.skolem.1 fun alpha => few_points alpha (folded alpha lost.tuple) own
  refine ⟨⟨folds, fun alpha _ => points alpha, by have := Nat.mul_le_mul (short lost.bus) own_few; omega,
    fun alpha _ => by have := (good alpha).1; omega⟩, fun c avoid cancels => ?_⟩
  have pole : residue c.fold (folded c.fold lost.tuple) own ≠ 0 := by
    rw [residue_counts fun it h same => ?_]
    · intro zero
      have none := Felt.cast_inj (b := 0) zero
        (Nat.lt_of_le_of_lt (Nat.le_trans List.countP_le_length own_few) (by omega))
      exact List.countP_eq_zero.1 none lost (own_mem.2 ⟨mem, onBus⟩) (by simp [weight, sent, once])
    · have ⟨mem, onBus⟩ := own_mem.1 h
      unfold weight
      cases side : it.side
      · exact bits it mem onBus side
      · have : it.count = 0 := Classical.byContradiction fun ne =>
          untaken ⟨it, mem, onBus, side, ne, apart _ avoid.1 _ (List.mem_map_of_mem h) same⟩
        exact .inl (by rw [if_neg nofun, this, AddCommGroup.neg_zero])
  have ⟨away, ne⟩ := (good c.fold).2 pole _ (avoid.2 bus)
  exact (ne (own_eq ▸ cancels bus fun it mem onBus => away it (own_mem.2 ⟨mem, onBus⟩))).elim

end CairoStark.Lookups
