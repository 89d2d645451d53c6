// Proves that the prover knows a secret whose Poseidon hash is the output.
%builtins output poseidon

from starkware.cairo.common.builtin_poseidon.poseidon import poseidon_hash_single
from starkware.cairo.common.cairo_builtins import PoseidonBuiltin

func main{output_ptr: felt*, poseidon_ptr: PoseidonBuiltin*}() {
    alloc_locals;
    local secret;
    %{ ids.secret = program_input["secret"] %}
    let (hash) = poseidon_hash_single(secret);
    assert [output_ptr] = hash;
    let output_ptr = output_ptr + 1;
    return ();
}
