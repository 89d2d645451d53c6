// The log of system calls: records, one after the other, and then a 0.
//
// A record is a `Request`, the call's arguments, a `Response`, and its results or else a `Reason`.

from basics import is_less

struct Request {
    selector: felt,
    gas: felt,
}

struct Response {
    gas: felt,
    has_failed: felt,
}

// An array of one short string.
struct Reason {
    start: felt*,
    end: felt*,
}

// The Cairo runner's prices in gas.
const STEP = 100;
const RANGE_CHECK = 70;
const BITWISE = 594;

// The cells of a call's arguments and results. No other selector has a record.
func sizes(selector: felt) -> (arguments: felt, results: felt) {
    if ((selector - 'Sha256ProcessBlock') * (selector - 'Sha512ProcessBlock') == 0) {
        return (2, 1);
    }
    if (selector == 'Keccak') {
        return (2, 2);
    }
    if ((selector - 'Secp256k1New') * (selector - 'Secp256r1New') == 0) {
        return (4, 2);
    }
    if ((selector - 'Secp256k1Add') * (selector - 'Secp256r1Add') == 0) {
        return (2, 1);
    }
    if ((selector - 'Secp256k1Mul') * (selector - 'Secp256r1Mul') == 0) {
        return (3, 1);
    }
    if ((selector - 'Secp256k1GetPointFromX') * (selector - 'Secp256r1GetPointFromX') == 0) {
        return (3, 2);
    }
    assert (selector - 'Secp256k1GetXy') * (selector - 'Secp256r1GetXy') = 0;
    return (1, 4);
}

// The next record starts where compiled code leaves its system pointer.
func open(request: Request*) -> (arguments: felt*, response: Response*, next: Request*) {
    let (argument_cells, result_cells) = sizes(request.selector);
    tempvar arguments = cast(request + Request.SIZE, felt*);
    tempvar response = cast(arguments + argument_cells, Response*);
    if (response.has_failed != 0) {
        return (arguments, response, cast(response + Response.SIZE + Reason.SIZE, Request*));
    }
    return (arguments, response, cast(response + Response.SIZE + result_cells, Request*));
}

// Pins a response as a success, and gives its results, which the caller must pin.
func succeed(response: Response*, gas: felt) -> felt* {
    assert [response] = Response(gas, has_failed=0);
    return cast(response + Response.SIZE, felt*);
}

// Pins a response as this failure.
func fail(response: Response*, gas: felt, text: felt) {
    assert [response] = Response(gas, has_failed=1);
    let reason = cast(response + Response.SIZE, Reason*);
    assert [reason.start] = text;
    assert reason.end = reason.start + 1;
    return ();
}

// 1 if the gas is too little, and then the response is pinned as that failure. Otherwise 0.
func runs_out{range_check_ptr: felt*}(response: Response*, gas: felt, cost: felt) -> felt {
    alloc_locals;
    assert [range_check_ptr] = gas;
    let range_check_ptr = range_check_ptr + 1;
    let lacks = is_less(gas, cost);
    if (lacks == 0) {
        return 0;
    }
    fail(response, gas, 'Syscall out of gas');
    return 1;
}
