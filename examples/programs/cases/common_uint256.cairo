%builtins output range_check bitwise

from starkware.cairo.common.cairo_builtins import BitwiseBuiltin
from starkware.cairo.common.uint256 import (
    Uint256,
    uint256_add,
    uint256_mul,
    uint256_mul_div_mod,
    uint256_signed_lt,
    uint256_sqrt,
    uint256_unsigned_div_rem,
    uint256_xor,
)

// A namesake of the library's constant, which its hints must not pick up.
const SHIFT = 7;

func main{output_ptr: felt*, range_check_ptr, bitwise_ptr: BitwiseBuiltin*}() {
    alloc_locals;
    let results = cast(output_ptr, Uint256*);
    let a = Uint256(2 ** 128 - 3, 2 ** 127 + 99);
    let b = Uint256(2 ** 100 + SHIFT, 12345);
    let (sum, _) = uint256_add(a, b);
    assert results[0] = sum;
    let (_, high) = uint256_mul(a, b);
    assert results[1] = high;
    let (_, remainder) = uint256_unsigned_div_rem(a, b);
    assert results[2] = remainder;
    let (_, _, square) = uint256_mul_div_mod(a, a, b);
    assert results[3] = square;
    let (root) = uint256_sqrt(a);
    assert results[4] = root;
    let (less) = uint256_signed_lt(a, b);
    assert less = 1;
    let (mixed) = uint256_xor(a, b);
    assert results[5] = mixed;
    let output_ptr = output_ptr + 6 * Uint256.SIZE;
    return ();
}
