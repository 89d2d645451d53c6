//! Puts the components together for one shard.

use crate::algebra::{Boundary, Builder, Constraints, Input, Scope};
use crate::components::fingerprint::Fingerprint;
use crate::components::products::{self, Stage};
use crate::components::{Marker, cpu, masks, pools, region};
use crate::header::{Format, Header, InvalidHeader, Shard};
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
    /// Columns in the main segment.
    pub width: usize,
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
        let (main, auxiliary) = (Builder::default(), Builder::default());
        constrain_main(&main.scope(), header, &layout, index);

        let (mut width, mut live) = (layout.width, auxiliary.scope());
        if let Some(marker) = layout.marker_columns().live {
            // This marker keeps the blinding rows out of the products. With it those have
            // degree 3, as the CPU has, so the main segment's degree is the highest.
            live = live.when(live.input(Input::Current(marker)));
            let masks = main.degree() - 1;
            masks::constrain(&main.scope(), width, masks);
            width += masks;
        }
        let products = products::constrain(&live, width, stages);
        let fingerprint =
            header.has_fingerprints().then(|| Fingerprint::constrain(&live, width + 2 * stages));
        let system = Self {
            rows: shard.rows,
            width,
            parameters: shard.parameters,
            layout,
            main: main.finish(),
            auxiliary: auxiliary.finish(),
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

    /// The row on which the auxiliary columns end.
    pub fn last_row(&self) -> usize {
        self.layout.last_row(self.rows)
    }

    /// The highest of any constraint.
    pub fn degree(&self) -> usize {
        self.main.degrees().chain(self.auxiliary.degrees()).max().expect("there are constraints")
    }

    /// The widths of the three committed tables: main, auxiliary and composition.
    pub fn widths(&self) -> [usize; 3] {
        [self.width, self.auxiliary.transitions.len(), self.degree() - 1]
    }

    /// The ends, given each auxiliary column's cell on the last row.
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
        let numbers = (self.width..).step_by(self.parameters.stages);
        let pairs = numbers.zip(columns).filter_map(|(column, (names, start, end))| {
            let at = |name: &str, row, value| Boundary { name: name.into(), column, row, value };
            Some([at(names[0], 0, start), at(names[1], self.last_row(), end?)])
        });
        pairs.flatten().collect()
    }
}

/// All that is required of the main segment's cells.
fn constrain_main(air: &Scope<'_>, header: &Header, layout: &Layout, index: usize) {
    let (Shard { rows, contents, .. }, statement) = (header.shards[index], &header.statement);
    let markers = (layout.marker_ends(rows))
        .map(|index, end| Marker::constrain(air, index, layout.first_marker + index, end));

    let (steps, registers) = (contents.steps, header.registers(index));
    match (markers.cpu, markers.program.zip(statement.epilogue(|_| 0))) {
        (Some(cpu), Some((program, (address, _)))) => {
            cpu::constrain_with_epilogue(air, [program, cpu], steps, registers, address);
        }
        (Some(cpu), None) => cpu::constrain(air, cpu, steps, registers),
        (None, _) => {}
    }

    let mut before = markers.cpu.unwrap_or_else(|| Marker::none(air));
    pools::constrain(air, markers.regions.last().copied().unwrap_or(before), markers.live);
    pools::pin_ends(air, layout.last_row(rows), header.links_of(index), statement);
    for (region, &own) in layout.regions.iter().zip(&markers.regions) {
        region::constrain(air, region, before, own);
        before = own;
    }
}
