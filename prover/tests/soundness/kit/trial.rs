//! Runs the cheats against one part of the AIR, and checks that they leave no constraint of it idle.
//!
//! A cheat that is written for products is also [carried over](super::looked_up) to lookups.

use std::collections::BTreeSet;
use std::fmt::Display;

use cairo_stark_air::components::lanes::Lanes;
use cairo_stark_air::{
    Argument, Builtin, Contents, Felt, LookupTable, Mode, Program, Statement, System,
};

use super::assembler::Code;
use super::cut::LEAN;
use super::shards::{BROKEN_CONSTRAINT, Shards};
use super::table::Table;

/// The prefixes of names that have a trial of their own.
const PREFIXES: [&str; 16] = [
    "marker",
    "rc_builtin",
    "range_check96",
    "bitwise",
    "poseidon",
    "pedersen",
    "ec_op",
    "ecdsa",
    "keccak",
    "add_mod",
    "mul_mod",
    "extension",
    "blake2s",
    "qm31",
    "byte_table",
    "steps",
];

/// The trial that must break a constraint. The CPU's takes all that no other claims, so none escapes.
pub fn part_of(name: &str) -> &'static str {
    let family = family(name);
    match family.split("__").collect::<Vec<_>>()[..] {
        [_, "lookup", ..] | ["memory_table" | "range_table", ..] => "tables",
        ["instruction_table", "jnz_flags" | "taken" | "steers"] => "instruction_table",
        ["bitwise", "top_byte"] => "byte_table",
        ["calls", ..] | ["instruction_table", "extension", ..] => "extension",
        [_, "perm", ..] => "products",
        ["link" | "fingerprint", ..] => "shards",
        ["memory" | "rc16" | "public_memory", ..] => "pools",
        ref parts => PREFIXES.into_iter().find(|&prefix| prefix == parts[0]).unwrap_or("cpu"),
    }
}

/// A name without its indexes. The sweep breaks each member of a family.
fn family(name: &str) -> String {
    name.split(['[', ']']).step_by(2).collect()
}

/// The families of the AIR that has every builtin and every extension, and under lookups every table.
fn all_families(argument: Argument) -> BTreeSet<String> {
    let segment = |builtin: Builtin| {
        let start = 100 * (1 + builtin as usize);
        start..start + builtin.cells()
    };
    let statement = Statement {
        program: Program::new(Code::new().halt().0, 0, 0, Builtin::ALL.into()).unwrap(),
        steps: 1,
        initial_ap: 10,
        mode: Mode::Exact { final_ap: 50 },
        segments: Builtin::ALL.map(segment).into(),
        calls: [1; _],
        output: vec![Felt::ZERO],
        range_min: 0,
        range_max: 0,
    };
    let rows = vec![Vec::new(); 1 << 13];
    let whole = Table {
        statement,
        bitwise: Default::default(),
        checks_in_bits: false,
        rows,
        rescale: None,
    }
    .under(LEAN);
    if argument == Argument::Products {
        let in_bits = whole.with(|it| it.header.shards[0].contents.checks_in_bits = true);
        return &families(&whole.system(0)) | &families(&in_bits.system(0));
    }
    // No one shard has the columns for all of them.
    let mut others = Contents { argument, ..whole.header.shards[0].contents };
    let in_bits = Contents { steps: 0, ..others };
    (others.bitwise.in_bytes, others.lanes) = (true, Lanes { memory: 1, range: 1 });
    others.instances[Builtin::Keccak] = 0;
    LookupTable::ALL.into_iter().for_each(|table| others.instances[table] = 1);
    let systems = [in_bits, others]
        .map(|contents| whole.with(|it| it.header.shards[0].contents = contents).system(0));
    systems.iter().flat_map(|system| families(system)).collect()
}

fn families(system: &System) -> BTreeSet<String> {
    let ends = system.auxiliary_boundaries(system.ends(|_| Felt::ONE));
    let transitions = system.main.transitions.iter().chain(&system.auxiliary.transitions);
    let boundaries = system.main.boundaries.iter().chain(&ends).map(|it| family(&it.name));
    transitions.map(|it| family(&it.name)).chain(boundaries).collect()
}

/// A run that a trial can prove, in each of the ways in which it is to be tried.
pub trait Tried {
    fn variants(&self) -> Vec<Shards>;
}

impl Tried for Table {
    fn variants(&self) -> Vec<Shards> {
        Table::variants(self)
    }
}

impl Tried for Shards {
    fn variants(&self) -> Vec<Shards> {
        vec![self.clone()]
    }
}

/// Under lookups, unless it is so already or cannot be.
fn looked_up(run: &impl Tried) -> Option<Shards> {
    let shards = run.variants().swap_remove(0);
    let header = &shards.header;
    let in_bits = header.shards[0].contents.checks_in_bits;
    (header.argument() == Argument::Products && !header.statement.is_padded() && !in_bits)
        .then(|| shards.looked_up())
}

#[must_use]
pub struct Trial {
    part: &'static str,
    /// By argument.
    broken: [BTreeSet<String>; 2],
    surprises: Vec<String>,
}

impl Trial {
    /// `control` comes from the same forger as the cheats, with no lie. It must verify.
    #[track_caller]
    pub fn new(part: &'static str, control: &impl Tried) -> Self {
        for shards in control.variants() {
            shards.assert_valid();
        }
        looked_up(control).iter().for_each(Shards::assert_valid);
        Self { part, broken: Default::default(), surprises: Vec::new() }
    }

    /// The run must break exactly the families in `expected`, which has spaces between them and
    /// leaves out this trial's prefix. The verifier must reject its proofs for a broken constraint,
    /// and also that of the same run under lookups.
    pub fn cheat(&mut self, what: impl Display, expected: &str, run: &impl Tried) {
        self.cheat_in_own_columns(&what, expected, run);
        if let Some(shards) = looked_up(run) {
            self.reject(format_args!("{what}, under lookups"), &shards);
        }
    }

    /// The same for a true run whose lie is in cells that lookups lack.
    pub fn cheat_in_own_columns(&mut self, what: impl Display, expected: &str, run: &impl Tried) {
        let prefix = format!("{}__", self.part);
        for shards in run.variants() {
            let broken = self.reject(&what, &shards);
            let found: BTreeSet<_> =
                broken.iter().map(|name| name.strip_prefix(&prefix).unwrap_or(name)).collect();
            if found != expected.split_whitespace().collect() {
                self.surprises.push(format!("{what}: breaks {found:?}, not {expected}"));
            }
        }
    }

    /// It gives the families that the shards break.
    fn reject(&mut self, what: impl Display, shards: &Shards) -> BTreeSet<String> {
        match shards.verdict() {
            Ok(_) => self.surprises.push(format!("{what}: the proof is ACCEPTED")),
            Err(error) if error.to_string().contains(BROKEN_CONSTRAINT) => {}
            Err(error) => self.surprises.push(format!("{what}: {error}")),
        }
        let broken =
            BTreeSet::from_iter(shards.violations_when_balanced().iter().map(|it| family(it)));
        self.broken[shards.header.argument() as usize].extend(broken.clone());
        broken
    }

    /// For a trial that leaves some of its part's constraints to another.
    #[track_caller]
    pub fn without_surprises(&self) {
        assert!(self.surprises.is_empty(), "{}", self.surprises.join("\n"));
    }

    #[track_caller]
    pub fn finish(self) {
        self.without_surprises();
        for argument in [Argument::Products, Argument::Lookups] {
            let (mut idle, broken) = (all_families(argument), &self.broken[argument as usize]);
            idle.retain(|name| part_of(name) == self.part && !broken.contains(name));
            assert!(idle.is_empty(), "no cheat breaks {idle:?} under {argument:?}");
        }
    }
}
