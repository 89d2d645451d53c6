//! Real runs of cairo-vm, and the prover's traces of some.

use cairo_stark_air::proof::HeaderHash;
use cairo_stark_air::{Argument, Bus, Felt, Parameters};
use cairo_stark_prover::internals::execution::Execution;
use cairo_stark_prover::internals::trace::{RunAnalysis, Trace};
use cairo_stark_prover::{Options, internals};

use super::Sample;
use crate::kit::cut::{BLINDED, COVERING, cut, cut_for_lookups, evenly, uncut};
use crate::kit::run::example;
use crate::kit::shards::Shards;

fn run(name: &str, options: Options) -> Execution {
    internals::run_with(&example(&format!("{name}.json")), &options).unwrap()
}

fn in_one_shard(execution: Execution, parameters: Parameters) -> Trace {
    uncut(RunAnalysis::cheapest(Argument::Products, execution).unwrap(), parameters)
}

#[test]
#[ignore = "writes samples for formal/check.sh"]
fn runs_of_the_machine() {
    let cases = [
        "instructions",
        "range_check",
        "bitwise",
        "poseidon",
        "pedersen",
        "ec_op",
        "modular",
        "keccak",
    ];
    let others = [
        "opcodes/blake_lengths",
        "opcodes/qm31_operations",
        "../../verifier/tests/golden/format2/computed_jump",
    ];
    for name in cases.map(|it| format!("cases/{it}")).into_iter().chain(others.map(String::from)) {
        let execution = run(&name, Options::default());
        let (memory, states) = (execution.memory.clone(), execution.registers.clone());
        let mut out = Sample::of(&in_one_shard(execution, COVERING).header);
        out.values(
            (0..memory.end()).map(|address| Felt::reduce(memory.get_or_zero(address as u32))),
        );
        out.list(states, Sample::state);
        out.leave(&format!("{}.run", name.rsplit('/').next().unwrap()));
    }
}

#[test]
#[ignore = "writes samples for formal/check.sh"]
fn traces_of_the_prover() {
    let hidden = Options::default().sizes("steps=60,holes=9,output=9,poseidon=5".parse().unwrap());
    let traces = [
        ("shards", cut(run("cases/poseidon", Options::default()), COVERING, evenly(2)).unwrap()),
        (
            "bits",
            in_one_shard(
                run("cases/range_check", Options::default()),
                Parameters { stages: 2, ..COVERING },
            ),
        ),
        ("blinded", in_one_shard(run("cases/poseidon", hidden.zero_knowledge(true)), BLINDED)),
        (
            "lookups",
            cut_for_lookups(run("cases/bitwise", Options::default()), COVERING, evenly(2)).unwrap(),
        ),
    ];
    for (name, trace) in traces {
        let (shards, mut out) = (Shards::of(&trace), Sample::of(&trace.header));
        let challenges =
            HeaderHash::of(&trace.header).exchange(&[]).challenges(0, Default::default());
        out.challenges(challenges);
        for (index, system) in shards.systems().iter().enumerate() {
            out.list(&shards.traces[index].0, |out, row| out.values(row.iter().copied()));
            let auxiliary = shards.auxiliary(index, system, challenges);
            for bus in Bus::ALL {
                let own = system
                    .bus(bus)
                    .map_or(&[][..], |it| &auxiliary[it.column - system.width..][..it.width()]);
                out.list(own, |out, column| out.values(column.iter().copied()));
            }
        }
        out.leave(&format!("{name}.trace"));
    }
}
