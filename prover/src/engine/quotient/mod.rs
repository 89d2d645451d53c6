//! The composition polynomial: the sum of every constraint's quotient, each with a random weight.
//!
//! | constraint | divisor | the quotient's degree is below |
//! | --- | --- | --- |
//! | transition, of degree d: zero on every row but the last | `(x^n - 1) / (x - 1 / g)` | `(d - 1) n` |
//! | boundary: a column has a given value on row r | `x - g^r` | n |
//!
//! With D the highest d, the sum is committed as the D - 1 *columns* `h_j` of degree below n for
//! which it is the sum of `x^(n j) h_j(x)`.
//!
//! A polynomial of degree below `k n` is fixed by its values on k cosets. So the quotients are
//! summed in *parts*, and part k is evaluated on only the first k *quotient cosets*. Most
//! constraints are in part 1 or 2.
//!
//! | module | job |
//! | --- | --- |
//! | `constraints` | groups the constraints by gate and part, and compiles them |
//! | `coset` | the quotient cosets, and running a compiled program on one |
//! | `evaluator` | keeps each part's sum on each coset |
//! | `intermediates` | for a part that needs more cosets than are held, chooses what to extend to them |
//! | `extension` | extends that, and evaluates those constraints |
//! | `visit` | where no coset is held, evaluates the columns on each in turn |
//! | `interpolants` | from values on k cosets to the k columns |

mod constraints;
mod coset;
mod evaluator;
mod extension;
mod intermediates;
mod interpolants;
mod visit;

use std::collections::BTreeMap;

use cairo_stark_air::{CairoAir, Felt};
use cairo_stark_kernels::{Column, Compiler, Form};
use winter_air::{Air, ConstraintCompositionCoefficients};

pub use evaluator::Tables;
pub use extension::Byproducts;

use super::domain::LdeDomain;
use constraints::{Group, Parts, Source};
use coset::QuotientCoset;
use evaluator::{Accumulators, Evaluator, accumulate};
use intermediates::Batcher;
use interpolants::Interpolants;
use visit::{Lent, Visit};

/// The coefficients of the composition polynomial's columns. If there is only one, also its values on
/// the first held coset. Tables that hold none have `lent` their coefficients.
pub fn composition(
    domain: &LdeDomain<'_>,
    air: &CairoAir,
    (tables, lent): (Tables<'_>, &mut Lent),
    mut byproducts: Byproducts,
    weights: &ConstraintCompositionCoefficients<Felt>,
) -> (Vec<Column>, Option<Column>) {
    let (system, relations) = (air.system(), &tables.main.relations);
    let columns = system.widths()[2];
    let held = if domain.holds_none { columns } else { domain.held().len() };
    let (periodic, cosets) =
        (air.get_periodic_column_polys(), QuotientCoset::first(domain, columns));
    let evaluator = Evaluator { domain, air, tables, periodic, cosets };
    let mut sums: Vec<Accumulators> =
        evaluator.cosets.iter().map(|_| Accumulators::new()).collect();

    // 1. Compile the transition constraints that the held cosets suffice for. Evaluate the others
    // now, a batch at a time, into `sums`.
    let mut compiler = Compiler::new(domain.device.kernels);
    let mut direct = Parts::from([(1, Form::default())]);
    let (main_weights, auxiliary_weights) =
        weights.transition.split_at(system.main.transitions.len());
    for (constraints, weights) in
        [(&system.auxiliary, auxiliary_weights), (&system.main, main_weights)]
    {
        let constraints = &relations.rewrite(constraints);
        let (low, high): (Vec<_>, Vec<_>) =
            Group::all(constraints, weights, columns).into_iter().partition(|it| it.cosets <= held);
        let mut lowered = constraints::lowered(&constraints.graph, air.binding().challenges);
        for group in low {
            group.add_to(&mut direct, &mut compiler, &mut lowered, Form::default());
        }
        for batch in Batcher::new(&constraints.graph, system, held).batches(high) {
            extension::add(&evaluator, &batch, &mut byproducts, &mut sums);
        }
        // Only the auxiliary constraints, which come first, have a use for them.
        byproducts = Byproducts::default();
    }
    let boundaries = constraints::boundaries(&mut compiler, air, relations, &weights.boundary);

    // 2. On each quotient coset, add the two up, divide by the transitions' divisor, add the
    // boundary quotients to part 1, and interpolate each part.
    let mut parts: BTreeMap<usize, Interpolants> = BTreeMap::new();
    for (index, mut sums) in sums.into_iter().enumerate() {
        let mut quotients = accumulate(&mut compiler, &direct, index, &sums);
        for &part in sums.keys() {
            quotients.entry(part).or_insert_with(|| compiler.input(Source::Accumulator(part)));
        }
        let divisor = compiler.input(Source::TransitionInverse);
        quotients.values_mut().for_each(|part| *part = compiler.multiply(part, &divisor));
        quotients.entry(1).and_modify(|part| part.add(Felt::ONE, &boundaries));

        let coset = evaluator.cosets[index];
        let program = compiler.program(&Vec::from_iter(quotients.values().cloned()));
        let visit = Visit::begin(domain, coset.shift, lent, &program.1);
        let column = |it| visit.column(it).unwrap_or_else(|| evaluator.held(it, coset));
        evaluator.update(coset, &program, &quotients, &mut sums, column);
        let inverse_ntt = domain.inverse_ntt(coset.shift);
        visit.end(&inverse_ntt, lent);
        if columns == 1 {
            let values = sums.remove(&1).expect("it is the only part");
            return (vec![inverse_ntt.interpolate(&values)], coset.held.map(|_| values));
        }
        for (part, values) in sums {
            parts.entry(part).or_default().push(coset.power, inverse_ntt.interpolate(&values));
        }
    }

    // 3. Each column is a linear combination of the interpolants.
    let interpolants: Vec<_> = parts.values().flat_map(Interpolants::with_weights).collect();
    let column = |j: usize| {
        let terms = interpolants.iter().filter_map(|(it, weights)| Some((*it, *weights.get(j)?)));
        domain.device.combine(domain.shape.transposed(), &Vec::from_iter(terms), Felt::ZERO)
    };
    ((0..columns).map(column).collect(), None)
}
