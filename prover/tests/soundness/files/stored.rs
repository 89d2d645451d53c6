//! Makes the golden proofs of the format that the prover writes. One that exists is never replaced.

use std::path::Path;

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::{Builtin, Contents, Parameters, proof};
use cairo_stark_prover::{Options, Preset, internals, prove};
use cairo_stark_verifier::{Policy, verify};

use crate::kit::cut::{LEAN, cut, cut_for_lookups, evenly};
use crate::kit::run::example;
use crate::kit::shards::Shards;

/// `make` takes the example's program.
fn store(name: &str, kind: &str, make: impl FnOnce(&[u8]) -> Vec<u8>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../verifier/tests/golden/format3");
    let path = folder.join(format!("{}.{kind}.bin", name.rsplit('/').next().unwrap()));
    if !path.exists() {
        let program = example(&format!("{name}.json"));
        let bytes = make(&program);
        verify(&bytes, &Policy::default().program(&program).unwrap()).unwrap();
        std::fs::create_dir_all(folder).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
}

fn proved(options: Options) -> impl FnOnce(&[u8]) -> Vec<u8> {
    move |program| prove(program, &options).unwrap().bytes().into()
}

const SHORT: Parameters = Parameters { blowup: 16, queries: 22, grinding: 18, ..LEAN };

fn keccak_apart(mut whole: Contents) -> Vec<Contents> {
    let mut keccak = Contents { argument: whole.argument, ..Contents::default() };
    keccak.instances[Builtin::Keccak] = std::mem::take(&mut whole.instances[Builtin::Keccak]);
    vec![whole, keccak]
}

fn looked_up(
    in_bytes: bool,
    parts: impl FnOnce(Contents) -> Vec<Contents>,
) -> impl FnOnce(&[u8]) -> Vec<u8> {
    move |program| {
        let parts = |whole: Contents| {
            parts(Contents { bitwise: Shape { in_bytes, ..whole.bitwise }, ..whole })
        };
        let trace = cut_for_lookups(internals::run(program).unwrap(), SHORT, parts).unwrap();
        proof::write(&Shards::of(&trace).prove())
    }
}

fn in_shards(count: usize) -> impl FnOnce(&[u8]) -> Vec<u8> {
    move |program| {
        let trace = cut(internals::run(program).unwrap(), SHORT, evenly(count)).unwrap();
        proof::write(&Shards::of(&trace).prove())
    }
}

#[test]
#[ignore = "writes to verifier/tests/golden"]
fn missing_golden_proofs_are_made() {
    let small = || Options::default().preset(Preset::Small);
    store("workloads/fib_1k", "small", proved(small()));
    store("workloads/fib_1k", "detached", proved(small().detached(true)));
    store("workloads/fib_1k", "blinded", proved(small().zero_knowledge(true)));
    store("opcodes/blake_lengths", "small", proved(small()));
    store("opcodes/blake_lengths", "blinded", proved(small().zero_knowledge(true)));
    store("opcodes/blake_lengths", "five_shards", in_shards(5));
    store("opcodes/qm31_operations", "small", proved(small()));
    store("cases/all_builtins", "small", proved(small()));
    store("workloads/fib_1k", "fast", proved(Options::default().preset(Preset::Fast)));
    // Their rooms are no powers of two, and their range checks are in bits.
    let sized = || small().sizes("steps=700,holes=30,output=9,range_check=45".parse().unwrap());
    store("cases/range_check", "padded", proved(sized()));
    store("cases/range_check", "blinded", proved(sized().zero_knowledge(true)));
    store("cases/range_check", "small", proved(small()));
    let evm = || sized().preset(Preset::Evm);
    store("cases/range_check", "evm", proved(evm()));
    store("cases/range_check", "evm_blinded", proved(evm().zero_knowledge(true)));
    let jumps = "../../verifier/tests/golden/format2/computed_jump";
    store(jumps, "small", proved(small()));
    store(jumps, "blinded", proved(small().zero_knowledge(true)));
    store(jumps, "fast", proved(Options::default().preset(Preset::Fast)));
    store("cases/all_builtins", "lookups", looked_up(false, keccak_apart));
    store("cases/bitwise", "lookups", looked_up(true, evenly(1)));
    store("opcodes/blake_lengths", "five_lookups", looked_up(false, evenly(4)));
    store("opcodes/qm31_operations", "lookups", looked_up(false, evenly(1)));
}
