//! Puts the components together for one shard.

use crate::algebra::{Boundary, Builder, Constraints, Input, Scope, alone};
use crate::components::calls::{self, ExtensionFlags};
use crate::components::fingerprint::Fingerprint;
use crate::components::products::{self, Product};
use crate::components::{Marker, cpu, masks, pools, region};
use crate::header::{Format, Header, InvalidHeader, Shard};
use crate::layout::Layout;
use crate::{Bus, Felt, Parameters, PerBus};

/// Where a shard's auxiliary columns end, on its last row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ends {
    /// For each bus on which the shard has messages.
    pub products: PerBus<Option<Felt>>,
    pub fingerprint: Option<Felt>,
}

impl Ends {
    /// What the shard contributes to a bus's product over all shards.
    pub fn of(&self, bus: Bus) -> Felt {
        self.products[bus as usize].unwrap_or(Felt::ONE)
    }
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
    /// Their stages are the first auxiliary columns.
    pub products: Vec<Product>,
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

        // The marker of the live rows keeps the blinding rows off the buses.
        let live = layout.marker_columns().live;
        let argue = |air: &Scope<'_>, first_column: usize| {
            let air = live.map_or(air.clone(), |live| air.when(air.input(Input::Current(live))));
            let messages = air.messages_of(&main);
            let products = products::constrain(&air, &messages, first_column, stages);
            let after = first_column + products.iter().map(|it| it.stages.len()).sum::<usize>();
            let fingerprint = || Fingerprint::constrain(&air, &messages, after);
            (products, header.has_fingerprints().then(fingerprint))
        };
        let mut width = layout.width;
        if live.is_some() {
            let masks = main.degree().max(alone(|air| drop(argue(air, width))).degree()) - 1;
            masks::constrain(&main.scope(), width, masks);
            width += masks;
        }
        let (products, fingerprint) = argue(&auxiliary.scope(), width);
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
        self.main.degree().max(self.auxiliary.degree())
    }

    /// The widths of the three committed tables: main, auxiliary and composition.
    pub fn widths(&self) -> [usize; 3] {
        [self.width, self.auxiliary.transitions.len(), self.degree() - 1]
    }

    pub fn product(&self, bus: Bus) -> Option<&Product> {
        self.products.iter().find(|product| product.bus == bus)
    }

    /// The ends, given each auxiliary column's cell on the last row.
    pub fn ends(&self, last: impl Fn(usize) -> Felt) -> Ends {
        Ends {
            products: Bus::ALL.map(|bus| self.product(bus).map(|it| last(it.column - self.width))),
            fingerprint: self.fingerprint.map(|it| last(it.column - self.width)),
        }
    }

    /// Where the auxiliary columns start and end.
    pub fn auxiliary_boundaries(&self, ends: Ends) -> Vec<Boundary> {
        let pair = |names: [String; 2], column: usize, start: Felt, end: Option<Felt>| {
            let ([first, last], end) = (names, end.expect("the ends are of this system"));
            let at = |name, row, value| Boundary { name, column, row, value };
            [at(first, 0, start), at(last, self.last_row(), end)]
        };
        let products = self.products.iter().map(|&Product { bus, column, .. }| {
            let names = ["init0", "last"].map(|end| format!("{}__perm__{end}", bus.name()));
            pair(names, column, Felt::ONE, ends.products[bus as usize])
        });
        let fingerprint = self.fingerprint.map(|Fingerprint { column, .. }| {
            let names = ["init", "last"].map(|end| format!("fingerprint__{end}"));
            pair(names, column, Felt::ZERO, ends.fingerprint)
        });
        products.chain(fingerprint).flatten().collect()
    }
}

/// All that is required of the main segment's cells, and all that they put on buses.
fn constrain_main(air: &Scope<'_>, header: &Header, layout: &Layout, index: usize) {
    let (Shard { rows, contents, .. }, statement) = (header.shards[index], &header.statement);
    let markers = (layout.marker_ends(rows))
        .map(|index, end| Marker::constrain(air, index, layout.first_marker + index, end));
    let live = markers.live.map_or(air.clone(), |live| air.when(live.current));

    if let Some(cpu) = markers.cpu {
        let epilogue = markers.program.zip(statement.epilogue(|_| 0).map(|(address, _)| address));
        let flags = markers.steps.map(|_| ExtensionFlags::of(air));
        cpu::constrain(air, cpu, contents.steps, header.registers(index), epilogue, flags);
        if let Some(steps) = markers.steps {
            calls::send(air, &live, [cpu, steps], layout.first_gate);
        }
    }

    let mut before = markers.cpu.unwrap_or_else(|| Marker::none(air));
    pools::put_on_buses(air);
    pools::constrain(air, markers.regions.last().copied().unwrap_or(before), markers.live);
    pools::pin_ends(air, layout.last_row(rows), header.links_of(index), statement);
    for (region, &own) in layout.regions.iter().zip(&markers.regions) {
        region::constrain(air, &live, region, [before, own]);
        before = own;
    }
}
