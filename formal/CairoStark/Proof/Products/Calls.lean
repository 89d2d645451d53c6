import CairoStark.Proof.Products.Parts

/-! The bus of calls. On each side of a row at most one gate is open, so the shared factor is that call's. -/

namespace CairoStark.Products
open Generated Roots Lean.Grind

/-- The tuples whose gates are open. -/
def opened (messages : List Message) : List (List Felt) := (messages.filter (·.count ≠ 0)).map (·.tuple)

theorem mem_opened {messages : List Message} {tuple : List Felt} :
    tuple ∈ opened messages ↔ ∃ message ∈ messages, message.count ≠ 0 ∧ message.tuple = tuple := by
  simp [opened, and_assoc]

/-- Each is a call whose gate is a bit, and at most one gate is 1. -/
structure Exclusive (messages : List Message) : Prop where
  bits : ∀ message ∈ messages, message.bus = .calls ∧ (message.gate = some 0 ∨ message.gate = some 1)
  single : messages.Pairwise fun a b => a.count = 0 ∨ b.count = 0

theorem one_ne_zero : (1 : Felt) ≠ 0 := Field.zero_ne_one.symm

theorem Exclusive.shared (c : Challenges) {messages : List Message} (exclusive : Exclusive messages) :
    1 + (messages.map fun it => it.count * (c.factor it.bus it.tuple - 1)).sum =
      weigh c.fold (c.point .calls) (opened messages) := by
  induction messages with
  | nil => exact Semiring.add_zero 1
  | cons message rest ih =>
    obtain ⟨⟨bus, bit⟩, bits⟩ := List.forall_mem_cons.1 exclusive.bits
    obtain ⟨others, single⟩ := List.pairwise_cons.1 exclusive.single
    have ih := ih ⟨bits, single⟩
    rw [List.map_cons, List.sum_cons, bus]
    obtain count | count : message.count = 0 ∨ message.count = 1 :=
      bit.imp (congrArg (Option.getD · 1)) (congrArg (Option.getD · 1))
    · have : opened (message :: rest) = opened rest := by simp [opened, count]
      rw [this, ← ih, count, Semiring.zero_mul, AddCommMonoid.zero_add]
    · have closed : opened rest = [] := by simpa [opened, count, one_ne_zero] using others
      have : opened (message :: rest) = message.tuple :: opened rest := by simp [opened, count, one_ne_zero]
      rw [closed] at ih this
      rw [this, count]
      exact (show ∀ f s : Felt, 1 + s = 1 → 1 + (1 * (f - 1) + s) = f * 1 by clear ih; grind only) _ _ ih

theorem Exclusive.factors (c : Challenges) {messages : List Message} (exclusive : Exclusive messages) :
    product (factorsOf c messages) = weigh c.fold (c.point .calls) (opened messages) := by
  have gated : messages.filter (·.gate.isSome) = messages :=
    List.filter_eq_self.2 fun message h => by obtain h | h := (exclusive.bits message h).2 <;> simp [h]
  have plain : messages.filter (·.gate.isNone) = [] :=
    List.filter_eq_nil_iff.2 fun message h => by obtain h | h := (exclusive.bits message h).2 <;> simp [h]
  simp only [factorsOf, gated, plain, exclusive.shared]
  cases messages
  · rfl
  · exact Semiring.mul_one _

variable {p : Place} {t : Trace} {r : Nat}

theorem cpuGate_bit (valid : p.Valid) (meets : p.Meets t) (cpu : p.hasPaperCpu) (flags : p.hasFlags)
    (hr : r < p.lastRow) : t r p.firstGate = 0 ∨ t r p.firstGate = 1 := by
  have inside := lt_of_lt_lastRow hr
  have holds : CpuWithFlags.piece.Holds (p.cpuFrame t r) :=
    meets.pieces r inside (CpuWithFlags.piece, p.cpuFrame t r) (by simp [Place.pieces, Place.cpu, cpu, flags])
  have own : (p.cpuFrame t r).own = if r < p.steps then 1 else 0 :=
    Place.marker_eq valid meets (by simp [Place.markers, Place.sendsCalls, cpu, flags]) (by omega)
  have selector : (p.cpuFrame t r).selector = if r < p.cpuRows then 1 else 0 :=
    Place.marker_eq valid meets (by simp [Place.markers, cpu]) (by omega)
  have live : (p.cpuFrame t r).live = 1 := Place.live_eq valid meets hr
  have sends := (CpuWithFlags.holds_extension__sends holds).1
  have single := (CpuWithFlags.holds_extension__at_most_one holds).1
  rw [live, own] at sends
  split at sends
  · rw [selector, if_pos (by have := Place.le_cpuRows cpu; omega), Semiring.one_mul] at single
    have same (gate sum : Felt) : 1 * (gate - 1 * sum) = 0 → sum = gate := by clear sends single; grind only
    exact Felt.bit (same _ _ sends ▸ single :)
  · have closed (gate sum : Felt) : 1 * (gate - 0 * sum) = 0 → gate = 0 := by clear sends single; grind only
    exact .inl (closed _ _ sends)

theorem exclusive (valid : p.Valid) (products : p.hasLookups = false) (meets : p.Meets t) (hr : r < p.lastRow)
    (side : Side) : Exclusive (part p t .calls side r) := by
  rw [part_eq valid products]
  cases side <;> dsimp only
  · obtain h | ⟨cpu, flags, _, h⟩ := cpuMessages_eq p t r <;> rw [h]
    · exact ⟨nofun, .nil⟩
    · exact ⟨by simpa using cpuGate_bit valid meets cpu flags hr, List.pairwise_singleton ..⟩
  have gate {j} (hj : j ∈ List.range p.kinds.length) {message} (member : message ∈ regionMessages p t r j) :
      message.gate = some 0 ∨ message.gate = some 1 ∧ p.regionStart j ≤ r ∧ r < p.regionStart (j + 1) := by
    have hj := List.mem_range.1 hj
    obtain h | ⟨takes, _, h⟩ := regionMessages_eq valid products t r hj <;> rw [h] at member
    · cases member
    cases List.mem_singleton.1 member
    exact (Place.regionGate_eq valid meets hj takes hr).imp (congrArg some) fun h => ⟨congrArg some h.1, h.2.1, h.2.2.1⟩
  refine ⟨fun message h => ?_, List.pairwise_flatMap.2 ⟨fun j hj => ?_, ?_⟩⟩
  · obtain ⟨j, hj, member⟩ := List.mem_flatMap.1 h
    exact ⟨(of_mem_regionMessages valid products (List.mem_range.1 hj) member).1, (gate hj member).imp_right (·.1)⟩
  · obtain h | ⟨-, _, h⟩ := regionMessages_eq valid products t r (List.mem_range.1 hj) <;> simp [h]
  · refine List.pairwise_lt_range.imp_of_mem fun {i j} hi hj lt a ha b hb => ?_
    obtain closed | ⟨-, -, before⟩ := gate hi ha
    · exact .inl (congrArg (Option.getD · 1) closed)
    obtain closed | ⟨-, after, -⟩ := gate hj hb
    · exact .inr (congrArg (Option.getD · 1) closed)
    have := p.regionStart_mono (i := i + 1) lt
    omega

variable {h : Header} {traces : Nat → Trace}

def calls (h : Header) (traces : Nat → Trace) (side : Side) : List (List Felt) :=
  gather h fun k r => opened (part (h.place k) (traces k) .calls side r)

theorem mostly_calls (valid : h.Valid) : Mostly (Tests (calls h traces .send) (calls h traces .take)) := by
  have arity (side) : ∀ tuple ∈ calls h traces side, tuple.length = 5 := fun tuple member => by
    obtain ⟨k, -, r, -, member⟩ := mem_gather.1 member
    obtain ⟨message, inPart, -, rfl⟩ := mem_opened.1 member
    obtain ⟨member, bus⟩ := List.mem_filter.1 (List.mem_filter.1 inPart).1
    exact (Place.message_arity member).trans (congrArg Bus.arity (of_decide_eq_true bus))
  have few (side) : (calls h traces side).length ≤ 2 ^ 40 := by
    refine Nat.le_trans (length_gather valid fun k hk r => ?_) (by decide)
    rw [opened, List.length_map]
    exact Nat.le_trans ((List.filter_sublist.trans List.filter_sublist).trans List.filter_sublist).length_le
      (Place.messages_length (valid.places k hk) r)
  exact mostly_tests 5 (by decide) (arity _) (arity _) (few _) (few _)

/-- Each call that a CPU sends is taken. -/
theorem calls_taken {c : Challenges} {columns : Nat → Bus → Trace} (valid : h.Valid) (products : h.hasLookups = false)
    (meets : h.Meets traces) (balances : h.Balances traces c columns)
    (tests : Tests (calls h traces .send) (calls h traces .take) c.fold (c.point .calls)) :
    ∀ k < h.shards.length, (h.place k).hasPaperCpu → ∀ r < (h.place k).lastRow,
      ∀ message ∈ (h.place k).cpu.messages ((h.place k).cpuFrame (traces k) r),
        message.count = 1 → h.Takes traces message.tuple := by
  have weighs (side) : overRows h (fun k r => product (factorsOf c (part (h.place k) (traces k) .calls side r))) =
      weigh c.fold (c.point .calls) (calls h traces side) :=
    (overRows_congr fun k hk r hr => (exclusive (valid.places k hk) products (meets k hk) hr side).factors c).trans
      weigh_gather.symm
  have total : h.busTotal c .calls = 1 := by simp [Header.busTotal, products]
  have same := balance valid products meets balances .calls
  rw [weighs, weighs, total, Semiring.mul_one] at same
  intro k hk cpu r hr message member count
  have sent : message.tuple ∈ calls h traces .send := mem_gather.2 ⟨k, hk, r, hr, mem_opened.2
    ⟨message, by simpa only [part_eq (valid.places k hk) products, cpuMessages, cpu, if_true] using member,
      count ▸ one_ne_zero, rfl⟩⟩
  obtain ⟨k, hk, r, hr, taken⟩ := mem_gather.1 (tests (fun _ _ => same.symm) sent)
  obtain ⟨other, member, isOpen, tuple⟩ := mem_opened.1 taken
  simp only [part_eq (valid.places k hk) products, List.mem_flatMap, List.mem_range] at member
  obtain ⟨j, hj, member⟩ := member
  exact ⟨k, hk, j, hj, r, hr, other, member, (of_mem_regionMessages (valid.places k hk) products hj member).1,
    isOpen, tuple⟩

end CairoStark.Products
