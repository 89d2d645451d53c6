//! Forges a run of one chosen instruction, with whichever instances a cheat gives it.

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::calls::{EXTENSION_FLAGS, ExtensionFlags};
use cairo_stark_air::row::{Access, POOLS, Pools, WORK};
use cairo_stark_air::{Contents, Extension, Felt, Header, Kind, Registers, Shard};

use crate::kit::assembler::Code;
use crate::kit::cut::LEAN;
use crate::kit::lies::{Lies, truth};
use crate::kit::numbers::{int, small};
use crate::kit::shards::{Rows, Shards, put};
use crate::machine::stepper::{self, walk};

/// The step that has the instruction. One `call` comes before it, and a `ret` after it.
pub const STEP: usize = 1;
/// Its ap and fp.
pub const AP: i64 = stepper::AP + 2;
/// The address of sixteen zeros in the bytecode.
pub const ZEROS: i64 = 5;
/// The address after the instruction's. The next few words are each a `ret`.
pub const AFTER: i64 = ZEROS + 17;
/// The offsets of [`Draft::cells`]' last three.
pub const OPERANDS: [i64; 3] = [1, 2, 3];

#[derive(Clone)]
pub struct Row {
    /// A slot that is `None` is free.
    pub memory: [Option<Access<Felt>>; 4],
    pub range: [i64; 4],
    pub work: Vec<Felt>,
    pub takes: bool,
}

#[derive(Clone)]
pub struct Instance {
    pub extension: Extension,
    pub rows: Vec<Row>,
}

#[derive(Clone)]
pub struct Draft {
    /// With the extension bits.
    pub flags: u64,
    pub offsets: [i64; 3],
    /// The word after the instruction, if that is no `ret`.
    pub immediate: Option<Felt>,
    /// The stack from [`AP`] on.
    pub cells: [Felt; 4],
    pub instances: Vec<Instance>,
    /// The stepper's, and those about `block`, `last_block`, `qm31` and `sends`, by step.
    pub lies: Lies,
}

impl Draft {
    pub fn new(flags: u64, cells: [Felt; 4], instances: Vec<Instance>) -> Self {
        Self { flags, offsets: OPERANDS, immediate: None, cells, instances, lies: truth() }
    }

    /// A copy with this edit.
    pub fn with(&self, edit: impl FnOnce(&mut Self)) -> Self {
        let mut copy = self.clone();
        edit(&mut copy);
        copy
    }

    fn code(&self) -> Code {
        let mut code = Code::new().call(AFTER - 2).halt();
        code.0.extend([Felt::ZERO; 16]);
        code = code.op(self.flags, self.offsets);
        code.0.extend(self.immediate);
        (0..5).fold(code, |code, _| code.ret())
    }

    /// The whole run in one shard, whose CPU has the extensions' flags.
    pub fn shards(&self) -> Shards {
        self.cut(|whole| vec![whole])
    }

    /// `parts` splits the run's contents. One more shard comes before those, with only filler. It
    /// takes the holes of the 16-bit pool, so that the wide shards stay short.
    pub fn cut(&self, parts: impl FnOnce(Contents) -> Vec<Contents>) -> Shards {
        let stack = [&[int(stepper::AP), int(3)][..], &self.cells].concat();
        let (mut statement, steps) = walk(&self.code(), &stack, &self.lies, u64::MAX >> 1);
        let of = |extension| self.instances.iter().filter(move |it| it.extension == extension);
        statement.calls = Extension::ALL.map(|extension| of(extension).count());
        let whole = Contents::of(&statement, Default::default());
        let parts =
            [vec![Contents::default()], parts(Contents { has_extension_flags: true, ..whole })];
        let shard = |contents| Shard { parameters: LEAN, rows: 0, contents };
        let header =
            Header::new(statement, parts.concat().into_iter().map(shard).collect(), vec![]);
        let mut shards = Shards { header, traces: Vec::new(), rescale: None, disguise: None };

        let (mut first, free) = (0, steps[0].0.memory[0]);
        for (index, layout) in shards.layouts().iter().enumerate() {
            let mut rows = vec![vec![Felt::ZERO; layout.width]; layout.filler_start];
            for (at, row) in rows[..layout.cpu_rows].iter_mut().enumerate() {
                let step = (first + at).min(steps.len() - 1);
                let (pools, cpu) = &steps[step];
                put(row, POOLS, &pools.cells());
                put(row, WORK, &cpu.cells());
                if let Some(own) = layout.calling_steps {
                    let flags = self.extension_flags(step, pools.memory[0].value).cells();
                    let sends = if at < own { flags.iter().copied().sum() } else { Felt::ZERO };
                    row[layout.first_gate] = self.lies.tell("sends", step, sends);
                    put(row, EXTENSION_FLAGS, &flags);
                }
            }
            for region in &layout.regions {
                let Kind::Extension(extension) = region.component.kind() else { unreachable!() };
                let own = of(extension).skip(region.first).flat_map(|instance| &instance.rows);
                for (row, own) in rows[region.rows.clone()].iter_mut().zip(own) {
                    let memory = own.memory.map(|access| access.unwrap_or(free));
                    put(row, POOLS, &Pools { memory, range: own.range.map(int) }.cells());
                    put(row, WORK, &own.work);
                    row[region.gate_column.unwrap()] = own.takes.into();
                }
            }
            for (column, end) in (layout.first_marker..).zip(layout.marker_ends(0).iter()) {
                rows[..end].iter_mut().for_each(|row| row[column] = Felt::ONE);
            }
            shards.traces.push(Rows(rows));

            if index > 0 {
                let (pools, cpu) = &steps[first];
                let [pc, ap, fp] =
                    [pools.memory[0].address, cpu.ap, cpu.fp].map(|it| small(it) as u32);
                let registers = Registers { pc, ap, fp };
                shards.header.links.push(registers.into());
            }
            first += shards.header.shards[index].contents.steps;
        }
        shards.settled()
    }

    fn extension_flags(&self, step: usize, word: Felt) -> ExtensionFlags<Felt> {
        let flag =
            |name, bits: u128| self.lies.tell(name, step, (word.to_u256() >> 63u32 == bits).into());
        ExtensionFlags {
            block: flag("block", 1),
            last_block: flag("last_block", 2),
            qm31: flag("qm31", 3),
        }
    }
}

/// [`Lies::tell`], for a forger who computes with integers.
pub fn tell(lies: &Lies, name: &str, index: usize, value: i64) -> i64 {
    small(lies.tell(name, index, int(value)))
}
