%builtins output range_check bitwise

from starkware.cairo.common.alloc import alloc
from starkware.cairo.common.cairo_builtins import BitwiseBuiltin
from starkware.cairo.common.cairo_sha256.sha256_utils import finalize_sha256
from starkware.cairo.common.sha256_state import Sha256Input, Sha256ProcessBlock, Sha256State

// Checks the one compression in SHA-256 of "abc", against the digest in FIPS 180-2.
func main{output_ptr: felt*, range_check_ptr, bitwise_ptr: BitwiseBuiltin*}() {
    alloc_locals;
    let (local block: Sha256ProcessBlock*) = alloc();
    assert block.input = Sha256Input(0x61626380, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 24);
    assert block.in_state = Sha256State(
        0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19
    );
    assert block.out_state = Sha256State(
        0xba7816bf, 0x8f01cfea, 0x414140de, 0x5dae2223, 0xb00361a3, 0x96177a9c, 0xb410ff61, 0xf20015ad
    );
    finalize_sha256(block, block + Sha256ProcessBlock.SIZE);
    assert [output_ptr] = block.out_state.s0;
    let output_ptr = output_ptr + 1;
    return ();
}
