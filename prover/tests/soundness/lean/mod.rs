//! Samples that Lean holds its definitions against, in the folder that `LEAN_SAMPLES` names. `formal/check.sh` runs
//! both sides. A sample is a list of numbers, which `formal/CairoStark/Test/Sample.lean` reads.

mod headers;
mod layout;
mod runs;

use std::ops::Range;
use std::path::Path;

use cairo_stark_air::components::KINDS;
use cairo_stark_air::{Argument, Bus, Challenge, Challenges, Felt, Header, Registers, System};

/// A bus's columns, counted from the first of the main trace. A shard with no message on it has none.
fn bus_columns(system: &System, bus: Bus) -> Range<usize> {
    let after_main = system.width..system.width;
    system.bus(bus).map_or(after_main, |it| it.column..it.column + it.width())
}

#[derive(Default)]
struct Sample(Vec<Felt>);

impl Sample {
    fn put(&mut self, value: impl Into<Felt>) {
        self.0.push(value.into());
    }

    /// Its length, and then each item.
    fn list<T>(&mut self, items: impl IntoIterator<Item = T>, mut put: impl FnMut(&mut Self, T)) {
        let items = Vec::from_iter(items);
        self.put(items.len());
        items.into_iter().for_each(|item| put(self, item));
    }

    fn values(&mut self, values: impl IntoIterator<Item = impl Into<Felt>>) {
        self.list(values, Self::put);
    }

    fn state(&mut self, Registers { pc, ap, fp }: Registers) {
        self.0.extend([pc, ap, fp].map(Felt::from));
    }

    fn numbers<const N: usize>(&mut self, numbers: [usize; N]) {
        self.0.extend(numbers.map(Felt::from));
    }

    fn challenges(&mut self, challenges: Challenges) {
        self.put(challenges[Challenge::Fold as usize]);
        self.values(Bus::ALL.map(|bus| challenges[bus.point() as usize]));
    }

    fn of(header: &Header) -> Self {
        let (mut out, statement, program) =
            (Self::default(), &header.statement, &header.statement.program);
        out.values(program.bytecode().iter().copied());
        out.numbers([program.start(), program.end(), statement.steps, statement.initial_ap]);
        out.values(statement.mode.final_ap());
        out.put(statement.is_blinded());
        out.list(program.builtins().iter().zip(&statement.segments), |out, (&builtin, cells)| {
            out.numbers([builtin as usize, cells.start, cells.len() / builtin.cells()])
        });
        out.values(statement.output.iter().copied());
        out.values(statement.guarded_ends().filter(|_| header.format.has_guards()));
        out.numbers([statement.range_min.into(), statement.range_max.into()]);

        out.put(header.argument() == Argument::Lookups);
        out.list(&header.shards, |out, shard| {
            let (it, shape) = (shard.contents, shard.contents.bitwise);
            out.numbers([shard.rows, it.steps, it.has_extension_flags.into()]);
            out.values(KINDS.map(|kind| it.instances[kind]));
            out.numbers([
                shape.width,
                shape.row_bits,
                shape.in_bytes.into(),
                it.checks_in_bits.into(),
            ]);
            out.numbers([shard.parameters.stages, it.lanes.memory, it.lanes.range]);
        });
        out.list(&header.links, |out, link| {
            out.state(link.registers);
            out.0.extend([link.address.into(), link.value, link.range.into()]);
        });
        out
    }

    fn leave(self, name: &str) {
        let folder = std::env::var_os("LEAN_SAMPLES").expect("run formal/check.sh");
        std::fs::create_dir_all(&folder).unwrap();
        let text = Vec::from_iter(self.0.iter().map(Felt::to_string)).join(" ");
        std::fs::write(Path::new(&folder).join(name), text).unwrap();
    }
}
