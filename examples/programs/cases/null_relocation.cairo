%builtins output

from starkware.cairo.common.math import assert_not_equal
from starkware.cairo.common.segments import relocate_segment
from starkware.cairo.common.serialize import serialize_word

struct Node {
    value: felt,
    next: Node*,
}

func sum(node: Node*) -> felt {
    if (node == 0) {
        return 0;
    }
    let rest = sum(node.next);
    return node.value + rest;
}

// One temporary segment goes into another, before that one gets its own place.
func chain{output_ptr: felt*}(destination: felt*) {
    alloc_locals;
    local outer: felt* = cast(nondet %{ segments.add_temp_segment() %}, felt*);
    local inner: felt* = cast(nondet %{ segments.add_temp_segment() %}, felt*);
    relocate_segment(inner, outer + 3);
    relocate_segment(outer, destination);
    serialize_word(inner - destination);
    serialize_word(nondet %{ ids.inner - ids.destination %});
    return ();
}

// A list whose links are written before their targets exist, and whose last link becomes null.
func main{output_ptr: felt*}() {
    alloc_locals;
    local second: Node*;
    local end: Node*;
    local infos: felt* = new (1, 2);
    %{ ids.second = segments.add_temp_segment(); ids.end = segments.add_temp_segment() %}
    local first: Node* = new Node(30, second);
    local last: Node* = new Node(12, end);
    local past_end: felt = cast(end, felt) + 6;
    %{ memory.add_relocation_rule(dest_ptr=ids.last.address_, src_ptr=ids.second.address_) %}
    relocate_segment(end, cast(0, felt*));

    let total = sum(first);
    serialize_word(total);
    serialize_word(cast(last.next, felt));
    serialize_word(past_end * past_end - past_end / 2);
    serialize_word(10 - past_end);
    serialize_word(nondet %{ ids.past_end * 7 + ids.last.next.address_ %});
    let scalar = past_end;
    %{ memory[ap] = (ids.scalar % PRIME) % 2 %}
    ap += 1;
    serialize_word([ap - 1]);
    assert_not_equal(past_end, 5);
    chain(cast(0, felt*));
    chain(infos);
    return ();
}
