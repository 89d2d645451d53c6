//! Puts the components together for one shard.

use crate::algebra::{Boundary, Builder, Constraints, Input, Scope, alone};
use crate::components::calls::{self, ExtensionFlags};
use crate::components::fingerprint::Fingerprint;
use crate::components::lanes::{self, Lanes, RangeTable};
use crate::components::{Marker, cpu, guards, lookup_cpu, lookups, masks, pools, products, region};
use crate::header::{Format, Header, InvalidHeader, Shard};
use crate::layout::Layout;
use crate::limits::MAX_COLUMNS;
use crate::row::{POOLS, Pools, numbered};
use crate::{Argument, Bus, BusColumns, Felt, Parameters, PerBus};

/// Where a shard's auxiliary columns end, on its last row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ends {
    /// For each bus on which the shard has messages.
    pub buses: PerBus<Option<Felt>>,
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
    pub argument: Argument,
    /// The first auxiliary columns.
    pub buses: Vec<BusColumns>,
    /// The last auxiliary column.
    pub fingerprint: Option<Fingerprint>,
}

impl System {
    /// `layouts` are what [`Layout::of_all`] gives for the header.
    pub fn new(header: &Header, layouts: &[Layout], index: usize) -> Result<Self, InvalidHeader> {
        let (shard, layout) = (header.shards[index], layouts[index].clone());
        let (Parameters { blowup, stages, .. }, argument) = (shard.parameters, header.argument());
        let (main, auxiliary) = (Builder::default(), Builder::default());
        constrain_main(&main.scope(), header, &layout, index);

        // The marker of the live rows keeps the blinding rows off the buses.
        let live = layout.marker_columns().live;
        let argue = |air: &Scope<'_>, first_column: usize| {
            let air = live.map_or(air.clone(), |live| air.when(air.input(Input::Current(live))));
            let messages = air.messages_of(&main);
            let buses = match argument {
                Argument::Products => products::constrain(&air, &messages, first_column, stages),
                Argument::Lookups => lookups::constrain(&air, &messages, first_column),
            };
            let after = first_column + buses.iter().map(BusColumns::width).sum::<usize>();
            let fingerprint = || Fingerprint::constrain(&air, &messages, after);
            (buses, header.has_fingerprints().then(fingerprint))
        };
        let mut width = layout.width;
        if live.is_some() {
            let masks = main.degree().max(alone(|air| drop(argue(air, width))).degree()) - 1;
            masks::constrain(&main.scope(), width, masks);
            width += masks;
        }
        let (buses, fingerprint) = argue(&auxiliary.scope(), width);
        let system = Self {
            rows: shard.rows,
            width,
            parameters: shard.parameters,
            layout,
            main: main.finish(),
            auxiliary: auxiliary.finish(),
            argument,
            buses,
            fingerprint,
        };
        let columns = width + system.widths()[1];
        match system.degree() {
            _ if columns > MAX_COLUMNS => Err(InvalidHeader::Columns { shard: index, columns }),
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

    pub fn bus(&self, bus: Bus) -> Option<&BusColumns> {
        self.buses.iter().find(|columns| columns.bus == bus)
    }

    /// The ends, given each auxiliary column's cell on the last row.
    pub fn ends(&self, last: impl Fn(usize) -> Felt) -> Ends {
        Ends {
            buses: Bus::ALL.map(|bus| self.bus(bus).map(|it| last(it.column - self.width))),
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
        let names = match self.argument {
            Argument::Products => ["perm__init0", "perm__last"],
            Argument::Lookups => ["lookup__init", "lookup__last"],
        };
        let buses = self.buses.iter().map(|&BusColumns { bus, column, .. }| {
            let names = names.map(|end| format!("{}__{end}", bus.name()));
            pair(names, column, self.argument.start(), ends.buses[bus as usize])
        });
        let fingerprint = self.fingerprint.map(|Fingerprint { column, .. }| {
            let names = ["init", "last"].map(|end| format!("fingerprint__{end}"));
            pair(names, column, Felt::ZERO, ends.fingerprint)
        });
        buses.chain(fingerprint).flatten().collect()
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

    if contents.steps > 0 && contents.guards > 0 {
        let (air, op1) = match markers.cpu {
            Some(cpu) => (air.when(cpu.current), numbered::<Pools<usize>>(POOLS).memory[3]),
            None => (air.clone(), numbered::<lookup_cpu::Step<usize>>(layout.panels.cpu).op1),
        };
        guards::constrain(&air, op1.address, layout.panels.guards, statement.guarded_ends());
    }

    let mut before = markers.cpu.unwrap_or_else(|| Marker::none(air));
    pools::send(air, layout.slots);
    match header.argument() {
        Argument::Products => {
            pools::take_sorted(air);
            pools::constrain(air, markers.regions.last().copied().unwrap_or(before), markers.live);
            pools::pin_ends(air, layout.last_row(rows), header.links_of(index), statement);
        }
        Argument::Lookups => constrain_panels(air, header, layout, index),
    }
    for (region, &own) in layout.regions.iter().zip(&markers.regions) {
        region::constrain(air, &live, region, [before, own]);
        before = own;
    }
}

/// Under lookups, the parts that have columns of their own.
fn constrain_panels(air: &Scope<'_>, header: &Header, layout: &Layout, index: usize) {
    let (Shard { rows, contents, .. }, panels) = (header.shards[index], layout.panels);
    let Lanes { memory, range } = contents.lanes;
    if contents.steps > 0 {
        let (has_calls, states) = (contents.has_extension_flags, header.registers(index));
        lookup_cpu::constrain(air, panels.cpu, contents.steps, has_calls, states);
    }
    if memory > 0 {
        lanes::memory_table(air, panels.memory_table, memory, rows, header.first_listed(index));
    }
    if range > 0 {
        let bounds = [header.statement.range_min, header.statement.range_max];
        RangeTable::new(bounds, range).constrain(air, panels.range_table, range, rows);
    }
}
