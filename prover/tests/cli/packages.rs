//! A Scarb package's folder in place of its executable.

use cairo_lang_casm::casm;
use serde_json::json;

use crate::assembler::Assembler;
use crate::sandbox::Sandbox;

/// An executable that writes out `value`.
fn writer(value: u32) -> String {
    let code = casm! {
        [ap + 0] = value, ap++;
        [ap + -1] = [[fp + -3] + 0];
        [ap + 0] = [fp + -3] + 1, ap++;
        ret;
    };
    Assembler::new(&["output"]).code(code).executable()
}

#[test]
fn a_package_stands_for_its_only_executable() {
    let sandbox = Sandbox::new();
    sandbox.write("app/Scarb.toml", "[package]\nname = \"app\"");
    sandbox.prove(&["app"]).exits(2, &["no built executable", "scarb build"]);

    let file = sandbox.write("app/target/dev/app.executable.json", writer(7));
    sandbox.write("app/target/dev/app.executable.sierra.json", "{}");
    sandbox.write("app/target/dev/._app.executable.json", "");
    assert_eq!(sandbox.claim("app", &[])["output"], json!(["7"]));
    let hash = sandbox.verify(&["--hash-of", file]).succeeds().stdout;
    for folder in ["app/", "app/target", "app/target/dev"] {
        assert_eq!(sandbox.verify(&["--hash-of", folder]).exits(0, &[file]).stdout, hash);
    }
    sandbox.prove(&["app", "-o", file]).exits(2, &["one of the input files"]);

    let release = sandbox.write("app/target/release/app.executable.json", writer(8));
    sandbox.prove(&["app"]).exits(2, &["2 built executables", file, release]);
    sandbox.verify(&["proof.bin", "--program", "app"]).exits(2, &[file, release]);
}

#[test]
fn a_member_of_a_workspace_gets_only_its_own_executable() {
    let sandbox = Sandbox::new();
    sandbox.write("Scarb.toml", "[workspace]\nmembers = [\"crates/*\"]");
    sandbox.write("crates/a/Scarb.toml", "[package]\nname = \"first\"\n[executable]");
    sandbox.write("crates/b/Scarb.toml", "[package]\nname = 'b'\n[executable]\nname='second' # x");
    sandbox.write("target/dev/first.executable.json", writer(1));
    sandbox.prove(&["crates/b"]).exits(2, &["no built executable"]);

    sandbox.write("target/dev/second.executable.json", writer(2));
    assert_eq!(sandbox.claim("crates/a", &[])["output"], json!(["1"]));
    assert_eq!(sandbox.claim("crates/b", &[])["output"], json!(["2"]));
    sandbox.prove(&["."]).exits(2, &["first.executable.json", "second.executable.json"]);
}

#[test]
fn the_folder_of_a_run_says_what_it_holds() {
    let sandbox = Sandbox::new();
    sandbox.write("execution1/prover_input.json", "{}");
    sandbox.prove(&["execution1"]).exits(2, &["for Stwo", "package's folder"]);
    sandbox.write("execution2/cairo_pie.zip", "");
    sandbox.prove(&["execution2"]).exits(2, &["cairo_pie.zip", "`cairo-prove PIE`"]);
}
