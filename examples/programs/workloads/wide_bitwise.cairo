// 940,000 bitwise operations on operands of 251 bits.
%builtins output bitwise

from starkware.cairo.common.cairo_builtins import BitwiseBuiltin

const N = 470000;
const MASK = 2 ** 249 - 1;

func mix(pointer: BitwiseBuiltin*, state: felt, n: felt) -> (
    pointer: BitwiseBuiltin*, state: felt
) {
    if (n == 0) {
        return (pointer, state);
    }
    assert pointer[0].x = state;
    assert pointer[0].y = MASK;
    assert pointer[1].x = pointer[0].x_and_y * 3 + n;
    assert pointer[1].y = state;
    return mix(pointer + 2 * BitwiseBuiltin.SIZE, pointer[1].x_xor_y, n - 1);
}

func main{output_ptr: felt*, bitwise_ptr: BitwiseBuiltin*}() {
    let (bitwise_ptr, state) = mix(bitwise_ptr, 3 ** 158, N);
    assert [output_ptr] = state;
    let output_ptr = output_ptr + 1;
    return ();
}
