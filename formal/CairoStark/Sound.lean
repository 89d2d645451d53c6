import CairoStark.Proof.Claim
import CairoStark.Proof.Components
import CairoStark.Proof.Cpu.Argued
import CairoStark.Proof.Lookups.Argued
import CairoStark.Proof.Products.Pooled
import CairoStark.Proof.Regions

/-! The theorem. What it says is in `Spec/`, from `Header.IsSound` in `Spec/Argument.lean` down. -/

namespace CairoStark

/-- If the traces of a valid header meet their constraints and the buses balance, then, but for few challenges, the
memory and the signatures in those traces have a run with all that the statement claims. -/
theorem sound (h : Header) (valid : h.Valid) : h.IsSound := by
  intro traces meets
  have ⟨exceptions, argued⟩ : ∃ exceptions : Exceptions, ∀ c columns, c.Avoid exceptions →
      h.Balances traces c columns → h.Argued traces (memoryOf (h.cells traces)) := by
    cases argument : h.hasLookups
    · have ⟨exceptions, pooled⟩ := Header.pooled_of_products valid argument meets
      exact ⟨exceptions, fun c columns avoids balances =>
        Header.argued_of_pooled valid argument meets (pooled c columns avoids balances)⟩
    · exact Header.argued_of_lookups valid argument meets
  refine ⟨exceptions, fun c columns avoids balances => ?_⟩
  have argued := argued c columns avoids balances
  have calls := Header.calls_hold valid h.checks meets argued.toReads
  have builtins := Header.segments_hold valid h.checks meets argued.toReads
  exact Header.claim_of_runs valid argued.cells (argued.runs calls) builtins

end CairoStark
