import CairoStark.Proof.Products.Running

/-! The sorted pools of all shards are one sequence. It has one value at each address, and only 16-bit values. -/

namespace CairoStark.Products
open Generated Lean.Grind

/-- One slot of each sorted pool. -/
structure Entry where
  (address value range : Felt)

structure Entry.Precedes (a b : Entry) : Prop where
  memory : b.address = a.address ∧ b.value = a.value ∨ b.address = a.address + 1
  range : b.range = a.range ∨ b.range = a.range + 1

/-- The entries lead from the first of them to one that is not among them. -/
inductive Walk : Entry → List Entry → Entry → Prop
  | nil {a} : Walk a [] a
  | cons {a b c l} : a.Precedes b → Walk b l c → Walk a (a :: l) c

theorem val_succ {a : Felt} (small : a.val + 1 < 𝔭) : (a + 1).val = a.val + 1 := Nat.mod_eq_of_lt small

namespace Walk
variable {a b c : Entry} {l l' : List Entry}

theorem append (first : Walk a l b) (second : Walk b l' c) : Walk a (l ++ l') c := by
  induction first with
  | nil => exact second
  | cons step _ ih => exact .cons step (ih second)

theorem flatMap {n : Nat} {f : Nat → List Entry} (cut : Nat → Entry)
    (each : ∀ i < n, Walk (cut i) (f i) (cut (i + 1))) :
    Walk (cut 0) ((List.range n).flatMap f) (cut n) := by
  induction n with
  | zero => exact .nil
  | succ n ih =>
    rw [List.range_succ, List.flatMap_append, List.flatMap_singleton]
    exact (ih fun i hi => each i (by omega)).append (each n (by omega))

theorem memory (walk : Walk a l b) (short : a.address.val + l.length < 𝔭) :
    ∃ m : Memory, m a.address = a.value ∧ ∀ e ∈ l, m e.address = e.value ∧ a.address.val ≤ e.address.val := by
  induction walk with
  | @nil a => exact ⟨fun _ => a.value, rfl, nofun⟩
  | @cons a b _ l step _ ih =>
    rw [List.length_cons] at short
    obtain ⟨address, value⟩ | address := step.memory
    · rw [address, value] at ih
      obtain ⟨m, first, rest⟩ := ih (by omega)
      exact ⟨m, first, List.forall_mem_cons.2 ⟨⟨first, Nat.le_refl _⟩, rest⟩⟩
    · have : b.address.val = a.address.val + 1 := address ▸ val_succ (by omega)
      obtain ⟨m, -, rest⟩ := ih (by omega)
      refine ⟨fun x => if x = a.address then a.value else m x, if_pos rfl,
        List.forall_mem_cons.2 ⟨⟨if_pos rfl, Nat.le_refl _⟩, fun e he => ?_⟩⟩
      obtain ⟨reads, above⟩ := rest e he
      exact ⟨(if_neg fun same => by rw [same] at above; omega).trans reads, by omega⟩

theorem range (walk : Walk a l b) (short : a.range.val + l.length < 𝔭) :
    a.range.val ≤ b.range.val ∧ ∀ e ∈ l, e.range.val ≤ b.range.val := by
  induction walk with
  | nil => exact ⟨Nat.le_refl _, nofun⟩
  | @cons a b _ l step _ ih =>
    rw [List.length_cons] at short
    have : b.range.val = a.range.val ∨ b.range.val = a.range.val + 1 :=
      step.range.imp (congrArg Felt.val) fun h => (congrArg Felt.val h).trans (val_succ (by omega))
    obtain ⟨first, rest⟩ := ih (by omega)
    exact ⟨by omega, List.forall_mem_cons.2 ⟨by omega, rest⟩⟩

end Walk

def entry (t : Trace) (r slot : Nat) : Entry := ⟨t r (12 + 2 * slot), t r (12 + 2 * slot + 1), t r (20 + slot)⟩

theorem precedes {a b : Entry} {live : Felt} (isLive : live = 1)
    (address : live * ((b.address - a.address) * (b.address - a.address - 1)) = 0)
    (value : live * ((b.address - a.address - 1) * (a.value - b.value)) = 0)
    (range : live * ((b.range - a.range) * (b.range - a.range - 1)) = 0) : a.Precedes b := by
  rw [isLive, Semiring.one_mul] at address value range
  constructor
  · have address := Felt.bit address
    have value := Felt.eq_zero_of_mul value
    clear range
    grind only
  · have range := Felt.bit range
    clear address value
    grind only

theorem shard_walk {p : Place} {t : Trace} (valid : p.Valid) (products : p.hasLookups = false) (meets : p.Meets t) :
    Walk (entry t 0 0) ((List.range p.lastRow).flatMap fun r => (List.range 4).map (entry t r))
      (entry t p.lastRow 0) := by
  refine .flatMap (entry t · 0) fun r hr => ?_
  have holds : Sorted.piece.Holds (p.frame t Place.firstSorted r) :=
    meets.pieces r (lt_of_lt_lastRow hr) (Sorted.piece, p.frame t Place.firstSorted r)
      (by simp [Place.pieces, products])
  have live := Place.live_eq valid meets hr
  obtain ⟨a0, a1, a2, a3, -⟩ := Sorted.holds_memory__diff_is_bit holds
  obtain ⟨v0, v1, v2, v3, -⟩ := Sorted.holds_memory__is_func holds
  obtain ⟨r0, r1, r2, r3, -⟩ := Sorted.holds_rc16__diff_is_bit holds
  exact .cons (precedes (b := entry t r 1) live a0 v0 r0) <| .cons (precedes (b := entry t r 2) live a1 v1 r1) <|
    .cons (precedes (b := entry t r 3) live a2 v2 r2) <| .cons (precedes (b := entry t (r + 1) 0) live a3 v3 r3) .nil

variable {h : Header} {traces : Nat → Trace}

theorem asserted (products : h.hasLookups = false) (meets : h.Meets traces) {k : Nat} (hk : k < h.shards.length) :
    ∀ a ∈ (h.place k).sortedAssertions, traces k a.row a.column = a.value := fun a member =>
  have products : (h.place k).hasLookups = false := products
  (meets k hk).assertions a (by simp [Place.assertions, products, member])

/-- Both shards at a cut pin their entry there to the link's. -/
theorem linked (valid : h.Valid) (products : h.hasLookups = false) (meets : h.Meets traces) {k : Nat}
    (hk : k + 1 < h.shards.length) : entry (traces k) (h.place k).lastRow 0 = entry (traces (k + 1)) 0 0 := by
  have link : h.links[k]? = some _ := List.getElem?_eq_getElem (by have := valid.links; omega)
  have ends := asserted products meets (k := k) (by omega)
  have starts := asserted products meets hk
  have after : (h.place k).after = _ := link
  have before : (h.place (k + 1)).before = _ := link
  simp only [Place.sortedAssertions, after, before, List.forall_mem_append, Option.map_some, Option.getD_some,
    List.forall_mem_cons] at ends starts
  simp only [entry, Nat.mul_zero, Nat.add_zero, Nat.reduceAdd, ends.2, starts.1]

/-- The sorted pools agree with one memory, have no address 0, and have only 16-bit values. -/
theorem sorted (valid : h.Valid) (products : h.hasLookups = false) (meets : h.Meets traces) :
    ∃ m : Memory, ∀ k < h.shards.length, ∀ r < (h.place k).lastRow, ∀ slot < 4,
      let e := entry (traces k) r slot
      m e.address = e.value ∧ e.address ≠ 0 ∧ e.range.val < 2 ^ 16 := by
  let cut : Nat → Entry
    | 0 => entry (traces 0) 0 0
    | k + 1 => entry (traces k) (h.place k).lastRow 0
  let entries := gather h fun k r => (List.range 4).map (entry (traces k) r)
  have walk : Walk (cut 0) entries (cut h.shards.length) := .flatMap cut fun k hk => by
    have : cut k = entry (traces k) 0 0 := by
      cases k
      · rfl
      · exact linked valid products meets hk
    exact this ▸ shard_walk (valid.places k hk) products (meets k hk)
  have short : entries.length ≤ 2 ^ 39 := length_gather valid (by simp)
  have count := valid.links
  have bounds := valid.statement.range
  have first : (cut 0).address = 1 := asserted products meets (by omega) ⟨0, 12, 1⟩ (List.mem_append_left _ (.head _))
  have least : (cut 0).range = h.statement.rangeMin :=
    asserted products meets (by omega) ⟨0, 20, _⟩ (List.mem_append_left _ (.tail _ (.head _)))
  have most : (cut h.shards.length).range = h.statement.rangeMax := by
    have after : (h.place h.links.length).after = none := List.getElem?_eq_none (Nat.le_refl _)
    rw [← count]
    exact asserted products meets (by omega) ⟨_, 20, _⟩ (List.mem_append_right _ (by rw [after]; exact .head _))
  have first : (cut 0).address.val = 1 := congrArg Felt.val first
  have least := (congrArg Felt.val least).trans (Felt.val_cast (by omega))
  have most := (congrArg Felt.val most).trans (Felt.val_cast (by omega))
  obtain ⟨m, -, reads⟩ := walk.memory (by omega)
  refine ⟨m, fun k hk r hr slot hs => ?_⟩
  have member : entry (traces k) r slot ∈ entries :=
    mem_gather.2 ⟨k, hk, r, hr, List.mem_map_of_mem (List.mem_range.2 hs)⟩
  have below := (walk.range (by omega)).2 _ member
  obtain ⟨value, above⟩ := reads _ member
  refine ⟨value, fun zero => ?_, by omega⟩
  have : (entry (traces k) r slot).address.val = 0 := congrArg Felt.val zero
  omega

end CairoStark.Products
