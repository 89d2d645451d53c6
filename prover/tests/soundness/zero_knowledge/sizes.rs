//! The header shows the stack's extent only through the rows, and only rounded.

use cairo_stark_air::{Builtin, Felt, Shard};
use cairo_stark_prover::Preset;
use cairo_stark_prover::internals::plan::padded;
use cairo_stark_prover::internals::trace::RunAnalysis;

use super::analysis;
use crate::kit::assembler::{ALL_FP, AP_ADD, Code, word};

/// Leaves this many holes on the stack.
fn skipping(cells: i64) -> RunAnalysis {
    let code = Code::entry(1).immediate(AP_ADD, cells).push_advanced(-3, 0).ret();
    analysis(&code, &[Builtin::Bitwise])
}

fn shard(analysis: &RunAnalysis) -> Shard {
    padded::plan(&analysis.padded().unwrap(), Preset::Default, false, u64::MAX).unwrap().shards[0]
}

#[test]
fn the_filler_follows_the_rounded_extent_and_not_the_holes() {
    let [low, high, above] = [70_000, 130_000, 140_000].map(|cells| skipping(cells).filler.rows());
    assert_eq!(low, high);
    assert_eq!(above - high, (1 << 17) / 2);
}

#[test]
fn extents_that_give_the_same_rows_give_the_same_shard() {
    let shards = [0, 20_000, 40_000, 70_000, 140_000].map(|cells| shard(&skipping(cells)));
    assert!(shards[0].rows < shards[4].rows);
    for shard in shards {
        assert_eq!(shard.contents, shards[0].contents);
    }
}

#[test]
fn an_extensions_dummy_does_not_move_the_rounding() {
    let blake2s = word(ALL_FP, [-1; 3]) + Felt::two_to(63);
    let filler = |cells: i64| {
        let code = Code::entry(1).immediate(AP_ADD, cells).push_advanced(-3, 0).ret().data(blake2s);
        analysis(&code, &[Builtin::Bitwise]).filler.rows()
    };
    let [low, high, above] = [70_000, (1 << 17) - 10, 1 << 17].map(filler);
    assert!(low == high && high < above);
}
