// The part for Keccak-256. The caller has padded the input, which is an array of 64-bit lanes.

from basics import Bitwise, assert_below, divide
from log import Request, Response, fail, open, runs_out, succeed

const BLOCK_LANES = 17;
const BLOCK_COST = 180000;

// The 25 lanes end to end, the least significant bit first, in words of 200 bits.
using State = (felt, felt, felt, felt, felt, felt, felt, felt);

struct Keccak {
    input: State,
    output: State,
}

// Checks each of Keccak's records, and takes their number from `unchecked`.
func check{range_check_ptr: felt*, bitwise_ptr: Bitwise*, keccak_ptr: Keccak*, unchecked: felt}(
    request: Request*
) {
    alloc_locals;
    if (request.selector == 0) {
        return ();
    }
    let (arguments, response, next) = open(request);
    if (request.selector != 'Keccak') {
        return check(next);
    }
    let unchecked = unchecked - 1;
    let (blocks, surplus) = divide(arguments[1] - arguments[0], BLOCK_LANES);
    if (surplus != 0) {
        fail(response, request.gas, 'Invalid keccak input size');
        return check(next);
    }
    absorb((0, 0, 0, 0, 0, 0, 0, 0), cast(arguments[0], felt*), blocks, response, request.gas);
    return check(next);
}

// Takes in so many more blocks, each for its gas, and pins the response.
func absorb{range_check_ptr: felt*, bitwise_ptr: Bitwise*, keccak_ptr: Keccak*}(
    state: State, lanes: felt*, blocks: felt, response: Response*, gas: felt
) {
    alloc_locals;
    if (blocks == 0) {
        // The digest is the first 256 bits, in two halves.
        let (low, middle) = split(state[0], 2 ** 128);
        let (high, _) = split(state[1], 2 ** 56);
        let results = succeed(response, gas);
        assert results[0] = low;
        assert results[1] = middle + high * 2 ** 72;
        return ();
    }
    let has_failed = runs_out(response, gas, BLOCK_COST);
    if (has_failed != 0) {
        return ();
    }
    assert_lanes(lanes, BLOCK_LANES);
    let (word_0, rest) = fill_word(lanes[0], 2 ** 64, lanes + 1);
    let (word_1, rest) = fill_word(rest, 2 ** 56, lanes + 4);
    let (word_2, rest) = fill_word(rest, 2 ** 48, lanes + 7);
    let (word_3, rest) = fill_word(rest, 2 ** 40, lanes + 10);
    let (word_4, rest) = fill_word(rest, 2 ** 32, lanes + 13);
    let word_5 = rest + lanes[16] * 2 ** 24;

    let input_0 = xor(state[0], word_0);
    let input_1 = xor(state[1], word_1);
    let input_2 = xor(state[2], word_2);
    let input_3 = xor(state[3], word_3);
    let input_4 = xor(state[4], word_4);
    let input_5 = xor(state[5], word_5);
    assert keccak_ptr.input = (
        input_0, input_1, input_2, input_3, input_4, input_5, state[6], state[7]
    );
    let permuted = keccak_ptr.output;
    let keccak_ptr = keccak_ptr + Keccak.SIZE;
    return absorb(permuted, lanes + BLOCK_LANES, blocks - 1, response, gas - BLOCK_COST);
}

func assert_lanes{range_check_ptr: felt*}(lanes: felt*, count: felt) {
    if (count == 0) {
        return ();
    }
    assert_below([lanes], 2 ** 64);
    return assert_lanes(lanes + 1, count - 1);
}

// A word that has `start` below `weight`, then two lanes, then the low bits of a third. `rest` is that
// lane's other bits.
func fill_word{bitwise_ptr: Bitwise*}(start: felt, weight: felt, lanes: felt*) -> (
    word: felt, rest: felt
) {
    let (low, rest) = split(lanes[2], 2 ** 72 / weight);
    return (start + weight * (lanes[0] + lanes[1] * 2 ** 64 + low * 2 ** 128), rest);
}

// The bits below a power of two, and those from it on.
func split{bitwise_ptr: Bitwise*}(value: felt, power: felt) -> (low: felt, high: felt) {
    assert bitwise_ptr.x = value;
    assert bitwise_ptr.y = power - 1;
    tempvar low = bitwise_ptr.x_and_y;
    let bitwise_ptr = bitwise_ptr + Bitwise.SIZE;
    return (low, (value - low) / power);
}

func xor{bitwise_ptr: Bitwise*}(x: felt, y: felt) -> felt {
    assert bitwise_ptr.x = x;
    assert bitwise_ptr.y = y;
    let result = bitwise_ptr.x_xor_y;
    let bitwise_ptr = bitwise_ptr + Bitwise.SIZE;
    return result;
}
