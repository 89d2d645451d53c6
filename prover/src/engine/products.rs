//! Builds the auxiliary segment: the running products.

use cairo_stark_air::algebra::Input;
use cairo_stark_air::components::products::{Challenges, Stage};
use cairo_stark_air::{Felt, System};
use cairo_stark_kernels::{Block, Column, Compiler, Device, Shape};
use rayon::prelude::*;

use super::lowering::Lowered;
use super::source::{MainTrace, main_column};

/// The values of each auxiliary column.
pub fn build(
    device: &Device,
    system: &System,
    trace: &dyn MainTrace,
    challenges: Challenges,
) -> Vec<Column> {
    let mut columns = Vec::new();
    for stages in &system.products.stages {
        let ratios: Vec<Column> =
            stages.iter().map(|&stage| ratio(device, system, trace, challenges, stage)).collect();
        let mut before = running_product(device, &ratios);
        for ratio in ratios.into_iter().take(stages.len() - 1) {
            let after = device.product(ratio, &before);
            columns.push(std::mem::replace(&mut before, after));
        }
        columns.push(before);
    }
    columns
}

/// What a stage multiplies its product by, on each row.
fn ratio(
    device: &Device,
    system: &System,
    trace: &dyn MainTrace,
    challenges: Challenges,
    stage: Stage,
) -> Column {
    let shape = Shape::of(system.statement.rows);
    let evaluate = |node| {
        let mut compiler = Compiler::new(device.kernels);
        let mut lowered = Lowered::new(&system.products.constraints.graph, |input| match input {
            Input::Current(column) => Ok(column),
            Input::Challenge(index) => Err(challenges[index]),
            _ => unreachable!("a stage reads one row"),
        });
        let form = lowered.lower(&mut compiler, node);
        let (program, sources) = compiler.program(&[form]);
        let columns: Vec<Column> =
            sources.par_iter().map(|&column| main_column(device, shape, trace, column)).collect();
        device.column_from_tiles(shape, |index, tile| {
            let inputs: Vec<_> = columns.iter().map(|column| column.tile(index)).collect();
            device.kernels.evaluate(&program, &inputs, &mut [tile]);
        })
    };
    device.product(device.inverse(evaluate(stage.denominator)), &evaluate(stage.numerator))
}

/// On each row, the product of all these factors on the rows above.
fn running_product(device: &Device, factors: &[Column]) -> Column {
    let shape = factors[0].shape();
    let mut column = device.column(shape);
    // Consecutive rows lie in consecutive tiles, so each entry first runs across the tiles alone.
    let mut running = vec![Block::from_fn(|_| 1u8.into()); shape.height];
    for index in 0..shape.tiles {
        column.tile_mut(index).copy_from_slice(&running);
        factors.iter().for_each(|factor| device.kernels.multiply(&mut running, factor.tile(index)));
    }
    let mut total = Felt::ONE;
    for block in &mut running {
        let totals = *block;
        *block = Block::from_fn(|lane| {
            let before = total.to_u256();
            total *= Felt::reduce(totals.get(lane));
            before
        });
    }
    column.tiles_mut().for_each(|(_, tile)| device.kernels.multiply(tile, &running));
    column
}
