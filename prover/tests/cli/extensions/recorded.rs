//! Runs that cairo-vm's own runner has recorded, as a PIE or in its files.

use std::fs;

use cairo_lang_casm::casm;
use cairo_stark_prover::internals;
use cairo_vm::types::layout_name::LayoutName;
use cairo_vm::vm::runners::cairo_runner::RunnerMode;
use serde_json::json;

use super::EXAMPLES;
use super::programs::{OUTPUT, ROUNDS, chain, fp};
use crate::assembler::Assembler;
use crate::pies::{cairo_vm_pie, cell, repacked};
use crate::runner;
use crate::runner_files::{FILES, run_in_cairo_vm};
use crate::sandbox::{Sandbox, example, expected_output};

fn pie_of(executable: &str) -> Vec<u8> {
    cairo_vm_pie(&runner::executable(executable, RunnerMode::ExecutionMode, 6, &[]), true)
}

#[test]
fn an_executables_pie_proves() {
    let (sandbox, executable) = (Sandbox::new(), chain(ROUNDS).executable());
    sandbox.prove(&[sandbox.write("run.zip", pie_of(&executable))]).succeeds();
    let program = sandbox.write("app.json", executable);
    let claim = sandbox.verify(&["proof.bin", "--program", program, "--json"]).succeeds().json();
    assert_eq!(claim["output"], json!(OUTPUT));
}

#[test]
fn an_examples_pie_gives_the_execution_of_a_direct_run() {
    for name in EXAMPLES {
        let program = fs::read(example(&format!("{name}.json"))).unwrap();
        let pie = cairo_vm_pie(&runner::cairo0(&program, LayoutName::all_cairo, false), false);
        let [replayed, direct] = [pie, program].map(|file| internals::run(&file).unwrap());
        assert!(replayed.program == direct.program && replayed.registers == direct.registers);
        let is_same = |address| replayed.memory.get(address) == direct.memory.get(address);
        assert!((0..direct.memory.end()).all(is_same), "{name}");
    }
}

#[test]
fn a_pie_with_a_false_result_is_damaged() {
    let pie = pie_of(&chain(1).executable());
    // The digest in the output, and the round's product on the stack.
    for (segment, offset, name) in [(2, 3, "Blake2s"), (1, 35, "QM31")] {
        let pie = repacked(&pie, |files| {
            cell(files.get_mut("memory.bin").unwrap(), segment, offset)[8] ^= 1
        });
        let sandbox = Sandbox::new();
        sandbox
            .prove(&[sandbox.write("run.zip", pie)])
            .exits(2, &["the Cairo PIE is damaged", &format!("the {name} instruction at step")]);
    }
}

#[test]
fn a_runners_files_prove() {
    for name in ["opcodes/blake_lengths", "opcodes/qm31_operations"] {
        let program = example(&format!("{name}.json"));
        let sandbox = run_in_cairo_vm(&fs::read(&program).unwrap(), LayoutName::small);
        assert_eq!(sandbox.claim(&program, &FILES)["output"], expected_output(name));
    }
}

/// Pushes a compression of 16 words with this value, and `2^31 - 2 + 5` in QM31, with which the field
/// disagrees. `[fp + 2]` is the first word, `[fp + 20]` the first of the result, and `[fp + 29]` the sum.
fn both(builtins: &'static [&'static str], word: fn(Assembler) -> Assembler) -> Assembler {
    let program = Assembler::new(builtins).code(casm!(call rel 4; jmp rel 3; ret;));
    (0..16)
        .fold(program, |program, _| word(program))
        .code(casm!([ap + 0] = [fp + 0] + 2, ap++; [ap + 0] = [fp + 0] + 20;))
        .blake2s([fp(2), fp(18), fp(18)], false)
        .code(casm!(ap += 8; [ap + 0] = 2147483646, ap++;))
        .qm31(casm!([ap + 0] = [ap + -1] + 5, ap++;))
}

fn seven(program: Assembler) -> Assembler {
    program.code(casm!([ap + 0] = 7, ap++;))
}

#[test]
fn a_false_or_missing_cell_in_a_runners_files_names_its_step() {
    let program = both(&[], seven).code(casm!(ret;)).cairo0(&[]);
    let sandbox = run_in_cairo_vm(program.as_bytes(), LayoutName::plain);
    // These are the last cells of the memory, in the order of their addresses.
    let memory = sandbox.read("memory.bin");
    let record = |offset: usize| memory.len() - 40 * (30 - offset);
    for (offset, cause) in
        [(20, "the Blake2s instruction at step 23"), (29, "the QM31 instruction at step 26")]
    {
        let mut changed = memory.clone();
        changed[record(offset) + 8] ^= 1;
        sandbox.write("memory.bin", changed);
        sandbox.prove(&FILES).exits(1, &[cause]);
    }
    sandbox.write("memory.bin", [&memory[..record(27)], &memory[record(28)..]].concat());
    sandbox.prove(&FILES).exits(2, &["at step 23 of the trace", "the memory file lacks address"]);
}

#[test]
fn a_layout_may_lack_a_builtin_unless_an_instruction_reads_its_pointer() {
    let prove = |program: Assembler| {
        let program = program.code(casm!([ap + 0] = [fp + -3], ap++; ret;)).cairo0(&[]);
        let sandbox = run_in_cairo_vm(program.as_bytes(), LayoutName::small);
        sandbox.prove(&[&FILES[..], &[sandbox.write("program.json", program)]].concat())
    };
    prove(both(&["keccak"], seven)).succeeds();
    let hashes_it = both(&["keccak"], |it| it.code(casm!([ap + 0] = [fp + -3] + 7, ap++;)));
    let adds_to_it = Assembler::new(&["keccak"]).qm31(casm!([ap + 0] = [fp + -3] + 5, ap++;));
    for program in [hashes_it, adds_to_it] {
        prove(program).exits(2, &["lacks the builtins [keccak]"]);
    }
}
