%builtins output range_check bitwise

from starkware.cairo.common.alloc import alloc
from starkware.cairo.common.cairo_blake2s.blake2s import blake2s, finalize_blake2s
from starkware.cairo.common.cairo_builtins import BitwiseBuiltin

// BLAKE2s of "abc".
func main{output_ptr: felt*, range_check_ptr, bitwise_ptr: BitwiseBuiltin*}() {
    alloc_locals;
    let (local start: felt*) = alloc();
    let blake2s_ptr = start;
    let (digest) = blake2s{blake2s_ptr=blake2s_ptr}(new ('cba',), 3);
    assert output_ptr[0] = digest.low;
    assert output_ptr[1] = digest.high;
    finalize_blake2s(start, blake2s_ptr);
    let output_ptr = output_ptr + 2;
    return ();
}
