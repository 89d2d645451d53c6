// The part that every linked program has. It uses no builtin.

from log import Request, open

// The number of records. The other parts must between them check as many.
func count(request: Request*) -> felt {
    // So the program can make no further request: it would have to write a selector here.
    if (request.selector == 0) {
        return 0;
    }
    let (_, _, next) = open(request);
    let others = count(next);
    return others + 1;
}

// Shows that `value` is below 2^bits.
func assert_bits(value: felt, bits: felt) {
    if (bits == 0) {
        assert value = 0;
        return ();
    }
    if (nondet %{ is_odd(ids.value) %} != 0) {
        return assert_bits((value - 1) / 2, bits - 1);
    }
    return assert_bits(value / 2, bits - 1);
}
