//! Gives the extension a digest of the sources that decide a shard's bytes and its messages, so
//! that a cluster can tell two commits of one version apart.
//!
//! A commit's hash would not do, as an archive has none. It is this crate that has the digest
//! because no other depends on it, so a change rebuilds nothing more than it would anyway.

#[cfg(not(feature = "extension"))]
fn main() {
    println!("cargo::rerun-if-changed=build.rs");
}

#[cfg(feature = "extension")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    use sha2::{Digest, Sha256};

    // No manifest counts, since a source distribution rewrites them.
    let crates = ["air", "air/field", "prover", "prover/kernels", "prover/runner", "python"];
    let mut folders = crates.map(|folder| format!("../{folder}/src")).to_vec();
    folders.iter().for_each(|folder| println!("cargo::rerun-if-changed={folder}"));

    let mut files = Vec::new();
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(&folder).map_err(|error| format!("{folder}: {error}"))? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if entry.file_type()?.is_dir() {
                folders.push(format!("{folder}/{name}"));
            } else if name.ends_with(".rs") && !name.starts_with('.') {
                files.push(format!("{folder}/{name}"));
            }
        }
    }
    files.sort();

    let mut digest = Sha256::new();
    for file in files {
        // A checkout on Windows has other line ends.
        let text = std::fs::read_to_string(&file)?.replace("\r\n", "\n");
        digest.update(format!("{}\0{text}\0", file.trim_start_matches("../")));
    }
    println!("cargo::rustc-env=CAIRO_STARK_SOURCES={:x}", digest.finalize());
    Ok(())
}
