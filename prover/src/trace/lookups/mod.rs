//! What a trace has under lookups, in place of the sorted pools and the paper's CPU.
//!
//! | file | has the cells of |
//! | --- | --- |
//! | `steps` | the CPU |
//! | `instructions`, `bytes` | those two tables, which are regions |
//! | `lanes` | the memory table and the range table |
//!
//! `tables` counts how often each entry is looked up, over all shards.

mod bytes;
mod instructions;
mod invalid;
mod lanes;
mod steps;
mod tables;

use cairo_stark_air::components::lanes::RangeTable;
use cairo_stark_air::components::{Region, Source};
use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Header, LookupTable};
use rayon::prelude::*;

pub(super) use bytes::BytePairs;
pub(super) use instructions::Way;
pub use tables::Listed;
pub(super) use tables::{Entries, Tables};

use super::pool_columns::PoolColumns;
use super::regions::{self, Cells};
use super::slots::{FREE, Slots};
use super::{RunAnalysis, TraceError};
use crate::engine::Sum;

/// A shard's pools. A free slot reads the first word, or has the least 16-bit value.
pub(super) fn pools(
    analysis: &RunAnalysis,
    (layout, rows): (&Layout, usize),
    ways: &[(Way, u32)],
) -> Result<PoolColumns, TraceError> {
    let least = analysis.statement.range_min.into();
    let mut addresses = vec![vec![1; rows]; layout.slots.memory];
    let mut ranges = vec![vec![least; rows]; layout.slots.range];
    for region in &layout.regions {
        let each = Slots::per_row(&region.component);
        let mut slots = vec![Slots::FREE; region.rows.len() * each];
        match region.component.source {
            Source::Table(LookupTable::Instructions) => {
                instructions::slots(ways, &analysis.memory, &mut slots);
            }
            _ => regions::slots(region, analysis, &mut slots)?,
        }
        let copy = |columns: &mut [Vec<u32>], pool: fn(&Slots) -> &[u32; SLOTS]| {
            columns.par_iter_mut().enumerate().for_each(|(slot, column)| {
                let own = slots.chunks(each).map(|row| pool(&row[slot / SLOTS])[slot % SLOTS]);
                let cells = column[region.rows.clone()].iter_mut().zip(own);
                cells.filter(|&(_, own)| own != FREE).for_each(|(cell, own)| *cell = own);
            });
        };
        copy(&mut addresses[..region.component.slots.memory], |row| &row.addresses);
        copy(&mut ranges[..region.component.slots.range], |row| &row.ranges);
    }
    Ok(PoolColumns { addresses, ranges })
}

/// A region's working cells, if it is a lookup table's.
pub(super) fn table_cells<'a>(
    region: &Region,
    analysis: &'a RunAnalysis,
    entries: Entries<'a>,
) -> Option<Box<dyn Cells + 'a>> {
    let Source::Table(table) = region.component.source else { return None };
    Some(match table {
        LookupTable::Instructions => {
            Box::new(instructions::Rows::of(entries.ways, &analysis.memory))
        }
        LookupTable::Bytes => Box::new(bytes::Rows(entries.bytes)),
    })
}

/// Each part that has columns of its own, with the first of those.
pub(super) type Panels<'a> = Vec<(usize, Box<dyn Cells + 'a>)>;

/// A shard's panels from the left, and those of their columns that follow from others.
pub(super) fn panels<'a>(
    analysis: &'a RunAnalysis,
    first_step: usize,
    (header, index, layout): (&Header, usize, &Layout),
    entries: Entries<'a>,
) -> Result<(Panels<'a>, Vec<(usize, Sum)>), TraceError> {
    let (shard, mut panels, mut dependent) = (header.shards[index], Panels::new(), Vec::new());
    let (rows, lanes) = (shard.rows, shard.contents.lanes);
    if shard.contents.steps > 0 {
        let steps = steps::Steps::of(analysis, first_step, shard.contents.steps, rows)?;
        dependent = steps.dependent(layout.panels.cpu, shard.contents.has_extension_flags);
        panels.push((layout.panels.cpu, Box::new(steps)));
    }
    if lanes.memory > 0 {
        let (memory, first) = (&analysis.memory, header.first_listed(index) as usize);
        let table = lanes::MemoryLanes { memory, first, rows, counts: entries.addresses };
        panels.push((layout.panels.memory_table, Box::new(table)));
    }
    if lanes.range > 0 {
        let bounds = [header.statement.range_min, header.statement.range_max];
        let table = RangeTable::new(bounds, lanes.range);
        panels.push((
            layout.panels.range_table,
            Box::new(lanes::RangeLanes { table, counts: entries.values }),
        ));
    }
    Ok((panels, dependent))
}

pub(super) use invalid::first_invalid_step;
