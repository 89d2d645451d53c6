import CairoStark.Spec.Statement

/-! The cells that the verifier vouches for, as in `air/src/{statement,epilogue}.rs`. -/

namespace CairoStark

/-- An instruction's words: its flags, its three offsets, and any immediate. -/
def encode (flags : Nat) (dst op0 op1 : Int) (immediate : Option Nat) : List Felt :=
  let biased (offset : Int) := (offset + 2 ^ 15).toNat
  ((biased dst + 2 ^ 16 * biased op0 + 2 ^ 32 * biased op1 + 2 ^ 48 * flags : Nat) : Felt) ::
    immediate.toList.map fun (value : Nat) => (value : Felt)

/-- `jmp rel 0` -/
def finalLoop : List Felt := encode 0x0107 (-1) (-1) 1 (some 0)

/-! The epilogue of a padded statement checks the stop pointers. It is a list of instructions. -/
namespace Epilogue

/-- The offset from fp of one of its own cells. -/
def cell (index : Nat) : Int := -(3 + index : Nat)

/-- The weights of bits whose sums are the numbers from 0 to `room`. -/
def weights (room : Nat) : List Nat :=
  (List.range room.log2).map (2 ^ ·) ++ [room - (2 ^ room.log2 - 1)]

/-- Adds one weight, or nothing, to the segment's start or to the sum so far. Its three cells are from `at'` on. -/
def addBit (segment : Segment) (isFirst : Bool) (at' weight : Nat) : List (List Felt) :=
  let (bit, term, sum) := (cell at', cell (at' + 1), cell (at' + 2))
  [ encode 0x404b bit bit bit none,                                    -- [bit] = [bit] * [bit]
    encode 0x4047 term bit 1 (some (weight * segment.builtin.cells)),  -- [term] = [bit] * number
    if isFirst then encode 0x4027 sum term 1 (some segment.start)      -- [sum] = [term] + number
    else encode 0x402b sum term (cell (at' - 1)) none ]                -- [sum] = [term] + [sum before]

/-- Checks these segments' stop pointers, the last of which is at `ap - 1`. So many of its cells are taken. -/
def checks (outputLength : Nat) : List Segment → Nat → List (List Felt)
  | [], _ => []
  | segment :: rest, taken =>
    let stop : Int := -(rest.length + 1 : Nat)
    if segment.builtin = .output then
      encode 0x4006 stop (-1) 1 (some (segment.start + outputLength)) :: checks outputLength rest taken
    else if segment.count = 0 then
      encode 0x4006 stop (-1) 1 (some segment.start) :: checks outputLength rest taken
    else
      let bits := weights segment.count
      (List.range bits.length).flatMap (fun i => addBit segment (i = 0) (taken + 3 * i) bits[i]!) ++
        encode 0x400a stop (-1) (cell (taken + 3 * bits.length - 1)) none ::
        checks outputLength rest (taken + 3 * bits.length)

end Epilogue

namespace Statement
variable (s : Statement)

def epilogue : List (List Felt) :=
  if s.isPadded then Epilogue.checks s.output.length s.segments 0 ++ [finalLoop] else []

def epilogueAddress : Nat := (s.segments.getLast?.map (·.stop)).getD (1 + s.bytecode.length)

/-- These values, at the addresses from `first` on. -/
def cellsFrom (first : Nat) (values : List Felt) : List (Nat × Felt) :=
  values.zipIdx.map fun (value, i) => (first + i, value)

def publicCells : List (Nat × Felt) :=
  cellsFrom 1 s.bytecode ++
  cellsFrom (s.initialAp - 2) [s.initialAp, 0] ++
  cellsFrom s.initialAp (s.segments.map fun segment => (segment.start : Felt)) ++
  s.finalAp.toList.flatMap (fun ap =>
    cellsFrom (ap - s.segments.length) (s.segments.map fun segment => (segment.stop : Felt))) ++
  cellsFrom s.epilogueAddress s.epilogue.flatten ++
  (s.segments.filter (·.builtin = .output)).flatMap fun segment =>
    cellsFrom segment.start (s.output ++ List.replicate (segment.count - s.output.length) 0)

end Statement
end CairoStark
