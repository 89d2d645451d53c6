//! Groups the constraints and compiles their weighted sums.
//!
//! A transition constraint is `gate * polynomial`, where the *gate* is a selector: it is zero on
//! the rows that the constraint does not apply to. Constraints with the same gate and in the same
//! part are summed first, and multiplied by the gate once. One of degree d is in part d - 1,
//! rounded up to a power of two, or in the highest part if that is lower.

use std::collections::BTreeMap;

use cairo_stark_air::algebra::{Constraints, Graph, Input, NodeId};
use cairo_stark_air::{CairoAir, Challenges, Felt, System};
use cairo_stark_kernels::{Compiler, Form};
use winter_air::{Air, AuxRandElements};

use crate::engine::lowering::Lowered;
use crate::engine::relations::Relations;

/// An input of the programs that evaluate the quotients.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    /// A main or auxiliary column, numbered across both, on this row or the next.
    Trace { column: usize, ahead: usize },
    /// A periodic column, which the verifier knows.
    Periodic(usize),
    /// One over the transition constraints' divisor.
    TransitionInverse,
    /// `g^row / (x - g^row)`, which is `1 / (x - 1)` that many rows earlier. So one column of
    /// inverses serves every boundary constraint.
    BoundaryInverse { row: usize },
    /// An intermediate of the batch that is being evaluated.
    Intermediate(usize),
    /// The sum so far of the part that takes this many cosets.
    Accumulator(usize),
}

/// Each part's sum of quotients, or of their numerators, by the number of cosets that fix it.
pub type Parts = BTreeMap<usize, Form>;

/// Constraints that are summed before they are multiplied by their common gate.
#[derive(Debug, Clone)]
pub struct Group {
    pub gate: Option<NodeId>,
    /// The part that it belongs to.
    pub cosets: usize,
    /// Each polynomial with its weight.
    pub terms: Vec<(NodeId, Felt)>,
}

impl Group {
    /// The groups of these constraints, in a composition polynomial of `columns` columns.
    pub fn all(constraints: &Constraints, weights: &[Felt], columns: usize) -> Vec<Self> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for ((constraint, degree), &weight) in
            constraints.transitions.iter().zip(constraints.degrees()).zip(weights)
        {
            // Beside four, three cosets would save less than the NTTs of a part of their own.
            let cosets = degree.saturating_sub(1).next_power_of_two().min(columns);
            groups
                .entry((constraint.gate, cosets))
                .or_default()
                .push((constraint.polynomial, weight));
        }
        groups.into_iter().map(|((gate, cosets), terms)| Self { gate, cosets, terms }).collect()
    }

    /// Adds `gate * (start + terms)` to its part.
    pub fn add_to(
        &self,
        parts: &mut Parts,
        compiler: &mut Compiler<'_, Source>,
        lowered: &mut Lowered<'_, impl Fn(Input) -> Result<Source, Felt>>,
        start: Form,
    ) {
        let sum = start.plus(Felt::ONE, &lowered.sum(compiler, &self.terms));
        let gate =
            self.gate.map_or(Form::constant(Felt::ONE), |gate| lowered.lower(compiler, gate));
        parts.entry(self.cosets).or_default().add(Felt::ONE, &compiler.multiply(&sum, &gate));
    }
}

/// Lowers a graph whose inputs are [`Source`]s, and whose challenges are constants.
pub fn lowered(
    graph: &Graph,
    challenges: Challenges,
) -> Lowered<'_, impl Fn(Input) -> Result<Source, Felt>> {
    Lowered::new(graph, move |input| match input {
        Input::Current(column) => Ok(Source::Trace { column, ahead: 0 }),
        Input::Next(column) => Ok(Source::Trace { column, ahead: 1 }),
        Input::Periodic(index) => Ok(Source::Periodic(index)),
        Input::Challenge(index) => Err(challenges[index]),
    })
}

/// The weighted sum of the boundary quotients, `(column - value) / (x - g^row)`. Winterfell's own
/// grouping of its assertions says which weight goes with which.
pub fn boundaries(
    compiler: &mut Compiler<'_, Source>,
    air: &CairoAir,
    relations: &Relations,
    weights: &[Felt],
) -> Form {
    let System { main, width, .. } = air.system();
    let challenges = AuxRandElements::new(air.binding().challenges.into());
    let boundaries = air.get_boundary_constraints(Some(&challenges), weights);
    let mut part = Form::default();
    let segments = [(boundaries.main_constraints(), 0), (boundaries.aux_constraints(), *width)];
    let mut rows: Vec<usize> = main.boundaries.iter().map(|boundary| boundary.row).collect();
    rows.extend([0, air.system().last_row()]);
    rows.sort_unstable();
    rows.dedup();
    for row in rows {
        let point = air.trace_domain_generator().pow(row as u64);
        let (mut sum, unshift) = (Form::default(), point.inverse());
        for (groups, first_column) in segments {
            let groups = groups.iter().filter(|group| group.divisor().numerator()[0].1 == point);
            for assertion in groups.flat_map(|group| group.constraints()) {
                let column = relations.sum(first_column + assertion.column());
                let mut difference =
                    column.form(compiler, |column| Source::Trace { column, ahead: 0 });
                difference.add(-Felt::ONE, &Form::constant(assertion.poly()[0]));
                sum.add(*assertion.cc() * unshift, &difference);
            }
        }
        let divisor = compiler.input(Source::BoundaryInverse { row });
        part.add(Felt::ONE, &compiler.multiply(&sum, &divisor));
    }
    part
}
