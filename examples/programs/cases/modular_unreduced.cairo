%builtins output range_check96 add_mod mul_mod

from starkware.cairo.common.cairo_builtins import ModBuiltin, UInt384
from starkware.cairo.common.modulo import run_mod_p_circuit
from starkware.cairo.common.registers import get_label_location
from starkware.cairo.common.serialize import serialize_word

const MOST = 2 ** 96 - 1;

// Each kind of gate modulo 7, with operands that are not reduced.
func main{
    output_ptr: felt*, range_check96_ptr: felt*, add_mod_ptr: ModBuiltin*, mul_mod_ptr: ModBuiltin*
}() {
    alloc_locals;
    local values: UInt384* = cast(range_check96_ptr, UInt384*);
    assert values[0] = UInt384(3, 0, 0, 0);
    assert values[1] = UInt384(100, 0, 0, 0);
    assert values[2] = UInt384(9, 0, 0, 0);
    assert values[3] = UInt384(MOST, MOST, MOST, MOST);
    let (local sums) = get_label_location(add_offsets);
    let (local products) = get_label_location(mul_offsets);
    run_mod_p_circuit(UInt384(7, 0, 0, 0), values, sums, 3, products, 4);
    let range_check96_ptr = range_check96_ptr + 11 * UInt384.SIZE;
    serialize_word(values[4].d0);
    serialize_word(values[5].d0);
    serialize_word(values[6].d0);
    serialize_word(values[7].d0);
    serialize_word(values[8].d0);
    serialize_word(values[8].d3);
    serialize_word(values[9].d0);
    serialize_word(values[10].d0);
    return ();

    // 100 + 9, 3 - 9, and (100 / 3) - 3.
    add_offsets:
    dw 4;
    dw 8;
    dw 16;
    dw 8;
    dw 20;
    dw 0;
    dw 24;
    dw 0;
    dw 28;

    // 100 / 3, the greatest value divided by 9 and times 3, and 3 / 100.
    mul_offsets:
    dw 28;
    dw 0;
    dw 4;
    dw 8;
    dw 32;
    dw 12;
    dw 12;
    dw 0;
    dw 36;
    dw 4;
    dw 40;
    dw 0;
}
