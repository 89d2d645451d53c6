//! An executable and its Sierra file, from Sierra text with the source of each statement beside it.

use cairo_lang_casm::casm;
use cairo_lang_sierra::ProgramParser;
use cairo_lang_sierra_to_casm::compiler::{SierraToCasmConfig, compile};
use cairo_lang_sierra_to_casm::metadata::calc_metadata_ap_change_only;
use cairo_lang_sierra_type_size::ProgramRegistryInfo;
use serde_json::{Map, Value, json};

use crate::assembler::Assembler;
use crate::executables::with_arguments;
use crate::sandbox::{Outcome, Sandbox};

pub const PROFILER: &str = "github.com/software-mansion/cairo-profiler";
pub const COVERAGE: &str = "github.com/software-mansion/cairo-coverage";
pub const EXECUTABLE: &str = "app.executable.json";
pub const SIERRA: &str = "app.executable.sierra.json";

const DECLARATIONS: &str = "
    type felt252 = felt252;
    type Nonzero = NonZero<felt252>;
    type Data = Array<felt252>;
    type Outcome = Enum<ut@Outcome, Data, Data>;
    libfunc align = branch_align;
    libfunc append = array_append<felt252>;
    libfunc copy = dup<felt252>;
    libfunc err = enum_init<Outcome, 1>;
    libfunc forget = drop<felt252>;
    libfunc forget_nonzero = drop<Nonzero>;
    libfunc is_zero = felt252_is_zero;
    libfunc jump = jump;
    libfunc new = array_new<felt252>;
    libfunc no = felt252_const<28271>;
    libfunc ok = enum_init<Outcome, 0>;
    libfunc one = felt252_const<1>;
    libfunc store = store_temp<felt252>;
    libfunc store_outcome = store_temp<Outcome>;
    libfunc sub = felt252_sub;
    libfunc trap = unsafe_panic;
    libfunc untrack = disable_ap_tracking;
";

pub struct Build {
    pub executable: Value,
    pub sierra: Value,
}

/// Fifteen words. They call the code after them with the first argument, and refuse a panic.
fn entry_code() -> Assembler {
    let cell = |offset| json!({"Deref": {"register": "AP", "offset": offset}});
    with_arguments(&[])
        .code(casm!([ap + 0] = [[fp + 0] + 0], ap++; call rel 6; [ap + 0] = 0, ap++;))
        .hint(json!({"AddMarker": {"start": cell(-3), "end": cell(-2)}}))
        .code(casm!([ap + -1] = [ap + -4]; ret;))
}

impl Build {
    pub fn new(text: &str) -> Self {
        Self::after(entry_code(), text)
    }

    /// A statement's comment lists its sites, innermost first, each as `FUNCTION FILE:LINE:FROM-TO`. Lines
    /// and columns count from 1. A function `-` is left out of the list, as one in a trait is.
    pub fn after(entry_code: Assembler, text: &str) -> Self {
        let program = ProgramParser::new().parse(&format!("{DECLARATIONS}{text}")).unwrap();
        let info = ProgramRegistryInfo::new(&program).unwrap();
        let metadata = calc_metadata_ap_change_only(&program, &info).unwrap();
        let config = SierraToCasmConfig { gas_usage_check: false, max_bytecode_size: usize::MAX };
        let code = compile(&program, &info, &metadata, config).unwrap().assemble();

        let mut executable: Value = serde_json::from_str(&entry_code.executable()).unwrap();
        let words = executable["program"]["bytecode"].as_array_mut().unwrap();
        let offset = words.len();
        words.extend(code.bytecode.iter().map(|word| json!(format!("{word:#x}"))));
        words.push(json!("0x208b7fff7fff7ffe"));
        let hints = executable["program"]["hints"].as_array_mut().unwrap();
        hints.extend(code.hints.iter().map(|(pc, hints)| json!([offset + pc, hints])));
        executable["debug_info"] =
            json!({"annotations": {PROFILER: {"program_info": {"program_offset": offset}}}});

        let mut sierra = json!(program);
        sierra["version"] = json!(1);
        sierra["debug_info"] = json!({"annotations": annotations(text)});
        Self { executable, sierra }
    }

    pub fn without(mut self, namespace: &str) -> Self {
        self.sierra["debug_info"]["annotations"]
            .as_object_mut()
            .unwrap()
            .remove(namespace)
            .unwrap();
        self
    }

    pub fn saved(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write(EXECUTABLE, self.executable.to_string());
        sandbox.write(SIERRA, self.sierra.to_string());
        sandbox
    }

    /// The lines of the error, without their indentation.
    #[track_caller]
    pub fn error(&self, arguments: &[&str]) -> Vec<String> {
        lines(self.saved().prove(&[&[EXECUTABLE, "--quiet", "--arguments"], arguments].concat()))
    }
}

#[track_caller]
pub fn lines(outcome: Outcome) -> Vec<String> {
    outcome.exits(1, &[]).stderr.lines().map(|line| line.trim().into()).collect()
}

fn annotations(text: &str) -> Value {
    let is_statement = |line: &&str| {
        let code = line.split("//").next().unwrap();
        code.contains(';') && !code.contains('@')
    };
    let (mut functions, mut locations) = (Map::new(), Map::new());
    for (index, line) in text.lines().filter(is_statement).enumerate() {
        let Some((_, comment)) = line.split_once("// ") else { continue };
        let sites = comment.split(", ").map(|site| site.split_once(' ').unwrap());
        let (names, spans): (Vec<_>, Vec<_>) = sites.unzip();
        functions.insert(index.to_string(), names.into_iter().filter(|&it| it != "-").collect());
        locations.insert(index.to_string(), spans.into_iter().map(location).collect());
    }
    json!({
        PROFILER: {"statements_functions": functions},
        COVERAGE: {"statements_code_locations": locations},
    })
}

fn location(span: &str) -> Value {
    let [file, line, from, to] = Vec::from_iter(span.split([':', '-']))[..] else {
        panic!("{span}")
    };
    let from_zero = |number: &str| number.parse::<u32>().unwrap() - 1;
    let position = |column| json!({"line": from_zero(line), "col": from_zero(column)});
    json!([file, {"start": position(from), "end": position(to)}, false])
}
