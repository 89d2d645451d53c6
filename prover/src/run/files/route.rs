//! The commands that prove a program whose hints need the Python runner.

use std::path::Path;

use cairo_stark_air::Builtin::{self, *};
use cairo_stark_air::program::{Format, ProgramFile};

use super::show;

/// `cairo-run`'s layouts, smallest first, since the room for unused builtins costs rows.
const LAYOUTS: [(&str, &[Builtin]); 6] = [
    ("plain", &[]),
    ("small", &[Output, Pedersen, RangeCheck, Ecdsa]),
    ("recursive", &[Output, Pedersen, RangeCheck, Bitwise]),
    ("recursive_with_poseidon", &[Output, Pedersen, RangeCheck, Bitwise, Poseidon]),
    ("starknet", &[Output, Pedersen, RangeCheck, Ecdsa, Bitwise, EcOp, Poseidon]),
    (
        "starknet_with_keccak",
        &[Output, Pedersen, RangeCheck, Ecdsa, Bitwise, EcOp, Keccak, Poseidon],
    ),
];

#[derive(Debug, Clone, Copy)]
pub struct RunnerRoute {
    layout: &'static str,
    proof_mode: bool,
}

impl RunnerRoute {
    pub fn new(file: &ProgramFile) -> Self {
        let fits = |offered: &[Builtin]| {
            file.program.builtins().iter().all(|builtin| offered.contains(builtin))
        };
        let layout = LAYOUTS
            .iter()
            .find(|(_, offered)| fits(offered))
            .map_or("all_cairo", |layout| layout.0);
        Self { layout, proof_mode: file.format != Format::Cairo0 { proof_mode: false } }
    }

    /// One command a line.
    pub fn commands(self, program: &Path, program_input: Option<&Path>) -> String {
        let (layout, program) = (self.layout, quote(program));
        let input = program_input
            .map(|path| format!(" --program_input {}", quote(path)))
            .unwrap_or_default();
        let compile = match self.proof_mode {
            true => String::new(),
            false => format!("cairo-compile SOURCE.cairo --proof_mode --output {program}\n"),
        };
        format!(
            "{compile}cairo-run --program {program}{input} --layout {layout} --proof_mode \
             --trace_file trace.bin --memory_file memory.bin \
             --air_public_input public_input.json --air_private_input private_input.json\n\
             cairo-prove {program} --air-public-input public_input.json \
             --air-private-input private_input.json"
        )
    }
}

/// A path as one word for a shell.
fn quote(path: &Path) -> String {
    let text = show(path);
    if text.chars().all(|character| character.is_alphanumeric() || "/._-".contains(character)) {
        return text;
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}
