%builtins output range_check

from starkware.cairo.common.alloc import alloc
from starkware.cairo.common.cairo_secp.bigint import BigInt3
from starkware.cairo.common.cairo_secp.ec import EcPoint, ec_add, ec_double
from starkware.cairo.common.cairo_secp.signature import (
    div_mod_n,
    get_generator_point,
    try_get_point_from_x,
)

// Arithmetic on secp256k1: 1 is the x of a point, and 5 is not.
func main{output_ptr: felt*, range_check_ptr}() {
    alloc_locals;
    let (local point: EcPoint*) = alloc();
    let (found) = try_get_point_from_x(BigInt3(5, 0, 0), 0, point);
    assert output_ptr[0] = found;
    let (found) = try_get_point_from_x(BigInt3(1, 0, 0), 1, point);
    assert output_ptr[1] = found;
    let (generator) = get_generator_point();
    let (double) = ec_double(generator);
    let (sum) = ec_add(double, [point]);
    assert output_ptr[2] = sum.x.d0;
    let (quotient) = div_mod_n(sum.x, sum.y);
    assert output_ptr[3] = quotient.d2;
    let output_ptr = output_ptr + 4;
    return ();
}
