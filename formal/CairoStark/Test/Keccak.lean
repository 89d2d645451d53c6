import CairoStark.Spec.Builtins.Keccak

/-! The definition of Keccak on known digests. They are those of Python's `hashlib`, read as little-endian numbers. -/

namespace CairoStark.Test.Keccak
open CairoStark.Keccak

-- SHA3-256 of nothing, and of "abc".
#guard permute (0x06 + 1 <<< 1087) % 2 ^ 256 = 0x4A43F8804B0AD882FA493BE44DFF80F562D661A05647C15166D71EBFF8C6FFA7
#guard permute (0x06636261 + 1 <<< 1087) % 2 ^ 256 = 0x3215431145E2BF465B529D3E6E085F85BD90D36B2D175C04B225E24FA75D983A

/-- The padded empty message of SHAKE128, and its image, whose first 1344 bits are the hash's first block. -/
def shake : List Nat := [0x1F, 0, 0, 0, 0, 0, 2 ^ 143, 0,
  0xEB88BCEFF693803BD73E850576504560617D828FE8A42B9C7F, 0x016E682AFDEE0AFB3C10934B0088A9EEB13C26EF66FAAC6E1A,
  0x60D2B862DC233C87CCB835E257AEF9E3A1A89C63A3E8584AFA, 0xDFD6DFBAB28550436A5ED235889174D9586A91AB752FFA9A16,
  0x3A0B1ABF1CBCC8102E30049ADF38D5594BCC7BBBEFA559C3AA, 0x4C5E9FCD0700AFA8CC8C364D4723565F76ADCFA7CD17EA2051,
  0xC24E77BAAECA4CA9FCB07CF4EEE7AEEFBDAA140B587A169F84, 0xCC7BE53A2EC027B5EDD158C94FAA93AA65FC7BA985946AFF0C]

-- The hash's second block depends on the other 256 bits too.
#guard permute (join 200 (shake[8 + ·]!) 8) % 2 ^ 256 =
  0x77F8238D8B5358EF2DB380B5AEAB9166198B3407DFE927B9DF1994A6FDE17B76

def holds (cells : List Nat) : Bool := Holds (fun address => (cells.getD (address.val - 5) 0 : Nat)) 5

#guard holds shake
#guard [0, 7, 8, 15].all fun i => !holds (shake.modify i (· ^^^ 1))

-- The same strings, with a cell that is too large.
#guard [5, 8].all fun i => !holds ((shake.modify i (· + 2 ^ 200)).modify (i + 1) (· - 1))

end CairoStark.Test.Keccak
