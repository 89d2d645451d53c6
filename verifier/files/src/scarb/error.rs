//! Why a folder stands for no executable.

use std::io;
use std::path::PathBuf;

use super::{MANIFEST, TARGET_DIR};
use crate::text::{excerpt, show};

/// It prints as a clause about the folder, which it calls "it".
#[derive(Debug, thiserror::Error)]
pub enum ScarbError {
    #[error(transparent)]
    Folder(#[from] io::Error),
    #[error("the manifest {} cannot be used: {problem}", show(.path))]
    Manifest { path: PathBuf, problem: String },
    #[error(
        "its {MANIFEST} gives it no executable target; add [executable] to a package that has an \
         #[executable] function, and run `scarb build`{}",
        list(", or give the folder of one of the workspace's other packages:", .others)
    )]
    NoTarget { others: Vec<PathBuf> },
    #[error("it has no executable target `{}`, only {}", excerpt(.name), names(.known))]
    UnknownTarget { name: String, known: Vec<String> },
    #[error("it has the executable targets {}; choose one with --executable-name", names(.0))]
    SeveralTargets(Vec<String>),
    #[error(
        "it has no profile `{}` (from --profile or SCARB_PROFILE), only {}",
        excerpt(.name),
        names(.known)
    )]
    UnknownProfile { name: String, known: Vec<String> },
    #[error("{TARGET_DIR} is empty; unset it, or set it to the folder in which Scarb builds")]
    EmptyTargetDir,
    #[error(
        "{TARGET_DIR} is relative, so Scarb may have built in {} or in {}; make it absolute",
        show(.0),
        show(.1)
    )]
    AmbiguousTargetDir(PathBuf, PathBuf),
    #[error(
        "it is a package with no built executable; run `scarb build` there, or set {TARGET_DIR} if \
         that builds elsewhere{}",
        list(". There is no such file as:", .0)
    )]
    NotBuilt(Vec<PathBuf>),
    #[error("it is a folder with no built executable and no {MANIFEST}")]
    NoExecutable,
    #[error(
        "it has no built executable of the name and profile that were asked for{}",
        list(", only:", .0)
    )]
    NoMatch(Vec<PathBuf>),
    #[error(
        "it is a folder with {} built executables{}",
        .0.len(),
        list("; choose with --profile or --executable-name, or give one of them:", .0)
    )]
    SeveralBuilt(Vec<PathBuf>),
}

/// `heading` and a line for each path, or nothing if there is none.
fn list(heading: &str, paths: &[PathBuf]) -> String {
    let lines: String = paths.iter().map(|path| format!("\n  {}", show(path))).collect();
    if paths.is_empty() { lines } else { heading.to_owned() + &lines }
}

fn names(names: &[String]) -> String {
    names.iter().map(|name| format!("`{}`", excerpt(name))).collect::<Vec<_>>().join(", ")
}
