//! Real runs of cairo-vm, and the prover's traces of some.

use cairo_stark_air::proof::HeaderHash;
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Argument, Bus, Contents, Felt, Header, Parameters, Registers};
use cairo_stark_prover::internals::execution::Execution;
use cairo_stark_prover::internals::trace::{RunAnalysis, Trace};
use cairo_stark_prover::{Options, internals};

use super::{Sample, bus_columns};
use crate::kit::cut::{BLINDED, COVERING, cut, cut_for_lookups, evenly, uncut};
use crate::kit::run::example;
use crate::kit::shards::Shards;

fn run(name: &str, options: Options) -> Execution {
    internals::run_with(&example(&format!("{name}.json")), &options).unwrap()
}

fn in_one_shard(execution: Execution, parameters: Parameters) -> Trace {
    uncut(RunAnalysis::cheapest(Argument::Products, execution).unwrap(), parameters)
}

fn padded(name: &str, sizes: &str, zero_knowledge: bool) -> Execution {
    run(name, Options::default().sizes(sizes.parse().unwrap()).zero_knowledge(zero_knowledge))
}

/// Under a padded statement, the final loop makes up the steps.
fn states(out: &mut Sample, registers: &[Registers], header: &Header) {
    let state = |step: usize| registers[step.min(registers.len() - 1)];
    out.list((0..=header.statement.steps).map(state), Sample::state);
}

#[test]
#[ignore = "writes samples for formal/check.sh"]
fn runs_of_the_machine() {
    let names = [
        "cases/instructions",
        "cases/range_check",
        "cases/bitwise",
        "cases/poseidon",
        "cases/pedersen",
        "cases/ec_op",
        "cases/modular",
        "cases/keccak",
        "opcodes/blake_lengths",
        "opcodes/qm31_operations",
        "../../verifier/tests/golden/format2/computed_jump",
    ];
    for name in names {
        let execution = run(name, Options::default());
        let (mut memory, registers) = (execution.memory.clone(), execution.registers.clone());
        let trace = in_one_shard(execution, COVERING);
        // cairo-vm leaves out a builtin's result that nothing reads, so that comes from the trace.
        let rows = &Shards::of(&trace).traces[0].0;
        for slot in rows.iter().flat_map(|row| row[..2 * SLOTS].chunks(2)) {
            let address = slot[0].to_u256().as_usize();
            memory.set(address, memory.get(address).unwrap_or(slot[1].to_u256()));
        }
        let mut out = Sample::of(&trace.header);
        out.values(
            (0..memory.end()).map(|address| Felt::reduce(memory.get_or_zero(address as u32))),
        );
        states(&mut out, &registers, &trace.header);
        out.leave(&format!("{}.run", name.rsplit('/').next().unwrap()));
    }
}

fn leave_trace(name: &str, execution: Execution, build: impl FnOnce(Execution) -> Trace) {
    let registers = execution.registers.clone();
    let trace = build(execution);
    let (shards, mut out) = (Shards::of(&trace), Sample::of(&trace.header));
    let challenges = HeaderHash::of(&trace.header).exchange(&[]).challenges(0, Default::default());
    out.challenges(challenges);
    for (index, system) in shards.systems().iter().enumerate() {
        out.list(&shards.traces[index].0, |out, row| out.values(row.iter().copied()));
        let auxiliary = shards.auxiliary(index, system, challenges);
        for bus in Bus::ALL {
            let own = bus_columns(system, bus).map(|column| &auxiliary[column - system.width]);
            out.list(own, |out, column| out.values(column.iter().copied()));
        }
    }
    states(&mut out, &registers, &trace.header);
    out.leave(&format!("{name}.trace"));
}

#[test]
#[ignore = "writes samples for formal/check.sh"]
fn traces_of_the_prover() {
    let plain = |name| run(name, Options::default());
    let whole = |parameters| move |it| in_one_shard(it, parameters);
    // All builtins and the CPU would be too wide for one shard.
    let apart = |whole: Contents| {
        let mut parts = evenly(2)(whole);
        (parts[0].steps, parts[1].steps) = (whole.steps, 0);
        parts
    };
    let lookups = |it| cut_for_lookups(it, COVERING, apart).unwrap();
    // Under products, limbs that span all 16 bits would take 32,768 rows, and Lean minutes.
    leave_trace("builtins", plain("cases/all_builtins"), lookups);
    leave_trace("bits", plain("cases/range_check"), whole(Parameters { stages: 2, ..COVERING }));
    leave_trace("shards", plain("opcodes/blake_lengths"), |it| {
        cut(it, COVERING, evenly(3)).unwrap()
    });
    leave_trace("calls", plain("opcodes/qm31_operations"), lookups);
    let sizes = "steps=200,holes=99,output=9,poseidon=7";
    leave_trace("padded", padded("cases/poseidon", sizes, false), whole(COVERING));
    leave_trace("blinded", padded("cases/poseidon", sizes, true), whole(BLINDED));
}
