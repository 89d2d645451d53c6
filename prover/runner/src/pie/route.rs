//! The commands that prove a program whose hints need the Python runner.

use std::path::Path;

use cairo_stark_air::Builtin::{self, *};
use cairo_stark_files::ProgramFile;
use cairo_stark_files::text::show;
use serde_json::{Value, json};

/// Has every builtin before `range_check96`. A PIE does not pay for those that it leaves unused.
const LAYOUT: &str = "starknet_with_keccak";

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

#[derive(Debug, Default)]
pub struct RunnerRoute {
    builtins: Box<[Builtin]>,
}

impl RunnerRoute {
    pub fn new(file: &ProgramFile) -> Self {
        Self { builtins: file.program.builtins().into() }
    }

    /// One command a line.
    pub fn commands(&self, program: &Path, program_input: Option<&Path>) -> String {
        let (first, layout) = if self.builtins.iter().all(|&builtin| builtin < RangeCheck96) {
            (String::new(), LAYOUT)
        } else {
            let write = format!("echo '{}' > layout.json\n", self.dynamic_layout());
            (write, "dynamic --cairo_layout_params_file layout.json")
        };
        let input = program_input
            .map(|path| format!(" --program_input {}", quote(path)))
            .unwrap_or_default();
        format!(
            "{first}cairo-run --program {}{input} --layout {layout} --cairo_pie_output run.zip\n\
             cairo-prove run.zip",
            quote(program)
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
