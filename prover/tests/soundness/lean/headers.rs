//! Seeded random headers that the verifier accepts, with the value of each constraint on random rows.

use cairo_stark_air::algebra::{Constraints, Input};
use cairo_stark_air::components;
use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::lanes::Lanes;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::limits::MIN_ROWS;
use cairo_stark_air::program::JUMP_RELATIVE;
use cairo_stark_air::proof::HeaderHash;
use cairo_stark_air::{
    Argument, Builtin, Bus, Challenges, Contents, Counts, Extension, Felt, Format, Header, Kind,
    Link, LookupTable, Mode, Parameters, Program, Registers, Shard, Statement, System,
};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use super::Sample;
use crate::kit::cut::{COVERING, dealt};
use crate::kit::numbers::{random, seeded};

/// `jmp rel [fp - 1]`, which gives a program guards.
const COMPUTED_JUMP: u64 = 0x010b_7fff_7fff_7fff;

fn statement(rng: &mut StdRng, format: Format, mode: usize) -> Option<Statement> {
    let mut code = Vec::from_iter((0..rng.gen_range(0..6)).map(|_| random(rng, 250)));
    let end = code.len();
    code.extend([JUMP_RELATIVE.into(), Felt::ZERO]);
    code.extend(rng.gen_bool(0.3).then_some(Felt::from(COMPUTED_JUMP)));
    let builtins = Vec::from_iter(Builtin::ALL.into_iter().filter(|_| rng.gen_bool(0.3)));
    let program = Program::new(code, rng.gen_range(0..=end), end, builtins.clone()).ok()?;
    let mut room = Counts::default();
    let extensions = Extension::ALL
        .map(Kind::from)
        .into_iter()
        .filter(|_| format == Format::Three && rng.gen_bool(0.3));
    for kind in Vec::from_iter(builtins.iter().map(|&it| it.into()).chain(extensions)) {
        room[kind] = rng.gen_range(0..9);
    }
    let length =
        if mode == 0 { room[Builtin::Output] } else { rng.gen_range(0..=room[Builtin::Output]) };
    let output = (0..length).map(|_| random(rng, 250)).collect();
    let mut it =
        Statement::padded(format, program, (rng.gen_range(1..600), &room), output, mode == 2)
            .ok()?;
    (it.range_min, it.range_max) = (rng.gen_range(0..40_000), rng.gen_range(30_000..=65_535));
    if mode == 0 {
        // The stack lies before the segments.
        it.initial_ap = it.program.bytecode().len() + rng.gen_range(2..5);
        it.mode = Mode::Exact { final_ap: it.initial_ap + rng.gen_range(0..40) };
        it.segments.iter_mut().for_each(|cells| *cells = cells.start + 50..cells.end + 50);
    }
    Some(it)
}

/// Many are not valid, and some only just are.
fn header(rng: &mut StdRng) -> Option<Header> {
    let format = if rng.gen_bool(0.1) { Format::Two } else { Format::Three };
    let mode = *[0, 0, 0, 0, 1, 2].choose(rng)?;
    let statement = statement(rng, format, mode)?;
    let has_lookups = mode == 0 && format == Format::Three && rng.gen_bool(0.6);
    let argument = if has_lookups { Argument::Lookups } else { Argument::Products };
    let whole = Contents {
        argument,
        guards: format.guards(&statement.program),
        ..Contents::of(&statement, Shape::default())
    };
    let count = if mode == 0 { rng.gen_range(1..7) } else { 1 };
    let mut parts =
        dealt(whole, count, |total, _| *[0, total, rng.gen_range(0..=total)].choose(rng).unwrap());
    for it in &mut parts {
        it.has_extension_flags = rng.r#gen();
        it.checks_in_bits = !has_lookups && rng.r#gen();
        let shapes = std::iter::repeat_with(|| Shape {
            width: if mode == 2 { 256 } else { *Shape::WIDTHS.choose(rng).unwrap() },
            row_bits: *Shape::ROW_BITS.choose(rng).unwrap(),
            in_bytes: has_lookups && rng.r#gen(),
        });
        it.bitwise = shapes.into_iter().find(|it| it.is_valid())?;
        if has_lookups {
            it.lanes = Lanes { memory: rng.gen_range(0..4), range: rng.gen_range(0..4) };
            LookupTable::ALL
                .into_iter()
                .for_each(|table| it.instances[table] = *[0, 1, 77].choose(rng).unwrap());
        }
    }
    let layouts = Layout::of_each(&statement, parts.iter().copied());
    let (mut shards, mut links, mut steps) = (Vec::new(), Vec::new(), 0);
    let [mut registers, last] = statement.first_and_last_state();
    for (&contents, layout) in parts.iter().zip(layouts) {
        let stages = if has_lookups {
            1
        } else if mode == 2 {
            4
        } else {
            *[1, 2, 4].choose(rng)?
        };
        let rows = layout.rows_with(rng.gen_range(0..40)).next_power_of_two().max(MIN_ROWS);
        shards.push(Shard { parameters: Parameters { stages, ..COVERING }, rows, contents });
        steps += contents.steps;
        if contents.steps > 0 {
            let [pc, ap, fp] = rng.r#gen();
            registers = if steps == statement.steps { last } else { Registers { pc, ap, fp } };
        }
        links.push(Link {
            registers,
            address: rng.gen_range(0..1000),
            value: random(rng, 250),
            range: rng.r#gen(),
        });
    }
    links.pop();
    Some(Header { format, ..Header::new(statement, shards, links) })
}

/// Two random rows at a random place, and all that the shard's system makes of them.
fn shard(out: &mut Sample, rng: &mut StdRng, system: &System, challenges: Challenges) {
    // Half are on the rows of an instance's call, which few random ones would be.
    let call_rows = [components::qm31::CALL_ROW, components::blake2s::schedule::CALL_ROW];
    let row = if rng.r#gen() {
        *call_rows.choose(rng).unwrap()
    } else {
        rng.gen_range(0..system.rows - 1)
    };
    let columns = system.width + system.widths()[1];
    let rows = [0; 2].map(|_| Vec::from_iter((0..columns).map(|_| random(rng, 250))));
    let input = |of: &Constraints, input| match input {
        Input::Current(column) => rows[0][column],
        Input::Next(column) => rows[1][column],
        Input::Periodic(index) => of.periodic[index][row % of.periodic[index].len()],
        Input::Challenge(index) => challenges[index],
    };
    let values = |of: &Constraints, is_wanted: &dyn Fn(&str) -> bool| {
        let all = of.transitions.iter().zip(of.evaluate(|it| input(of, it)));
        Vec::from_iter(all.filter(|(it, _)| is_wanted(&it.name)).map(|(_, value)| value))
    };

    out.numbers([row, system.last_row()]);
    rows.iter().for_each(|cells| out.values(cells[..system.width].iter().copied()));
    out.values(values(&system.main, &|name| name != "composition_masks"));
    out.list(&system.main.boundaries, |out, it| {
        out.0.extend([it.row.into(), it.column.into(), it.value])
    });
    let nodes = system.main.graph.evaluate(|it| input(&system.main, it));
    out.list(&system.main.messages, |out, it| {
        out.numbers([it.bus as usize, it.side as usize]);
        out.values(it.gate.map(|gate| nodes[gate]));
        out.values(it.tuple.iter().map(|&entry| nodes[entry]));
    });
    for bus in Bus::ALL {
        let own = system.bus(bus).map_or(0..0, |it| it.column..it.column + it.width());
        rows.iter().for_each(|cells| out.values(cells[own.clone()].iter().copied()));
        out.values(values(&system.auxiliary, &|name| {
            name.starts_with(&format!("{}__", bus.name()))
        }));
    }
}

#[test]
#[ignore = "writes samples for formal/check.sh"]
fn random_headers() {
    let mut rng = seeded(28);
    let valid = |header: Header| {
        let layouts = Layout::of_all(&header).ok()?;
        let systems = (0..layouts.len()).map(|index| System::new(&header, &layouts, index).ok());
        Some((systems.collect::<Option<Vec<_>>>()?, layouts, header))
    };
    for index in 0..150 {
        let (systems, layouts, header) =
            std::iter::repeat_with(|| header(&mut rng)).flatten().find_map(valid).unwrap();
        let exchange = HeaderHash::of(&header).exchange(&[]);
        let (mut out, challenges) =
            (Sample::of(&header), exchange.challenges(0, Default::default()));
        out.list(header.statement.public_cells(), |out, (address, value)| {
            out.0.extend([address.into(), value])
        });
        out.challenges(challenges);
        out.values(exchange.totals(&header, &layouts));
        systems.iter().for_each(|system| shard(&mut out, &mut rng, system, challenges));
        out.leave(&format!("{index}.header"));
    }
}
