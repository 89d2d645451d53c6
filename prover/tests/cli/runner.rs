//! Runs made by cairo-vm's own runner, as other tools make them.

use cairo_stark_air::field::to_starknet;
use cairo_vm::Felt252;
use cairo_vm::cairo_run::{CairoRunConfig, cairo_run};
use cairo_vm::hint_processor::builtin_hint_processor::builtin_hint_processor_definition::BuiltinHintProcessor;
use cairo_vm::types::layout_name::LayoutName;
use cairo_vm::types::program::Program;
use cairo_vm::vm::runners::cairo_runner::{CairoRunner, RunnerMode};
use cairo_vm::vm::vm_core::VirtualMachine;
use serde_json::{Value, from_value};

pub fn cairo0(program: &[u8], layout: LayoutName, proof_mode: bool) -> CairoRunner {
    let config = CairoRunConfig {
        layout,
        proof_mode,
        trace_enabled: true,
        relocate_mem: true,
        relocate_trace: true,
        fill_holes: proof_mode,
        ..Default::default()
    };
    cairo_run(program, &config, &mut BuiltinHintProcessor::new_empty()).unwrap()
}

/// Runs an executable from the offset `start`. No hint runs: `locals` lie from `[fp]` on instead.
pub fn executable(json: &str, mode: RunnerMode, start: usize, locals: &[u32]) -> CairoRunner {
    let locals: Vec<_> = locals.iter().map(|&value| Felt252::from(value).into()).collect();
    executable_with(json, mode, start, |vm| {
        vm.load_data(vm.get_fp(), &locals).unwrap();
    })
}

/// The same, once `prepare` has written what the hints would.
pub fn executable_with(
    json: &str,
    mode: RunnerMode,
    start: usize,
    prepare: impl FnOnce(&mut VirtualMachine),
) -> CairoRunner {
    let json: Value = json.parse().unwrap();
    let builtins = from_value(json["entrypoints"][0]["builtins"].clone()).unwrap();
    let words: Vec<String> = from_value(json["program"]["bytecode"].clone()).unwrap();
    let data = words.iter().map(|word| to_starknet(word.parse().unwrap()).into()).collect();
    let (hints, references, names) = Default::default();
    let returns = mode == RunnerMode::ExecutionMode;
    let program = if returns {
        Program::new(builtins, data, Some(start), hints, references, names, vec![], None)
    } else {
        Program::new_for_proof(builtins, data, start, 4, hints, references, names, vec![], None)
    };
    let mut runner =
        CairoRunner::new_v2(&program.unwrap(), LayoutName::recursive, None, mode, true, false)
            .unwrap();
    let end = runner.initialize(false).unwrap();
    prepare(&mut runner.vm);
    let mut hints = BuiltinHintProcessor::new_empty();
    runner.run_until_pc(end, &mut hints).unwrap();
    runner.end_run(true, false, &mut hints, false).unwrap();
    runner.read_return_values(false).unwrap();
    runner.relocate(true, true).unwrap();
    runner
}
