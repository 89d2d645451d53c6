//! Which constraints make each piece, and what its cells and gates are called.

use std::collections::HashMap;

use cairo_stark_air::algebra::{Columns, Constraints, Input, Node, NodeId};
use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::calls::ExtensionFlags;
use cairo_stark_air::components::lanes::Lanes;
use cairo_stark_air::components::{self, Component};
use cairo_stark_air::row::{Pools, SORTED, SlotCounts, WORK, numbered};
use cairo_stark_air::{
    Argument, Builtin, Bus, Contents, Extension, Kind, LookupTable, Side, System,
};

use crate::headers::system;

pub struct Piece {
    pub name: String,
    /// Only the piece's own, with any prefix taken off their names.
    pub constraints: Constraints,
    /// The Lean that stands for a node.
    pub symbols: HashMap<NodeId, String>,
    pub cells: Vec<String>,
    pub component: Option<Component>,
}

impl Piece {
    /// `rename` says which constraints it has, and `has` which messages.
    fn new(
        name: &str,
        system: System,
        rename: impl Fn(&str) -> Option<&str>,
        has: fn(Bus, Side) -> bool,
    ) -> Self {
        let (slots, mut constraints) = (system.layout.slots, system.main);
        constraints.transitions.retain_mut(|it| {
            rename(&it.name).map(String::from).map(|name| it.name = name).is_some()
        });
        constraints.messages.retain(|it| has(it.bus, it.side));
        let mut piece = Self {
            name: name.into(),
            constraints,
            symbols: HashMap::new(),
            cells: Vec::new(),
            component: None,
        };
        for slot in 0..slots.memory {
            piece.column(SlotCounts::memory_column(slot), |row| format!("{row}.address {slot}"));
            piece.column(SlotCounts::memory_column(slot) + 1, |row| format!("{row}.value {slot}"));
        }
        (0..slots.range).for_each(|slot| {
            piece.column(slots.range_column(slot), |row| format!("{row}.range {slot}"))
        });
        piece
    }

    fn find(&self, node: Node) -> Option<NodeId> {
        self.constraints.graph.nodes().iter().position(|&it| it == node)
    }

    fn column(&mut self, column: usize, name: impl Fn(&str) -> String) {
        for (input, row) in [(Input::Current(column), "x.row"), (Input::Next(column), "x.next")] {
            self.symbols.extend(self.find(Node::Input(input)).map(|id| (id, name(row))));
        }
    }

    /// The next working cells lie from this column on.
    fn cells(mut self, first: usize, names: impl IntoIterator<Item = impl ToString>) -> Self {
        for (column, name) in (first..).zip(names.into_iter().map(|it| it.to_string())) {
            self.column(column, |row| format!("{name} {row}"));
            self.cells.push(name);
        }
        self
    }

    fn gate(mut self, name: &str, node: impl FnOnce(&Self) -> Option<NodeId>) -> Self {
        self.symbols.extend(node(&self).map(|id| (id, format!("x.{name}"))));
        self
    }

    fn input(self, name: &str, input: Option<Input>) -> Self {
        self.gate(name, |it| it.find(Node::Input(input?)))
    }

    fn difference(&self, left: Input, right: Node) -> Option<NodeId> {
        self.find(Node::Sub(self.find(Node::Input(left))?, self.find(right)?))
    }
}

const NONE: fn(Bus, Side) -> bool = |_, _| false;

fn names<C: Columns>() -> Vec<String> {
    C::names("")
}

fn numbered_names(name: &str, count: usize) -> impl Iterator<Item = String> {
    (0..count).map(move |index| format!("{name}_{index}"))
}

fn starting_with<'a>(name: &'a str, prefixes: &[&str]) -> Option<&'a str> {
    prefixes.iter().any(|it| name.starts_with(it)).then_some(name)
}

fn steps(argument: Argument, has_extension_flags: bool) -> Contents {
    Contents { argument, steps: 1, has_extension_flags, ..Contents::default() }
}

const SORTED_POOLS: [&str; 2] = ["memory__", "rc16__"];

fn cpu(name: &str, has_flags: bool) -> Piece {
    let (system, _) = system(steps(Argument::Products, has_flags), true);
    let (markers, gate) = (system.layout.marker_columns(), system.layout.first_gate);
    let others = [&SORTED_POOLS[..], &["marker", "public_memory", "composition_masks"]].concat();
    let flags = if has_flags { names::<ExtensionFlags<usize>>() } else { Vec::new() };
    Piece::new(
        name,
        system,
        |it| starting_with(it, &others).is_none().then_some(it),
        |bus, _| bus == Bus::Calls,
    )
    .cells(WORK, [names::<components::cpu::Cpu<usize>>(), flags].concat())
    .input("selector", markers.cpu.map(Input::Current))
    .input("notLast", markers.cpu.map(Input::Next))
    .input("own", markers.steps.map(Input::Current))
    .input("live", markers.live.map(Input::Current))
    .input("gate", has_flags.then_some(Input::Current(gate)))
    .gate("follows", |it| {
        let ends = it.difference(
            Input::Current(markers.program?),
            Node::Input(Input::Next(markers.program?)),
        )?;
        it.find(Node::Sub(it.find(Node::Input(Input::Next(markers.cpu?)))?, ends))
    })
}

fn lookup_cpu(name: &str, has_flags: bool) -> Piece {
    use components::lookup_cpu::{CallFlags, Step, width};
    let (system, _) = system(steps(Argument::Lookups, has_flags), false);
    let first = system.layout.panels.cpu;
    let flags = if has_flags { names::<CallFlags<usize>>() } else { Vec::new() };
    Piece::new(name, system, |it| (!it.starts_with("steps__marker")).then_some(it), |_, _| true)
        .cells(first, [names::<Step<usize>>(), flags].concat())
        .input("own", has_flags.then_some(Input::Current(first + width(true) - 1)))
}

/// The markers, the pools, the guards, and an extension's gate.
fn shared() -> Vec<Piece> {
    let blinded = || system(steps(Argument::Products, false), true).0;
    let markers = blinded().layout.marker_columns();
    let live = markers.live.map(Input::Current);
    let marker = Piece::new("Marker", blinded(), |it| it.strip_prefix("marker[0]__"), NONE);
    let sorted = Piece::new("Sorted", blinded(), |it| starting_with(it, &SORTED_POOLS), NONE);
    let public = Piece::new("Public", blinded(), |it| it.strip_prefix("public_memory__"), NONE);

    let (guarded, statement) =
        system(Contents { guards: 5, ..steps(Argument::Products, false) }, true);
    let (first, end) = (guarded.layout.panels.guards, statement.guarded_ends().next());
    let mut guard = Piece::new("Guard", guarded, |it| (it == "guard[0]").then_some(it), NONE)
        .cells(first, ["inverse"])
        .cells(numbered::<Pools<usize>>(0).memory[3].address, ["op1_address"])
        .input("selector", markers.cpu.map(Input::Current));
    guard.symbols.extend(
        end.and_then(|it| guard.find(Node::Constant(it.into())))
            .map(|id| (id, "segment_end x.row".into())),
    );
    guard.cells.push("segment_end".into());

    vec![
        marker.cells(markers.program.expect("it is padded"), ["marker"]),
        sorted.cells(SORTED, names::<Pools<usize>>()).input("live", live),
        public
            .gate("selector", |it| it.difference(live?, Node::Input(Input::Current(markers.cpu?)))),
        guard,
        takes("Takes", false),
        takes("TakesOrNot", true),
    ]
}

/// Its `own` is the region's selector on the row of an instance's call, and 0 on the others.
fn takes(name: &str, has_dummies: bool) -> Piece {
    let mut contents = steps(Argument::Products, false);
    contents.instances[Extension::Qm31] = 1;
    let (system, _) = system(contents, has_dummies);
    let (live, gate) = (system.layout.marker_columns().live, system.layout.regions[0].gate_column);
    Piece::new(name, system, |it| (it == "qm31__takes").then_some("takes"), NONE)
        .input("live", live.map(Input::Current))
        .input("gate", gate.map(Input::Current))
        .gate("own", |it| {
            let gate = it.find(Node::Input(Input::Current(gate?)))?;
            let due = |node: &Node| {
                if let Node::Sub(left, due) = *node { (left == gate).then_some(due) } else { None }
            };
            it.constraints.graph.nodes().iter().find_map(due)
        })
}

fn lanes() -> [Piece; 2] {
    let contents = Contents {
        lanes: Lanes { memory: 1, range: 1 },
        argument: Argument::Lookups,
        ..Contents::default()
    };
    let both = || system(contents, false).0;
    let panels = both().layout.panels;
    [
        Piece::new("MemoryTable", both(), |it| it.strip_prefix("memory_table__"), NONE)
            .cells(panels.memory_table, ["address"]),
        Piece::new("RangeTable", both(), |it| it.strip_prefix("range_table__"), NONE)
            .cells(panels.range_table, ["value"]),
    ]
}

/// One instance of this kind, and nothing else.
fn region(name: &str, kind: impl Into<Kind>, mut contents: Contents, cells: Vec<String>) -> Piece {
    let kind = kind.into();
    contents.instances[kind] = 1;
    let (system, _) = system(contents, false);
    let (region, marker) = (system.layout.regions[0].clone(), system.layout.first_marker);
    assert_eq!(cells.len(), region.component.width, "{name}");
    let prefix = if kind == Builtin::RangeCheck.into() {
        "rc_builtin__".into()
    } else {
        format!("{}__", kind.name())
    };
    let piece = Piece::new(
        name,
        system,
        |it| it.strip_prefix(&prefix).filter(|it| *it != "takes"),
        |bus, _| ![Bus::Memory, Bus::Range].contains(&bus),
    );
    let none_before = Node::Constant(0u8.into());
    Piece { component: Some(region.component), ..piece }
        .cells(region.first_work, cells)
        .input("gate", region.gate_column.map(Input::Current))
        .gate("selector", |it| it.difference(Input::Current(marker), none_before))
        .gate("notLast", |it| it.difference(Input::Next(marker), none_before))
}

fn range_checks() -> Vec<Piece> {
    let each = |(name, builtin): (&str, Builtin)| {
        let bits = components::range_check::in_bits(builtin).width - 1;
        let [products, lookups] = [Argument::Products, Argument::Lookups]
            .map(|argument| Contents { argument, ..Contents::default() });
        let cells = numbered_names("bit", bits).chain(["rest".into()]).collect();
        [
            region(name, builtin, products, Vec::new()),
            region(&format!("{name}InOneRow"), builtin, lookups, Vec::new()),
            region(
                &format!("{name}InBits"),
                builtin,
                Contents { checks_in_bits: true, ..products },
                cells,
            ),
        ]
    };
    [("RangeCheck", Builtin::RangeCheck), ("RangeCheck96", Builtin::RangeCheck96)]
        .into_iter()
        .flat_map(each)
        .collect()
}

pub fn shapes() -> impl Iterator<Item = (String, Shape)> {
    let with = |in_bytes| {
        Shape::WIDTHS
            .map(|width| Shape::ROW_BITS.map(|row_bits| Shape { width, row_bits, in_bytes }))
    };
    let all = [false, true].map(with).into_iter().flatten().flatten().filter(|it| it.is_valid());
    all.map(|it| {
        (format!("{}{}By{}", if it.in_bytes { "Bytes" } else { "Bits" }, it.width, it.row_bits), it)
    })
}

fn bitwise((name, shape): (String, Shape)) -> Piece {
    let argument = if shape.in_bytes { Argument::Lookups } else { Argument::Products };
    let digits = ["x", "y", "and"]
        .into_iter()
        .zip(shape.cells().digits)
        .flat_map(|(name, cells)| numbered_names(name, cells.len()));
    let cells = digits.chain(["rest_x", "rest_y", "rest_and"].map(String::from)).collect();
    region(
        &name,
        Builtin::Bitwise,
        Contents { argument, bitwise: shape, ..Contents::default() },
        cells,
    )
}

/// Each file, with its pieces.
pub fn all() -> Vec<(&'static str, Vec<Piece>)> {
    use components::*;
    let (products, lookups) =
        (Contents::default(), Contents { argument: Argument::Lookups, ..Contents::default() });
    let alone = |name, kind: Kind, cells| (name, vec![region(name, kind, products, cells)]);
    let modular = [("AddMod", Builtin::AddMod), ("MulMod", Builtin::MulMod)];
    let tables = [
        self::lookup_cpu("LookupCpu", false),
        self::lookup_cpu("LookupCpuWithFlags", true),
        region(
            "InstructionTable",
            LookupTable::Instructions,
            lookups,
            names::<instruction_table::Instruction<usize>>(),
        ),
        region("ByteTable", LookupTable::Bytes, lookups, names::<byte_table::BytePairs<usize>>()),
    ];
    vec![
        ("Shared", shared()),
        ("Cpu", vec![self::cpu("Cpu", false), self::cpu("CpuWithFlags", true)]),
        ("Lookups", tables.into_iter().chain(self::lanes()).collect()),
        ("RangeCheck", range_checks()),
        ("Bitwise", shapes().map(self::bitwise).collect()),
        (
            "Modular",
            modular
                .map(|(name, it)| region(name, it, products, names::<modular::Modular<usize>>()))
                .into(),
        ),
        alone("Poseidon", Builtin::Poseidon.into(), names::<poseidon::Poseidon<usize>>()),
        alone("Qm31", Extension::Qm31.into(), names::<qm31::Qm31<usize>>()),
        alone("Blake2s", Extension::Blake2s.into(), names::<blake2s::Blake2s<usize>>()),
        alone("Keccak", Builtin::Keccak.into(), names::<keccak::Keccak<usize>>()),
        alone("Pedersen", Builtin::Pedersen.into(), names::<pedersen::Pedersen<usize>>()),
        alone("EcOp", Builtin::EcOp.into(), names::<ec_op::EcOp<usize>>()),
        alone("Ecdsa", Builtin::Ecdsa.into(), names::<ecdsa::Ecdsa<usize>>()),
    ]
}
