%builtins output pedersen range_check

from starkware.cairo.common.cairo_builtins import HashBuiltin
from starkware.cairo.common.dict import dict_new, dict_squash, dict_update
from starkware.cairo.common.merkle_update import merkle_update
from starkware.cairo.common.small_merkle_tree import small_merkle_tree_update

// Changes one leaf along a given path, then two leaves of a tree that a dictionary holds.
func main{output_ptr: felt*, pedersen_ptr: HashBuiltin*, range_check_ptr}() {
    alloc_locals;
    %{ auth_path = program_input['path'] %}
    let (before, after) = merkle_update{hash_ptr=pedersen_ptr}(3, 10, 11, 5);
    assert output_ptr[0] = before;
    assert output_ptr[1] = after;
    local pedersen_ptr: HashBuiltin* = pedersen_ptr;

    %{ initial_dict = {1: 2, 4: 40, 6: program_input['leaf']} %}
    let (local start) = dict_new();
    let end = start;
    dict_update{dict_ptr=end}(1, 2, 20);
    dict_update{dict_ptr=end}(6, 66, 0);
    let (squashed_start, squashed_end) = dict_squash(start, end);
    local range_check_ptr = range_check_ptr;
    let (before, after) = small_merkle_tree_update{hash_ptr=pedersen_ptr}(
        squashed_start, squashed_end, 3
    );
    assert output_ptr[2] = before;
    assert output_ptr[3] = after;
    let output_ptr = output_ptr + 4;
    return ();
}
