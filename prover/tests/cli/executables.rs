//! Scarb executables, assembled here with the hints and conventions of the Cairo compiler.

use cairo_lang_casm::casm;
use cairo_stark_air::Felt;
use num_bigint::BigUint;
use serde_json::{Value, json};

use crate::assembler::Assembler;
use crate::sandbox::{Outcome, Sandbox};

const BYTE_ARRAY_MAGIC: &str = "0x46a6158a16a947e5916b2a2ca68501a45e93d7110e81aa2d6438b1c57c879a3";

/// `[fp + offset]` as the destination of a hint.
pub fn cell(offset: i16) -> Value {
    json!({"register": "FP", "offset": offset})
}

/// `[fp + offset]` as the operand of a hint.
pub fn read(offset: i16) -> Value {
    json!({"Deref": cell(offset)})
}

pub fn plus(offset: i16, distance: u32) -> Value {
    json!({"BinOp": {"op": "Add", "a": cell(offset), "b": immediate(distance)}})
}

pub fn immediate(value: u32) -> Value {
    json!({"Immediate": format!("{value:#x}")})
}

/// `[fp]` and `[fp + 1]` are the start and the end of the arguments.
pub fn with_arguments(builtins: &'static [&'static str]) -> Assembler {
    let hint = json!({"WriteRunParam": {"index": immediate(0), "dst": cell(0)}});
    Assembler::new(builtins).hint(hint).code(casm!(ap += 2;))
}

fn prove(program: Assembler, arguments: &[&str]) -> Outcome {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.executable.json", program.executable());
    sandbox.prove(&[program, "--json", "--arguments", &arguments.join(",")])
}

/// Writes out the sum of its first three arguments, and how many there are.
pub fn sum() -> Assembler {
    with_arguments(&["output"]).code(casm! {
        [ap + 0] = [[fp + 0] + 0], ap++;
        [ap + 0] = [[fp + 0] + 1], ap++;
        [ap + 0] = [[fp + 0] + 2], ap++;
        [ap + 0] = [ap + -1] + [ap + -2], ap++;
        [ap + 0] = [ap + -1] + [ap + -4], ap++;
        [ap + -1] = [[fp + -3] + 0];
        [fp + 1] = [ap + 0] + [fp + 0], ap++;
        [ap + -1] = [[fp + -3] + 1];
        [ap + 0] = [fp + -3] + 2, ap++;
        ret;
    })
}

/// Panics with its arguments as the data.
pub fn panics() -> Assembler {
    let marker = json!({"AddMarker": {"start": read(0), "end": read(1)}});
    with_arguments(&[])
        .code(casm!([ap + 0] = 0, ap++;))
        .hint(marker)
        .code(casm!([ap + -1] = 1; ret;))
}

/// The serialisation of a `ByteArray`, as the compiler passes it to a print or a panic.
pub fn byte_array(text: &str) -> Vec<String> {
    let (full, last) = text.as_bytes().as_chunks::<31>();
    let word = |bytes: &[u8]| BigUint::from_bytes_be(bytes).to_string();
    let head = [BYTE_ARRAY_MAGIC.into(), full.len().to_string()];
    head.into_iter()
        .chain(full.iter().map(|bytes| word(bytes)))
        .chain([word(last), last.len().to_string()])
        .collect()
}

#[test]
fn arguments_are_private_and_take_every_spelling() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("renamed.txt", sum().executable());
    let negative_first = sandbox.claim(program, &["--arguments", "-5,0x10, 100"]);
    assert_eq!(negative_first["output"], json!(["111", "3"]));
    let file = sandbox.write("arguments.json", r#"["0x1", "0xA", 18446744073709551617, "-1"]"#);
    let from_file = sandbox.claim(program, &["--arguments-file", file]);
    assert_eq!(from_file["output"], json!(["18446744073709551628", "4"]));
    assert_eq!(from_file["program_hash"], negative_first["program_hash"]);
    sandbox.prove(&[program, "--arguments", "1,2,3"]).exits(0, &["not zero-knowledge"]);
}

#[test]
fn bad_arguments_are_named() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", sum().executable());
    sandbox.prove(&[program, "--arguments", "1,two"]).exits(2, &["value 2 is `two`"]);
    sandbox
        .prove(&[program, "--arguments", &format!("0x{}", "f".repeat(64))])
        .exits(2, &["not below the prime"]);
    sandbox
        .prove(&[program, "--arguments-file", sandbox.write("a.json", "[1, 2.5]")])
        .exits(2, &["value 2 is `2.5`"]);
    sandbox
        .prove(&[program, "--arguments-file", program])
        .exits(2, &["not a JSON array", "swapped"]);
    sandbox.prove(&[program, "--program-input", "a.json"]).exits(2, &["--arguments"]);
    sandbox
        .prove(&[program, "--arguments", "1", "--arguments-file", "a.json"])
        .exits(2, &["cannot be used with"]);
}

#[test]
fn repeated_arguments_are_joined_in_order() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", sum().executable());
    let lists = ["--arguments", "1,20", "--arguments=-4", "--arguments", "500,6000"];
    assert_eq!(sandbox.claim(program, &lists)["output"], json!(["17", "5"]));
    sandbox.prove(&[program, "--arguments", "1,2", "--arguments", "x"]).exits(2, &["value 3 is"]);
}

#[test]
fn arguments_of_another_shape_get_advice_that_leads_somewhere() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", sum().executable());
    let from_file = |json| sandbox.prove(&[program, "--arguments-file", sandbox.write("a", json)]);
    for nested in ["1,[2,3]", "[[1,2],3]", "[1,2],[3]", "(1,2),3"] {
        sandbox.prove(&[program, "--arguments", nested]).exits(2, &["its length and then its"]);
    }
    for nested in [r#"["0x1", ["0x2", "0x3"]]"#, r#"[1, {"low": 2, "high": 3}]"#] {
        from_file(nested).exits(2, &["value 2", "its length and then its"]);
    }
    let object = from_file(r#"{"a": 1}"#).exits(2, &["in the order of main's parameters"]);
    assert!(!object.stderr.contains("--program-input"), "{}", object.stderr);
    from_file(r#"["1,2", 3]"#).exits(2, &["value 1"]);
}

#[test]
fn prints_go_to_stderr_escaped() {
    let program =
        with_arguments(&[]).hint(json!({"DebugPrint": {"start": read(0), "end": read(1)}}));
    let text = byte_array("a line that needs two words, € \u{1b}[2J\n");
    let arguments: Vec<_> = text.iter().map(String::as_str).chain(["0x6869"]).collect();
    let outcome = prove(program.code(casm!(ret;)), &arguments);
    let printed = "a line that needs two words, € \\u{1b}[2J\n0x6869 ('hi')\n";
    let outcome = outcome.exits(0, &[printed]);
    assert_eq!(outcome.json()["output"], json!([]));
}

#[test]
fn a_panic_prints_its_message() {
    let text = byte_array("balance too low\r");
    let outcome = prove(panics(), &text.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(outcome.exits(1, &[r#"panicked: "balance too low\r""#]).json()["valid"], false);
    let short_string = BigUint::from_bytes_be(b"Failed to deserialize param #0").to_string();
    prove(panics(), &[&short_string])
        .exits(1, &["('Failed to deserialize param #0')", "--arguments"]);
    // A length that runs past the data is no string.
    prove(panics(), &[BYTE_ARRAY_MAGIC, "0xffffffffffff"])
        .exits(1, &[BYTE_ARRAY_MAGIC, "0xffffffffffff"]);
}

#[test]
fn a_second_dictionary_is_moved_behind_the_first() {
    let program = Assembler::new(&["output"])
        .hint(json!({"AllocSegment": {"dst": cell(0)}}))
        .hint(json!({"AllocSegment": {"dst": cell(1)}}))
        // Two states of the arena: its table, and the dictionaries made so far.
        .code(casm! {
            ap += 2;
            [ap + 0] = 0, ap++;
            [ap + 0] = 1, ap++;
            [fp + 1] = [[fp + 0] + 0];
            [fp + 2] = [[fp + 0] + 1];
            [fp + 1] = [[fp + 0] + 3];
            [fp + 3] = [[fp + 0] + 4];
        })
        .hint(json!({"AllocFelt252Dict": {"segment_arena_ptr": plus(0, 3)}}))
        .hint(json!({"AllocFelt252Dict": {"segment_arena_ptr": plus(0, 6)}}))
        .code(casm! {
            [ap + 0] = [[fp + 1] + 0], ap++;
            [ap + 0] = [[fp + 1] + 3], ap++;
            [ap + 0] = 77, ap++;
            [fp + 6] = [[fp + 5] + 2];
        })
        .hint(json!({"AddRelocationRule": {"src": read(5), "dst": plus(4, 1)}}))
        .code(casm! {
            [fp + 5] = [fp + 4] + 1;
            [fp + 6] = [[fp + 4] + 3];
            [fp + 6] = [[fp + -3] + 0];
            [ap + 0] = [fp + -3] + 1, ap++;
            ret;
        });
    assert_eq!(prove(program, &[]).succeeds().json()["output"], json!(["77"]));
}

/// Writes out `1 / x + x`. The arguments are a modulus, x, and the product of x and its "inverse":
/// 1, or 0 if there is none and the hint must give a witness of that.
fn circuit() -> Assembler {
    let mut program = with_arguments(&["output", "range_check96", "add_mod", "mul_mod"])
        .hint(json!({"AllocSegment": {"dst": cell(2)}}))
        .code(casm! {
            ap += 1;
            [ap + 0] = [[fp + 0] + 0], ap++;
            [ap + 0] = [[fp + 0] + 1], ap++;
            [ap + 0] = [[fp + 0] + 2], ap++;
            [ap + 0] = [fp + 2] + 3, ap++;
            [fp + 3] = [[fp + -3] + 0];
            [fp + -5] = [[fp + -3] + 4];
            [fp + 2] = [[fp + -3] + 5];
            [fp + 6] = [[fp + -4] + 5];
            [fp + 4] = [[fp + -5] + 4];
            [fp + 5] = [[fp + -5] + 0];
        });
    // The rest of the mul_mod instance; the high words of the inputs; the gates' offsets.
    let instance = [(1, 0), (2, 0), (3, 0), (6, 1)].map(|cell| (-3, cell));
    let values = [1, 2, 3, 5, 6, 7].map(|offset| (-5, (offset, 0)));
    let offsets = [(0, 8), (1, 4), (2, 0), (3, 8), (4, 4), (5, 12)].map(|cell| (2, cell));
    for (pointer, (offset, value)) in [&instance[..], &values, &offsets].concat() {
        program =
            program.code(casm!([ap + 0] = value, ap++; [ap + -1] = [[fp + pointer] + offset];));
    }
    let gates = json!({
        "n_add_mods": immediate(1),
        "add_mod_builtin": read(-4),
        "n_mul_mods": immediate(1),
        "mul_mod_builtin": read(-3),
    });
    program.hint(json!({"EvalCircuit": gates})).code(casm! {
        [ap + 0] = [[fp + -5] + 12], ap++;
        [ap + -1] = [[fp + -6] + 0];
        [ap + 0] = [fp + -6] + 1, ap++;
        [ap + 0] = [fp + -5] + 16, ap++;
        [ap + 0] = [fp + -4] + 7, ap++;
        [ap + 0] = [fp + -3] + 7, ap++;
        ret;
    })
}

#[test]
fn a_circuit_inverts_and_adds() {
    // 3 * 4 = 1 modulo 11, and 3 + 4 = 7.
    assert_eq!(prove(circuit(), &["11", "4", "1"]).succeeds().json()["output"], json!(["7"]));
}

#[test]
fn a_circuit_goes_on_after_a_failed_inversion() {
    // 4 has no inverse modulo 10. The witness is 5, since 5 * 4 = 0, and 5 + 4 = 9.
    assert_eq!(prove(circuit(), &["10", "4", "0"]).succeeds().json()["output"], json!(["9"]));
}

#[test]
fn the_random_point_is_on_the_curve_and_the_same_in_every_run() {
    let program = Assembler::new(&["output"])
        .hint(json!({"RandomEcPoint": {"x": cell(0), "y": cell(1)}}))
        .hint(json!({
            "TestLessThanOrEqualAddress": {"lhs": plus(-3, 1), "rhs": read(-3), "dst": cell(2)}
        }))
        .code(casm! {
            [fp + 0] = [[fp + -3] + 0], ap++;
            [fp + 1] = [[fp + -3] + 1], ap++;
            [fp + 2] = 0, ap++;
            [ap + 0] = [fp + -3] + 2, ap++;
            ret;
        });
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", program.executable());
    let claim = sandbox.claim(program, &[]);
    let [x, y] =
        [0, 1].map(|index| claim["output"][index].as_str().unwrap().parse::<Felt>().unwrap());
    let beta = "3141592653589793238462643383279502884197169399375105820974944592307816406665";
    assert_eq!(y * y, x * x * x + x + beta.parse::<Felt>().unwrap());
    sandbox.prove(&[program, "-o", "again.bin", "--threads", "1"]).succeeds();
    assert!(sandbox.read("proof.bin") == sandbox.read("again.bin"));
}

#[test]
fn an_executable_from_before_cairo_2_11_is_refused() {
    let program = || Assembler::new(&[]);
    let marked = program().hint(json!({"SetMarker": {"marker": read(0)}})).code(casm!(ret;));
    let mut in_limbs: Value = program().code(casm!(ret;)).executable().parse().unwrap();
    in_limbs["program"]["bytecode"][0] = json!([1, [0x7fff_7fff, 0x0407_8001]]);
    let sandbox = Sandbox::new();
    for old in [marked.executable(), in_limbs.to_string()] {
        let old = sandbox.write("old.json", old);
        sandbox.prove(&[old]).exits(2, &["Cairo 2.11 or later", "panics"]);
        sandbox.verify(&["--hash-of", old]).exits(2, &["Cairo 2.11 or later"]);
    }
}

#[test]
fn a_hint_that_cannot_run_is_a_clean_failure() {
    let divide = json!({"DivMod": {
        "lhs": immediate(1), "rhs": immediate(0), "quotient": cell(2), "remainder": cell(3)
    }});
    let far = json!({"AssertLeFindSmallArcs": {
        "range_check_ptr": plus(0, 1 << 29), "a": immediate(1), "b": immediate(2)
    }});
    for (hint, cause) in [
        (divide, "divide by zero"),
        (far, "far address"),
        (json!({"SystemCall": {"system": read(0)}}), "Starknet system call"),
        (json!({"FromTheFuture": {}}), "FromTheFuture"),
    ] {
        prove(with_arguments(&[]).hint(hint).code(casm!(ret;)), &[]).exits(1, &["at pc 8", cause]);
    }
}
