// The program of src/lib.cairo in Cairo 0, for those who have no Scarb. It has the same output.
%builtins output poseidon

from starkware.cairo.common.builtin_poseidon.poseidon import poseidon_hash
from starkware.cairo.common.cairo_builtins import PoseidonBuiltin

const DEPTH = 20;

func climb{poseidon_ptr: PoseidonBuiltin*}(node: felt, level: felt) -> felt {
    alloc_locals;
    if (level == DEPTH) {
        return node;
    }
    local sibling;
    local is_right;
    %{
        ids.sibling = program_input["path"][ids.level][0]
        ids.is_right = program_input["path"][ids.level][1]
    %}
    if (is_right == 0) {
        let (parent) = poseidon_hash(node, sibling);
        return climb(parent, level + 1);
    }
    let (parent) = poseidon_hash(sibling, node);
    return climb(parent, level + 1);
}

func main{output_ptr: felt*, poseidon_ptr: PoseidonBuiltin*}() {
    alloc_locals;
    local secret;
    local recipient;
    %{
        ids.secret = program_input["secret"]
        ids.recipient = program_input["recipient"]
    %}
    let (leaf) = poseidon_hash(secret, 0);
    let root = climb(leaf, 0);
    assert output_ptr[0] = root;
    let (nullifier) = poseidon_hash(secret, 1);
    assert output_ptr[1] = nullifier;
    assert output_ptr[2] = recipient;
    let output_ptr = output_ptr + 3;
    return ();
}
