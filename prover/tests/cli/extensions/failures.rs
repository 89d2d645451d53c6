//! A step that fails is named, with its cause.

use cairo_lang_casm::casm;
use cairo_stark_prover::{Felt, Options};

use super::programs::fp;
use super::{start, words};
use crate::assembler::Assembler;
use crate::redacted::{SECRET, hides};
use crate::sandbox::{Outcome, Sandbox, example};

const PRIME: u128 = (1 << 31) - 1;

fn prove(program: Assembler, arguments: &str) -> Outcome {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", program.code(casm!(ret;)).executable());
    sandbox.prove(&[program, "--arguments", arguments, "--max-memory", "4G"])
}

/// Its operands are these cells of the frame, and its result goes to the new segment.
fn compress(program: Assembler, operands: [i16; 3]) -> Assembler {
    program.code(casm!([ap + 0] = [fp + 2];)).blake2s(operands.map(fp), false)
}

#[test]
fn the_bad_examples_are_refused_by_name() {
    for (name, instruction, cause, value) in [
        ("blake_wide_word", "the Blake2s", "word 1 of its message must be", 1u128 << 32),
        ("qm31_unreduced", "the QM31", "op0 must be four coordinates below", PRIME << 36),
    ] {
        let (program, value) = (example(&format!("opcodes/{name}.json")), value.to_string());
        let named = format!("{instruction} instruction at step ");
        let full = Sandbox::new().prove(&[&program]).exits(1, &[&named, cause, &value]);
        assert!(!full.stderr.contains("[redacted]"));
        let hidden = Sandbox::new().prove(&[&program, "--zero-knowledge"]);
        let hidden = hidden.exits(1, &[&format!("{named}[redacted]"), cause, "at pc "]);
        assert!(!hidden.stderr.contains(&value), "{}", hidden.stderr);
    }
}

#[test]
fn a_blake2s_step_says_which_cell_is_wrong() {
    let plain = || compress(start(&[]), [3, 0, 0]);
    let with_a_pointer = start(&[]).code(casm!([fp + 0] = [[fp + 1] + 0];));
    let taken = start(&[]).code(casm!([fp + 3] = [[fp + 2] + 7];));
    // Nothing has read the builtin's results, so cairo-vm has not computed them.
    let bitwise =
        start(&["bitwise"]).code(casm!([fp + 3] = [[fp + -3] + 0]; [fp + 3] = [[fp + -3] + 1];));
    let no_result = start(&[]).blake2s([3, 0, 0].map(fp), true);
    for (program, arguments, phrases) in [
        (plain(), words(&[1 << 32]), ["at step 6 failed: its count of bytes", "number 4294967296"]),
        (plain(), words(&[0, 0, 1 << 32]), ["word 2 of its state", "number 4294967296"]),
        (plain(), ["0"; 15].join(","), ["word 15 of its message", "an unwritten cell"]),
        (compress(with_a_pointer, [3, 0, 0]), "0".into(), ["word 1 of its state", "the pointer"]),
        (compress(bitwise, [3, -3, 0]), words(&[]), ["word 2 of its state", "an unwritten cell"]),
        (compress(start(&[]), [3, 3, 0]), words(&[9]), ["pointer to its state", "the number 9"]),
        (compress(start(&[]), [3, 0, 9]), words(&[]), ["pointer to its message", "unwritten"]),
        (compress(start(&[]), [-99, 0, 0]), words(&[]), ["an operand", "outside memory"]),
        (no_result, words(&[]), ["pointer to its result", "an unwritten cell"]),
        (compress(taken, [3, 0, 0]), words(&[9]), [":7 holds 9", "cannot be set to"]),
    ] {
        prove(program, &arguments).exits(1, &phrases).exits(1, &["the Blake2s instruction"]);
    }
}

#[test]
fn a_far_result_keeps_to_the_memory_limit() {
    for distance in [1 << 29, u64::MAX] {
        let program = start(&[])
            .code(casm!([ap + 0] = [fp + 2] + distance;))
            .blake2s([3, 0, 0].map(fp), true);
        prove(program, &words(&[])).exits(1, &["far address", &distance.to_string()]);
    }
}

#[test]
fn a_qm31_step_says_which_operand_is_wrong() {
    let unreduced = "must be four coordinates below 2^31 - 1";
    for (code, argument, phrases) in [
        (casm!([ap + 0] = [fp + 3] * 2;), PRIME << 72, ["at step 5 failed: op0", unreduced]),
        (casm!([ap + 0] = [fp + 3] + 2147483647;), 1, ["op1", unreduced]),
        (casm!([fp + 3] = [ap + 0] + 1;), PRIME, ["dst", unreduced]),
        (casm!([fp + 3] = [fp + 3] + [ap + 0];), 1 << 35, ["dst", unreduced]),
        (casm!([ap + 0] = [fp + 0] + 1;), 1, ["op0", "the pointer"]),
        (casm!([fp + 3] = [ap + 0] * 0;), 5, ["failed", "it divides by zero"]),
        (casm!([fp + 3] = [fp + 3] * [ap + 0];), 0, ["failed", "it divides by zero"]),
        (casm!([ap + 0] = [ap + 1] + 1;), 0, ["more than one", "unwritten"]),
        (casm!([fp + 3] = [fp + 3] + 1;), PRIME - 1, ["an assertion failed", "2147483646 != 0"]),
    ] {
        let outcome = prove(start(&[]).qm31(code), &argument.to_string());
        outcome.exits(1, &phrases).exits(1, &["the QM31 instruction"]);
    }
}

#[test]
fn a_segment_that_was_relocated_to_null_gets_no_arithmetic_of_the_field() {
    let program = Assembler::new(&[])
        .hint("ids.end = segments.add_temp_segment()")
        .hint("memory.add_relocation_rule(src_ptr=ids.end, dest_ptr=0)")
        .code(casm!(ap += 1;))
        .qm31(casm!([fp + 0] = [ap + 0] + 1, ap++;))
        .code(casm!(ret;));
    let sandbox = Sandbox::new();
    sandbox
        .prove(&[sandbox.write("program.json", program.cairo0(&["end"]))])
        .exits(1, &["the QM31 instruction at step 3 failed: dst", "the pointer"]);
}

#[test]
fn forbidden_flags_are_named() {
    // `[ap] = [fp - 1]`, which is neither a sum nor free of an opcode.
    for (bits, name) in [(1, "Blake2s"), (2, "Blake2s"), (3, "QM31")] {
        prove(start(&[]).word(bits << 63 | 0x400a_7fff_7fff_8000), "0")
            .exits(1, &[&format!("flags that a {name} instruction cannot have")]);
    }
}

#[test]
fn zero_knowledge_leaves_the_values_out() {
    let taken = start(&[]).code(casm!([fp + 3] = [[fp + 2] + 0];));
    let far = start(&[]).code(casm!([ap + 0] = [fp + 2] + [fp + 3];));
    for (program, kept) in [
        (compress(start(&[]), [3, 3, 0]), "it needs a pointer to its state"),
        (compress(taken, [3, 0, 0]), "cannot be set to"),
        (far.blake2s([3, 0, 0].map(fp), false), "far address"),
        (start(&[]).qm31(casm!([fp + 3] = [fp + 3] + 1;)), "an assertion failed"),
    ] {
        let options = Options::default().arguments(vec![Felt::from(SECRET); 16]);
        hides(program.code(casm!(ret;)).executable().as_bytes(), options, &["at pc ", kept]);
    }
}
