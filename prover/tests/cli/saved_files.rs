//! Files as people save them, and files of the wrong kind.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, example, expected_output, read_json};

/// Reformatted with CRLF, then as UTF-8 with a mark and as UTF-16 of both byte orders.
fn as_windows_saves(json: &Value) -> [Vec<u8>; 3] {
    let text = format!("\u{feff}{json:#}\n").replace('\n', "\r\n");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
}

#[test]
fn every_way_of_saving_gives_the_same_proof() {
    let (program, input) =
        (example("cases/private_input.json"), example("cases/private_input.input.json"));
    let sandbox = Sandbox::new();
    let claim = sandbox.claim(&program, &["--program-input", &input]);
    assert_eq!(claim["output"], expected_output("cases/private_input"));
    let clean = sandbox.read("proof.bin");

    // Upper-case hex, a source file with CRLF, and the keys that older compilers leave out.
    let mut json = read_json(&program);
    for word in json["data"].as_array_mut().unwrap() {
        *word = word.as_str().unwrap().to_uppercase().into();
    }
    for hint in json["hints"].as_object_mut().unwrap().values_mut() {
        hint[0]["code"] = hint[0]["code"].as_str().unwrap().replace('\n', "\r\n").into();
    }
    for key in ["attributes", "compiler_version", "debug_info", "main_scope"] {
        json.as_object_mut().unwrap().remove(key).unwrap();
    }
    for (program, input) in
        as_windows_saves(&json).into_iter().zip(as_windows_saves(&read_json(&input)))
    {
        sandbox.claim(
            sandbox.write("p.json", program),
            &["--program-input", sandbox.write("i.json", input)],
        );
        assert!(sandbox.read("proof.bin") == clean);
    }
}

#[test]
fn both_commands_say_what_a_wrong_file_is() {
    let empty = example("cases/empty.json");
    let mut other_prime = read_json(&empty);
    other_prime["prime"] = json!("0xffffffff00000001");
    let other_prime = other_prime.to_string();
    let files: [(&str, &[&str]); 15] = [
        ("%builtins output\n\nfunc main() {\n}", &["Cairo 0 source", "cairo-compile"]),
        ("#[executable]\nfn main() {}", &["Cairo source", "scarb build"]),
        ("[package]\nname = \"app\"", &["Scarb manifest"]),
        (
            "type felt252 = felt252;\nlibfunc drop<felt252> = drop<felt252>;",
            &["Sierra", "scarb build"],
        ),
        (r#"{"version": 1, "type_declarations": [], "libfunc_declarations": []}"#, &["Sierra"]),
        (r#"{"sierra_program": [], "entry_points_by_type": {}}"#, &["Starknet contract class"]),
        (
            r#"{"prime": "0x1", "bytecode": [], "entry_points_by_type": {}}"#,
            &["Starknet contract class"],
        ),
        ("PK\u{3}\u{4}metadata.json", &["Cairo PIE"]),
        (r#"{"proof_hex": "0x00", "public_input": {}}"#, &["Stone proof"]),
        (r#"{"claim": {}, "interaction_claim": {}, "stark_proof": {}}"#, &["Stwo proof"]),
        (r#"{"state_transitions": {}, "memory": {}}"#, &["prover_input.json", "package's folder"]),
        (r#"{"relocatable_trace": [], "relocatable_memory": []}"#, &["prover_input.json"]),
        (r#"{"program": {}, "ret_pc_segment": {}}"#, &["unpacked Cairo PIE"]),
        (&other_prime[..100], &["cut short"]),
        ("", &["is empty"]),
    ];
    let sandbox = Sandbox::new();
    sandbox.prove(&[&empty]).succeeds();
    for (content, phrases) in files {
        let file = sandbox.write("file", content);
        sandbox.prove(&[file]).exits(2, phrases);
        sandbox.verify(&[file]).exits(2, phrases);
        sandbox.verify(&["proof.bin", "--program", file]).exits(2, phrases);
    }
    sandbox
        .prove(&[sandbox.write("file", other_prime)])
        .exits(2, &["compiled for the prime 0xffffffff00000001"]);
    sandbox.prove(&["proof.bin", "-o", "other.bin"]).exits(2, &["it is a proof", "cairo-verify"]);
    sandbox
        .verify(&[&empty, "--program", "proof.bin"])
        .exits(2, &["compiled Cairo 0 program", "swapped"]);
    sandbox.prove(&["absent.json"]).exits(2, &["cannot read absent.json"]);
    sandbox.prove(&["."]).exits(2, &["cannot read ."]);
}
