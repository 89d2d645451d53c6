//! Builds the auxiliary trace, which depends on the verifier's challenges: the columns of each bus,
//! and the fingerprint.
//!
//! Each row has some fractions for a bus, and there is a column for each. A running product is
//! multiplied by them in turn, and each column has its value before one. A running sum has them added:
//! the first column has the sum of the earlier rows, and each other one its own fraction. The
//! fingerprint is a running sum too, by Horner's rule in `beta`.

use std::collections::BTreeMap;
use std::ops::Range;

use cairo_stark_air::algebra::{Graph, Input, Node, NodeId};
use cairo_stark_air::components::fingerprint::Fingerprint;
use cairo_stark_air::{Argument, Challenge, Challenges, Ends, Felt, Fraction, System};
use cairo_stark_kernels::{Block, Column, Compiler, Device, Form, Shape};
use rayon::prelude::*;

use super::lowering::Lowered;
use super::main_trace::MainTrace;
use super::table::GROUP;

/// Products of two factors of a numerator or a denominator, on the trace domain. The quotient needs
/// them again, as intermediates of degree 2. Each is a column and the constant that it is to be
/// multiplied by, under its node in the graph without the trace's dependent columns.
pub type Pairs = BTreeMap<NodeId, (Column, Felt)>;

pub struct Segment {
    pub columns: Vec<Column>,
    pub ends: Ends,
    /// If they were asked for.
    pub pairs: Pairs,
}

pub struct Builder<'a> {
    pub device: &'a Device,
    pub system: &'a System,
    pub trace: &'a dyn MainTrace,
    pub challenges: Challenges,
}

impl Builder<'_> {
    /// The columns on the trace domain: those of each bus, and then any fingerprint.
    pub fn segment(&self, keeps_pairs: bool) -> Segment {
        let (mut columns, mut pairs) = (Vec::new(), Pairs::new());
        let (graph, ids) = self.trace.relations().rewrite_graph(&self.system.auxiliary.graph);
        for bus in &self.system.buses {
            let fraction = |it: &Fraction| [it.numerator, it.denominator].map(|node| ids[node]);
            let fractions = Vec::from_iter(bus.fractions.iter().map(fraction));
            columns.extend(match self.system.argument {
                Argument::Products => {
                    self.product(&graph, &fractions, keeps_pairs.then_some(&mut pairs))
                }
                Argument::Lookups => self.sum(&graph, &fractions, &bus.factors),
            });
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

    /// Each fraction is a numerator and a denominator.
    fn product(
        &self,
        graph: &Graph,
        fractions: &[[NodeId; 2]],
        pairs: Option<&mut Pairs>,
    ) -> Vec<Column> {
        let (device, nodes) = (self.device, fractions.as_flattened());
        let mut values = self.evaluate(graph, nodes, pairs).into_iter();
        // Each ratio is times R, since a kernel's product with it divides by R.
        let (mut ratios, twice) = (Vec::new(), device.kernels.radix().pow(2));
        while let Some((numerator, denominator)) = values.next().zip(values.next()) {
            ratios.push(device.scaled(device.inverse(denominator, twice), &numerator));
        }
        let (mut columns, mut before) = (Vec::new(), running_product(device, &ratios));
        for ratio in ratios.into_iter().take(fractions.len() - 1) {
            let after = device.scaled(ratio, &before);
            columns.push(std::mem::replace(&mut before, after));
        }
        columns.push(before);
        columns
    }

    /// The denominators with the indexes in `factors` have columns too.
    fn sum(&self, graph: &Graph, fractions: &[[NodeId; 2]], factors: &[usize]) -> Vec<Column> {
        let (device, mut columns, mut held) = (self.device, Vec::new(), Vec::new());
        let constant = |node: NodeId| match graph.nodes()[node] {
            Node::Constant(value) => Some(value),
            _ => None,
        };
        for group in fractions.chunks(GROUP) {
            let numerators = group.iter().map(|it| it[0]).filter(|&it| constant(it).is_none());
            let nodes = Vec::from_iter(group.iter().map(|it| it[1]).chain(numerators));
            let mut denominators = self.evaluate(graph, &nodes, None);
            let mut numerators = denominators.split_off(group.len()).into_iter();
            for (&[numerator, _], denominator) in group.iter().zip(denominators) {
                held.extend(factors.contains(&columns.len()).then(|| device.copy(&denominator)));
                columns.push(match constant(numerator) {
                    Some(numerator) => device.inverse(denominator, numerator),
                    None => {
                        let inverse = device.inverse(denominator, device.kernels.radix());
                        device.scaled(inverse, &numerators.next().expect("it was evaluated"))
                    }
                });
            }
        }
        columns[0] = running_sum(device, &Vec::from_iter(&columns), Felt::ONE);
        columns.extend(held);
        columns
    }

    pub fn fingerprint(&self, fingerprint: Fingerprint) -> Column {
        let (graph, ids) = self.trace.relations().rewrite_graph(&self.system.auxiliary.graph);
        let rows = self.evaluate(&graph, &[ids[fingerprint.row]], None);
        running_sum(self.device, &[&rows[0]], self.challenges[Challenge::Beta as usize])
    }

    /// These nodes of the auxiliary constraints, on each row. It can add their pairs to `pairs`.
    fn evaluate(&self, graph: &Graph, nodes: &[NodeId], pairs: Option<&mut Pairs>) -> Vec<Column> {
        let mut compiler = Compiler::new(self.device.kernels);
        let mut lowered = Lowered::new(graph, |input| match input {
            Input::Current(column) => Ok((column, 0)),
            Input::Next(column) => Ok((column, 1)),
            Input::Challenge(index) => Err(self.challenges[index]),
            Input::Periodic(_) => unreachable!("a message reads only cells"),
        });
        let mut forms: Vec<Form> =
            nodes.iter().map(|&it| lowered.lower(&mut compiler, it)).collect();
        let mut scales = BTreeMap::new();
        for pair in nodes.iter().filter(|_| pairs.is_some()).flat_map(|&it| pairs_in(graph, it)) {
            let form = lowered.lower(&mut compiler, pair);
            scales.insert(pair, compiler.unscaled(&form));
        }
        forms.extend(scales.values().map(|(form, _)| form.clone()));
        let (program, sources) = compiler.program(&forms);
        let mut columns = self.device.evaluate_by_rows(
            Shape::of(self.system.rows),
            &program,
            |input, first_row, out| {
                let (column, ahead) = sources[input];
                self.trace.fill_around(column, first_row + ahead, self.system.rows, out);
            },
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

/// Consecutive rows lie in consecutive tiles, so each entry of a tile can run across the tiles alone. This
/// gives a column of their values before each tile, and their values after the last.
///
/// `step` takes the tile's index, the blocks of it that are meant, their values before it, and room for
/// those after it, which starts as a copy.
fn across_tiles(
    device: &Device,
    shape: Shape,
    start: Block,
    step: impl Fn(usize, Range<usize>, &[Block], &mut [Block]) + Sync,
) -> (Column, Vec<Block>) {
    let (mut column, mut running) = (device.column(shape), vec![start; shape.height]);
    let blocks = (shape.height / (4 * rayon::current_num_threads()).next_power_of_two()).max(8);
    let strips = column.strips_mut(blocks).into_par_iter().zip(running.par_chunks_mut(blocks));
    strips.enumerate().for_each(|(strip, (pieces, running))| {
        for (index, piece) in pieces.into_iter().enumerate() {
            piece.copy_from_slice(running);
            step(index, strip * blocks..(strip + 1) * blocks, piece, running);
        }
    });
    (column, running)
}

/// On each row, the product of all factors on the rows above. They are given times R.
fn running_product(device: &Device, factors: &[Column]) -> Column {
    let (shape, one) = (factors[0].shape(), Block::from_fn(|_| 1u8.into()));
    let (mut column, mut running) = across_tiles(device, shape, one, |index, blocks, _, after| {
        factors.iter().for_each(|it| device.kernels.scale(after, &it.tile(index)[blocks.clone()]));
    });
    carry_over(&mut running, device.kernels.radix(), |total, own| total * own);
    column.tiles_mut().for_each(|(_, tile)| device.kernels.scale(tile, &running));
    column
}

/// On each row, the sums of the `terms` on the rows above, as a polynomial in `beta` with the highest
/// first.
fn running_sum(device: &Device, terms: &[&Column], beta: Felt) -> Column {
    let (shape, zero) = (terms[0].shape(), Block::default());
    let mut weights = vec![Felt::ONE; terms.len()];
    weights.push(beta);
    let (mut column, mut running) =
        across_tiles(device, shape, zero, |index, blocks, before, after| {
            let own = terms.iter().map(|term| &term.tile(index)[blocks.clone()]);
            device.kernels.combine(
                after,
                &Vec::from_iter(own.chain([before])),
                &weights,
                Felt::ZERO,
            );
        });
    let stride = beta.pow(shape.tiles as u64);
    carry_over(&mut running, Felt::ZERO, |total, own| total * stride + own);
    column.tiles_mut().for_each(|(index, tile)| {
        let (own, weights) = (tile.to_vec(), [Felt::ONE, beta.pow(index as u64)]);
        device.kernels.combine(tile, &[&own, &running], &weights, Felt::ZERO);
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
