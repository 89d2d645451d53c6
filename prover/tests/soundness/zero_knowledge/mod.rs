//! A zero-knowledge proof hides the run, and is as hard to forge as any.

mod attack;
mod blinding_rows;
mod epilogue;
mod linear;
mod masks;
mod sizes;

use cairo_stark_air::{Builtin, Felt};
use cairo_stark_prover::Options;
use cairo_stark_prover::internals::run_with;
use cairo_stark_prover::internals::trace::RunAnalysis;

use crate::kit::assembler::Code;
use crate::kit::cut::{BLINDED, blinded};
use crate::kit::numbers::int;
use crate::kit::table::Table;

pub fn analysis(code: &Code, builtins: &[Builtin]) -> RunAnalysis {
    let names: Vec<_> = builtins.iter().map(|builtin| builtin.name()).collect();
    let options = Options::default().zero_knowledge(true);
    RunAnalysis::of(run_with(&code.file(&names), &options).unwrap()).unwrap()
}

/// Outputs 11, and uses none of its range checks and bitwise instances.
pub fn idle_run() -> RunAnalysis {
    let code = Code::entry(3).push(int(11)).store(-5, 0);
    let code = code.push_advanced(-5, 1).push_advanced(-4, 0).push_advanced(-3, 0).ret();
    let analysis = analysis(&code, &[Builtin::Output, Builtin::RangeCheck, Builtin::Bitwise]);
    assert_eq!(analysis.statement.output, [Felt::from(11u8)]);
    analysis
}

pub fn table(analysis: RunAnalysis) -> Table {
    Table::of_trace(&blinded(analysis, BLINDED), Default::default())
}
