//! Writes `formal/CairoStark/Generated`: the constraints that the verifier evaluates, as Lean.
//!
//! ```sh
//! cargo run --package cairo-stark-formal --bin cairo-export
//! ```

mod headers;
mod lean;
mod pieces;

use std::path::PathBuf;
use std::{fs, io};

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../CairoStark/Generated")
}

/// Each file's name, with its content.
fn files() -> Vec<(String, String)> {
    let file = |(name, pieces): (&str, Vec<_>)| (format!("{name}.lean"), lean::file(name, &pieces));
    pieces::all().into_iter().map(file).collect()
}

fn main() -> io::Result<()> {
    files().into_iter().try_for_each(|(name, content)| fs::write(folder().join(name), content))
}

#[test]
fn the_committed_files_are_fresh() {
    let files = files();
    for (name, content) in &files {
        let is_fresh = fs::read_to_string(folder().join(name)).is_ok_and(|it| it == *content);
        assert!(
            is_fresh,
            "{name} is stale: cargo run --package cairo-stark-formal --bin cairo-export"
        );
    }
    assert_eq!(fs::read_dir(folder()).unwrap().count(), files.len());
}
