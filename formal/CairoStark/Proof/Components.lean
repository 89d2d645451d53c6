import CairoStark.Proof.Builtins.Bitwise
import CairoStark.Proof.Builtins.Blake2s
import CairoStark.Proof.Builtins.EcOp
import CairoStark.Proof.Builtins.Ecdsa
import CairoStark.Proof.Builtins.Keccak
import CairoStark.Proof.Builtins.Modular
import CairoStark.Proof.Builtins.Pedersen
import CairoStark.Proof.Builtins.Poseidon
import CairoStark.Proof.Builtins.Qm31
import CairoStark.Proof.Builtins.RangeCheck
import CairoStark.Proof.Interface

/-! Whichever component a shard has for a builtin or an extension, it allows only true instances. -/

namespace CairoStark
open Builtins

theorem Place.checks (p : Place) : ∀ kind, p.Checks kind
  | .builtin .output => ⟨fun _ _ _ _ _ _ _ _ => trivial, by simp⟩
  | .builtin .rangeCheck => ⟨by
      simp only [Place.component]
      repeat' split
      · exact RangeCheckInBits.checks
      · exact RangeCheckInOneRow.checks
      · exact RangeCheck.checks, by simp⟩
  | .builtin .rangeCheck96 => ⟨by
      simp only [Place.component]
      repeat' split
      · exact RangeCheck96InBits.checks
      · exact RangeCheck96InOneRow.checks
      · exact RangeCheck96.checks, by simp⟩
  | .builtin .bitwise => ⟨Builtins.Bitwise.checks p.shape, by simp⟩
  | .builtin .poseidon => ⟨Builtins.Poseidon.checks, by simp⟩
  | .builtin .pedersen => ⟨Builtins.Pedersen.checks, by simp⟩
  | .builtin .ecOp => ⟨Builtins.EcOp.checks, by simp⟩
  | .builtin .ecdsa => ⟨Builtins.Ecdsa.checks, by simp⟩
  | .builtin .keccak => ⟨Builtins.Keccak.checks, by simp⟩
  | .builtin .addMod => ⟨AddMod.checks, fun _ => AddMod.showsLastCount⟩
  | .builtin .mulMod => ⟨MulMod.checks, fun _ => MulMod.showsLastCount⟩
  | .blake2s => Builtins.Blake2s.checks
  | .qm31 => Builtins.Qm31.checks
  | .instructions | .bytes => trivial

theorem Header.checks (h : Header) : h.Checks := fun k _ kind _ => (h.place k).checks kind

end CairoStark
