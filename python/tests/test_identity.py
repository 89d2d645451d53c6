import cairo_stark
import pytest
from cairo_stark import bootloader_hashes, hash_of, prove, verify
from examples import LONG, PROGRAMS, SHORT, output_of

# From cairo-lang's `compute_program_hash_chain`.
HASHES = {
    "pedersen": "0x5bc3927e9327b8842392abad5e2aabbf37565f9cf952cd1d36eccfb740d9b11",
    "poseidon": "0x52f05c53e24d0d5afaab5f68e516e14422147114b1fe0e29a52958f5388ae77",
    "blake2s": "0x606801cf8cc1eb7cff81781106d271a32f1bec41df992133a8c1bb535b992ae",
}


def test_a_bootloaders_hash_names_a_program():
    assert bootloader_hashes(SHORT) == HASHES
    proof = prove(SHORT).bytes
    for function, value in HASHES.items():
        assert verify(proof, program_hash=f"{function}:{value}").program_checked
        with pytest.raises(cairo_stark.OtherProgramError, match=value):
            verify(proof, program_hash=f"{function}:0x1")


def test_a_detached_proof_needs_its_program():
    proof = prove(SHORT, detached=True)
    claim = verify(proof.bytes, program=SHORT)
    assert (claim.detached, proof.claim.detached, claim.output) == (True, True, output_of(SHORT))
    with pytest.raises(cairo_stark.NeedsProgramError) as raised:
        verify(proof.bytes, program_hash=hash_of(SHORT))
    assert isinstance(raised.value, cairo_stark.InputError)
    with pytest.raises(cairo_stark.OtherProgramError):
        verify(proof.bytes, program=LONG)


def test_a_claim_counts_the_extensions():
    assert prove(PROGRAMS / "opcodes/qm31_operations.json").claim.extensions == {"qm31": 16}
    assert prove(SHORT).claim.extensions == {}
