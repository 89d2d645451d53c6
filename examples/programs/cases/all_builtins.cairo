%builtins output pedersen range_check ecdsa bitwise ec_op keccak poseidon range_check96 add_mod mul_mod

from starkware.cairo.common.cairo_builtins import (
    BitwiseBuiltin,
    EcOpBuiltin,
    HashBuiltin,
    KeccakBuiltin,
    ModBuiltin,
    PoseidonBuiltin,
    SignatureBuiltin,
    UInt384,
)
from starkware.cairo.common.ec_point import EcPoint
from starkware.cairo.common.keccak_state import KeccakBuiltinState
from starkware.cairo.common.modulo import run_mod_p_circuit
from starkware.cairo.common.poseidon_state import PoseidonBuiltinState
from starkware.cairo.common.signature import verify_ecdsa_signature

const PUBLIC_KEY = 0x2202275e27873286b71dae62930bbf6420d2e933bbc7cb08e09019e7218ad9c;

// Uses every builtin in one run.
func main{
    output_ptr: felt*,
    pedersen_ptr: HashBuiltin*,
    range_check_ptr,
    ecdsa_ptr: SignatureBuiltin*,
    bitwise_ptr: BitwiseBuiltin*,
    ec_op_ptr: EcOpBuiltin*,
    keccak_ptr: KeccakBuiltin*,
    poseidon_ptr: PoseidonBuiltin*,
    range_check96_ptr: felt*,
    add_mod_ptr: ModBuiltin*,
    mul_mod_ptr: ModBuiltin*,
}() {
    alloc_locals;
    assert pedersen_ptr.x = 3;
    assert pedersen_ptr.y = -4;
    assert output_ptr[0] = pedersen_ptr.result;
    let pedersen_ptr = pedersen_ptr + HashBuiltin.SIZE;

    assert [range_check_ptr] = 2 ** 128 - 1;
    assert [range_check_ptr + 1] = 0;
    let range_check_ptr = range_check_ptr + 2;

    verify_ecdsa_signature(
        message=0x5ca1ab1e,
        public_key=PUBLIC_KEY,
        signature_r=0x43ba294443fd087772a7ed8d7ae352b4979714331b76ee5c6ba18e8078c198c,
        signature_s=0x5f7ff8a0540d008b64f2d70b3abc19283774a2295bdc29e33f3d94c13fa0895,
    );

    assert bitwise_ptr.x = 2 ** 250 + 0xff00;
    assert bitwise_ptr.y = 0xf0f0;
    assert output_ptr[1] = bitwise_ptr.x_xor_y;
    let bitwise_ptr = bitwise_ptr + BitwiseBuiltin.SIZE;

    // Pedersen's shift point plus a multiple of the generator.
    assert ec_op_ptr.p = EcPoint(
        0x49ee3eba8c1600700ee1b87eb599f16716b0b1022947733551fde4050ca6804,
        0x3ca0cfe4b3bc6ddf346d49d06ea0ed34e621062c0e056c1d0405d266e10268a,
    );
    assert ec_op_ptr.q = EcPoint(
        0x1ef15c18599971b7beced415a40f0c7deacfd9b0d1819e03d723d8bc943cfca,
        0x5668060aa49730b7be4801df46ec62de53ecd11abe43a32873000c36e8dc1f,
    );
    assert ec_op_ptr.m = 2 ** 200 + 12345;
    assert output_ptr[2] = ec_op_ptr.r.x;
    let ec_op_ptr = ec_op_ptr + EcOpBuiltin.SIZE;

    assert keccak_ptr.input = KeccakBuiltinState(1, 2, 3, 4, 5, 6, 7, 8);
    assert output_ptr[3] = keccak_ptr.output.s3;
    let keccak_ptr = keccak_ptr + KeccakBuiltin.SIZE;

    assert poseidon_ptr.input = PoseidonBuiltinState(1, 2, -3);
    assert output_ptr[4] = poseidon_ptr.output.s1;
    let poseidon_ptr = poseidon_ptr + PoseidonBuiltin.SIZE;

    // (a + b) * b modulo 2^255 - 19.
    let p = UInt384(2 ** 96 - 19, 2 ** 96 - 1, 2 ** 63 - 1, 0);
    local values: UInt384* = cast(range_check96_ptr, UInt384*);
    assert values[0] = UInt384(5, 2 ** 96 - 1, 2 ** 62, 0);
    assert values[1] = UInt384(2 ** 95, 7, 2 ** 62 + 9, 0);
    local ecdsa_ptr: SignatureBuiltin* = ecdsa_ptr;
    tempvar additions = new (0, 4, 8);
    tempvar products = new (8, 4, 12);
    run_mod_p_circuit(p, values, additions, 1, products, 1);
    let range_check96_ptr = range_check96_ptr + 4 * UInt384.SIZE;
    assert output_ptr[5] = values[3].d0;

    let output_ptr = output_ptr + 6;
    return ();
}
