//! What the extensions cost, and what they leave as it was.

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::components::{self, Component};
use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::WORK;
use cairo_stark_air::{
    Builtin, Contents, Counts, Extension, Header, Parameters, Shard, Statement, System, proof,
};
use cairo_stark_prover::{Options, prove};

use super::script::Script;
use crate::builtins::bitwise::shapes;
use crate::kit::assembler::{ALL_FP, BLOCK, Code};
use crate::kit::cut::{BLINDED, LEAN, cut};
use crate::kit::run::{Run, example};
use crate::kit::trial::part_of;

#[test]
fn an_instance_commits_few_cells() {
    let execution = || Script::default().sample_blocks().sample_arithmetic().execution();
    for (extension, most) in [(Extension::Blake2s, 25_000), (Extension::Qm31, 800)] {
        for stages in [1, 2, 4] {
            let parts = |mut whole: Contents| {
                let mut own = Contents::default();
                own.instances[extension] = std::mem::take(&mut whole.instances[extension]);
                vec![own, whole]
            };
            let trace = cut(execution(), Parameters { stages, ..LEAN }, parts).unwrap();
            let system = System::new(&trace.header, &trace.layouts, 0).unwrap();
            let cells =
                system.widths().iter().sum::<usize>() * system.layout.regions[0].component.rows;
            assert!(cells <= most, "{extension} takes {cells} cells with {stages} stages");
        }
    }
}

#[test]
fn a_run_without_them_has_the_papers_cpu_and_two_auxiliary_columns() {
    // Its bytecode has such an instruction, which it never reaches.
    let code = Code::entry(0).ret().op(BLOCK | ALL_FP, [0; 3]);
    for program in [code.file(&[]), example("workloads/fib_1k.json")] {
        let proof = prove(&program, &Options::default()).unwrap();
        let (proof, layouts) = proof::read(proof.bytes()).unwrap();
        let system = System::new(&proof.header, &layouts, 0).unwrap();
        assert_eq!(system.widths()[..2], [WORK + Cpu::<usize>::WIDTH + 1, 2]);
        let mut constraints = system.main.transitions.iter().chain(&system.auxiliary.transitions);
        assert!(
            constraints
                .all(|it| ["cpu", "marker", "pools", "products"].contains(&part_of(&it.name)))
        );
    }
}

/// Winterfell takes at most 255, and panics on more.
#[test]
fn the_widest_shard_has_few_enough_columns() {
    let segments = Builtin::ALL.map(|builtin| (builtin, Vec::new())).into();
    let program = Run { segments, ..Run::default() }.execution().program;
    let statement = Statement::padded(
        cairo_stark_air::Format::NEWEST,
        program,
        (1, &Counts::from_fn(|_| 1)),
        Vec::new(),
        true,
    )
    .unwrap();
    for bitwise in shapes().filter(|shape| shape.width == 256) {
        let shard = Shard {
            parameters: BLINDED,
            rows: 1 << 13,
            contents: Contents::of(&statement, bitwise),
        };
        let header = Header::new(statement.clone(), vec![shard], Vec::new());
        let system = System::new(&header, &Layout::of_all(&header).unwrap(), 0).unwrap();
        let [main, auxiliary, _] = system.widths();
        assert!(
            system.layout.regions.len() == 12 && main + auxiliary <= 255,
            "{main} + {auxiliary}"
        );
    }
}

/// Such a column gates constraints on all rows, and is not blinded.
#[test]
fn no_other_component_reaches_a_fixed_cell() {
    for all in shapes().map(|bitwise| {
        components::all(&Contents { bitwise, checks_in_bits: true, ..Contents::default() })
    }) {
        for own in all {
            let reaches = |other: &Component| own.fixed_cell.is_some_and(|cell| cell < other.width);
            assert!(all.iter().all(|other| other.kind() == own.kind() || !reaches(other)));
        }
    }
}
