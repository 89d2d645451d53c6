import CairoStark.Proof.Gates
import CairoStark.Proof.Rows

/-! The shape of each region's messages, and how many a row has. -/

namespace CairoStark

def Bus.arity : Bus → Nat
  | .memory => 2
  | .range => 1
  | .calls => 5
  | .instructions => 22
  | .bytes => 3

variable {p : Place} {t : Trace}

theorem length_flatMap_le {α : Type} {f : Nat → List α} (bound : Nat → Nat) (n : Nat)
    (step : ∀ i < n, bound i + (f i).length ≤ bound (i + 1)) : ((List.range n).flatMap f).length ≤ bound n := by
  induction n with
  | zero => exact Nat.zero_le _
  | succ n ih =>
    have := ih fun i hi => step i (by omega)
    have := step n (by omega)
    rw [List.range_succ, List.flatMap_append, List.flatMap_singleton, List.length_append]
    omega

/-- The messages that region `j` has on row `r`. -/
def regionMessages (p : Place) (t : Trace) (r j : Nat) : List Message :=
  (p.component p.kinds[j]!).piece.messages (p.regionFrame t j r)

namespace Messages
open Generated

/-- All of a message but the entries of its tuple. -/
def outline (message : Message) : Bus × Side × Option Felt × Nat :=
  (message.bus, message.side, message.gate, message.tuple.length)

def lookups (shape : Shape) : Nat := if shape.inBytes then shape.rowBits / 8 else 0

theorem shapes_outline (x : Frame) : ∀ entry ∈ shapes,
    (entry.2.piece.messages x).map outline = .replicate (lookups entry.1) (.bytes, .send, some x.selector, 3) :=
  List.map_inj_left.1 rfl

theorem lookups_le : ∀ entry ∈ shapes, lookups entry.1 ≤ 16 := by decide +kernel

/-- At most so many messages, each as long as its bus wants. -/
def Fit (most : Nat) (messages : List Message) : Prop :=
  messages.length ≤ most ∧ ∀ message ∈ messages, message.tuple.length = message.bus.arity

variable {most more : Nat} {messages others : List Message}

theorem Fit.of_eval (h : (messages.length.ble most && messages.all fun it => it.tuple.length.beq it.bus.arity) = true) :
    Fit most messages := by
  simpa [Fit] using h

theorem Fit.append (h : Fit most messages) (other : Fit more others) : Fit (most + more) (messages ++ others) :=
  ⟨List.length_append ▸ Nat.add_le_add h.1 other.1, List.forall_mem_append.2 ⟨h.2, other.2⟩⟩

theorem Fit.ite {condition : Prop} [Decidable condition] (h : Fit most messages) (other : Fit most others) :
    Fit most (if condition then messages else others) := by
  split <;> assumption

theorem Fit.nil : Fit most [] := ⟨Nat.zero_le _, nofun⟩

theorem Fit.map {n : Nat} {message : Nat → Message} (le : n ≤ most)
    (h : ∀ i, (message i).tuple.length = (message i).bus.arity) : Fit most ((List.range n).map message) :=
  ⟨by simpa using le, List.forall_mem_map.2 fun i _ => h i⟩

theorem Fit.flatMap {part : Nat → List Message} (h : ∀ i, Fit most (part i)) :
    ∀ n, Fit (most * n) ((List.range n).flatMap part)
  | 0 => .nil
  | n + 1 => by
    rw [List.range_succ, List.flatMap_append, List.flatMap_singleton]
    exact (flatMap h n).append (h n)

end Messages

namespace Place
open Messages

/-- Only the extensions, the two tables and bitwise in bytes have messages of their own. -/
theorem component_messages (kind : Kind) (x : Frame) :
    (kind.takesCalls ∧
      ∃ tuple, tuple.length = 5 ∧ (p.component kind).piece.messages x = [⟨.calls, .take, some x.gate, tuple⟩]) ∨
    kind = .instructions ∨ kind = .bytes ∨
    (kind = .builtin .bitwise ∧ p.shape.inBytes ∧ ((p.component kind).piece.messages x).length ≤ 16 ∧
      ∀ message ∈ (p.component kind).piece.messages x,
        message.bus = .bytes ∧ message.side = .send ∧ message.gate = some x.selector ∧ message.tuple.length = 3) ∨
    (kind.takesCalls = false ∧ (p.component kind).piece.messages x = []) := by
  match kind with
  | .blake2s | .qm31 => exact .inl ⟨rfl, _, by rfl, rfl⟩
  | .instructions => exact .inr (.inl rfl)
  | .bytes => exact .inr (.inr (.inl rfl))
  | .builtin builtin =>
    refine .inr (.inr (.inr ?_))
    cases builtin
    case bitwise =>
      rcases Rows.bitwise_mem p with same | mem
      · exact .inr ⟨rfl, by rw [same]; rfl⟩
      obtain ⟨length, all⟩ := List.eq_replicate_iff.1 (shapes_outline x _ mem)
      rw [List.length_map] at length
      cases inBytes : p.shape.inBytes
      · exact .inr ⟨rfl, List.eq_nil_of_length_eq_zero (length.trans (by simp [lookups, inBytes]))⟩
      · refine .inl ⟨rfl, rfl, Nat.le_trans (Nat.le_of_eq length) (lookups_le _ mem), fun message h => ?_⟩
        simpa only [outline, Prod.mk.injEq] using all _ (List.mem_map_of_mem h)
    case output | rangeCheck | rangeCheck96 =>
      refine .inr ⟨rfl, ?_⟩
      simp only [component]
      cases p.checksInBits <;> cases p.hasLookups <;> rfl
    all_goals exact .inr ⟨rfl, rfl⟩

private theorem component_fit (kind : Kind) (x : Frame) : Fit 16 ((p.component kind).piece.messages x) := by
  obtain ⟨-, tuple, length, h⟩ | rfl | rfl | ⟨-, -, length, h⟩ | ⟨-, h⟩ := p.component_messages kind x
  · rw [h]
    exact ⟨Nat.le_add_left 1 15, List.forall_mem_singleton.2 length⟩
  · exact .of_eval rfl
  · exact .of_eval rfl
  · exact ⟨length, fun message mem => by rw [(h _ mem).1]; exact (h _ mem).2.2.2⟩
  · rw [h]
    exact .nil

private theorem slots_fit (side : Side) (first r : Nat) : Fit (4 + 8) (p.slotMessages t side first r) := by
  refine .append (.map ?_ fun _ => rfl) (.map ?_ fun _ => rfl)
  · unfold memorySlots
    obtain h | ⟨kind, h⟩ := Rows.most_cases p (·.memorySlots)
    · split <;> omega
    · have := (Rows.fits p kind).2.1
      split <;> omega
  · unfold rangeSlots
    obtain h | ⟨kind, h⟩ := Rows.most_cases p (·.rangeSlots)
    · split <;> omega
    · have := (Rows.fits p kind).2.2
      split at this <;> split <;> omega

private theorem messages_fit (r : Nat) :
    Fit (1 + 12 + 12 + 5 + (p.memoryLanes + p.rangeLanes) + 16 * p.kinds.length) (p.messages t r) := by
  have cpu (x : Frame) : Fit 1 (p.cpu.messages x) := by
    unfold Place.cpu
    split <;> exact .of_eval rfl
  have lookupCpu (x : Frame) : Fit 5 (p.cpuOfLookups.messages x) := by
    unfold cpuOfLookups
    split <;> exact .of_eval rfl
  have tables : Fit (p.memoryLanes + p.rangeLanes) (p.tableMessages t r) :=
    .append (.map (Nat.le_refl _) fun _ => rfl) (.map (Nat.le_refl _) fun _ => rfl)
  exact ((cpu _).ite .nil).append (slots_fit ..) |>.append (.ite .nil (slots_fit ..))
    |>.append ((lookupCpu _).ite .nil) |>.append tables |>.append (.flatMap (fun _ => component_fit ..) _)

theorem message_arity {r : Nat} {message : Message} (h : message ∈ p.messages t r) :
    message.tuple.length = message.bus.arity :=
  (messages_fit r).2 _ h

theorem messages_length (valid : p.Valid) (r : Nat) : (p.messages t r).length ≤ 2 ^ 10 := by
  have kinds : p.kinds.length ≤ 14 := by
    rw [kinds, List.length_mergeSort]
    exact List.length_filter_le _ Kind.all
  have := (messages_fit (p := p) (t := t) r).1
  have := valid.lanes
  omega

end Place
end CairoStark
