//! With zero knowledge, the errors of a PIE, of the machine and of an executable's hints give the place
//! and the cause, and no value.

use cairo_lang_casm::casm;
use cairo_stark_prover::{Felt, Options, prove};
use serde_json::json;

use crate::assembler::Assembler;
use crate::executables::{cell, immediate, read, with_arguments};
use crate::pies::{self, listing, python_pie, repacked, with_json};

pub const SECRET: u32 = 271_828_182;

/// The message without zero knowledge must show the secret, or the test would prove nothing.
#[track_caller]
pub fn hides(file: &[u8], options: Options, kept: &[&str]) {
    let shows = |text: &str| {
        [format!("{SECRET}"), format!("{SECRET:x}")].iter().any(|it| text.contains(it))
    };
    let options = options.max_memory(1 << 30);
    let full = prove(file, &options).unwrap_err().to_string();
    let error = prove(file, &options.zero_knowledge(true)).unwrap_err();
    assert!(shows(&full), "{full}");
    assert!(!shows(&format!("{error} {error:?}")), "{error}");
    assert!(kept.iter().all(|phrase| error.to_string().contains(phrase)), "{error}");
}

#[test]
fn a_pies_values_and_sizes_are_left_out() {
    let (metadata, resources) = ("metadata.json", "execution_resources.json");
    let text = json!(SECRET.to_string());
    for (file, pointer, value, kept) in [
        (resources, "/n_steps", json!(SECRET - 2), "raise --max-steps"),
        (
            resources,
            "/n_steps",
            text,
            "in its execution_resources.json, a value has the wrong type",
        ),
        (metadata, "/builtin_segments/output/size", json!(SECRET), "does not end segment"),
        (metadata, "/execution_segment/size", json!(u64::from(SECRET) * 100), "impossible size"),
    ] {
        hides(
            &with_json(&python_pie("python_hint"), file, pointer, value),
            Options::default(),
            &[kept],
        );
    }
    for (pointer, value, kept) in [
        ("/ecdsa_builtin/0/1/0", json!(SECRET), "InvalidSignature"),
        ("/ecdsa_builtin/0/1/0", json!(format!("{SECRET}?")), "in its additional_data.json"),
        ("/ecdsa_builtin/0/0/0", json!(SECRET), "no ecdsa instance"),
    ] {
        let pie = with_json(&python_pie("ecdsa"), "additional_data.json", pointer, value);
        hides(&pie, Options::default(), &[kept]);
    }
    // Into the output's first cell: its value, the offset of its address, and all of that.
    for (start, width, kept) in [
        (8, 4, &["at pc ", "an assertion failed"][..]),
        (0, 4, &["lies outside its segments"]),
        (0, 8, &["memory.bin", "in place of an address"]),
    ] {
        let pie = repacked(&python_pie("python_hint"), |files| {
            let record = pies::cell(files.get_mut("memory.bin").unwrap(), 2, 0);
            record[start..][..width].copy_from_slice(&u64::from(SECRET).to_le_bytes()[..width]);
        });
        hides(&pie, Options::default(), kept);
    }
}

#[test]
fn a_damaged_archive_keeps_its_cause() {
    let mut pie = repacked(&python_pie("python_hint"), |_| {});
    let size = listing(&pie, "metadata.json") + 24;
    pie[size..][..4].copy_from_slice(&10u32.to_le_bytes());
    let error = prove(&pie, &Options::default().zero_knowledge(true)).unwrap_err().to_string();
    assert!(error.ends_with("its metadata.json cannot be unpacked: it is longer than stated"));
}

#[test]
fn an_executables_arguments_are_left_out() {
    // `[fp + 2]` is the secret, and the next instruction is at pc 9.
    let start = |builtins| with_arguments(builtins).code(casm!([ap + 0] = [[fp + 0] + 0], ap++;));
    let far = casm!([ap + 0] = [fp + 0] + [fp + 2], ap++; [fp + 2] = [[ap + -1] + 0];);
    let marker = json!({"AddMarker": {"start": read(0), "end": read(1)}});
    let print = json!({"DebugPrint": {"start": read(2), "end": read(1)}});
    let cases: [(Assembler, &[&str]); 5] = [
        (start(&[]).code(casm!([fp + 2] = 1;)), &["at pc 9", "an assertion failed"]),
        (start(&[]).code(far), &["at pc 10", "far address", "under --max-memory"]),
        (start(&[]).hint(print), &["at pc 9", "it needs a pointer"]),
        (start(&[]).hint(marker).code(casm!([fp + 2] = 1;)), &["the program panicked"]),
        (start(&["output"]), &["stop pointer of the output builtin", "the number"]),
    ];
    for (program, kept) in cases {
        let options = Options::default().arguments(vec![Felt::from(SECRET)]);
        hides(program.code(casm!(ret;)).executable().as_bytes(), options, kept);
    }
}

#[test]
fn a_hint_that_panics_keeps_its_fixed_reason() {
    let divide = json!({"DivMod": {
        "lhs": immediate(1), "rhs": immediate(0), "quotient": cell(0), "remainder": cell(1)
    }});
    let program = Assembler::new(&[]).hint(divide).code(casm!(ret;)).executable();
    let error = prove(program.as_bytes(), &Options::default().zero_knowledge(true)).unwrap_err();
    assert!(error.to_string().ends_with("at pc 6: cairo-vm gave up: attempt to divide by zero"));
}
