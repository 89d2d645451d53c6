//! From a Scarb package's folder to the executable that `scarb build` made for it.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Failure, tell};
use cairo_stark_files::FileKind;
use cairo_stark_files::text::{self, MAX_INPUT_BYTES, read_at_most, show};

const MANIFEST: &str = "Scarb.toml";
const SUFFIX: &str = ".executable.json";

/// What the folder of a run holds, which is easily taken for the package's.
const RUN_FILES: [(&str, FileKind); 4] = [
    ("cairo_pie.zip", FileKind::Pie),
    ("prover_input.json", FileKind::StwoInput),
    ("air_public_input.json", FileKind::AirPublicInput),
    ("memory.bin", FileKind::TraceOrMemory),
];

/// Which of a package's built executables is meant.
#[derive(clap::Args, Clone, Default)]
pub struct Selection {
    /// For a Scarb package with several executables: which one
    #[arg(long, value_name = "NAME")]
    pub executable_name: Option<String>,
    /// For a Scarb package: the profile that it was built with, such as dev or release
    #[arg(long, value_name = "NAME")]
    pub profile: Option<String>,
}

/// `path` itself, unless that is a folder.
pub fn program_file(path: &Path, _selection: &Selection, quiet: bool) -> Result<PathBuf, Failure> {
    if !path.is_dir() {
        return Ok(path.into());
    }
    let file = only_executable(path).map_err(|problem| {
        Failure::bad_call(format_args!("cannot read {}: it is a folder {problem}", show(path)))
    })?;
    if !quiet {
        tell(format_args!("note: the program is {}", show(&file)));
    }
    Ok(file)
}

fn only_executable(folder: &Path) -> Result<PathBuf, String> {
    let mut found = built(folder);
    // A member of a workspace is built in the workspace's folder, among the other members.
    if found.is_empty()
        && let Some(manifest) = manifest(folder)
        && let Some(workspace) = workspace(folder)
    {
        found = built(&workspace);
        found.retain(|file| target_name(file).is_some_and(|name| declares(&manifest, name)));
    }
    match &found[..] {
        [file] => Ok(file.clone()),
        [] => Err(format!("with no built executable{}", advice(folder))),
        files => Err(format!(
            "with {} built executables; give one of them:{}",
            files.len(),
            files.iter().map(|file| format!("\n  {}", show(file))).collect::<String>()
        )),
    }
}

/// The executables of every profile. `folder` may also be the target folder, or a profile's.
fn built(folder: &Path) -> Vec<PathBuf> {
    let target = if folder.ends_with("target") { folder.into() } else { folder.join("target") };
    let folders = entries(&target).chain([folder.into()]);
    let mut files: Vec<_> = folders.flat_map(|folder| entries(&folder)).collect();
    files.retain(|file| target_name(file).is_some());
    files.sort();
    files
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// Scarb names no target with a leading dot, but macOS leaves such files beside real ones.
fn target_name(file: &Path) -> Option<&str> {
    file.file_name()?.to_str()?.strip_suffix(SUFFIX).filter(|name| !name.starts_with('.'))
}

fn manifest(folder: &Path) -> Option<String> {
    let bytes = read_at_most(&folder.join(MANIFEST), MAX_INPUT_BYTES).ok()?;
    Some(text::decode(&bytes).into_owned())
}

fn workspace(member: &Path) -> Option<PathBuf> {
    let is_workspace = |folder: &&Path| {
        manifest(folder)
            .is_some_and(|text| text.lines().any(|line| line.trim().starts_with("[workspace")))
    };
    member.canonicalize().ok()?.ancestors().skip(1).find(is_workspace).map(Path::to_owned)
}

/// Whether the manifest gives this name to its package or to one of its targets.
fn declares(manifest: &str, name: &str) -> bool {
    let mut settings = manifest.lines().filter_map(|line| line.split_once('='));
    settings
        .any(|(key, value)| key.trim() == "name" && value.split(['"', '\'']).nth(1) == Some(name))
}

fn advice(folder: &Path) -> String {
    let has = |name| folder.join(name).is_file();
    if has(MANIFEST) {
        return format!(
            "; run `scarb build` there. That takes an #[executable] function, and an [executable] \
             target in {MANIFEST}. If it builds elsewhere, give that NAME{SUFFIX}"
        );
    }
    match RUN_FILES.iter().find(|(name, _)| has(name)) {
        Some((name, kind)) => format!(". As for its {name}, {kind}"),
        None => format!(" and no {MANIFEST}; give a compiled program, or a Scarb package's folder"),
    }
}
