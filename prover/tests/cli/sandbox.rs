//! A scratch folder in which the binaries run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

pub const PROVE: &str = env!("CARGO_BIN_EXE_cairo-prove");

/// Cargo builds it beside `cairo-prove` when it tests the workspace, but not for one package.
pub static VERIFY: LazyLock<PathBuf> = LazyLock::new(|| {
    let path =
        Path::new(PROVE).with_file_name(format!("cairo-verify{}", std::env::consts::EXE_SUFFIX));
    if !path.exists() {
        let mut build = Command::new(env!("CARGO"));
        build.args(["build", "--package", "cairo-stark-verifier"]);
        build.args((!cfg!(debug_assertions)).then_some("--release"));
        assert!(build.status().unwrap().success());
    }
    path
});

/// A path below `examples/programs`.
pub fn example(path: &str) -> String {
    format!("{}/../examples/programs/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn fixture(path: &str) -> String {
    format!("{}/tests/fixtures/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// The lines of the `.output` file that lies beside an example.
pub fn expected_output(name: &str) -> Value {
    fs::read_to_string(example(&format!("{name}.output"))).unwrap().lines().collect()
}

pub fn read_json(path: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write<'a>(&self, name: &'a str, content: impl AsRef<[u8]>) -> &'a str {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        name
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: impl AsRef<Path>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program.as_ref());
        command.args(arguments).current_dir(self.0.path());
        command.env_remove("SCARB_PROFILE").env_remove("SCARB_TARGET_DIR");
        command
    }

    pub fn prove(&self, arguments: &[&str]) -> Outcome {
        self.command(PROVE, arguments).output().unwrap().into()
    }

    pub fn verify(&self, arguments: &[&str]) -> Outcome {
        self.command(&*VERIFY, arguments).output().unwrap().into()
    }

    /// Proves `program`, verifies the proof against it, and gives the verifier's JSON.
    #[track_caller]
    pub fn claim(&self, program: &str, arguments: &[&str]) -> Value {
        self.prove(&[&[program], arguments].concat()).succeeds();
        self.verify(&["proof.bin", "--program", program, "--json"]).succeeds().json()
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// Whatever the test is about, nothing may panic or send a terminal a control character.
impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        for text in [&stdout, &stderr] {
            assert!(!text.contains("panicked at") && !text.contains("internal error"), "{text}");
            assert!(!text.contains(|c: char| c.is_control() && c != '\n' && c != '\t'), "{text:?}");
        }
        Self { code: output.status.code(), stdout, stderr }
    }
}

impl Outcome {
    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0, &[])
    }

    /// Checks the exit code, and that stderr has each of `phrases`.
    #[track_caller]
    pub fn exits(self, code: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in:\n{}", self.stderr);
        }
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}
