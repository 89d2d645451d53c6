import CairoStark.Spec.Builtins.Blake2s

/-! The definition of Blake2s on known digests. They are those of Python's `hashlib.blake2s`. -/

namespace CairoStark.Test.Blake2s
open CairoStark.Blake2s

/-- The first state of a hash that has 32 bytes and no key. -/
def start : List Word := iv.modify 0 (· ^^^ 0x01010020)

/-- The state at 0, the block "abc" at 8, and its digest (RFC 7693, appendix B) at 24. -/
def abc : List Nat :=
  start.map (·.toNat) ++ 0x636261 :: List.replicate 15 0 ++
    [0x8C5E8C50, 0xE2147C32, 0xA32BA7E1, 0x2F45EB4E, 0x208B4537, 0x293AD69E, 0x4C9B994D, 0x82596786]

def holds (cells : List Nat) (isLast := true) (count : Nat := 3) : Bool :=
  Holds (fun address => (cells.getD address.val 0 : Nat)) isLast count 0 8 24

#guard holds abc
#guard !holds abc (isLast := false)
#guard !holds abc (count := 4)
#guard !holds abc (count := 3 + 2 ^ 32)
#guard (List.range 32).all fun i => !holds (abc.modify i (· ^^^ 1)) && !holds (abc.modify i (· + 2 ^ 32))

-- Two blocks: the bytes from 0 to 127.
#guard
  let word (i : Nat) : Word := .ofNat 32 (0x03020100 + 0x04040404 * i)
  let state := compress (start[·]!) word 64 false
  compress (state[·]!) (fun i => word (16 + i)) 128 true =
    [0xDE77A81F, 0x199D2567, 0x342A3A86, 0x2A96C6BC, 0xBFFC252B, 0x7ECDBE5C, 0xA31F8FDE, 0x96A78866]

end CairoStark.Test.Blake2s
