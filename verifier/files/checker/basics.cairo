// What every part of the checker needs of the machine.
//
// A hint here is a name and some cells. The prover runs it in Rust, and nothing rests on it.

struct Bitwise {
    x: felt,
    y: felt,
    x_and_y: felt,
    x_xor_y: felt,
    x_or_y: felt,
}

// Any address. Each cell has one value, so a prover that picks a used one only adds conditions.
func allocate() -> felt* {
    %{ allocate() %}
    ap += 1;
    return cast([ap - 1], felt*);
}

// Where the `dw` words lie in a function that is `return data();` and then those words.
func data() -> felt* {
    return cast([fp - 1] + 1, felt*);
}

// Shows that `value` is from 0 to below `bound`, which is at most 2^128.
func assert_below{range_check_ptr: felt*}(value: felt, bound: felt) {
    assert range_check_ptr[0] = value;
    assert range_check_ptr[1] = bound - 1 - value;
    let range_check_ptr = range_check_ptr + 2;
    return ();
}

// 1 or 0. Both numbers must be known to be below 2^128.
func is_less{range_check_ptr: felt*}(a: felt, b: felt) -> felt {
    if (nondet %{ is_less(ids.a, ids.b) %} != 0) {
        assert [range_check_ptr] = b - 1 - a;
        let range_check_ptr = range_check_ptr + 1;
        return 1;
    }
    assert [range_check_ptr] = a - b;
    let range_check_ptr = range_check_ptr + 1;
    return 0;
}

// The divisor is at most 2^96 and the quotient is below 2^128, so nothing wraps around the field.
func divide{range_check_ptr: felt*}(value: felt, divisor: felt) -> (
    quotient: felt, remainder: felt
) {
    tempvar quotient = nondet %{ quotient(ids.value, ids.divisor) %};
    tempvar remainder = value - quotient * divisor;
    assert [range_check_ptr] = quotient;
    let range_check_ptr = range_check_ptr + 1;
    assert_below(remainder, divisor);
    return (quotient, remainder);
}
