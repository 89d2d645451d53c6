import Lean
import CairoStark.Sound

/-! Shows that the proof depends on the constraints. Each family in turn becomes the empty list, and Lean's kernel checks
the proof again. This fails unless the families that can go are exactly those of `unneeded`. -/

open Lean

/-- `docs/lean.md` has the reason for each. -/
def unneeded : List String := ["Marker.rule_bit"]

/-- The project's declarations on which this one rests, and then itself. -/
partial def reach (env : Environment) (name : Name) : StateM (NameSet × Array ConstantInfo) Unit := do
  let some index := env.getModuleIdxFor? name | return
  if (← get).1.contains name || env.header.modules[index.toNat]!.module.getRoot != `CairoStark then return
  modify fun (seen, order) => (seen.insert name, order)
  let some info := env.find? name | return
  for used in info.getUsedConstantsAsSet do reach env used
  modify fun (seen, order) => (seen, order.push info)

open CairoStark Place in
/-- What `Spec/` demands of a trace beside the exported families. -/
def handwritten : List Name :=
  [``markerAssertions, ``cpuAssertions, ``sortedAssertions, ``tableAssertions, ``regionAssertions, ``slotMessages,
    ``tableMessages, ``productSteps, ``lookupSteps]

def isFamily (name : Name) : Bool :=
  name ∈ handwritten || (`CairoStark.Generated).isPrefixOf name && name.isStr && name.getString!.startsWith "rule_"

/-- For each declaration, a bit for each family on which it rests. -/
def familyBits (families : Array Name) (order : Array ConstantInfo) : NameMap Nat := Id.run do
  let mut bits := families.zipIdx.foldl (fun bits (name, i) => bits.insert name (1 <<< i)) {}
  -- An inductive type and its constructors name each other, so one pass is not enough.
  repeat
    let mut isStable := true
    for info in order do
      let old := bits.getD info.name 0
      let new := info.getUsedConstantsAsSet.foldl (· ||| bits.getD · 0) old
      if new != old then (bits, isStable) := (bits.insert info.name new, false)
    if isStable then break
  return bits

/-- The function of this type that gives the empty list. -/
def nothing : Expr → Option Expr
  | .forallE name type body info => (nothing body).map (.lam name type · info)
  | .app (.const ``List levels) item => some (.app (.const ``List.nil levels) item)
  | _ => none

def emptied (env : Kernel.Environment) (family : Name) : IO Kernel.Environment := do
  let some (.defnInfo old) := env.find? family | throw (.userError s!"{family} is no definition")
  let some value := nothing old.type | throw (.userError s!"{family} gives no list")
  let .ok env := env.addDeclWithoutChecking (.defnDecl { old with value }) | throw (.userError s!"{family} stays")
  return env

/-- A copy to check. Definitions count too: Lean compiles the pattern in `have ⟨a, b, _⟩ := …` to one. -/
def copy : ConstantInfo → Option Declaration
  | .thmInfo it => some (.thmDecl { it with name := `again, all := [`again] })
  | .defnInfo it => some (.defnDecl { it with name := `again, all := [`again] })
  | .opaqueInfo it => some (.opaqueDecl { it with name := `again, all := [`again] })
  | _ => none

/-- Whether the kernel finds a mismatch of types. Any other failure, such as a lack of time, would show nothing. -/
def isBroken (env : Kernel.Environment) (it : ConstantInfo) : IO Bool := do
  let some declaration := copy it | return false
  match env.addDeclCore 0 0 declaration none with
  | .ok _ => return false
  | .error (.appTypeMismatch ..) | .error (.declTypeMismatch ..) | .error (.invalidProj ..)
  | .error (.letTypeMismatch ..) => return true
  | .error other => throw (.userError (← (other.toMessageData {}).toString))

def main : IO UInt32 := do
  let whole ← importModules #[{ module := `CairoStark.Sound }] {}
  let order := (reach whole ``CairoStark.sound |>.run ({}, #[])).2.2
  -- The kernel lets a definition be replaced only if it was not imported, so the project is replayed over Lean's core.
  let core ← importModules #[{ module := `Init }] {}
  let env := (← core.replay (.ofList (order.toList.map fun it => (it.name, it)))).toKernelEnv
  let families := (order.map (·.name)).filter isFamily |>.qsort Name.lt
  let bits := familyBits families order
  let declarations := order.map fun it => (it, it.getUsedConstantsAsSet)

  let mut spare := []
  for (family, i) in families.zipIdx do
    let own := declarations.filter fun (it, _) => (bits.getD it.name 0).testBit i
    -- Those that name the family come first, as they are the likeliest to break.
    let lemma := family.getPrefix.str (family.getString!.replace "rule_" "holds_")
    let (direct, others) := own.partition fun (_, used) => used.contains lemma || used.contains family
    let name := toString (family.replacePrefix `CairoStark.Generated .anonymous)
    let env ← emptied env family
    match ← (direct ++ others).findM? (isBroken env ·.1) with
    | some (it, _) => IO.println s!"{name} is needed by {privateToUserName it.name}"
    | none => IO.println s!"{name} is not needed"; spare := spare ++ [name]
  IO.println s!"{families.size} families, of which the proof does not need {spare}"
  return if spare == unneeded then 0 else 1
