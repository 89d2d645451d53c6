//! What a shard costs the engine. The figures depend on no machine, so neither does a plan.

use cairo_stark_air::components::{Component, Degrees, cpu, products};
use cairo_stark_air::layout::Dimensions;
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Argument, Parameters, Shard};

use super::lookups;
use super::work::Work;
use crate::engine::domain::{HELD_COSETS, holds_none};
use crate::engine::merkle::in_kernels;
use crate::engine::{GROUP, Relations, keeps_leaves};
use crate::trace::{shard_bytes, stored_bytes};

/// The nanoseconds that an NTT of 2^20 takes for each row, on two cores with AVX-512 IFMA.
const NTT: f64 = 14.0;
/// Hashing a column on one coset, as a share of an NTT.
const HASH: f64 = 0.25;
/// Spelling a column out and touching its memory, likewise.
const HANDLING: f64 = 0.8;
/// Grinding, compiling and verifying, in nanoseconds.
const SETUP: f64 = 8e6;
/// A buffer can lie so far into its mapping. It touches only the page of that in which it starts.
const SLACK: u64 = 64 << 10;
const PAGE: u64 = 4 << 10;

#[derive(Debug, Clone, Copy)]
pub struct Cost {
    /// The most whole NTTs, before the exchange and after it.
    pub ntts: [usize; 2],
    pub nanoseconds: f64,
    /// Bytes that stay in memory across the exchange, and that it takes at most.
    pub held: u64,
    pub peak: u64,
    /// The part of each that is mapped, and never touched.
    slack: [u64; 2],
}

/// The columns that a shard has beside those of its contents.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extras {
    None,
    Fingerprint,
    /// The marker of a padded statement.
    Epilogue,
    /// That, and the marker and the masks of blinding.
    ZeroKnowledge,
}

/// The cosets on which the quotient of a constraint of this degree is evaluated.
fn cosets(degree: usize) -> usize {
    (degree - 1).next_power_of_two()
}

/// Whether a component has polynomials above degree 2 under its gates. The engine then extends its
/// columns to further cosets, and not just one sum for each gate.
fn is_steep(component: &Component) -> bool {
    component.degrees().without_gate > 2
}

/// For a component that is not steep: those sums, if they need more cosets than the CPU's.
fn high_sums(component: &Component) -> usize {
    let Degrees { with_gate, gates, .. } = component.degrees();
    if !is_steep(component) && cosets(with_gate) > cosets(*cpu::DEGREE) { gates } else { 0 }
}

/// The engine's work on a shard, in NTTs, and its memory, in columns.
struct Load {
    ntts: [usize; 2],
    /// The columns that it spells out or touches, for each of the tables' own.
    handled: usize,
    /// Across the exchange, and then beside that.
    kept: usize,
    later: usize,
}

/// A Merkle tree, without its lowest levels.
const TREE: usize = 1;

/// What it takes to commit to a table, beside the table.
fn committing(main: usize, Parameters { hash, blowup, .. }: Parameters, held: usize) -> usize {
    2 * GROUP + held + 2 + in_kernels(hash).columns(main) + blowup.ilog2() as usize + 2
}

impl Load {
    fn holding(shard: &Shard, [main, auxiliary, composition]: [usize; 3]) -> Self {
        let work = Work::from(shard.contents);
        let Parameters { blowup, stages, opens_trace, .. } = shard.parameters;
        let (opened, has_steps) = (usize::from(opens_trace), usize::from(work.contents.steps > 0));
        let held = blowup.min(HELD_COSETS) - opened;

        // What is extended to the cosets that are not held: whole columns, and intermediates of degree 2.
        let beyond = |cosets: usize| cosets.saturating_sub(held);
        let steep = || work.regions().filter(|(it, _)| is_steep(it)).map(|(it, _)| it.width + 6);
        let sums = || work.regions().map(|(it, _)| high_sums(&it));
        let extended = |count: usize, degree, cosets| match beyond(cosets) {
            0 => 0,
            further => count * (degree + further),
        };
        let (regions, of_products) = (work.regions().count(), cosets(products::degree(stages)));
        let is_sorted = work.contents.argument == Argument::Products;
        let of_buses = match is_sorted {
            true => {
                extended(8, 2, of_products)
                    + extended(auxiliary, 1, of_products)
                    + extended(3 * (has_steps + regions), 2, 2)
            }
            false => extended(lookups::quadratic_intermediates(&work), 2, 2),
        };
        let extensions = of_buses + extended(steep().sum(), 1, 4) + extended(sums().sum(), 2, 4);
        let each = 1 + blowup - opened;
        let far = blowup - blowup.min(HELD_COSETS);
        let ntts = [
            main * each,
            auxiliary * each
                + extensions
                + (2 + blowup) * composition
                + blowup
                + far * (main + auxiliary + composition),
        ];

        let stored = held + usize::from(far > 0);
        let intermediates = steep()
            .chain(sums().map(|sums| 2 * sums))
            .max()
            .filter(|_| beyond(4) > 0)
            .map_or(0, |columns| 5 * columns / 2);
        // On the trace, one product's four pairs of factors wait while the other is extended.
        let waiting = if stages == 1 { 4 * opened } else { 0 };
        let products =
            if is_sorted && beyond(of_products) > 0 { 9 + auxiliary + waiting } else { 10 };
        let constraints = 2 * composition
            + 7
            + if beyond(composition) > 0 { intermediates.max(products) } else { 0 };
        let opening = composition * (stored + opened)
            + TREE
            + committing(main, shard.parameters, held).max(2 * blowup + 6);
        let later =
            auxiliary * (stored + opened) + TREE + constraints.max(opening).max(4 * stages + 2);
        // A convolution takes fewer columns than that, but its twiddles do not share their memory.
        let twiddles = usize::from(held == 1);
        Self { ntts, handled: held, kept: main * stored + TREE, later: later + twiddles }
    }

    /// The tables keep only their coefficients, and visit each quotient coset.
    fn holding_none(shard: &Shard, widths @ [main, auxiliary, composition]: [usize; 3]) -> Self {
        let Parameters { blowup, stages, .. } = shard.parameters;
        let leaves = |width: usize| if keeps_leaves(blowup, width) { blowup } else { 0 };
        let reopened = widths.map(|width| width * if leaves(width) > 0 { 1 } else { blowup });
        let ntts = [
            main * (1 + blowup),
            auxiliary * (1 + blowup)
                + 2 * composition * (main + auxiliary)
                + (2 + blowup) * composition
                + blowup
                + reopened.iter().sum::<usize>(),
        ];
        // A tree keeps a node for each row, and as many above those.
        let table = |width: usize| width + leaves(width) + 2 * TREE;
        let opening =
            table(composition) + committing(main, shard.parameters, 0).max(blowup + blowup / 4 + 6);
        let later =
            table(auxiliary) + (2 * composition + 7 + GROUP).max(opening).max(4 * stages + 2);
        Self { ntts, handled: 1, kept: table(main), later }
    }
}

impl Cost {
    /// `saves_memory` is as the engine takes it.
    pub fn of(shard: &Shard, extras: Extras, saves_memory: bool) -> Self {
        let (rows, work, blowup) =
            (shard.rows, Work::from(shard.contents), shard.parameters.blowup);
        let widths @ [_, auxiliary, composition] = widths(shard, extras);
        let Load { ntts, handled, kept, later } = match holds_none(&shard.parameters, saves_memory)
        {
            true => Load::holding_none(shard, widths),
            false => Load::holding(shard, widths),
        };

        // Constraints, in NTTs' worth on each coset that they are evaluated on.
        let arithmetic = match work.contents.argument {
            Argument::Products => 45.0 + if work.contents.steps > 0 { 20.0 } else { 0.0 },
            Argument::Lookups => lookups::arithmetic(shard, auxiliary),
        } + work
            .regions()
            .map(|(it, _)| 2.0 + it.width as f64 * if is_steep(&it) { 2.5 } else { 0.7 })
            .sum::<f64>();
        let columns = widths.iter().sum::<usize>() as f64;
        let per_row = (ntts[0] + ntts[1]) as f64 * f64::from(rows.ilog2() + 3) / 23.0
            + columns * (HASH * blowup as f64 + HANDLING * handled as f64)
            + arithmetic;

        let regions =
            shard.contents.components().map(|(it, count)| count as u64 * stored_bytes(&it) as u64);
        let masks = if extras == Extras::ZeroKnowledge { composition } else { 0 };
        let trace = (shard_bytes(1) + 32 * masks) as u64 * rows as u64 + regions.sum::<u64>();
        let bytes = |columns: usize| trace + columns as u64 * (32 * rows as u64 + SLACK);
        Self {
            ntts,
            nanoseconds: SETUP + NTT * per_row * rows as f64,
            held: bytes(kept),
            peak: bytes(kept + later),
            slack: [kept, kept + later].map(|columns| columns as u64 * (SLACK - PAGE)),
        }
    }

    /// With only the memory that is touched, given the columns that turn out to be dependent.
    pub fn resident(self, relations: Relations, shard: &Shard, saves_memory: bool) -> Self {
        let Parameters { blowup, opens_trace, .. } = shard.parameters;
        let holds_none = holds_none(&shard.parameters, saves_memory);
        let is_far = holds_none || blowup > HELD_COSETS;
        let relations = relations.affordable(!is_far);
        let held = if holds_none { 0 } else { blowup.min(HELD_COSETS) - usize::from(opens_trace) };
        let saved = relations.0.len() * (held + usize::from(is_far));
        // While a far coset is hashed, the terms take some of that back.
        let terms = if is_far { relations.terms().len() } else { 0 };
        let bytes = |columns: usize| columns as u64 * 32 * shard.rows as u64;
        let held = self.held - self.slack[0] - bytes(saved);
        Self { held, peak: self.peak - self.slack[1] - bytes(saved - terms), slack: [0; 2], ..self }
    }

    /// Winterfell's default components hold each table as values and as coefficients, and copy it.
    pub fn in_winterfell(self, shard: &Shard) -> Self {
        let columns = widths(shard, Extras::ZeroKnowledge).iter().sum::<usize>() + 16;
        let copies = 2 * shard.parameters.blowup + 3;
        Self { peak: self.held + 32 * (columns * copies) as u64 * shard.rows as u64, ..self }
    }
}

/// The columns of the three tables, or more.
pub fn widths(shard: &Shard, extras: Extras) -> [usize; 3] {
    let (work, stages) = (Work::from(shard.contents), shard.parameters.stages);
    let degrees = work.regions().map(|(component, _)| component.degrees().with_gate);
    if work.contents.argument == Argument::Lookups {
        let auxiliary =
            lookups::auxiliary_columns(&work) + usize::from(extras == Extras::Fingerprint);
        return [work.width(), auxiliary, cosets(degrees.fold(2, usize::max))];
    }
    let composition = cosets(degrees.fold(products::degree(stages).max(*cpu::DEGREE), usize::max));
    let padding = match extras {
        Extras::ZeroKnowledge => 2 + composition,
        _ => usize::from(extras == Extras::Epilogue),
    };
    let Dimensions { first_gate, first_marker, .. } = Dimensions::of(&shard.contents);
    let others = [first_marker > first_gate, extras == Extras::Fingerprint].map(usize::from);
    [work.width() + padding, 2 * stages + others.iter().sum::<usize>(), composition]
}

/// The main columns whose cells take about three bytes in any run: all but the memory's values,
/// what the CPU computes from those, and the cells of the builtins that work on whole elements.
pub(super) fn small_columns(work: &Work) -> usize {
    let has_steps = usize::from(work.contents.steps > 0);
    let values = match work.contents.argument {
        Argument::Products => 2 * SLOTS + 4 * has_steps,
        Argument::Lookups => {
            Dimensions::of(&work.contents).slots.memory + 5 * has_steps + work.contents.lanes.memory
        }
    };
    let whole = work.regions().filter(|(it, _)| !it.has_small_cells);
    let widest = whole.map(|(it, _)| it.width).max().unwrap_or(0);
    work.width().saturating_sub(values + widest + has_steps * work.contents.guards)
}

/// The bytes that trimming is expected to save. Each cell of the main table takes one for its length.
pub fn trimmed_bytes(&Shard { parameters, contents, .. }: &Shard) -> f64 {
    let work = Work::from(contents);
    let saved = 29.0 * small_columns(&work) as f64 / parameters.blowup as f64 - work.width() as f64;
    if parameters.opens_trace { saved * parameters.queries as f64 } else { 0.0 }
}

/// What the CPU's rows cost, as a number of working cells.
pub const CPU_WIDTH: usize = 28;

/// The least NTTs' worth that a row with so many working cells takes, under products.
pub fn row_weight(width: usize) -> f64 {
    100.0 + 2.8 * width as f64
}

/// The least nanoseconds that any shards take for this work, or less.
pub fn floor(work: &Work) -> f64 {
    if work.contents.argument == Argument::Lookups {
        return NTT * lookups::floor(work);
    }
    let row = |width: usize| NTT * row_weight(width);
    let regions = work.regions_apart().map(|(component, rows)| rows as f64 * row(component.width));
    work.contents.steps as f64 * row(CPU_WIDTH) + work.filler as f64 * row(0) + regions.sum::<f64>()
}
