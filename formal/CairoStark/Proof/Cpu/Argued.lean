import CairoStark.Proof.Cpu.Shard

/-! Under products, each shard has its steps. -/

namespace CairoStark.Header

/-- The paper's CPU turns what the products show into the shards' runs. -/
theorem argued_of_pooled {h : Header} {traces : Nat → Trace} {m : Memory} (valid : h.Valid)
    (products : h.hasLookups = false) (meets : h.Meets traces) (pooled : h.Pooled traces m) : h.Argued traces m := by
  refine ⟨pooled.toReads, fun calls k hk => ?_⟩
  have links := valid.links
  by_cases idle : (h.place k).steps = 0
  · have same := (valid.places k hk).idle idle
    refine ⟨fun _ => (h.place k).lastState, same.symm, by omega, ⟨rfl, rfl⟩, fun _ => rfl, fun padded => ?_⟩
    have one := (valid.padded padded).1
    have ⟨shard, only⟩ := List.length_eq_one_iff.1 one
    obtain rfl : k = 0 := by omega
    have total : (h.place 0).steps = h.statement.steps := by
      simp [← valid.steps, total, sumBefore, place, only]
    have := valid.statement.steps
    omega
  · have given : PaperCpu.Given (h.place k) (traces k) m :=
      ⟨valid.places k hk, meets k hk, by omega, products, pooled.slots k hk⟩
    refine ⟨_, given.runs valid.statement (Code.public_of_cells pooled.cells) (fun padded => ?_)
      (pooled.pc_ne_zero k hk) fun r hr message mem one => calls _ (pooled.calls k hk given.paper r hr message mem one)⟩
    have := (valid.padded padded).1
    exact List.getElem?_eq_none (by omega)

end CairoStark.Header
