%builtins output range_check

from starkware.cairo.common.cairo_secp.bigint import nondet_bigint3
from starkware.cairo.common.default_dict import default_dict_new
from starkware.cairo.common.dict import dict_new, dict_read, dict_squash, dict_write
from starkware.cairo.common.dict_access import DictAccess
from starkware.cairo.common.find_element import find_element, search_sorted_lower
from starkware.cairo.common.keccak import KeccakState, unsafe_keccak, unsafe_keccak_finalize
from starkware.cairo.common.serialize import serialize_word
from starkware.cairo.common.uint256 import Uint256
from starkware.cairo.common.usort import usort

func searches{output_ptr: felt*, range_check_ptr}() {
    alloc_locals;
    local table: felt* = new (5, 50, 5, 60, 5, 70);
    // The index serves one call, which the limit does not bind.
    %{ __find_element_index = 1; __find_element_max_size = 0 %}
    let (element) = find_element(table, 2, 3, 5);
    serialize_word(element[1]);
    // Without its underscores the name means nothing.
    %{ find_element_index = 2; __find_element_max_size = 3 %}
    let (element) = find_element(table, 2, 3, 5);
    serialize_word(element[1]);
    let (element) = search_sorted_lower(table, 1, 2, 6);
    serialize_word([element]);

    %{ __usort_max_size = 6 %}
    let (distinct, _, _) = usort(6, table);
    serialize_word(distinct);
    return ();
}

func dictionaries{output_ptr: felt*, range_check_ptr}() {
    alloc_locals;
    %{ initial_dict = {1: 10, 2: [20, 21]} %}
    let (local defaults) = default_dict_new(7);
    let (local given) = dict_new();
    let (value) = dict_read{dict_ptr=defaults}(1);
    serialize_word(value);
    let (list) = dict_read{dict_ptr=given}(2);
    serialize_word([list + 1]);

    // A dictionary that a hint holds follows later writes.
    %{ held = __dict_manager.get_dict(ids.given) %}
    dict_write{dict_ptr=given}(1, 11);
    serialize_word(nondet %{ held[1] %});
    serialize_word(nondet %{ __dict_manager.get_dict(ids.defaults)[9] %});
    serialize_word(nondet %{ len(__dict_manager.get_dict(ids.defaults)) %});

    let (_, end) = dict_squash(given - 2 * DictAccess.SIZE, given);
    serialize_word(nondet %{ __dict_manager.get_dict(ids.end)[1] %});
    return ();
}

func hashes{output_ptr: felt*}() {
    alloc_locals;
    local words: felt* = new (1, 2);
    %{ __keccak_max_size = 32 %}
    let (low, _) = unsafe_keccak(words, 32);
    serialize_word(low);
    let (hash) = unsafe_keccak_finalize(KeccakState(words, words + 2));
    serialize_word(hash.high);
    return ();
}

// The hints of `ec_mul_by_uint256`.
func nibbles{output_ptr: felt*}(scalar: Uint256) {
    alloc_locals;
    local first_nibble;
    local last_nibble;
    %{
        num = (ids.scalar.high << 128) + ids.scalar.low
        nibbles = [(num >> i) & 0xf for i in range(0, 256, 4)]
        ids.first_nibble = nibbles.pop()
        ids.last_nibble = nibbles[0]
    %}
    serialize_word(nondet %{ nibbles.pop() %});
    return ();
}

// The variables through which a program speaks to the library's hints.
func main{output_ptr: felt*, range_check_ptr}() {
    alloc_locals;
    searches();
    dictionaries();
    hashes();
    nibbles(Uint256(1, 0xab * 2 ** 120));

    %{ value = 2 ** 200 + 5 %}
    let (split) = nondet_bigint3();
    serialize_word(split.d0);
    serialize_word(split.d2);

    %{ n = 0 %}
    local continue_loop;
    %{
        n -= 1
        ids.continue_loop = 1 if n > 0 else 0
    %}
    serialize_word(continue_loop);
    return ();
}
