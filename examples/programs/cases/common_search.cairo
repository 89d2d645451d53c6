%builtins output range_check

from starkware.cairo.common.find_element import search_sorted_optimistic
from starkware.cairo.common.log2_ceil import log2_ceil
from starkware.cairo.common.pow import signed_pow

func main{output_ptr: felt*, range_check_ptr}() {
    alloc_locals;
    local table: felt* = new (2, 20, 5, 50, 9, 90);
    let (entry, found) = search_sorted_optimistic(table, 2, 3, 5);
    assert output_ptr[0] = found * entry[1];
    let (_, found) = search_sorted_optimistic(table, 2, 3, 10);
    assert output_ptr[1] = found;
    let exact = log2_ceil(1024);
    assert output_ptr[2] = exact;
    let rounded = log2_ceil(1025);
    assert output_ptr[3] = rounded;
    let eighth = signed_pow(2, -3);
    assert output_ptr[4] = eighth;
    let output_ptr = output_ptr + 5;
    return ();
}
