//! The Blake2s instruction.

use std::array::from_fn;

use blake2::digest::{Digest, Mac};
use blake2::{Blake2s256, Blake2sMac256};
use cairo_stark_air::components::blake2s::Blake2s;
use cairo_stark_air::components::blake2s::schedule::{AP_SLOT, CALL_ROW, IV};
use cairo_stark_air::row::{POOLS, Pools};
use cairo_stark_air::{Extension, Felt};
use rand::Rng;

use super::blake2s_rows::{Block, WORD};
use super::script::Script;
use crate::builtins::bench::FAR;
use crate::kit::lies::{lie, truth};
use crate::kit::numbers::{int, seeded, small};
use crate::kit::shards::{edit, get};
use crate::kit::trial::Trial;

fn words<const N: usize>(bytes: &[u8]) -> [i64; N] {
    let byte = |at: usize| bytes.get(at).copied().unwrap_or(0);
    from_fn(|word| u32::from_le_bytes(from_fn(|at| byte(4 * word + at))).into())
}

/// Has the script write a digest, by RFC 7693. It returns the forger's.
fn hash(script: &mut Script, key: &[u8], message: &[u8]) -> [i64; 8] {
    let mut state = IV.map(i64::from);
    state[0] ^= 0x0101_0020 | (key.len() as i64) << 8;
    let mut bytes = key.to_vec();
    bytes.resize(key.len().next_multiple_of(64), 0);
    bytes.extend(message);
    let (mut place, blocks) = (script.push(&state.map(int)), bytes.len().div_ceil(64).max(1));
    for block in 1..=blocks {
        let (message, count) =
            (words(&bytes[64 * (block - 1)..]), bytes.len().min(64 * block) as i64);
        let is_last = block == blocks;
        place = script.compress(place, message, count, is_last);
        state = Block { state, message, count, is_last, ..Block::sample() }.result();
    }
    script.write(8);
    state
}

#[test]
fn digests_are_those_of_the_blake2_crate() {
    let (mut rng, mut script, mut expected) = (seeded(20), Script::default(), Vec::new());
    for (key, length) in [(0, 0), (0, 1), (0, 64), (0, 65), (0, 191), (32, 0), (7, 64)] {
        let [key, message] =
            [key, length].map(|it| Vec::from_iter((0..it).map(|_| rng.r#gen::<u8>())));
        let digest: [i64; 8] = words(&match key.len() {
            0 => Blake2s256::digest(&message),
            _ => Blake2sMac256::new_from_slice(&key)
                .unwrap()
                .chain_update(&message)
                .finalize()
                .into_bytes(),
        });
        assert_eq!(hash(&mut script, &key, &message), digest);
        expected.extend(digest.map(int));
    }
    assert_eq!(script.proved_output(), expected);
}

/// No whole message gets to these, so the expected values are the forger's, which the test above checks.
#[test]
fn the_least_and_the_greatest_words_prove() {
    let (mut script, mut expected, mut carries) = (Script::default(), Vec::new(), Vec::new());
    let top = WORD - 1;
    for (state, message, count, is_last) in
        [(top, top, top, true), (top, top, top, false), (0, 0, 0, false), (0, top, 1 << 31, true)]
    {
        let block =
            Block { state: [state; 8], message: [message; 16], count, is_last, ..Block::sample() };
        let place = script.push(&block.state.map(int));
        script.compress(place, block.message, count, is_last);
        script.write(8);
        expected.extend(block.result().map(int));
        carries.push(block.instance(&truth()).rows[CALL_ROW].range[0]);
    }
    assert_eq!(carries, [2, 2, 0, 0]);
    assert_eq!(script.proved_output(), expected);
}

#[test]
fn each_constraint_stops_a_cheat() {
    let block = Block::sample();
    let mut trial = Trial::new("blake2s", &block.draft(&truth()).shards());
    let v = |row: usize, word: usize| lie("v", 16 * row + word);
    let lane = |row: usize, lane: usize| lie("lane", 4 * row + lane);
    let elsewhere = |name, index| truth().add(name, index, FAR as i64);
    for (what, breaks, lies) in [
        ("another first a", "load_ac", v(0, 1)),
        ("a count above 32 bits in v[13]", "load_bd", v(0, 13)),
        ("a flag in v[15]", "load_bd", v(0, 15)),
        ("half a flag in v[14]", "load_bd", truth().add("v", 14, 2)),
        ("a lane that is not its word", "first_half__old_bd", lane(8, 3)),
        ("a wrong first a", "first_half__additions", lie("sum", 4 * 59)),
        ("a wrong second c", "second_half__additions", lie("sum", 4 * 120 + 3)),
        ("an a that changes halfway", "first_half__new_ac", v(3, 0)),
        ("a c that changes after its mix", "second_half__new_ac", v(4, 10)),
        ("a d that changes after its mix", "second_half__new_bd", v(4, 14)),
        ("an a that changes in another's mix", "same_ac", v(3, 1)),
        ("a b that changes between two blocks", "same_bd", v(122, 5)),
        ("a result from another c", "final_ac", lane(123, 1)),
        ("a result from another b", "final_bd", lane(125, 2)),
        ("a result from another state", "state_word", lane(127, 0)),
        ("a wrong word of the result", "result_word", lie("value", 4 * 124 + 3)),
        (
            "a word of another message",
            "word_addr",
            elsewhere("address", 4 * 59).add("value", 4 * 59, 1),
        ),
        ("the result's last word elsewhere", "word_addr", elsewhere("address", 4 * 127 + 3)),
        ("the result elsewhere", "result_pointer", elsewhere("pointer", 2)),
        ("the same, after the call's row", "same_pointers", elsewhere("pointer", 3 * 3 + 2)),
    ] {
        trial.cheat(what, breaks, &block.draft(&lies).shards());
    }

    // The step's count and flag are those that the lanes happen to have, two rows after the call's.
    let mut draft = block.draft(&truth());
    let rows = &mut draft.instances[0].rows;
    let Blake2s { lanes, .. }: Blake2s<Felt> = get(&rows[CALL_ROW + 2].work, 0);
    (rows[CALL_ROW].takes, rows[CALL_ROW + 2].takes) = (false, true);
    rows[CALL_ROW + 2].memory[AP_SLOT] = rows[CALL_ROW].memory[AP_SLOT];
    let [_, count, _, flag] =
        lanes.map(|lane| (0..32).map(|at| small(lane[at]) << at).sum::<i64>());
    let (count, is_last) = (count ^ i64::from(IV[4]), (flag ^ i64::from(IV[6])) & 1 == 1);
    let mut other = Block { count, is_last, ..block }.draft(&truth());
    other.instances = draft.instances;
    trial.cheat("a call taken on another row", "takes", &other.shards());

    // A carry of -2^-32 makes up for a sum that is one too large.
    let shards = block.draft(&lie("sum", 4 * CALL_ROW)).shards().with(|shards| {
        let row = shards.layouts()[1].region(Extension::Blake2s).unwrap().rows.start + CALL_ROW;
        edit(&mut shards.traces[1].0[row], POOLS, |pools: &mut Pools<Felt>| {
            pools.range[0] -= int(WORD).inverse()
        });
    });
    trial.cheat("a carry that is no integer", "rc16__perm__last", &shards);
    wide_words(&mut trial);
    trial.finish();
}

/// Each result is right modulo 2^32, as a carry takes the surplus.
fn wide_words(trial: &mut Trial) {
    let block = Block::sample();
    let state = block.with(|it| it.state[2] = WORD);
    trial.cheat("2^32 in the state", "state_word", &state.draft(&truth()).shards());
    for word in [0, 15] {
        let message = block.with(|it| it.message[word] = WORD);
        trial.cheat("2^32 in the message", "message_word", &message.draft(&truth()).shards());
    }
    let limb = truth().add("range", 4 * (CALL_ROW + 2) + 1, 1 << 16);
    let message = block.with(|it| it.message[0] = WORD).draft(&limb);
    trial.cheat("the same, with a limb of 2^16", "rc16__maximum", &message.shards());

    let count = block.with(|it| it.count = WORD).draft(&truth());
    trial.cheat("a count of 2^32, with a bit of 2", "bit", &count.shards());
    let zero = block.with(|it| it.count = 0).instance(&truth());
    trial.cheat(
        "the same, as 0",
        "calls__perm__last",
        &count.with(|it| it.instances = vec![zero]).shards(),
    );

    let result = block.draft(&truth().add("value", 4 * 127, WORD));
    trial.cheat("2^32 more in the result", "result_word", &result.shards());
}
