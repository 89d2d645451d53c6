//! Puts the components together for one statement.

use crate::algebra::{Boundary, Builder, Constraints};
use crate::components::products::{Challenges, Products};
use crate::components::{Marker, cpu, pools, region};
use crate::layout::Layout;
use crate::{Felt, Parameters, Statement};

/// A valid statement with everything that a trace must satisfy to prove it.
#[derive(Debug)]
pub struct System {
    pub statement: Statement,
    pub parameters: Parameters,
    pub layout: Layout,
    pub main: Constraints,
    pub products: Products,
}

impl System {
    /// The assertions on the auxiliary segment.
    pub fn product_boundaries(&self, challenges: Challenges) -> [Boundary; Products::BOUNDARIES] {
        let quotient = public_product(&self.statement, &self.layout, challenges);
        self.products.boundaries(self.statement.rows - 1, quotient)
    }
}

/// All that is required of the main segment.
pub(crate) fn main_constraints(statement: &Statement, layout: &Layout) -> Constraints {
    let builder = Builder::default();
    let air = builder.scope();
    let markers: Vec<Marker> = (layout.markers()..)
        .zip(layout.ends())
        .enumerate()
        .map(|(index, (column, end))| Marker::constrain(&air, index, column, end))
        .collect();

    cpu::constrain(&air, markers[0], statement);
    pools::constrain(&air, markers[layout.regions.len()], statement);
    for (region, markers) in layout.regions.iter().zip(markers.windows(2)) {
        region::constrain(&air, region, markers[0], markers[1]);
    }
    builder.finish()
}

/// The pool has (0, 0) where its sorted copy has a public cell, which leaves this quotient.
fn public_product(statement: &Statement, layout: &Layout, [z, alpha, _]: Challenges) -> Felt {
    let factor = |(address, value): (usize, Felt)| z - Felt::from(address) - alpha * value;
    let padding = layout.public_padding(statement);
    let repeated = statement.public_cells().next().map_or(Felt::ONE, factor).pow(padding as u64);
    let cells: Felt = statement.public_cells().map(factor).product();
    z.pow((statement.public_cells().count() + padding) as u64) / (cells * repeated)
}
