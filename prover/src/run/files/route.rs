//! The commands that prove a program whose hints need the Python runner.

use std::path::Path;

use cairo_stark_air::Builtin::{self, *};
use cairo_stark_verifier::files::{Format, ProgramFile};
use serde_json::{Value, json};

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

/// Steps for each instance in the dynamic layout, the only one that has the modular builtins.
const RATIOS: [(Builtin, usize); 10] = [
    (Pedersen, 256),
    (RangeCheck, 8),
    (Ecdsa, 2048),
    (Bitwise, 16),
    (EcOp, 1024),
    (Keccak, 2048),
    (Poseidon, 256),
    (RangeCheck96, 8),
    (AddMod, 128),
    (MulMod, 256),
];

#[derive(Debug)]
pub struct RunnerRoute {
    builtins: Box<[Builtin]>,
    proof_mode: bool,
}

impl RunnerRoute {
    pub fn new(file: &ProgramFile) -> Self {
        let proof_mode = file.format != Format::Cairo0 { proof_mode: false };
        Self { builtins: file.program.builtins().into(), proof_mode }
    }

    /// One command a line.
    pub fn commands(&self, program: &Path, program_input: Option<&Path>) -> String {
        let (mut commands, program) = (String::new(), quote(program));
        if !self.proof_mode {
            commands += &format!("cairo-compile SOURCE.cairo --proof_mode --output {program}\n");
        }
        let fits =
            |offered: &[Builtin]| self.builtins.iter().all(|builtin| offered.contains(builtin));
        let layout = match LAYOUTS.iter().find(|(_, offered)| fits(offered)) {
            Some((name, _)) => name,
            None => {
                commands += &format!("echo '{}' > layout.json\n", self.dynamic_layout());
                "dynamic --cairo_layout_params_file layout.json"
            }
        };
        let input = program_input
            .map(|path| format!(" --program_input {}", quote(path)))
            .unwrap_or_default();
        format!(
            "{commands}cairo-run --program {program}{input} --layout {layout} --proof_mode \
             --trace_file trace.bin --memory_file memory.bin \
             --air_public_input public_input.json --air_private_input private_input.json\n\
             cairo-prove {program} --air-public-input public_input.json \
             --air-private-input private_input.json"
        )
    }

    fn dynamic_layout(&self) -> Value {
        let mut layout = json!({
            "cpu_component_step": 1,
            "rc_units": 8,
            "memory_units_per_step": 8,
            "log_diluted_units_per_step": 4,
        });
        for (builtin, ratio) in RATIOS {
            let used = usize::from(self.builtins.contains(&builtin));
            layout[format!("uses_{builtin}_builtin")] = used.into();
            layout[format!("{builtin}_ratio")] = (used * ratio).into();
            if builtin >= RangeCheck96 {
                layout[format!("{builtin}_ratio_den")] = 1.into();
            }
        }
        layout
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
