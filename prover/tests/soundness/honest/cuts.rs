//! Any run proves under any cuts.

use cairo_stark_air::{Argument, Builtin, Contents, Felt, Parameters, proof};
use cairo_stark_prover::internals::engine::{Backend, Engine};
use cairo_stark_prover::internals::execution::Execution;
use cairo_stark_prover::internals::{run, shards};
use cairo_stark_verifier::{Policy, verify};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use super::random_programs::generate;
use crate::builtins::bitwise::shapes;
use crate::builtins::sample;
use crate::kit::cut::{COVERING, LEAN, cut, cut_for_lookups, dealt, evenly};
use crate::kit::numbers::seeded;
use crate::kit::run::example;
use crate::kit::shards::Shards;
use crate::lookups::bytes;

/// The output, which must be the same under both arguments.
pub fn output_under_random_cuts(execution: Execution, rng: &mut StdRng) -> Vec<Felt> {
    let output = output_under(Argument::Products, execution.clone(), rng);
    assert_eq!(output_under(Argument::Lookups, execution, rng), output);
    output
}

/// Cuts at random into 1 to 7 parts, of which any may have no steps or nothing at all, and gives
/// each its own shape and parameters. Proves through the product's own loop.
fn output_under(argument: Argument, execution: Execution, rng: &mut StdRng) -> Vec<Felt> {
    let (count, looks_up) = (rng.gen_range(1..=7), argument == Argument::Lookups);
    let parts = |whole: Contents| {
        let mut parts = dealt(whole, count, |total, _| rng.gen_range(0..=total));
        // Bytes bound the highest in the range table, which has room for that only if they are wide.
        let in_bytes = bytes::shapes().filter(|it| looks_up && it.width == whole.bitwise.width);
        let shapes = shapes().filter(|it| it.width >= whole.bitwise.width).chain(in_bytes);
        let shapes = Vec::from_iter(shapes);
        for part in &mut parts {
            part.bitwise = *shapes.choose(rng).unwrap();
            part.lanes.memory = if looks_up { rng.gen_range(0..3) } else { 0 };
        }
        // Beside keccak, a shard has columns for little else.
        if looks_up {
            let keccak = parts
                .iter_mut()
                .map(|part| std::mem::take(&mut part.instances[Builtin::Keccak]))
                .sum();
            let mut own = Contents { argument, ..Contents::default() };
            own.instances[Builtin::Keccak] = keccak;
            parts.push(own);
        }
        parts
    };
    let trace = if looks_up {
        cut_for_lookups(execution, LEAN, parts)
    } else {
        cut(execution, LEAN, parts)
    };
    let mut trace = trace.unwrap();
    for shard in &mut trace.header.shards {
        let (stages, opens_trace) =
            (if looks_up { 1 } else { 1 << rng.gen_range(0..3) }, rng.r#gen());
        shard.parameters =
            Parameters { stages, opens_trace, ..*[LEAN, COVERING].choose(rng).unwrap() };
    }
    let engine = Engine::silent(Backend::fastest());
    let shards = shards::prove(&engine, &trace, rng.gen_range(0..=count), &|_, _| ()).unwrap();
    let bytes = proof::write(&proof::Proof { header: trace.header.clone(), shards });
    let claim = verify(&bytes, &Policy::default()).unwrap();
    assert_eq!(claim.shards(), count + 2 * usize::from(looks_up));
    claim.output().to_vec()
}

#[test]
fn random_programs_under_random_cuts() {
    for seed in 1000..1040 {
        let (code, output) = generate(seed);
        let found = output_under_random_cuts(code.run(&[Builtin::Output]), &mut seeded(seed));
        assert_eq!(found, output, "seed {seed}");
    }
}

#[test]
fn programs_with_builtins_under_random_cuts() {
    for (name, seed) in
        ["all_builtins", "bitwise", "modular", "poseidon", "memory_holes"].into_iter().zip(0..)
    {
        let execution = run(&example(&format!("cases/{name}.json"))).unwrap();
        let output = String::from_utf8(example(&format!("cases/{name}.output"))).unwrap();
        let output: Vec<Felt> = output.lines().map(|line| line.parse().unwrap()).collect();
        assert_eq!(output_under_random_cuts(execution, &mut seeded(seed)), output, "{name}");
    }
}

/// A modular sample is one batch, so that is cut too.
#[test]
fn each_builtin_in_a_shard_without_steps() {
    for builtin in &Builtin::ALL[1..] {
        let trace = cut(sample(*builtin, 2).execution(), LEAN, evenly(2)).unwrap();
        assert_eq!(trace.layouts[0].regions[0].rows.start, 0);
        Shards::of(&trace).assert_valid();
    }
}

#[test]
fn a_shard_can_have_no_filler() {
    let steps = |whole: Contents| dealt(whole, 2, |total, _| total.min(126));
    let trace = cut(run(&example("workloads/fib_1k.json")).unwrap(), LEAN, steps).unwrap();
    assert_eq!((trace.layouts[0].filler_start, trace.header.shards[0].rows), (127, 128));
    Shards::of(&trace).assert_valid();
}
