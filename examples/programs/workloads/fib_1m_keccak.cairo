%builtins output keccak

from starkware.cairo.common.cairo_builtins import KeccakBuiltin
from starkware.cairo.common.keccak_state import KeccakBuiltinState

const N = 170000;

func fib(a: felt, b: felt, n: felt) -> felt {
    if (n == 0) {
        return a;
    }
    return fib(b, a + b, n - 1);
}

// fib_1m, and one instance of the widest builtin.
func main{output_ptr: felt*, keccak_ptr: KeccakBuiltin*}() {
    let result = fib(0, 1, N);
    assert keccak_ptr.input = KeccakBuiltinState(0, 1, 2, 3, 4, 5, 6, 2 ** 200 - 1);
    assert output_ptr[0] = result;
    assert output_ptr[1] = keccak_ptr.output.s0;
    let output_ptr = output_ptr + 2;
    let keccak_ptr = keccak_ptr + KeccakBuiltin.SIZE;
    return ();
}
