import CairoStark.Proof.Epilogue
import CairoStark.Proof.Interface

/-! The shards' runs join into one, of which the statement's claim is true. -/

namespace CairoStark.Claim
open Code
variable {h : Header} {m : Memory} {p : Place} {run : Nat → State} {signatures : List Ecdsa.Signature}

theorem cast_sub {a b : Nat} (le : b ≤ a) : ((a - b : Nat) : Felt) = a - b := by
  obtain ⟨c, rfl⟩ := Nat.exists_eq_add_of_le le
  rw [Nat.add_sub_cancel_left, Felt.cast_add]
  clear le
  grobner

/-- The shards up to this one, as if they were one. -/
def upTo (h : Header) (k : Nat) : Place :=
  { h.place k with steps := h.sumBefore (·.steps) (k + 1), before := none }

theorem upTo_steps {k : Nat} (hk : k < h.shards.length) :
    (upTo h k).steps = h.sumBefore (·.steps) k + (h.place k).steps := by
  simp only [upTo, Header.sumBefore, List.take_succ_eq_append_getElem hk, List.map_append, List.sum_append]
  simp [Header.place, hk]

/-- One path follows another, which ends where the first starts. -/
theorem join {P : State → State → Prop} {first second : Nat → State} {a b : Nat} (meet : first a = second 0)
    (early : ∀ i < a, P (first i) (first (i + 1))) (late : ∀ i < b, P (second i) (second (i + 1))) :
    ∃ run : Nat → State, run 0 = first 0 ∧ run (a + b) = second b ∧ ∀ i < a + b, P (run i) (run (i + 1)) := by
  let run (i : Nat) := if i < a then first i else second (i - a)
  have before (i : Nat) (le : i ≤ a) : run i = first i := by
    obtain lt | rfl := Nat.lt_or_eq_of_le le <;> simp [run, *]
  have after (i : Nat) : run (a + i) = second i := by simp [run, Nat.not_lt.2 (a.le_add_right i)]
  refine ⟨run, before 0 a.zero_le, after b, fun i hi => ?_⟩
  obtain lt | le := Nat.lt_or_ge i a
  · rw [before i (by omega), before _ lt]
    exact early i lt
  · obtain ⟨j, rfl⟩ := Nat.exists_eq_add_of_le le
    rw [Nat.add_assoc, after, after]
    exact late j (by omega)

theorem runs_upTo (valid : h.Valid) (runs : ∀ k < h.shards.length, ∃ run, (h.place k).Runs m run) :
    ∀ k < h.shards.length, ∃ run, (upTo h k).Runs m run := by
  intro k hk
  have ⟨second, late⟩ := runs k hk
  induction k generalizing second with
  | zero =>
    have steps := (upTo_steps hk).trans (Nat.zero_add _)
    exact ⟨second, late.first, steps ▸ late.steps, steps ▸ late.last, steps ▸ late.lastAp, steps ▸ late.epilogue⟩
  | succ k ih =>
    have ⟨first, early⟩ := (runs k (by omega)).elim (ih (by omega))
    have plain : h.statement.isPadded = false := Bool.eq_false_iff.2 fun padded => by
      have := (valid.padded padded).1
      omega
    have link : k < h.links.length := by
      have := valid.links
      omega
    have meet : first (upTo h k).steps = second 0 := by
      show State.mk (first _).pc (first _).ap (first _).fp = _
      rw [early.last.1, early.last.2, early.lastAp plain, late.first]
      simp [upTo, Header.place, Place.lastState, Place.firstState, link]
    have ⟨run, start, stop, steps⟩ := join meet early.steps late.steps (P := fun s next =>
      Step m s next ∧ s.pc ≠ 0 ∧ ∀ stop ∈ h.statement.guarded, (instructionAt m s).op1Address m s ≠ (stop : Nat))
    have sum : (upTo h k).steps + (h.place (k + 1)).steps = (upTo h (k + 1)).steps := (upTo_steps hk).symm
    rw [sum] at stop steps
    exact ⟨run, start.trans early.first, steps, stop ▸ late.last, stop ▸ late.lastAp,
      fun padded => nomatch plain.symm.trans padded⟩

/-- The verifier shows the stop pointers, or the epilogue has checked them. -/
theorem stops (valid : p.statement.Valid) (cells : Public p.statement m) (runs : p.Runs m run)
    (finalAp : ∀ ap ∈ p.statement.finalAp, (run p.steps).ap = (ap : Nat)) {i : Nat}
    (hi : i < p.statement.segments.length) :
    let segment := p.statement.segments[i]!
    ∃ used ≤ segment.count, m ((run p.steps).ap - p.statement.segments.length + i) = segment.address used ∧
      (p.statement.isPadded = false → used = segment.count) ∧
      (segment.builtin = .output → used = p.statement.output.length) := by
  intro segment
  have mem : segment ∈ p.statement.segments := by simp [segment, hi]
  cases shown : p.statement.finalAp with
  | some ap =>
    refine ⟨_, Nat.le_refl _, ?_, fun _ => rfl, fun is => ?_⟩
    · rw [finalAp ap shown, ← cast_sub (valid.finalAp ap shown), ← Felt.cast_add,
        cells.stops ap shown i (by simpa using hi)]
      simp [segment, hi, Segment.stop]
    · exact ((valid.output _ mem is).2 (by rw [Statement.isPadded, shown]; rfl)).symm
  | none =>
    have padded : p.statement.isPadded := by rw [Statement.isPadded, shown]; rfl
    have ⟨after, first, steps⟩ := runs.epilogue padded
    have stored := cells.epilogue
    rw [Statement.epilogue, if_pos padded] at stored steps
    rw [List.flatten_append] at stored
    have ⟨used, le, stop, output⟩ :=
      Epilogue.Runs.stops ⟨_, after, first, stored.left, fun i hi => steps i (by simpa using hi)⟩
        (by have := valid.segments.1; omega)
        (fun segment mem => ⟨valid.segments.2 _ mem, fun is => (valid.output _ mem is).1⟩) i hi
    have address (a b c : Felt) : a - b + c = a - (b - c) := by grobner
    rw [cast_sub (Nat.le_of_lt hi), ← address] at stop
    exact ⟨used, le, stop, fun plain => (nomatch plain.symm.trans padded), output⟩

theorem frame {s : Statement} (valid : s.Valid) (cells : Public s m) :
    m (s.initialAp - 2) = s.initialAp ∧ m (s.initialAp - 1) = 0 := by
  have le := valid.initialAp
  have fp := cells.frame 0 (Nat.succ_pos _)
  have pc := cells.frame 1 (Nat.lt_succ_self _)
  rw [Nat.add_zero, cast_sub le] at fp
  rw [show s.initialAp - 2 + 1 = s.initialAp - 1 by omega, cast_sub (by omega)] at pc
  exact ⟨fp, pc⟩

/-- A shard with no cut at either end has the whole run. -/
theorem claim_of_whole (valid : p.statement.Valid) (cells : Public p.statement m) (runs : p.Runs m run)
    (before : p.before = none) (after : p.after = none) (steps : p.steps = p.statement.steps)
    (builtins : ∀ segment ∈ p.statement.segments, segment.Holds m signatures) :
    p.statement.Claim m signatures run := by
  have finalAp (ap : Nat) (shown : p.statement.finalAp = some ap) : (run p.steps).ap = (ap : Nat) := by
    rw [runs.lastAp (by rw [Statement.isPadded, shown]; rfl)]
    simp [Place.lastState, after, shown]
  exact {
    bytecode := cells.bytecode
    first := by rw [runs.first, Place.firstState, before]; rfl
    steps := fun i hi => (runs.steps i (steps ▸ hi)).1
    last := by simpa only [steps, Place.lastState, after, Option.map_none, Option.getD_none] using runs.last
    finalAp := steps ▸ finalAp
    frame := frame valid cells
    pc_ne_zero := fun i hi => (runs.steps i (steps ▸ hi)).2.1
    starts := fun i hi => by
      rw [← Felt.cast_add, cells.starts i (by simpa using hi)]
      simp [hi]
    stops := fun i hi => steps ▸ stops valid cells runs finalAp hi
    hasOutput := valid.hasOutput
    output := cells.output
    builtins
    guards := fun i hi => (runs.steps i (steps ▸ hi)).2.2 }

end Claim

/-- If each shard has its steps, and the public cells and the builtins are right, the statement is true. -/
theorem Header.claim_of_runs {h : Header} {m : Memory} {signatures : List Ecdsa.Signature} (valid : h.Valid)
    (cells : ∀ cell ∈ h.statement.publicCells, m (cell.1 : Nat) = cell.2)
    (runs : ∀ k < h.shards.length, ∃ run, (h.place k).Runs m run)
    (builtins : ∀ segment ∈ h.statement.segments, segment.Holds m signatures) :
    ∃ run, h.statement.Claim m signatures run := by
  have ⟨run, whole⟩ := Claim.runs_upTo valid runs h.links.length (Nat.le_of_eq valid.links)
  exact ⟨run, Claim.claim_of_whole (p := Claim.upTo h h.links.length) valid.statement (Code.public_of_cells cells) whole
    rfl (List.getElem?_eq_none (Nat.le_refl _)) ((congrArg _ valid.links).trans valid.steps) builtins⟩

end CairoStark
