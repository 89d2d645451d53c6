//! A zero-knowledge proof hides the run, and is as hard to forge as any.

mod attack;
mod blinding_rows;
mod epilogue;
mod linear;
mod masks;
mod pool;
mod sizes;

use cairo_stark_air::{Builtin, Felt};
use cairo_stark_prover::Options;
use cairo_stark_prover::internals::run_with;
use cairo_stark_prover::internals::trace::RunAnalysis;

use crate::kit::assembler::Code;
use crate::kit::cut::{BLINDED, uncut};
use crate::kit::numbers::int;
use crate::kit::table::Table;

/// The ways to pad a run.
#[derive(Debug, Clone, Copy)]
pub enum Padding {
    Rounded,
    Stated(&'static str),
    /// Stated, with no blinding.
    Plain(&'static str),
}

impl Padding {
    pub fn analysis(self, code: &Code, builtins: &[Builtin]) -> RunAnalysis {
        let names: Vec<_> = builtins.iter().map(|builtin| builtin.name()).collect();
        let options = Options::default().zero_knowledge(!matches!(self, Self::Plain(_)));
        let options = match self {
            Self::Rounded => options,
            Self::Stated(sizes) | Self::Plain(sizes) => options.sizes(sizes.parse().unwrap()),
        };
        RunAnalysis::of(run_with(&code.file(&names), &options).unwrap()).unwrap()
    }

    /// Outputs 11, and uses none of its range checks and bitwise instances.
    pub fn idle_run(self) -> RunAnalysis {
        let code = Code::entry(3).push(int(11)).store(-5, 0);
        let code = code.push_advanced(-5, 1).push_advanced(-4, 0).push_advanced(-3, 0).ret();
        let analysis =
            self.analysis(&code, &[Builtin::Output, Builtin::RangeCheck, Builtin::Bitwise]);
        assert_eq!(analysis.statement.output, [Felt::from(11u8)]);
        analysis
    }
}

pub fn analysis(code: &Code, builtins: &[Builtin]) -> RunAnalysis {
    Padding::Rounded.analysis(code, builtins)
}

pub fn idle_run() -> RunAnalysis {
    Padding::Rounded.idle_run()
}

pub fn table(analysis: RunAnalysis) -> Table {
    Table::of_trace(&uncut(analysis, BLINDED), Default::default())
}
