%builtins output range_check bitwise

from starkware.cairo.common.alloc import alloc
from starkware.cairo.common.cairo_builtins import BitwiseBuiltin
from starkware.cairo.common.cairo_keccak.keccak import cairo_keccak_bigend, finalize_keccak

// Keccak-256 of "abc", without the keccak builtin.
func main{output_ptr: felt*, range_check_ptr, bitwise_ptr: BitwiseBuiltin*}() {
    alloc_locals;
    let (local start: felt*) = alloc();
    let keccak_ptr = start;
    let (digest) = cairo_keccak_bigend{keccak_ptr=keccak_ptr}(new ('cba',), 3);
    assert output_ptr[0] = digest.low;
    assert output_ptr[1] = digest.high;
    finalize_keccak(start, keccak_ptr);
    let output_ptr = output_ptr + 2;
    return ();
}
