import CairoStark.Proof.Interface

/-! The rows of a shard: its markers, the gates that follow from those, and where its regions lie. -/

namespace CairoStark
open Generated
variable {p : Place} {t : Trace}

namespace Rows

theorem sum_take_succ {α} [Inhabited α] (size : α → Nat) {list : List α} {j : Nat} (hj : j < list.length) :
    ((list.take (j + 1)).map size).sum = ((list.take j).map size).sum + size list[j]! := by
  rw [List.take_succ_eq_append_getElem hj, List.map_append, List.sum_append, getElem!_pos list j hj]
  rfl

theorem sum_take_le {α} (size : α → Nat) (list : List α) (j : Nat) :
    ((list.take j).map size).sum ≤ (list.map size).sum := by
  conv => rhs; rw [← List.take_append_drop j list, List.map_append, List.sum_append]
  exact Nat.le_add_right _ _

theorem bitwise_mem (p : Place) :
    p.component (.builtin .bitwise) = Bits256By8.component ∨ (p.shape, p.component (.builtin .bitwise)) ∈ shapes := by
  show (shapes.lookup p.shape).getD _ = _ ∨ (_, (shapes.lookup p.shape).getD _) ∈ _
  cases h : shapes.lookup p.shape with
  | none => exact .inl rfl
  | some c =>
    obtain ⟨before, after, split, -⟩ := List.lookup_eq_some_iff.1 h
    exact .inr (split ▸ List.mem_append_right _ List.mem_cons_self)

/-- A component's period is a power of two, and it fits the pools. -/
abbrev Fits (hasLookups : Bool) (c : Component) : Prop :=
  c.rows = 2 ^ c.rows.log2 ∧ c.memorySlots ≤ 4 ∧ c.rangeSlots ≤ if hasLookups then 8 else 4

theorem fits (p : Place) (kind : Kind) : Fits p.hasLookups (p.component kind) := by
  by_cases h : kind = .builtin .bitwise
  · have all : ∀ hasLookups, Fits hasLookups Bits256By8.component ∧ ∀ entry ∈ shapes, Fits hasLookups entry.2 := by
      decide +kernel
    rcases bitwise_mem p with same | mem
    · rw [h, same]; exact (all _).1
    · rw [h]; exact (all _).2 _ mem
  · unfold Place.component
    generalize p.hasLookups = hasLookups, p.checksInBits = inBits
    split <;> first | exact absurd rfl h | (revert hasLookups inBits; decide +kernel)

theorem rows_pos (p : Place) (kind : Kind) : 0 < (p.component kind).rows := (fits p kind).1 ▸ Nat.two_pow_pos _

theorem rows_dvd {a b : Kind} (h : (p.component a).rows ≤ (p.component b).rows) :
    (p.component a).rows ∣ (p.component b).rows := by
  rw [(fits p a).1, (fits p b).1] at h ⊢
  exact Nat.pow_dvd_pow 2 ((Nat.pow_le_pow_iff_right (by decide)).1 h)

theorem kind_mem {j : Nat} (hj : j < p.kinds.length) : p.kinds[j]! ∈ p.kinds := by
  rw [getElem!_pos p.kinds j hj]
  exact List.getElem_mem hj

theorem le_most (size : Component → Nat) {kind : Kind} (h : kind ∈ p.kinds) :
    size (p.component kind) ≤ p.most size := by
  unfold Place.most
  generalize p.kinds = kinds at h
  induction h with
  | head => exact Nat.le_max_left _ _
  | tail _ _ ih => exact Nat.le_trans ih (Nat.le_max_right _ _)

theorem most_cases (p : Place) (size : Component → Nat) :
    p.most size = 0 ∨ ∃ kind, p.most size = size (p.component kind) := by
  unfold Place.most
  induction p.kinds with
  | nil => exact .inl rfl
  | cons kind _ ih =>
    rw [List.map_cons, List.foldr_cons, Nat.max_def]
    split
    · exact ih
    · exact .inr ⟨kind, rfl⟩

theorem regionStart_succ {j : Nat} (hj : j < p.kinds.length) :
    p.regionStart (j + 1) = p.regionStart j + p.instances p.kinds[j]! * (p.component p.kinds[j]!).rows := by
  rw [Place.regionStart, sum_take_succ _ hj, ← Nat.add_assoc, Place.regionStart]

/-- Each region starts at a multiple of its period, since the periods before it are no shorter. -/
theorem aligned {j : Nat} (hj : j < p.kinds.length) : (p.component p.kinds[j]!).rows ∣ p.regionStart j := by
  have sorted : p.kinds.Pairwise fun a b => decide ((p.component b).rows ≤ (p.component a).rows) :=
    List.pairwise_mergeSort (by simp only [decide_eq_true_eq]; omega)
      (by simp only [Bool.or_eq_true, decide_eq_true_eq]; omega) _
  suffices ∀ i ≤ j, (p.component p.kinds[j]!).rows ∣ p.regionStart i from this j (Nat.le_refl j)
  intro i hi
  induction i with
  | zero =>
    have le := le_most (·.rows) (kind_mem hj)
    have pos := rows_pos p p.kinds[j]!
    show _ ∣ if _ then _ * max 1 _ else 0
    split
    · obtain zero | ⟨kind, most⟩ := most_cases p (·.rows)
      · omega
      · rw [Nat.max_eq_right (by omega)]
        exact Nat.dvd_mul_left_of_dvd (most ▸ rows_dvd (most ▸ le)) _
    · exact Nat.dvd_zero _
  | succ i ih =>
    rw [regionStart_succ (by omega)]
    refine Nat.dvd_add (ih (by omega)) (Nat.dvd_mul_left_of_dvd (rows_dvd ?_) _)
    rw [getElem!_pos p.kinds j hj, getElem!_pos p.kinds i (by omega)]
    exact of_decide_eq_true (List.pairwise_iff_getElem.1 sorted i j (by omega) hj hi)

theorem region_mem {j r : Nat} (hj : j < p.kinds.length) {piece : Piece × Frame}
    (h : piece ∈ ((p.component p.kinds[j]!).piece, p.regionFrame t j r) ::
      if p.kinds[j]!.takesCalls then [(p.takes, p.regionFrame t j r)] else []) : piece ∈ p.pieces t r :=
  List.mem_append_right _ (List.mem_flatMap.2 ⟨j, List.mem_range.2 hj, h⟩)

theorem mem_markers {column stop : Nat} : (column, stop) ∈ p.markers ↔
    (p.sendsCalls ∧ column = p.stepsMarker ∧ stop = p.steps) ∨
    (p.hasEpilogue ∧ column = p.programMarker ∧ stop = p.steps + 1) ∨
    (p.hasPaperCpu ∧ column = p.cpuMarker ∧ stop = p.cpuRows) ∨
    (∃ j < p.kinds.length, p.regionMarker j = column ∧ p.regionStart (j + 1) = stop) ∨
    (p.statement.isBlinded ∧ column = p.liveMarker ∧ stop = p.lastRow) ∨
    ((p.hasLookupCpu && p.hasFlags) ∧ column = p.lookupStepsMarker ∧ stop = p.steps) := by
  simp only [Place.markers, List.mem_append, List.mem_ite_nil_right, List.mem_singleton, List.mem_map, List.mem_range,
    Prod.mk.injEq, or_assoc]

end Rows

namespace Place
open Rows

theorem regionStart_mono {i j : Nat} (h : i ≤ j) : p.regionStart i ≤ p.regionStart j := by
  apply Nat.add_le_add_left
  rw [← Nat.min_eq_left h, ← List.take_take]
  exact sum_take_le _ _ _

theorem regionStart_le (j : Nat) : p.regionStart j ≤ p.fillerStart := by
  apply Nat.add_le_add_left
  rw [List.take_length]
  exact sum_take_le _ _ _

theorem cpuRows_le : p.cpuRows ≤ p.fillerStart := Nat.le_add_right _ _

theorem le_cpuRows (h : p.hasPaperCpu) : p.steps + 1 + p.statement.epilogue.length ≤ p.cpuRows := by
  simp only [cpuRows, h, if_true]
  have := Nat.lt_div_mul_add (a := p.steps + 1 + p.statement.epilogue.length + max 1 (p.most (·.rows)) - 1)
    (Nat.le_max_left 1 (p.most (·.rows)))
  omega

theorem fillerStart_le (valid : p.Valid) : p.fillerStart ≤ p.lastRow := by
  have := valid.rows
  unfold lastRow
  omega

theorem slots_le {j : Nat} (hj : j < p.kinds.length) (h : p.hasLookups) :
    (p.component p.kinds[j]!).memorySlots ≤ p.memorySlots ∧ (p.component p.kinds[j]!).rangeSlots ≤ p.rangeSlots := by
  rw [memorySlots, rangeSlots, if_pos h, if_pos h]
  exact ⟨le_most _ (kind_mem hj), le_most _ (kind_mem hj)⟩

/-- A marker is 1 before its stop, and 0 from there on. -/
theorem marker_eq (valid : p.Valid) (meets : p.Meets t) {column stop r : Nat} (h : (column, stop) ∈ p.markers)
    (hr : r < p.rows) : t r column = if r < stop then 1 else 0 := by
  have inside : stop ≤ p.rows := by
    have rows := valid.rows
    have := @cpuRows_le p
    rcases mem_markers.1 h with h | h | h | ⟨j, -, -, h⟩ | h | h
    case inr.inr.inr.inl => have := @regionStart_le p (j + 1); omega
    case inr.inr.inr.inr.inl => have := h.2.2; unfold lastRow at this; omega
    all_goals have := h.2.2; omega
  have asserted (a : Assertion) (mem : a ∈ [⟨stop - 1, column, 1⟩, ⟨stop, column, 0⟩]) : t a.row a.column = a.value :=
    meets.assertions a <| List.mem_append_left _ <| List.mem_append_left _ <| List.mem_append_left _ <|
      List.mem_flatMap.2 ⟨_, h, mem⟩
  have falls (r : Nat) (hr : r < p.rows - 1) : 1 - t r column = 0 ∨ t (r + 1) column = 0 := by
    have holds := meets.pieces r hr (Marker.piece, p.frame t column r) <| by
      iterate 7 apply List.mem_append_left
      exact List.mem_map.2 ⟨_, h, rfl⟩
    exact Felt.eq_zero_of_mul (Marker.holds_never_rises holds).1
  split
  · suffices ∀ n r, r + n = stop - 1 → t r column = 1 from this (stop - 1 - r) r (by omega)
    intro n
    induction n with
    | zero => rintro r (rfl : r = _); exact asserted _ (.head _)
    | succ n ih =>
      intro r hr
      rcases falls r (by omega) with one | zero
      · exact (Lean.Grind.AddCommGroup.sub_eq_zero_iff.1 one).symm
      · exact absurd (zero.symm.trans (ih (r + 1) (by omega))) (by decide)
  · suffices ∀ n, stop + n < p.rows → t (stop + n) column = 0 by
      obtain ⟨n, rfl⟩ := Nat.exists_eq_add_of_le (Nat.le_of_not_lt ‹_›)
      exact this n hr
    intro n hn
    induction n with
    | zero => exact asserted _ (.tail _ (.head _))
    | succ n ih => exact (falls (stop + n) (by omega)).resolve_left (by rw [ih (by omega)]; decide)

theorem live_eq (valid : p.Valid) (meets : p.Meets t) {r : Nat} (hr : r < p.lastRow) : p.live t r = 1 := by
  unfold live
  split
  · have mem : (p.liveMarker, p.lastRow) ∈ p.markers := mem_markers.2 (.inr (.inr (.inr (.inr (.inl ⟨‹_›, rfl, rfl⟩)))))
    rw [marker_eq valid meets mem (by unfold lastRow at hr; omega), if_pos hr]
  · rfl

theorem _root_.CairoStark.Rows.regionMarker_eq (valid : p.Valid) (meets : p.Meets t) {j r : Nat}
    (hj : j < p.kinds.length) (hr : r < p.rows) : t r (p.regionMarker j) = if r < p.regionStart (j + 1) then 1 else 0 :=
  marker_eq valid meets (mem_markers.2 (.inr (.inr (.inr (.inl ⟨j, hj, rfl, rfl⟩))))) hr

theorem markerBefore_eq (valid : p.Valid) (meets : p.Meets t) {j r : Nat} (hj : j ≤ p.kinds.length) (hr : r < p.rows) :
    p.markerBefore t j r = if r < p.regionStart j then 1 else 0 := by
  unfold markerBefore
  cases j with
  | succ j =>
    rw [if_neg (by omega)]
    exact regionMarker_eq valid meets hj hr
  | zero =>
    rw [show p.regionStart 0 = p.cpuRows from rfl]
    cases h : p.hasPaperCpu
    · simp [cpuRows, h]
    · rw [if_neg (by simp), regionMarker, h]
      exact marker_eq valid meets (mem_markers.2 (.inr (.inr (.inl ⟨h, rfl, rfl⟩)))) hr

theorem selector_eq (valid : p.Valid) (meets : p.Meets t) {j r : Nat} (hj : j < p.kinds.length) (hr : r < p.rows) :
    (p.regionFrame t j r).selector = if p.regionStart j ≤ r ∧ r < p.regionStart (j + 1) then 1 else 0 := by
  show t r (p.regionMarker j) - p.markerBefore t j r = _
  rw [regionMarker_eq valid meets hj hr, markerBefore_eq valid meets (Nat.le_of_lt hj) hr]
  have := p.regionStart_mono (Nat.le_add_right j 1)
  split <;> split <;> split <;> first | omega | decide

theorem region_holds (meets : p.Meets t) {j r : Nat} (hj : j < p.kinds.length) (hr : r < p.rows - 1) :
    (p.component p.kinds[j]!).piece.Holds (p.regionFrame t j r) :=
  meets.pieces r hr _ (region_mem hj List.mem_cons_self)

/-- A region takes a call only on one row of each of its instances. -/
theorem regionGate_eq (valid : p.Valid) (meets : p.Meets t) {j r : Nat} (hj : j < p.kinds.length)
    (takes : p.kinds[j]!.takesCalls) (hr : r < p.lastRow) :
    t r (p.regionGate j) = 0 ∨ (t r (p.regionGate j) = 1 ∧ p.regionStart j ≤ r ∧ r < p.regionStart (j + 1) ∧
      r % (p.component p.kinds[j]!).rows = (p.component p.kinds[j]!).callRow) := by
  have inside : r < p.rows - 1 := by unfold lastRow at hr; omega
  have holds : p.takes.Holds (p.regionFrame t j r) :=
    meets.pieces r inside (_, _) (region_mem hj (by rw [if_pos takes]; exact .tail _ (.head _)))
  have gate (x : Frame) (live : x.live = 1) (holds : p.takes.Holds x) : x.gate = 0 ∨ x.gate = x.own := by
    rw [← Lean.Grind.AddCommGroup.sub_eq_zero_iff (b := x.own)]
    unfold Place.takes at holds
    split at holds
    · have := (TakesOrNot.holds_takes holds).1
      rw [live, Lean.Grind.Semiring.one_mul] at this
      exact Felt.eq_zero_of_mul this
    · exact .inr (Takes.holds_takes holds).1
  obtain zero | (own : t r (p.regionGate j) =
      if r % (p.component p.kinds[j]!).rows = (p.component p.kinds[j]!).callRow
        then (p.regionFrame t j r).selector else 0) :=
    gate (p.regionFrame t j r) (live_eq valid meets hr) holds
  · exact .inl zero
  rw [selector_eq valid meets hj (by omega)] at own
  split at own
  · split at own
    · next row range => exact .inr ⟨own, range.1, range.2, row⟩
    · exact .inl own
  · exact .inl own

end Place
end CairoStark
