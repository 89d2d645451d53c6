import CairoStark.Proof.Rows

/-! What the witness has in it. -/

namespace CairoStark
variable {h : Header} {traces : Nat → Trace}

/-- If any memory agrees with these cells, then theirs does. -/
theorem memoryOf_eq {cells : List (Felt × Felt)} {m : Memory} (agrees : ∀ cell ∈ cells, m cell.1 = cell.2)
    {address value : Felt} (mem : (address, value) ∈ cells) : memoryOf cells address = value := by
  unfold memoryOf
  cases found : cells.lookup address with
  | none => simpa using List.lookup_eq_none_iff.1 found _ mem
  | some first =>
    obtain ⟨_, _, rfl, -⟩ := List.lookup_eq_some_iff.1 found
    exact (agrees (address, first) (by simp)).symm.trans (agrees _ mem)

theorem Header.mem_cells {cell : Felt × Felt} : cell ∈ h.cells traces ↔
    ∃ k < h.shards.length, ∃ r < (h.place k).lastRow, ∃ it ∈ (h.place k).messages (traces k) r,
      it.bus = .memory ∧ it.side = .take ∧ (it.tuple[0]!, it.tuple[1]!) = cell := by
  simp only [cells, List.mem_flatMap, List.mem_range, List.mem_map, List.mem_filter, decide_eq_true_eq, and_assoc]

/-- Where one shard's items lie in the list of all shards'. -/
theorem Header.getElem?_shards {α} (size : Shard → Nat) (item : Nat → Nat → α) {k i : Nat} (hk : k < h.shards.length)
    (hi : i < size h.shards[k]!) :
    ((List.range h.shards.length).flatMap fun k => (List.range (size h.shards[k]!)).map (item k))[h.sumBefore size k + i]? =
      some (item k i) := by
  have length (l) (hl : l ≤ h.shards.length) :
      ((List.range l).flatMap fun k => (List.range (size h.shards[k]!)).map (item k)).length = h.sumBefore size l := by
    induction l with
    | zero => rfl
    | succ l ih =>
      rw [List.range_succ, List.flatMap_append, List.flatMap_singleton, List.length_append, ih (by omega),
        List.length_map, List.length_range]
      exact (Rows.sum_take_succ size hl).symm
  obtain ⟨n, count⟩ := Nat.exists_eq_add_of_le (Nat.succ_le_of_lt hk)
  rw [count, List.range_add, List.range_succ, List.flatMap_append, List.flatMap_append, List.flatMap_singleton,
    List.append_assoc, ← length k (by omega), List.getElem?_append_right (Nat.le_add_right ..), Nat.add_sub_cancel_left,
    List.getElem?_append_left (by rwa [List.length_map, List.length_range]), List.getElem?_map, List.getElem?_range hi]
  rfl

/-- An instance's rows hold the signature that the witness has for it, if it needs one. -/
theorem Header.holds_signatures {builtin : Builtin} {m : Memory} {address : Felt} {k i : Nat} (hk : k < h.shards.length)
    (hi : i < (h.place k).instances (.builtin builtin))
    (holds : builtin.Holds (signatureOf ((h.place k).instanceRow (traces k) (.builtin builtin) i)) m address) :
    builtin.Holds (h.signatures traces)[(h.place k).earlier (.builtin builtin) + i]? m address := by
  cases builtin
  case ecdsa =>
    have same : (h.signatures traces)[(h.place k).earlier (.builtin .ecdsa) + i]? = _ :=
      getElem?_shards (·.instances (.builtin .ecdsa)) _ hk hi
    exact same ▸ holds
  all_goals exact holds

end CairoStark
