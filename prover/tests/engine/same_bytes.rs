use cairo_stark_air::{CairoAir, Parameters, Preset};
use cairo_stark_prover::internals::engine::{self, Backend, Device, reference};
use cairo_stark_prover::internals::run;
use cairo_stark_prover::internals::trace::{Outline, Trace};

use crate::backends;

fn trace(name: &str) -> Trace {
    let path = format!("{}/../examples/programs/{name}.json", env!("CARGO_MANIFEST_DIR"));
    let execution = run(&std::fs::read(path).unwrap()).unwrap();
    let outline = Outline::of(&execution).unwrap();
    Trace::build(execution, outline).unwrap()
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Without grinding, which is slow in Winterfell, and on one thread, as more find any nonce and not
/// the least.
fn assert_same_bytes(trace: &Trace, parameters: Parameters) {
    let air =
        CairoAir::build(trace.statement.clone(), Parameters { grinding: 0, ..parameters }).unwrap();
    let expected = on_threads(1, || reference::prove(&air, trace));
    for backend in backends() {
        let stark = engine::prove(&Device::new(backend), &air, trace, usize::MAX, &|_| ());
        assert!(stark.to_winterfell(&air).to_bytes() == expected.to_bytes(), "{parameters:?}");
    }
}

#[test]
fn every_preset_gives_winterfells_bytes() {
    for trace in ["cases/empty", "workloads/fib_1k"].map(trace) {
        for preset in Preset::ALL {
            assert_same_bytes(&trace, Parameters::of(preset, trace.statement.rows));
        }
    }
}

#[test]
fn every_fri_shape_gives_winterfells_bytes() {
    let trace = trace("workloads/fib_1k");
    for (folding, max_remainder) in [(2, 128), (4, 128), (4, 256), (8, 256), (16, 256)] {
        assert_same_bytes(
            &trace,
            Parameters { folding, max_remainder, ..Parameters::of(Preset::Fast, 1024) },
        );
    }
}

#[test]
fn every_builtin_gives_winterfells_bytes() {
    for name in
        ["range_check", "bitwise", "poseidon", "pedersen", "ec_op", "ecdsa", "modular", "keccak"]
    {
        let trace = trace(&format!("cases/{name}"));
        assert_same_bytes(&trace, Parameters::of(Preset::Default, trace.statement.rows));
    }
}

#[test]
fn neither_threads_nor_memory_change_the_proof() {
    let trace = trace("cases/bitwise");
    for preset in [Preset::Default, Preset::Fast, Preset::Small] {
        let parameters =
            Parameters { grinding: 12, ..Parameters::of(preset, trace.statement.rows) };
        let air = CairoAir::build(trace.statement.clone(), parameters).unwrap();
        let prove = |threads: usize, resident: usize| {
            on_threads(threads, || {
                engine::prove(&Device::new(Backend::detect()), &air, &trace, resident, &|_| ())
            })
        };
        let expected = prove(1, usize::MAX);
        for (threads, resident) in [(2, 0), (3, 1), (7, 33), (1, 48), (2, 50)] {
            assert!(prove(threads, resident) == expected, "{preset}, {threads}, {resident}");
        }
    }
}
