import CairoStark.Proof.Felt
import CairoStark.Spec.Machine
import CairoStark.Spec.Piece

/-! What the layout and the buses give a component, and what the component must show from that. -/

namespace CairoStark

/-- The frames `x 0`, `x 1`, … are the rows of so many instances of a component. -/
structure Region (c : Component) (m : Memory) (count : Nat) (x : Nat → Frame) : Prop where
  holds : ∀ i < count * c.rows, c.piece.Holds (x i)
  selector : ∀ i < count * c.rows, (x i).selector = 1
  notLast : ∀ i, i + 1 < count * c.rows → (x i).notLast = 1
  index : ∀ i < count * c.rows, (x i).index = i % c.rows
  next : ∀ i, (x i).next = (x (i + 1)).row
  reads : ∀ i < count * c.rows, ∀ slot < c.memorySlots, m ((x i).row.address slot) = (x i).row.value slot
  ranges : ∀ i < count * c.rows, ∀ slot < c.rangeSlots, ((x i).row.range slot).val < 2 ^ 16
  bytes : ∀ i < count * c.rows, ∀ message ∈ c.piece.messages (x i), message.bus = .bytes → message.side = .send →
    ∃ a b : Nat, a < 256 ∧ b < 256 ∧ message.tuple = [(a : Felt), (b : Felt), ((a &&& b : Nat) : Felt)]

/-- A region that starts at `address` makes `Holds` true of each of its instances, which have so many cells.
`Holds` sees the instance's rows. -/
def Component.ChecksRows (c : Component) (cells : Nat) (Holds : (Nat → Row) → Memory → Felt → Prop) : Prop :=
  ∀ m count x (address : Felt), Region c m count x → (x 0).row.address 0 = address + c.firstCell →
    ∀ k < count, Holds (fun r => (x (k * c.rows + r)).row) m (address + (k * cells : Nat))

/-- The same, for a builtin that speaks of the memory alone. -/
abbrev Component.Checks (c : Component) (cells : Nat) (Holds : Memory → Felt → Prop) : Prop :=
  c.ChecksRows cells fun _ => Holds

/-- The slot that `last_count` asserts has the count of the region's last instance. -/
def Component.ShowsLastCount (c : Component) : Prop :=
  ∀ m count x (address : Felt), Region c m (count + 1) x → (x 0).row.address 0 = address + c.firstCell →
    m (address + (count * 7 + 6 : Nat)) = (x (count * 64 + 24)).row.value 2

/-- What a tuple on the bus of calls asks for. -/
def CallHolds (m : Memory) (tuple : List Felt) : Prop :=
  ∃ dst op0 op1 ap, ∃ which : Bool,
    (tuple = [if which then 2 else 1, dst, op0, op1, ap] ∧ Blake2s.Holds m which dst op0 op1 (m ap)) ∨
    (tuple = [if which then 4 else 3, dst, op0, op1, ap] ∧ Qm31.Holds which dst op0 op1)

/-- Each instance of an extension can take only a true call. -/
def Component.ChecksCalls (c : Component) : Prop :=
  ∀ m count x, Region c m count x → ∀ k < count, ∀ message ∈ c.piece.messages (x (k * c.rows + c.callRow)),
    CallHolds m message.tuple

end CairoStark
