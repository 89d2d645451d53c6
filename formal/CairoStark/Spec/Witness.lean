import CairoStark.Spec.Header

/-! The witness, read off the main traces: whoever has those knows the memory and the signatures. -/

namespace CairoStark
open Generated.Ecdsa

/-- The first value at each address, or 0. -/
def memoryOf (cells : List (Felt × Felt)) : Memory := fun address => (cells.lookup address).getD 0

/-- What the rows of an instance of `ecdsa` hold. -/
def signatureOf (row : Nat → Row) : Ecdsa.Signature :=
  { y := ladder_base_y (row 0), r := (r (row 0)).val, w := (ladder_multiples_rest (row 256)).val }

/-- Row `r` of a shard's instance `i` of this kind. -/
def Place.instanceRow (p : Place) (t : Trace) (kind : Kind) (i r : Nat) : Row :=
  p.row t p.firstWork (p.regionStart (p.kinds.idxOf kind) + (i * (p.component kind).rows + r))

namespace Header
variable (h : Header) (traces : Nat → Trace)

/-- The addresses and values that the sorted pools list, or under lookups the memory table. -/
def cells : List (Felt × Felt) :=
  (List.range h.shards.length).flatMap fun k => (List.range (h.place k).lastRow).flatMap fun r =>
    (((h.place k).messages (traces k) r).filter fun it => it.bus = .memory ∧ it.side = .take).map fun it =>
      (it.tuple[0]!, it.tuple[1]!)

/-- One for each instance of `ecdsa`, in the order of the segment. -/
def signatures : List Ecdsa.Signature :=
  (List.range h.shards.length).flatMap fun k => (List.range ((h.place k).instances (.builtin .ecdsa))).map fun i =>
    signatureOf ((h.place k).instanceRow (traces k) (.builtin .ecdsa) i)

end Header
end CairoStark
