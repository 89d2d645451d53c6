//! The honest prover says what is wrong with a call that cairo-vm would not have made.

use cairo_stark_air::Felt;

use super::qm31::{P, pack};
use super::script::Script;
use crate::kit::numbers::int;
use crate::kit::run::trace;

/// Each edit is a place in the script's frame, its new value, and the reason.
#[track_caller]
fn assert_refused(script: &Script, call: &str, edits: &[(usize, Felt, &str)]) {
    for &(place, value, reason) in edits {
        let mut execution = script.execution();
        let frame = execution.registers[2].fp as usize;
        execution.memory.set(frame + place, value.to_u256());
        let message = trace(execution).err().expect(reason).to_string();
        assert!(message.contains(call) && message.contains(reason), "{message:?}, not {reason:?}");
    }
}

#[test]
fn a_false_compression_is_refused_with_its_step() {
    let word = int(1 << 32);
    let edits = [
        (7, word, "a word of its state is 4294967296"),
        (23, word, "a word of its message is 4294967296"),
        (24, word, "its count of bytes is 4294967296"),
        (25, word, "op0 is no address"),
        (26, int(1 << 20), "nothing was written to a word of its message"),
        (27, -Felt::ONE, "[ap] is no address"),
        (28, word, "a word of its result is 4294967296"),
        (35, int(5), "its cell 7 holds 5"),
    ];
    assert_refused(&Script::default().sample_blocks(), "Blake2s instruction at step 30", &edits);
}

#[test]
fn a_false_sum_is_refused_with_its_step() {
    let edits = [
        (0, int(P), "op0 is 2147483647, which is not four coordinates"),
        (1, Felt::two_to(144), "op1 is"),
        (2, pack([6, 8, 10, 12 + P]), "dst is"),
        (2, int(6), "dst holds 6, but the result is"),
    ];
    assert_refused(&Script::default().sample_arithmetic(), "QM31 instruction at step 4", &edits);
}
