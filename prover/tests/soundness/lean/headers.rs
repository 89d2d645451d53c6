//! Headers that the verifier accepts: random ones, and the golden proofs'.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::lanes::Lanes;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::limits::MIN_ROWS;
use cairo_stark_air::program::JUMP_RELATIVE;
use cairo_stark_air::proof::{self, ReadError, Reader};
use cairo_stark_air::{
    Argument, Builtin, Contents, Counts, Extension, Felt, Format, Header, Kind, Link, LookupTable,
    Mode, Parameters, Program, Registers, Shard, Statement,
};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use super::Sample;
use super::layout::sample;
use crate::kit::cut::{COVERING, dealt};
use crate::kit::numbers::{random, seeded};

/// `jmp rel [fp - 1]`, which gives a program guards.
const COMPUTED_JUMP: u64 = 0x010b_7fff_7fff_7fff;
/// Its `final_ap` is drawn later.
const EXACT: Mode = Mode::Exact { final_ap: 0 };
const PADDED: Mode = Mode::Padded { is_blinded: false };
const BLINDED: Mode = Mode::Padded { is_blinded: true };

fn statement(rng: &mut StdRng, format: Format, mode: Mode) -> Option<Statement> {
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
    let length = if mode == EXACT {
        room[Builtin::Output]
    } else {
        rng.gen_range(0..=room[Builtin::Output])
    };
    let output = (0..length).map(|_| random(rng, 250)).collect();
    let mut it =
        Statement::padded(format, program, (rng.gen_range(1..600), &room), output, mode == BLINDED)
            .ok()?;
    (it.range_min, it.range_max) = (rng.gen_range(0..40_000), rng.gen_range(30_000..=65_535));
    if mode == EXACT {
        // The stack lies before the segments.
        it.initial_ap = it.program.bytecode().len() + rng.gen_range(2..5);
        it.mode = Mode::Exact { final_ap: it.initial_ap + rng.gen_range(0..40) };
        it.segments.iter_mut().for_each(|cells| *cells = cells.start + 50..cells.end + 50);
    }
    Some(it)
}

/// Some are not valid.
fn header(rng: &mut StdRng) -> Option<Header> {
    let format = if rng.gen_bool(0.1) { Format::Two } else { Format::Three };
    let mode = *[EXACT, EXACT, EXACT, EXACT, PADDED, BLINDED].choose(rng)?;
    let statement = statement(rng, format, mode)?;
    let has_lookups = mode == EXACT && format == Format::Three && rng.gen_bool(0.6);
    let argument = if has_lookups { Argument::Lookups } else { Argument::Products };
    let whole = Contents {
        argument,
        guards: format.guards(&statement.program),
        ..Contents::of(&statement, Shape::default())
    };
    let count = if mode == EXACT { rng.gen_range(1..7) } else { 1 };
    let mut parts =
        dealt(whole, count, |total, _| *[0, total, rng.gen_range(0..=total)].choose(rng).unwrap());
    for it in &mut parts {
        it.has_extension_flags = rng.r#gen();
        it.checks_in_bits = !has_lookups && rng.r#gen();
        let shapes = std::iter::repeat_with(|| Shape {
            width: if mode == BLINDED { 256 } else { *Shape::WIDTHS.choose(rng).unwrap() },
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
        } else if mode == BLINDED {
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

#[test]
#[ignore = "writes samples for formal/check.sh"]
fn random_headers() {
    let mut rng = seeded(28);
    let samples = std::iter::repeat_with(|| sample(&header(&mut rng)?, &mut rng, false)).flatten();
    for (index, sample) in samples.take(300).enumerate() {
        sample.leave(&format!("{index}.header"));
    }
}

#[test]
#[ignore = "writes samples for formal/check.sh"]
fn golden_headers() {
    let mut rng = seeded(29);
    for format in ["", "format2", "format3"] {
        let folder = format!("{}/../verifier/tests/golden/{format}", env!("CARGO_MANIFEST_DIR"));
        for file in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
            let name = file.file_name().into_string().unwrap();
            let (proof, _) = match proof::read(&std::fs::read(file.path()).unwrap_or_default()) {
                Err(ReadError::NotAProof | ReadError::NeedsProgram(_)) => continue,
                read => read.unwrap(),
            };
            let sweeps = format == "format3" && name.ends_with("small.bin");
            let sample = sample(&proof.header, &mut rng, sweeps).unwrap();
            sample.leave(&format!("golden{format}.{name}.header"));
        }
    }
}

/// A header that is built to be valid tries few of the verifier's checks. If one of those were lost, some of these
/// would get through, and Lean would refuse them.
#[test]
#[ignore = "writes samples for formal/check.sh"]
fn headers_with_a_changed_byte() {
    let mut rng = seeded(30);
    let changed = || {
        let header = header(&mut rng).filter(|it| Layout::of_all(it).is_ok())?;
        let mut bytes = proof::header(&header);
        let values = [1, u8::MAX, rng.r#gen()];
        let byte = bytes.choose_mut(&mut rng)?;
        *byte = byte.wrapping_add(*values.choose(&mut rng)?);
        Some(Reader(&bytes).checked_header(None).ok()?.0)
    };
    for (index, header) in std::iter::repeat_with(changed).flatten().take(4000).enumerate() {
        Sample::of(&header).leave(&format!("{index}.accepted"));
    }
}
