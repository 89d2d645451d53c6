// The compression function of SHA-2, as in FIPS 180-4, for words of either size.
//
// The log has each block's state and result, so the blocks do not wait for each other. A *batch* of them
// is checked at once: a *packed* word has one word of each block, in *lanes* that lie three bits apart.
// No sum has more than seven terms, so it never carries into the next lane.

from basics import Bitwise, allocate, assert_below
from log import Request, open, runs_out, succeed

// By n bits to the right: 2^n - 1, and 1 / 2^n.
struct Shift {
    mask: felt,
    scale: felt,
}

// The xor of three rotations. In the message schedule the third is a plain shift.
struct Sigma {
    shifts: (Shift, Shift, Shift),
    last_rotates: felt,
}

// The round constants follow it.
struct Hash {
    selector: felt,
    cost: felt,
    // 2^w, for words of w bits.
    word: felt,
    // So many fit the 251 bits of the bitwise builtin.
    lanes: felt,
    rounds: felt,
    small_sigmas: (Sigma, Sigma),
    big_sigmas: (Sigma, Sigma),
}

struct State {
    a: felt,
    b: felt,
    c: felt,
    d: felt,
    e: felt,
    f: felt,
    g: felt,
    h: felt,
}

const MESSAGE_WORDS = 16;

struct Block {
    state: felt*,
    message: felt*,
    result: felt*,
}

// `ones` has a 1 in each lane, and `top` is 2^w - 1.
struct Packing {
    ones: felt,
    top: felt,
}

// Checks each of this hash's records, and takes their number from `unchecked`.
func check_log{range_check_ptr: felt*, bitwise_ptr: Bitwise*, unchecked: felt}(
    request: Request*, hash: Hash*
) {
    let batch = allocate();
    return gather(request, cast(batch, Block*), 0, hash);
}

// The batch has `count` blocks so far.
func gather{range_check_ptr: felt*, bitwise_ptr: Bitwise*, unchecked: felt}(
    request: Request*, batch: Block*, count: felt, hash: Hash*
) {
    alloc_locals;
    if (count == hash.lanes) {
        check_batch(batch, count, hash);
        return gather(request, &batch[count], 0, hash);
    }
    if (request.selector == 0) {
        check_batch(batch, count, hash);
        return ();
    }
    let (arguments, response, next) = open(request);
    if (request.selector != hash.selector) {
        return gather(next, batch, count, hash);
    }
    let unchecked = unchecked - 1;
    let has_failed = runs_out(response, request.gas, hash.cost);
    if (has_failed != 0) {
        return gather(next, batch, count, hash);
    }
    let results = succeed(response, request.gas - hash.cost);
    assert batch[count] = Block(
        state=cast(arguments[0], felt*),
        message=cast(arguments[1], felt*),
        result=cast(results[0], felt*),
    );
    return gather(next, batch, count + 1, hash);
}

func check_batch{range_check_ptr: felt*, bitwise_ptr: Bitwise*}(
    batch: Block*, count: felt, hash: Hash*
) {
    alloc_locals;
    if (count == 0) {
        return ();
    }
    let before = allocate();
    let after = before + State.SIZE;
    let result = after + State.SIZE;
    let schedule = result + State.SIZE;
    pack(before, State.SIZE, &batch.state, count, hash.word);
    pack(result, State.SIZE, &batch.result, count, hash.word);
    pack(schedule, MESSAGE_WORDS, &batch.message, count, hash.word);

    let ones = in_each_lane(count, hash.word);
    local packing: Packing = Packing(ones, top=hash.word - 1);
    extend(schedule + MESSAGE_WORDS, hash.rounds - MESSAGE_WORDS, packing, hash);
    let constants = cast(hash + Hash.SIZE, felt*);
    let state = compress([cast(before, State*)], schedule, constants, hash.rounds, packing, hash);
    assert [cast(after, State*)] = state;
    assert_sums(before, after, result, State.SIZE, packing);
    return ();
}

func in_each_lane(count: felt, word: felt) -> felt {
    if (count == 0) {
        return 0;
    }
    let others = in_each_lane(count - 1, word);
    return others * word * 8 + 1;
}

// Packs the first words of `count` arrays, whose addresses lie a `Block` apart from `arrays` on.
func pack{range_check_ptr: felt*}(
    packed: felt*, words: felt, arrays: felt**, count: felt, word: felt
) {
    if (words == 0) {
        return ();
    }
    let last = pack_word(words - 1, arrays, count, word);
    assert packed[words - 1] = last;
    return pack(packed, words - 1, arrays, count, word);
}

// Each word is bounded, so the packed one fixes them all.
func pack_word{range_check_ptr: felt*}(
    index: felt, arrays: felt**, count: felt, word: felt
) -> felt {
    if (count == 0) {
        return 0;
    }
    let others = pack_word(index, arrays + Block.SIZE, count - 1, word);
    tempvar own = [arrays][index];
    assert_below(own, word);
    return others * word * 8 + own;
}

// Each lane modulo 2^w.
func reduce{bitwise_ptr: Bitwise*}(sum: felt, packing: Packing) -> felt {
    assert bitwise_ptr.x = sum;
    assert bitwise_ptr.y = packing.ones * packing.top;
    let reduced = bitwise_ptr.x_and_y;
    let bitwise_ptr = bitwise_ptr + Bitwise.SIZE;
    return reduced;
}

// A rotation takes each lane's low bits out, and puts them back 2^w times as high before it shifts.
func apply{bitwise_ptr: Bitwise*}(sigma: Sigma*, x: felt, packing: Packing) -> felt {
    assert bitwise_ptr[0].x = x;
    assert bitwise_ptr[0].y = packing.ones * sigma.shifts[0].mask;
    assert bitwise_ptr[1].x = x;
    assert bitwise_ptr[1].y = packing.ones * sigma.shifts[1].mask;
    assert bitwise_ptr[2].x = x;
    assert bitwise_ptr[2].y = packing.ones * sigma.shifts[2].mask;
    let last_top = sigma.last_rotates * (packing.top + 1) - 1;

    assert bitwise_ptr[3].x = (x + bitwise_ptr[0].x_and_y * packing.top) * sigma.shifts[0].scale;
    assert bitwise_ptr[3].y = (x + bitwise_ptr[1].x_and_y * packing.top) * sigma.shifts[1].scale;
    assert bitwise_ptr[4].x = (x + bitwise_ptr[2].x_and_y * last_top) * sigma.shifts[2].scale;
    assert bitwise_ptr[4].y = bitwise_ptr[3].x_xor_y;
    let all = bitwise_ptr[4].x_xor_y;
    let bitwise_ptr = bitwise_ptr + 5 * Bitwise.SIZE;
    return all;
}

// Writes so many more words of the message schedule, from `w` on.
func extend{bitwise_ptr: Bitwise*}(w: felt*, words: felt, packing: Packing, hash: Hash*) {
    if (words == 0) {
        return ();
    }
    let sigma_0 = apply(&hash.small_sigmas[0], w[-15], packing);
    let sigma_1 = apply(&hash.small_sigmas[1], w[-2], packing);
    let next = reduce(sigma_1 + w[-7] + sigma_0 + w[-16], packing);
    assert w[0] = next;
    return extend(w + 1, words - 1, packing, hash);
}

func compress{bitwise_ptr: Bitwise*}(
    s: State, w: felt*, k: felt*, rounds: felt, packing: Packing, hash: Hash*
) -> State {
    if (rounds == 0) {
        return s;
    }
    assert bitwise_ptr[0].x = s.e;
    assert bitwise_ptr[0].y = s.f;
    assert bitwise_ptr[1].x = s.e;
    assert bitwise_ptr[1].y = s.g;
    tempvar choice = bitwise_ptr[0].x_and_y + s.g - bitwise_ptr[1].x_and_y;
    assert bitwise_ptr[2].x = s.a;
    assert bitwise_ptr[2].y = s.b;
    assert bitwise_ptr[3].x = bitwise_ptr[2].x_xor_y;
    assert bitwise_ptr[3].y = s.c;
    tempvar majority = bitwise_ptr[2].x_and_y + bitwise_ptr[3].x_and_y;
    let bitwise_ptr = bitwise_ptr + 4 * Bitwise.SIZE;

    let sigma_0 = apply(&hash.big_sigmas[0], s.a, packing);
    let sigma_1 = apply(&hash.big_sigmas[1], s.e, packing);
    tempvar t_1 = s.h + sigma_1 + choice + [k] * packing.ones + [w];
    let a = reduce(t_1 + sigma_0 + majority, packing);
    let e = reduce(s.d + t_1, packing);
    let next = State(a, s.a, s.b, s.c, e, s.e, s.f, s.g);
    return compress(next, w + 1, k + 1, rounds - 1, packing, hash);
}

func assert_sums{bitwise_ptr: Bitwise*}(
    xs: felt*, ys: felt*, sums: felt*, words: felt, packing: Packing
) {
    if (words == 0) {
        return ();
    }
    let sum = reduce([xs] + [ys], packing);
    assert [sums] = sum;
    return assert_sums(xs + 1, ys + 1, sums + 1, words - 1, packing);
}
