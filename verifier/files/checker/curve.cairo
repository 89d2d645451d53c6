// The group of y^2 = x^3 + a x + b modulo p. Its order is an odd prime, so no point has y = 0.

from basics import allocate, divide
from field import Number, are_congruent, assert_congruent, multiply_add

struct Curve {
    p: Number,
    a: Number,
    b: Number,
}

// It is on the curve, or both pointers are 0 and it is at infinity.
struct Point {
    x: Number*,
    y: Number*,
}

func infinity() -> Point {
    let point = Point(cast(0, Number*), cast(0, Number*));
    return point;
}

// x^3 + a x + b.
func right_side{range_check_ptr: felt*, range_check96_ptr: Number*}(
    x: Number*, curve: Curve*
) -> Number* {
    let factor = multiply_add(x, x, &curve.a, &curve.p);
    return multiply_add(factor, x, &curve.b, &curve.p);
}

// The sum of (x, y) and the point at `other_x` on the line through it with this slope.
func finish{range_check_ptr: felt*, range_check96_ptr: Number*}(
    slope: Number*, x: Number, y: Number, other_x: Number, curve: Curve*
) -> Point {
    let sum_x = range_check96_ptr;
    let sum_y = range_check96_ptr + Number.SIZE;
    let range_check96_ptr = range_check96_ptr + 2 * Number.SIZE;
    let less_xs = ((-x.d0) - other_x.d0, (-x.d1) - other_x.d1, (-x.d2) - other_x.d2, 0, 0);
    assert_congruent(slope, [slope], less_xs, sum_x, &curve.p);
    let run = Number(x.d0 - sum_x.d0, x.d1 - sum_x.d1, x.d2 - sum_x.d2);
    assert_congruent(slope, run, (-y.d0, -y.d1, -y.d2, 0, 0), sum_y, &curve.p);
    let sum = Point(sum_x, sum_y);
    return sum;
}

func double{range_check_ptr: felt*, range_check96_ptr: Number*}(
    point: Point, curve: Curve*
) -> Point {
    if (cast(point.y, felt) == 0) {
        return point;
    }
    tempvar x = [point.x];
    tempvar y = [point.y];
    let slope = range_check96_ptr;
    let range_check96_ptr = range_check96_ptr + Number.SIZE;
    // slope 2 y - 3 x^2 = a. As y is not 0, that fixes the slope.
    let less_squares = (
        x.d0 * x.d0 * (-3),
        x.d0 * x.d1 * (-6),
        x.d0 * x.d2 * (-6) + x.d1 * x.d1 * (-3),
        x.d1 * x.d2 * (-6),
        x.d2 * x.d2 * (-3),
    );
    assert_congruent(slope, Number(y.d0 * 2, y.d1 * 2, y.d2 * 2), less_squares, &curve.a, &curve.p);
    return finish(slope, x, y, x, curve);
}

func add{range_check_ptr: felt*, range_check96_ptr: Number*}(
    first: Point, second: Point, curve: Curve*
) -> Point {
    if (cast(first.y, felt) == 0) {
        return second;
    }
    if (cast(second.y, felt) == 0) {
        return first;
    }
    let is_same_x = are_congruent(first.x, second.x, &curve.p);
    if (is_same_x != 0) {
        let is_same_y = are_congruent(first.y, second.y, &curve.p);
        if (is_same_y != 0) {
            return double(first, curve);
        }
        // Only two points have that x, and they are opposite.
        let opposite = infinity();
        return opposite;
    }
    tempvar x = [first.x];
    tempvar y = [first.y];
    tempvar other_x = [second.x];
    let slope = range_check96_ptr;
    let range_check96_ptr = range_check96_ptr + Number.SIZE;
    let run = Number(other_x.d0 - x.d0, other_x.d1 - x.d1, other_x.d2 - x.d2);
    assert_congruent(slope, run, (y.d0, y.d1, y.d2, 0, 0), second.y, &curve.p);
    return finish(slope, x, y, other_x, curve);
}

// A scalar is taken in digits of this base. Each of its halves has so many.
const WINDOW = 16;
const DIGITS = 32;

// The scalar is low + high 2^128, and need not be below the order.
func multiply{range_check_ptr: felt*, range_check96_ptr: Number*}(
    point: Point, low: felt, high: felt, curve: Curve*
) -> Point {
    alloc_locals;
    let cells = allocate();
    let multiples = cast(cells, Point*);
    let zero = infinity();
    assert multiples[0] = zero;
    list_multiples(multiples, WINDOW - 1, point, curve);
    let sum = shift_in(zero, high, DIGITS, multiples, curve);
    return shift_in(sum, low, DIGITS, multiples, curve);
}

// Lists so many more after the `last`.
func list_multiples{range_check_ptr: felt*, range_check96_ptr: Number*}(
    last: Point*, count: felt, point: Point, curve: Curve*
) {
    if (count == 0) {
        return ();
    }
    let next = add([last], point, curve);
    assert last[1] = next;
    return list_multiples(&last[1], count - 1, point, curve);
}

// WINDOW^digits start + scalar point. It shows that the scalar has no more digits.
func shift_in{range_check_ptr: felt*, range_check96_ptr: Number*}(
    start: Point, scalar: felt, digits: felt, multiples: Point*, curve: Curve*
) -> Point {
    alloc_locals;
    if (digits == 0) {
        assert scalar = 0;
        return start;
    }
    let (rest, digit) = divide(scalar, WINDOW);
    let sum = shift_in(start, rest, digits - 1, multiples, curve);
    let sum = double(sum, curve);
    let sum = double(sum, curve);
    let sum = double(sum, curve);
    let sum = double(sum, curve);
    return add(sum, multiples[digit], curve);
}
