%builtins output

from starkware.cairo.common.alloc import alloc
from starkware.cairo.common.serialize import serialize_word

struct Wide {
    low: felt,
    high: felt,
}

struct Shelf {
    next: Shelf*,
    rows: Wide*,
}

const SHIFT = 2 ** 128;

// The library's hints, on names that stand for other things than they do in the library.
func main{output_ptr: felt*}() {
    alloc_locals;
    let (local rows: Wide*) = alloc();
    assert rows[0] = Wide(1, 2);
    assert rows[1] = Wide(2 ** 128 - 1, 2 ** 128 - 3);
    tempvar inner = new Shelf(cast(0, Shelf*), rows);
    local shelf: Shelf* = new Shelf(inner, cast(0, Wide*));
    local one = 1;

    // A struct at a computed address, and a pointer to one in a cell.
    let a = shelf.next.rows[one];
    local b: Wide* = rows;
    let carry_low = shelf.next.rows[2 * one].low;
    let carry_high = shelf.next.rows[3 - one].high;
    %{
        sum_low = ids.a.low + ids.b.low
        ids.carry_low = 1 if sum_low >= ids.SHIFT else 0
        sum_high = ids.a.high + ids.b.high + ids.carry_low
        ids.carry_high = 1 if sum_high >= ids.SHIFT else 0
    %}
    serialize_word(rows[2].low);
    serialize_word(rows[2].high);

    // A constant where the library has an argument.
    const scalar = 7;
    %{ memory[ap] = (ids.scalar % PRIME) % 2 %}
    ap += 1;
    serialize_word([ap - 1]);

    let exponent = one * 3;
    let n = exponent * exponent + one;
    serialize_word(nondet %{ ids.n >= 10 %});
    return ();
}
