// The five system calls of a curve. A program knows a point by its index among that curve's results.

from basics import allocate, assert_below, divide
from curve import Curve, Point, add, infinity, multiply, right_side
from field import (
    U256,
    Number,
    are_congruent,
    assert_congruent,
    from_u256,
    is_reduced,
    multiply_add,
    to_u256,
    zero_and_one,
)
from log import RANGE_CHECK, STEP, Request, Response, fail, open, runs_out, succeed

// A curve, and its selectors.
struct Calls {
    curve: Curve,
    new_point: felt,
    add: felt,
    mul: felt,
    from_x: felt,
    get_xy: felt,
}

const NEW_COST = 340 * STEP + 36 * RANGE_CHECK;
const ADD_COST = 254 * STEP + 29 * RANGE_CHECK;
const MUL_COST = 121810 * STEP + 10739 * RANGE_CHECK;
const FROM_X_COST = 260 * STEP + 29 * RANGE_CHECK;
const GET_XY_COST = 24 * STEP + 9 * RANGE_CHECK;

const OUT_OF_RANGE = 'Coordinates out of range';

// The results so far.
struct Points {
    list: Point*,
    count: felt,
}

// Checks each of this curve's records, and takes their number from `unchecked`.
func check_log{range_check_ptr: felt*, range_check96_ptr: Number*, unchecked: felt}(
    request: Request*, calls: Calls*
) {
    let list = allocate();
    let points = Points(cast(list, Point*), 0);
    check_from{points=points}(request, calls);
    return ();
}

func check_from{
    range_check_ptr: felt*, range_check96_ptr: Number*, unchecked: felt, points: Points
}(request: Request*, calls: Calls*) {
    alloc_locals;
    if (request.selector == 0) {
        return ();
    }
    let (arguments, response, next) = open(request);
    let cost = cost_of(request.selector, calls);
    if (cost == 0) {
        return check_from(next, calls);
    }
    let unchecked = unchecked - 1;
    let has_failed = runs_out(response, request.gas, cost);
    if (has_failed != 0) {
        return check_from(next, calls);
    }
    check_call(request.selector, arguments, response, request.gas - cost, calls);
    return check_from(next, calls);
}

// 0 for a call that is not this curve's.
func cost_of(selector: felt, calls: Calls*) -> felt {
    if (selector == calls.new_point) {
        return NEW_COST;
    }
    if (selector == calls.add) {
        return ADD_COST;
    }
    if (selector == calls.mul) {
        return MUL_COST;
    }
    if (selector == calls.from_x) {
        return FROM_X_COST;
    }
    if (selector == calls.get_xy) {
        return GET_XY_COST;
    }
    return 0;
}

// Pins the response of a call that has paid, and has this gas left.
func check_call{range_check_ptr: felt*, range_check96_ptr: Number*, points: Points}(
    selector: felt, arguments: felt*, response: Response*, gas: felt, calls: Calls*
) {
    alloc_locals;
    let curve = &calls.curve;
    if (selector == calls.new_point) {
        let coordinates = cast(arguments, U256*);
        return check_new(coordinates[0], coordinates[1], response, gas, curve);
    }
    if (selector == calls.from_x) {
        return check_from_x([cast(arguments, U256*)], arguments[U256.SIZE], response, gas, curve);
    }
    let results = succeed(response, gas);
    let point = look_up(arguments[0], points);
    if (selector == calls.add) {
        let other = look_up(arguments[1], points);
        let sum = add(point, other, curve);
        keep(sum, results);
        return ();
    }
    if (selector == calls.mul) {
        let product = multiply(point, arguments[1], arguments[2], curve);
        keep(product, results);
        return ();
    }
    check_coordinates(point, cast(results, U256*), curve);
    return ();
}

func look_up{range_check_ptr: felt*}(index: felt, points: Points) -> Point {
    assert_below(index, points.count);
    return points.list[index];
}

// Lists a result, and pins its index.
func keep{points: Points}(point: Point, index: felt*) {
    assert points.list[points.count] = point;
    assert [index] = points.count;
    let points = Points(points.list, points.count + 1);
    return ();
}

// An option is its variant, and then an index or 0.
func pin_some{points: Points}(point: Point, response: Response*, gas: felt) {
    let results = succeed(response, gas);
    assert results[0] = 0;
    return keep(point, results + 1);
}

func pin_none(response: Response*, gas: felt) {
    let results = succeed(response, gas);
    assert results[0] = 1;
    assert results[1] = 0;
    return ();
}

func check_new{range_check_ptr: felt*, range_check96_ptr: Number*, points: Points}(
    x: U256, y: U256, response: Response*, gas: felt, curve: Curve*
) {
    alloc_locals;
    let x_fits = is_reduced(x, &curve.p);
    let y_fits = is_reduced(y, &curve.p);
    if (x_fits * y_fits == 0) {
        fail(response, gas, OUT_OF_RANGE);
        return ();
    }
    if (x.low + x.high + y.low + y.high == 0) {
        let zero = infinity();
        pin_some(zero, response, gas);
        return ();
    }
    let point_x = from_u256(x);
    let point_y = from_u256(y);
    let is_on_curve = is_point(point_x, point_y, curve);
    if (is_on_curve == 0) {
        pin_none(response, gas);
        return ();
    }
    pin_some(Point(point_x, point_y), response, gas);
    return ();
}

// 1 if (x, y) is on the curve, and otherwise 0.
func is_point{range_check_ptr: felt*, range_check96_ptr: Number*}(
    x: Number*, y: Number*, curve: Curve*
) -> felt {
    alloc_locals;
    let zero = zero_and_one();
    let square = multiply_add(y, y, cast(zero, Number*), &curve.p);
    let right = right_side(x, curve);
    return are_congruent(square, right, &curve.p);
}

// Any `is_odd` but 0 asks for the odd y.
func check_from_x{range_check_ptr: felt*, range_check96_ptr: Number*, points: Points}(
    x: U256, is_odd: felt, response: Response*, gas: felt, curve: Curve*
) {
    alloc_locals;
    let fits = is_reduced(x, &curve.p);
    if (fits == 0) {
        fail(response, gas, OUT_OF_RANGE);
        return ();
    }
    let point_x = from_u256(x);
    let right = right_side(point_x, curve);
    let y = guess_root(right, is_odd, &curve.p);
    let is_on_curve = is_point(point_x, y, curve);
    if (is_on_curve == 0) {
        // As p is 3 modulo 4, the negative of a square that is not 0 is no square.
        let zero = zero_and_one();
        let addend = (right.d0, right.d1, right.d2, 0, 0);
        assert_congruent(y, [y], addend, cast(zero, Number*), &curve.p);
        pin_none(response, gas);
        return ();
    }
    let reduced = to_u256(y, &curve.p);
    let (_, parity) = divide(reduced.low, 2);
    let wanted = is_not_zero(is_odd);
    assert parity = wanted;
    pin_some(Point(point_x, y), response, gas);
    return ();
}

// Any number. An honest prover gives a root of `square` with that parity, or else one of its negative.
func guess_root{range_check96_ptr: Number*}(square: Number*, is_odd: felt, p: Number*) -> Number* {
    %{ root(ids.range_check96_ptr, ids.square, ids.is_odd, ids.p) %}
    tempvar root = range_check96_ptr;
    let range_check96_ptr = range_check96_ptr + Number.SIZE;
    return root;
}

func is_not_zero(value: felt) -> felt {
    if (value == 0) {
        return 0;
    }
    return 1;
}

// The point at infinity has the coordinates (0, 0).
func check_coordinates{range_check_ptr: felt*}(point: Point, results: U256*, curve: Curve*) {
    if (cast(point.y, felt) == 0) {
        assert results[0] = U256(0, 0);
        assert results[1] = U256(0, 0);
        return ();
    }
    let x = to_u256(point.x, &curve.p);
    assert results[0] = x;
    let y = to_u256(point.y, &curve.p);
    assert results[1] = y;
    return ();
}
