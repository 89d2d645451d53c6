// Arithmetic modulo a prime p of 256 bits.

from basics import data, divide, is_less

const BASE = 2 ** 96;
// Added to a signed value, for its range check.
const BIAS = 2 ** 127;

// d0 + d1 BASE + d2 BASE^2. Behind a pointer each limb is from 0 to below BASE, as it is a constant or lies
// in the range_check96 segment. The number need not be below p.
struct Number {
    d0: felt,
    d1: felt,
    d2: felt,
}

// The same with five limbs, such as a product has.
using Wide = (felt, felt, felt, felt, felt);

struct U256 {
    low: felt,
    high: felt,
}

// The numbers 0 and 1.
func zero_and_one() -> felt* {
    return data();

    dw 0;
    dw 0;
    dw 0;
    dw 1;
    dw 0;
    dw 0;
}

// Shows that a b + c = r + q p for some integer q. The hint fills in a or r, if one is not yet there.
//
// The limbs of b and c have a sign, and magnitudes below 2^98 and 2^200. Those of q and the carries have
// 128 bits. So no side of an equation reaches 2^227, and each holds over the integers.
func assert_congruent{range_check_ptr: felt*}(
    a: Number*, b: Number, c: Wide, r: Number*, p: Number*
) {
    %{ solve(ids.range_check_ptr, ids.a, ids.b, ids.c, ids.r, ids.p) %}
    tempvar q0 = range_check_ptr[0];
    tempvar q1 = range_check_ptr[1];
    tempvar q2 = range_check_ptr[2] - BIAS;
    tempvar a0 = a.d0;
    tempvar a1 = a.d1;
    tempvar a2 = a.d2;
    tempvar p0 = p.d0;
    tempvar p1 = p.d1;
    tempvar p2 = p.d2;

    tempvar carry_0 = (a0 * b.d0 + c[0] - r.d0 - q0 * p0) / BASE;
    tempvar carry_1 = (carry_0 + a0 * b.d1 + a1 * b.d0 + c[1] - r.d1 - q0 * p1 - q1 * p0) / BASE;
    let products = a0 * b.d2 + a1 * b.d1 + a2 * b.d0;
    tempvar carry_2 = (carry_1 + products + c[2] - r.d2 - q0 * p2 - q1 * p1 - q2 * p0) / BASE;
    tempvar carry_3 = (carry_2 + a1 * b.d2 + a2 * b.d1 + c[3] - q1 * p2 - q2 * p1) / BASE;
    assert carry_3 + a2 * b.d2 + c[4] = q2 * p2;

    assert range_check_ptr[3] = carry_0 + BIAS;
    assert range_check_ptr[4] = carry_1 + BIAS;
    assert range_check_ptr[5] = carry_2 + BIAS;
    assert range_check_ptr[6] = carry_3 + BIAS;
    let range_check_ptr = range_check_ptr + 7;
    return ();
}

// A new number that is congruent to a b + c.
func multiply_add{range_check_ptr: felt*, range_check96_ptr: Number*}(
    a: Number*, b: Number*, c: Number*, p: Number*
) -> Number* {
    let result = range_check96_ptr;
    let range_check96_ptr = range_check96_ptr + Number.SIZE;
    assert_congruent(a, [b], (c.d0, c.d1, c.d2, 0, 0), result, p);
    return result;
}

// 1 or 0. Congruent numbers with other limbs have neither answer, and an honest prover makes none.
func are_congruent{range_check_ptr: felt*, range_check96_ptr: Number*}(
    a: Number*, b: Number*, p: Number*
) -> felt {
    alloc_locals;
    local difference: Number = Number(a.d0 - b.d0, a.d1 - b.d1, a.d2 - b.d2);
    // Neither sum can wrap, so both are zero just if all three limbs are.
    if (difference.d0 + difference.d1 * BASE == 0) {
        if (difference.d2 == 0) {
            return 1;
        }
    }
    let inverse = range_check96_ptr;
    let range_check96_ptr = range_check96_ptr + Number.SIZE;
    let constants = zero_and_one();
    let one = cast(constants + Number.SIZE, Number*);
    assert_congruent(inverse, difference, (0, 0, 0, 0, 0), one, p);
    return 0;
}

// Its halves must be known to be below 2^128.
func from_u256{range_check_ptr: felt*, range_check96_ptr: Number*}(value: U256) -> Number* {
    let (low_high, low_low) = divide(value.low, BASE);
    let (high_high, high_low) = divide(value.high, 2 ** 64);
    let number = range_check96_ptr;
    let range_check96_ptr = range_check96_ptr + Number.SIZE;
    assert [number] = Number(low_low, low_high + high_low * 2 ** 32, high_high);
    return number;
}

// The high half has up to 160 bits.
func halves{range_check_ptr: felt*}(number: Number*) -> U256 {
    let (high, low) = divide(number.d1, 2 ** 32);
    let value = U256(number.d0 + low * BASE, high + number.d2 * 2 ** 64);
    return value;
}

// Shows that both halves are below 2^128, and gives 1 if the value is below p. Otherwise 0.
func is_reduced{range_check_ptr: felt*}(value: U256, p: Number*) -> felt {
    assert [cast(range_check_ptr, U256*)] = value;
    let range_check_ptr = range_check_ptr + U256.SIZE;
    let bound = halves(p);
    if (value.high == bound.high) {
        return is_less(value.low, bound.low);
    }
    return is_less(value.high, bound.high);
}

// Shows that the number is below p, which makes it unique.
func to_u256{range_check_ptr: felt*}(number: Number*, p: Number*) -> U256 {
    alloc_locals;
    let value = halves(number);
    let fits = is_reduced(value, p);
    assert fits = 1;
    return value;
}
