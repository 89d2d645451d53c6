//! Puts the components together for one shard.

use crate::algebra::{Boundary, Builder, Constraints};
use crate::components::fingerprint::Fingerprint;
use crate::components::products::{self, Stage};
use crate::components::{Marker, cpu, pools, region};
use crate::header::{Format, Header, InvalidHeader};
use crate::layout::Layout;
use crate::{Felt, Parameters};

/// The products' `z`, `alpha` and `z_rc`, then the fingerprint's `beta` and `gamma`.
pub type Challenges = [Felt; 5];

/// Where a shard's auxiliary columns end, on its last row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ends {
    /// Of the memory and of the range checks.
    pub products: [Felt; 2],
    pub fingerprint: Option<Felt>,
}

/// Everything that one shard's trace must satisfy.
#[derive(Debug)]
pub struct System {
    pub rows: usize,
    pub parameters: Parameters,
    pub layout: Layout,
    pub main: Constraints,
    pub auxiliary: Constraints,
    /// The stages of both products, which are the first auxiliary columns.
    pub products: [Vec<Stage>; 2],
    /// The last auxiliary column.
    pub fingerprint: Option<Fingerprint>,
}

impl System {
    /// `layouts` are what [`Layout::of_all`] gives for the header.
    pub fn new(header: &Header, layouts: &[Layout], index: usize) -> Result<Self, InvalidHeader> {
        let (shard, layout) = (header.shards[index], layouts[index].clone());
        let Parameters { blowup, stages, .. } = shard.parameters;
        let builder = Builder::default();
        let products = products::constrain(&builder.scope(), layout.width(), stages);
        let fingerprint = (header.has_fingerprints())
            .then(|| Fingerprint::constrain(&builder.scope(), layout.width() + 2 * stages));
        let system = Self {
            rows: shard.rows,
            parameters: shard.parameters,
            main: main_constraints(header, &layout, index),
            layout,
            auxiliary: builder.finish(),
            products,
            fingerprint,
        };
        match system.degree() {
            degree if header.format == Format::One && degree > blowup + 1 => {
                Err(InvalidHeader::Degree { degree, blowup })
            }
            _ => Ok(system),
        }
    }

    /// The highest of any constraint.
    pub fn degree(&self) -> usize {
        self.main.degrees().chain(self.auxiliary.degrees()).max().expect("there are constraints")
    }

    /// The widths of the three committed tables: main, auxiliary and composition.
    pub fn widths(&self) -> [usize; 3] {
        [self.layout.width(), self.auxiliary.transitions.len(), self.degree() - 1]
    }

    /// The ends, given the last cell of each auxiliary column.
    pub fn ends(&self, last: impl Fn(usize) -> Felt) -> Ends {
        let stages = self.parameters.stages;
        Ends {
            products: [last(0), last(stages)],
            fingerprint: self.fingerprint.map(|_| last(2 * stages)),
        }
    }

    /// Where the auxiliary columns start and end.
    pub fn auxiliary_boundaries(&self, ends: Ends) -> Vec<Boundary> {
        assert_eq!(ends.fingerprint.is_some(), self.fingerprint.is_some());
        let [memory, range] = ends.products.map(Some);
        let columns = [
            (["memory__perm__init0", "memory__perm__last"], Felt::ONE, memory),
            (["rc16__perm__init0", "rc16__perm__last"], Felt::ONE, range),
            (["fingerprint__init", "fingerprint__last"], Felt::ZERO, ends.fingerprint),
        ];
        let numbers = (self.layout.width()..).step_by(self.parameters.stages);
        let pairs = numbers.zip(columns).filter_map(|(column, (names, start, end))| {
            let at = |name: &str, row, value| Boundary { name: name.into(), column, row, value };
            Some([at(names[0], 0, start), at(names[1], self.rows - 1, end?)])
        });
        pairs.flatten().collect()
    }
}

/// All that is required of the main segment.
fn main_constraints(header: &Header, layout: &Layout, index: usize) -> Constraints {
    let shard = &header.shards[index];
    let builder = Builder::default();
    let air = builder.scope();
    let mut markers = vec![Marker::none(&air)];
    for (index, end) in layout.ends().enumerate() {
        markers.push(Marker::constrain(&air, index, layout.markers() + index, end));
    }

    if shard.contents.steps > 0 {
        markers.remove(0);
        cpu::constrain(&air, markers[0], shard.contents.steps, header.registers(index));
    }
    pools::constrain(&air, markers[layout.regions.len()]);
    pools::pin_ends(&air, shard.rows - 1, header.links_of(index), &header.statement);
    for (region, markers) in layout.regions.iter().zip(markers.windows(2)) {
        region::constrain(&air, region, markers[0], markers[1]);
    }
    builder.finish()
}
