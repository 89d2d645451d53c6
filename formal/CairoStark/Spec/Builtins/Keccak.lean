import CairoStark.Spec.Felt

/-! Keccak-f[1600] (FIPS 202, section 3), and how the builtin applies it to the memory. -/

namespace CairoStark.Keccak

abbrev Lane := BitVec 64

structure StateArray where
  lanes : Vector Lane 25

/-- Both coordinates count modulo 5. -/
def StateArray.get (A : StateArray) (x y : Nat) : Lane := A.lanes[x % 5 + 5 * (y % 5)]

def StateArray.of (lane : Nat → Nat → Lane) : StateArray :=
  ⟨.ofFn fun i => lane (i.val % 5) (i.val / 5)⟩

def parity (A : StateArray) (x : Nat) : Lane := A.get x 0 ^^^ A.get x 1 ^^^ A.get x 2 ^^^ A.get x 3 ^^^ A.get x 4

def theta (A : StateArray) : StateArray :=
  .of fun x y => A.get x y ^^^ (parity A (x + 4) ^^^ (parity A (x + 1)).rotateLeft 1)

/-- Table 2, from `x = 0` and `y = 0` on. -/
def offset (x y : Nat) : Nat :=
  [0, 1, 190, 28, 91,
   36, 300, 6, 55, 276,
   3, 10, 171, 153, 231,
   105, 45, 15, 21, 136,
   210, 66, 253, 120, 78][x + 5 * y]!

def rho (A : StateArray) : StateArray := .of fun x y => (A.get x y).rotateLeft (offset x y)

def pi (A : StateArray) : StateArray := .of fun x y => A.get (x + 3 * y) x

def chi (A : StateArray) : StateArray := .of fun x y => A.get x y ^^^ (~~~A.get (x + 1) y &&& A.get (x + 2) y)

/-- Algorithm 5, with `R[0]` as the least significant bit. -/
def rc (t : Nat) : Nat := t.repeat (fun R => 2 * R ^^^ R / 128 * 0b101110001) 1 % 2

/-- `RC` of algorithm 6, for each round. -/
def roundConstants : List Lane :=
  (List.range 24).map fun round => .ofNat 64 ((List.range 7).map fun j => rc (j + 7 * round) <<< (2 ^ j - 1)).sum

def iota (constant : Lane) (A : StateArray) : StateArray :=
  .of fun x y => if x = 0 ∧ y = 0 then A.get x y ^^^ constant else A.get x y

def round (A : StateArray) (constant : Lane) : StateArray := iota constant (chi (pi (rho (theta A))))

/-- The number with `count` digits of so many bits, the least significant first. -/
def join (bits : Nat) (digit : Nat → Nat) : (count : Nat) → Nat
  | 0 => 0
  | count + 1 => join bits digit count + digit count * 2 ^ (bits * count)

/-- A string of 1600 bits is a number, whose least significant bit is the string's first. -/
def permute (string : Nat) : Nat :=
  let A := roundConstants.foldl round (.of fun x y => .ofNat 64 (string >>> (64 * (x + 5 * y))))
  join 64 (fun i => (A.get (i % 5) (i / 5)).toNat) 25

/-- Sixteen cells of 200 bits each: eight spell a string, and the next eight its image. -/
def Holds (m : Memory) (address : Felt) : Prop :=
  let cell (i : Nat) := (m (address + i)).val
  (∀ i < 16, cell i < 2 ^ 200) ∧ join 200 (fun i => cell (8 + i)) 8 = permute (join 200 cell 8)

instance (m address) : Decidable (Holds m address) := inferInstanceAs (Decidable (_ ∧ _))

end CairoStark.Keccak
