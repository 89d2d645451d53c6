//! Builds the auxiliary trace, which depends on the verifier's challenges: a running product for
//! each bus, and the fingerprint.
//!
//! A product starts at 1, and each row multiplies it by a ratio: a factor for each tuple that
//! the row sends, over one for each that it takes. A product has one column for each *stage*,
//! which takes an equal share of those. The fingerprint is a running sum, by Horner's
//! rule in `beta`.

use std::collections::BTreeMap;

use cairo_stark_air::algebra::{Graph, Input, Node, NodeId};
use cairo_stark_air::components::fingerprint::Fingerprint;
use cairo_stark_air::components::products::Product;
use cairo_stark_air::{Challenge, Challenges, Ends, Felt, System};
use cairo_stark_kernels::{Block, Column, Compiler, Device, Form, Shape};
use rayon::prelude::*;

use super::lowering::Lowered;
use super::main_trace::MainTrace;

/// Products of two factors of a numerator or a denominator, on the trace domain. The quotient needs
/// them again, as intermediates of degree 2. Each is a column and the constant that it is to be
/// multiplied by, under its node in the graph without the trace's dependent columns.
pub type Pairs = BTreeMap<NodeId, (Column, Felt)>;

pub struct Segment {
    pub columns: Vec<Column>,
    pub ends: Ends,
    /// The pairs of factors in the products, if they were asked for.
    pub pairs: Pairs,
}

pub struct Builder<'a> {
    pub device: &'a Device,
    pub system: &'a System,
    pub trace: &'a dyn MainTrace,
    pub challenges: Challenges,
}

impl Builder<'_> {
    /// The columns on the trace domain: the stages of each product, and then any fingerprint.
    pub fn segment(&self, keeps_pairs: bool) -> Segment {
        let device = self.device;
        let (mut columns, mut pairs) = (Vec::new(), Pairs::new());
        for Product { stages, .. } in &self.system.products {
            let nodes = stages.iter().flat_map(|stage| [stage.numerator, stage.denominator]);
            let mut values = self.evaluate(nodes, keeps_pairs.then_some(&mut pairs)).into_iter();
            // Each ratio is times R, since a kernel's product with it divides by R.
            let (mut ratios, twice) = (Vec::new(), device.kernels.radix().pow(2));
            while let Some((numerator, denominator)) = values.next().zip(values.next()) {
                ratios.push(device.scaled(device.inverse(denominator, twice), &numerator));
            }
            let mut before = running_product(device, &ratios);
            for ratio in ratios.into_iter().take(stages.len() - 1) {
                let after = device.scaled(ratio, &before);
                columns.push(std::mem::replace(&mut before, after));
            }
            columns.push(before);
        }
        columns.extend(self.system.fingerprint.map(|it| self.fingerprint(it)));
        for (column, index) in columns.iter_mut().zip(self.system.width..) {
            let blinding = self.trace.blinding(index);
            let rows = self.system.rows - blinding.len()..;
            rows.zip(blinding).for_each(|(row, &cell)| column.set(row, cell));
        }
        let ends = self.system.ends(|column| columns[column].element(self.system.last_row()));
        Segment { columns, ends, pairs }
    }

    pub fn fingerprint(&self, fingerprint: Fingerprint) -> Column {
        running_sum(
            self.device,
            &self.evaluate([fingerprint.row], None)[0],
            self.challenges[Challenge::Beta as usize],
        )
    }

    /// These nodes of the auxiliary constraints, on each row. It can add their pairs to `pairs`.
    fn evaluate(
        &self,
        nodes: impl IntoIterator<Item = NodeId>,
        pairs: Option<&mut Pairs>,
    ) -> Vec<Column> {
        let mut compiler = Compiler::new(self.device.kernels);
        let (graph, ids) = self.trace.relations().rewrite_graph(&self.system.auxiliary.graph);
        let mut lowered = Lowered::new(&graph, |input| match input {
            Input::Current(column) => Ok(column),
            Input::Challenge(index) => Err(self.challenges[index]),
            _ => unreachable!("they read one row"),
        });
        let nodes = Vec::from_iter(nodes.into_iter().map(|node| ids[node]));
        let mut forms: Vec<Form> =
            nodes.iter().map(|&it| lowered.lower(&mut compiler, it)).collect();
        let mut scales = BTreeMap::new();
        for pair in nodes.iter().filter(|_| pairs.is_some()).flat_map(|&it| pairs_in(&graph, it)) {
            let form = lowered.lower(&mut compiler, pair);
            scales.insert(pair, compiler.unscaled(&form));
        }
        forms.extend(scales.values().map(|(form, _)| form.clone()));
        let (program, sources) = compiler.program(&forms);
        let mut columns = self.device.evaluate_by_rows(
            Shape::of(self.system.rows),
            &program,
            |input, first_row, out| self.trace.fill_rows(sources[input], first_row, out),
            |_| false,
        );
        let kept = scales.into_iter().zip(columns.split_off(nodes.len()));
        if let Some(pairs) = pairs {
            pairs.extend(kept.map(|((pair, (_, scale)), column)| (pair, (column, scale))));
        }
        columns
    }
}

/// A product's factors of degree 2.
fn pairs_in(graph: &Graph, product: NodeId) -> Vec<NodeId> {
    let Node::Mul(a, b) = graph.nodes()[product] else { return Vec::new() };
    [a, b].into_iter().filter(|&factor| graph.degree(factor) == 2).collect()
}

/// On each row, the product of all factors on the rows above. They are given times R.
fn running_product(device: &Device, factors: &[Column]) -> Column {
    let shape = factors[0].shape();
    let mut column = device.column(shape);
    // Consecutive rows lie in consecutive tiles, so each entry first runs across the tiles alone.
    let mut running = vec![Block::from_fn(|_| 1u8.into()); shape.height];
    for index in 0..shape.tiles {
        column.tile_mut(index).copy_from_slice(&running);
        factors.iter().for_each(|factor| device.kernels.scale(&mut running, factor.tile(index)));
    }
    carry_over(&mut running, device.kernels.radix(), |total, own| total * own);
    column.tiles_mut().for_each(|(_, tile)| device.kernels.scale(tile, &running));
    column
}

/// On each row, the terms of the rows above as a polynomial in `beta`, the highest first.
fn running_sum(device: &Device, terms: &Column, beta: Felt) -> Column {
    let shape = terms.shape();
    let plus_times = |out: &mut [Block], term: &[Block], weight: Felt, other: &[Block]| {
        device.kernels.combine(out, &[term, other], &[Felt::ONE, weight], Felt::ZERO);
    };
    let mut column = device.column(shape);
    let mut running = vec![Block::default(); shape.height];
    for index in 0..shape.tiles {
        column.tile_mut(index).copy_from_slice(&running);
        plus_times(&mut running, terms.tile(index), beta, column.tile(index));
    }
    let stride = beta.pow(shape.tiles as u64);
    carry_over(&mut running, Felt::ZERO, |total, own| total * stride + own);
    column.tiles_mut().for_each(|(index, tile)| {
        let own = tile.to_vec();
        plus_times(tile, &own, beta.pow(index as u64), &running);
    });
    column
}

/// Replaces each entry's own result by that of all entries before it.
fn carry_over(entries: &mut [Block], mut total: Felt, join: impl Fn(Felt, Felt) -> Felt) {
    for block in entries {
        let own = *block;
        *block = Block::from_fn(|lane| {
            let before = total.to_u256();
            total = join(total, Felt::reduce(own.get(lane)));
            before
        });
    }
}
