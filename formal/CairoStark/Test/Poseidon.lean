import CairoStark.Spec.Builtins.Poseidon

/-! Derives Poseidon's round constants with SHA-256, and checks the permutation on known vectors. -/

namespace CairoStark.Test.Poseidon
open CairoStark.Poseidon

/-- The first 32 bits after the point of this root of each of the first primes. -/
def fractions (degree count : Nat) : Array UInt32 :=
  let primes := (List.range 312).filter fun n => 2 ≤ n && (List.range n).all fun d => d < 2 || n % d != 0
  (primes.take count).toArray.map fun prime => .ofNat <| (List.range 36).foldr (init := 0) fun bit root =>
    if (root + 2 ^ bit) ^ degree ≤ prime * 2 ^ (32 * degree) then root + 2 ^ bit else root

def initial := fractions 2 8
def addends := fractions 3 64

def rotate (x n : UInt32) : UInt32 := x >>> n ||| x <<< (32 - n)

/-- SHA-256 of at most 55 bytes. -/
def sha256 (text : String) : Nat := Id.run do
  let bytes := text.toUTF8.push 0x80
  let block := (bytes.toList.foldl (256 * · + ·.toNat) 0) * 256 ^ (64 - bytes.size) + 8 * (bytes.size - 1)
  let mut w := (Array.range 16).map fun i => UInt32.ofNat (block >>> (32 * (15 - i)))
  for i in [16:64] do
    let (x, y) := (w[i - 15]!, w[i - 2]!)
    w := w.push <|
      w[i - 16]! + (rotate x 7 ^^^ rotate x 18 ^^^ x >>> 3) + w[i - 7]! + (rotate y 17 ^^^ rotate y 19 ^^^ y >>> 10)
  let mut state := initial
  for i in [0:64] do
    let #[a, b, c, d, e, f, g, h] := state | return 0
    let first := h + (rotate e 6 ^^^ rotate e 11 ^^^ rotate e 25) + (e &&& f ^^^ ~~~e &&& g) + addends[i]! + w[i]!
    let second := (rotate a 2 ^^^ rotate a 13 ^^^ rotate a 22) + (a &&& b ^^^ a &&& c ^^^ b &&& c)
    state := #[first + second, a, b, c, d + first, e, f, g]
  return (state.zipWith (· + ·) initial).foldl (2 ^ 32 * · + ·.toNat) 0

#guard sha256 "abc" = 0xba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad
#guard constants = (List.range (3 * 91)).map fun i => sha256 s!"Hades{i}" % 𝔭

/-- The vector of the permutation in the tests of `starknet-types-core`. -/
def cells : List Felt := [9, 11, 2,
  0x510f3a3faf4084e3b1e95fd44c30746271b48723f7ea9c8be6a9b6b5408e7e6,
  0x4f511749bd4101266904288021211333fb0a514cb15381af087462fa46e6bd9,
  0x186f6dd1a6e79cb1b66d505574c349272cd35c07c223351a0990410798bb9d8]

#guard Holds (fun address => cells[address.val]!) 0
#guard ∀ i < 6, ¬Holds (fun address => cells[address.val]! + if address.val = i then 1 else 0) 0

-- A hash of two elements, from the tests of `starknet-crypto`.
#guard (permute (0xb662f9017fa7956fd70e26129b1833e10ad000fd37b4d9f4e0ce6884b7bbe,
    0x1fe356bf76102cdae1bfbdc173602ead228b12904c00dad9cf16e035468bea, 2)).1 =
  0x75540825a6ecc5dc7d7c2f5f868164182742227f1367d66c43ee51ec7937a81

end CairoStark.Test.Poseidon
