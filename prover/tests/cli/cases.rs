//! Every example proves, verifies, and gives the output of Cairo's reference runner.

mod generator;
mod hints;

use std::path::Path;

use crate::sandbox::{Sandbox, example, expected_output};

fn check(name: &str) {
    let (program, input) =
        (example(&format!("{name}.json")), example(&format!("{name}.input.json")));
    let arguments =
        if Path::new(&input).exists() { vec!["--program-input", &input] } else { vec![] };
    // The two have different CPUs, and prove their buses in different ways.
    for preset in ["default", "fast"] {
        let claim =
            Sandbox::new().claim(&program, &[&arguments[..], &["--preset", preset]].concat());
        assert_eq!(claim["output"], expected_output(name), "{preset}");
    }
}

macro_rules! cases {
    ($($name:ident)*) => {
        const CASES: &[&str] = &[$(stringify!($name)),*];
        $(
            #[test]
            fn $name() {
                check(concat!("cases/", stringify!($name)));
            }
        )*
    };
}

cases! {
    all_builtins bitwise common_blake2s common_keccak common_merkle common_search common_secp
    common_sha256 common_uint256 dictionary ec_op ecdsa empty input_forms input_loop instructions keccak
    large_program memory_holes modular modular_unreduced no_proof_mode null_relocation pedersen
    poseidon preimage print private_input range_check repeated_text temporary_segment unused_builtins wide_offsets
}

#[test]
fn fib_1k() {
    check("workloads/fib_1k");
}

#[test]
fn no_case_is_left_out() {
    for entry in std::fs::read_dir(example("cases")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let Some(name) = name.strip_suffix(".output") else { continue };
        // That one is proved from a runner's files.
        let is_tested = CASES.contains(&name) || name == "python_hint";
        assert!(is_tested || hints::ONLY_RUN.contains(&name), "{name} has no test");
    }
}
