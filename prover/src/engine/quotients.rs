//! The constraints over their divisors, weighted and compiled.

use std::collections::BTreeMap;

use cairo_stark_air::algebra::{Constraints, Input};
use cairo_stark_air::components::products::Challenges;
use cairo_stark_air::{CairoAir, Felt, System};
use cairo_stark_kernels::{Compiler, Form};
use winter_air::{Air, AuxRandElements, ConstraintCompositionCoefficients};

use super::lowering::Lowered;

/// An input of the programs that evaluate the quotients.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Trace {
        column: usize,
        ahead: usize,
    },
    Periodic(usize),
    /// One over the transition constraints' divisor.
    Transition,
    /// `1 / (x / g^row - 1)`, which is `1 / (x - 1)` that many rows earlier.
    Boundary {
        row: usize,
    },
}

impl Source {
    pub fn column(self) -> Option<usize> {
        if let Self::Trace { column, .. } = self { Some(column) } else { None }
    }
}

/// Sums of quotients, by the number of cosets that it takes to fix them.
pub type Parts = BTreeMap<usize, Form>;

pub fn by_degree(
    compiler: &mut Compiler<'_, Source>,
    air: &CairoAir,
    challenges: Challenges,
    weights: &ConstraintCompositionCoefficients<Felt>,
) -> Parts {
    let System { main, products, .. } = air.system();
    let (main_weights, aux_weights) = weights.transition.split_at(main.transitions.len());
    let mut parts = Parts::new();
    add_transitions(compiler, &mut parts, main, challenges, main_weights);
    add_transitions(compiler, &mut parts, &products.constraints, challenges, aux_weights);
    let divisor = compiler.input(Source::Transition);
    parts.values_mut().for_each(|part| *part = compiler.multiply(part, &divisor));
    add_boundaries(compiler, parts.entry(1).or_default(), air, challenges, &weights.boundary);
    parts
}

/// Constraints with the same gate are summed before they are multiplied by it.
fn add_transitions(
    compiler: &mut Compiler<'_, Source>,
    parts: &mut Parts,
    constraints: &Constraints,
    challenges: Challenges,
    weights: &[Felt],
) {
    let mut lowered = Lowered::new(&constraints.graph, |input| match input {
        Input::Current(column) => Ok(Source::Trace { column, ahead: 0 }),
        Input::Next(column) => Ok(Source::Trace { column, ahead: 1 }),
        Input::Periodic(index) => Ok(Source::Periodic(index)),
        Input::Challenge(index) => Err(challenges[index]),
    });
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for ((constraint, degree), &weight) in
        constraints.transitions.iter().zip(constraints.degrees()).zip(weights)
    {
        // Three cosets would save less than the three transforms of a part of their own.
        let cosets = (degree - 1).next_power_of_two();
        groups.entry((constraint.gate, cosets)).or_default().push((constraint.polynomial, weight));
    }
    for ((gate, cosets), polynomials) in groups {
        let mut sum = Form::default();
        for (polynomial, weight) in polynomials {
            let form = lowered.lower(compiler, polynomial);
            sum.add(weight, &compiler.collapse(&form));
        }
        let gate = gate.map_or(Form::constant(Felt::ONE), |gate| lowered.lower(compiler, gate));
        parts.entry(cosets).or_default().add(Felt::ONE, &compiler.multiply(&sum, &gate));
    }
}

/// Winterfell's own grouping says which weight goes with which assertion.
fn add_boundaries(
    compiler: &mut Compiler<'_, Source>,
    part: &mut Form,
    air: &CairoAir,
    challenges: Challenges,
    weights: &[Felt],
) {
    let System { main, layout, statement, .. } = air.system();
    let boundaries =
        air.get_boundary_constraints(Some(&AuxRandElements::new(challenges.into())), weights);
    let segments =
        [(boundaries.main_constraints(), 0), (boundaries.aux_constraints(), layout.width())];
    let mut rows: Vec<usize> = main.boundaries.iter().map(|boundary| boundary.row).collect();
    rows.push(statement.rows - 1);
    rows.sort_unstable();
    rows.dedup();
    for row in rows {
        let point = air.trace_domain_generator().pow(row as u64);
        let (mut sum, unshift) = (Form::default(), point.inverse());
        for (groups, first_column) in segments {
            let groups = groups.iter().filter(|group| group.divisor().numerator()[0].1 == point);
            for assertion in groups.flat_map(|group| group.constraints()) {
                let column = first_column + assertion.column();
                let mut difference = compiler.input(Source::Trace { column, ahead: 0 });
                difference.add(-Felt::ONE, &Form::constant(assertion.poly()[0]));
                sum.add(*assertion.cc() * unshift, &difference);
            }
        }
        let divisor = compiler.input(Source::Boundary { row });
        part.add(Felt::ONE, &compiler.multiply(&sum, &divisor));
    }
}
