//! From a folder to the executable that `scarb build` made for it.
//!
//! Scarb writes `TARGET_DIR/PROFILE/NAME.executable.json`, and never removes the file of a package
//! that was renamed or moved. So the manifests say which file is a package's, and what lies on the
//! disk only says whether it has been built.

mod error;
mod manifest;
mod workspace;

use std::path::{Path, PathBuf};
use std::{env, fs};

pub use error::ScarbError;
use manifest::Manifest;
use workspace::Workspace;

const MANIFEST: &str = "Scarb.toml";
const SUFFIX: &str = ".executable.json";
const TARGET_DIR: &str = "SCARB_TARGET_DIR";
const DEFAULT_TARGET_DIR: &str = "target";

/// The one executable that `folder` stands for. `name` and `profile` are Scarb's
/// `--executable-name` and `--profile`. Like Scarb, it reads `SCARB_PROFILE` and `SCARB_TARGET_DIR`.
pub fn find_executable(
    folder: &Path,
    name: Option<&str>,
    profile: Option<&str>,
) -> Result<PathBuf, ScarbError> {
    let built = if folder.join(MANIFEST).symlink_metadata().is_ok() {
        of_manifest(folder, name, profile)?
    } else {
        without_manifest(folder, name, profile)?
    };
    // With several profiles built, Scarb's default of `dev` may well be the stale one.
    let [file] = built.try_into().map_err(ScarbError::SeveralBuilt)?;
    Ok(file)
}

/// The files, at least one, that were built for the package's or the workspace's chosen target.
fn of_manifest(
    folder: &Path,
    name: Option<&str>,
    profile: Option<&str>,
) -> Result<Vec<PathBuf>, ScarbError> {
    let is_package = Manifest::read(folder)?.package.is_some();
    let canonical = folder.canonicalize()?;
    let workspace = Workspace::of(&canonical)?;
    let file = target_name(&workspace, is_package.then_some(&canonical), name)? + SUFFIX;

    let profiles = match profile_or_variable(profile) {
        Some(name) if workspace.profiles.contains(&name) => vec![name],
        Some(name) => return Err(ScarbError::UnknownProfile { name, known: workspace.profiles }),
        None => workspace.profiles,
    };
    // Messages keep the user's spelling of the folder where they can.
    let root = if workspace.root == canonical { folder } else { &workspace.root };
    let target = target_dir(folder, root)?;
    let files = profiles.iter().map(|profile| target.join(profile).join(&file));
    let (built, missing): (Vec<_>, _) = files.partition(|file| file.is_file());
    if built.is_empty() { Err(ScarbError::NotBuilt(missing)) } else { Ok(built) }
}

/// Chooses among the targets of `package`, or of all members where the workspace's root is no
/// package. Whether a target has been built plays no part.
fn target_name(
    workspace: &Workspace,
    package: Option<&Path>,
    name: Option<&str>,
) -> Result<String, ScarbError> {
    let targets = workspace.executables.iter();
    let own = targets.filter(|(_, owner)| package.is_none_or(|package| package == *owner));
    let known: Vec<_> = own.map(|(name, _)| name.clone()).collect();
    match (name.map(str::to_owned), &known[..]) {
        (_, []) => {
            let mut others: Vec<_> = workspace.executables.values().cloned().collect();
            others.sort();
            others.dedup();
            Err(ScarbError::NoTarget { others })
        }
        (Some(name), _) if known.contains(&name) => Ok(name),
        (Some(name), _) => Err(ScarbError::UnknownTarget { name, known }),
        (None, [only]) => Ok(only.clone()),
        (None, _) => Err(ScarbError::SeveralTargets(known)),
    }
}

fn profile_or_variable(profile: Option<&str>) -> Option<String> {
    let variable = || Some(env::var_os("SCARB_PROFILE")?.to_string_lossy().into_owned());
    profile.map(str::to_owned).or_else(variable)
}

fn target_dir(folder: &Path, root: &Path) -> Result<PathBuf, ScarbError> {
    let Some(target) = env::var_os(TARGET_DIR).map(PathBuf::from) else {
        return Ok(root.join(DEFAULT_TARGET_DIR));
    };
    if target.as_os_str().is_empty() {
        return Err(ScarbError::EmptyTargetDir);
    }
    // Scarb takes a relative path from where it runs, and it may not have run where we do.
    let is_another =
        |other: &PathBuf| other.is_dir() && other.canonicalize().ok() != target.canonicalize().ok();
    match [folder, root].map(|start| start.join(&target)).into_iter().find(is_another) {
        Some(other) => Err(ScarbError::AmbiguousTargetDir(target, other)),
        None => Ok(target),
    }
}

/// The chosen files, at least one, in a profile's folder, a target folder, or the folder above that.
fn without_manifest(
    folder: &Path,
    name: Option<&str>,
    profile: Option<&str>,
) -> Result<Vec<PathBuf>, ScarbError> {
    let is_target = folder.ends_with(DEFAULT_TARGET_DIR);
    let target = if is_target { folder.into() } else { folder.join(DEFAULT_TARGET_DIR) };
    let (mut all, mut chosen) = (Vec::new(), Vec::new());
    // A profile's own folder says more than the variable does.
    let below = entries(&target).map(|below| (below, profile_or_variable(profile)));
    for (holder, profile) in below.chain([(folder.into(), profile.map(str::to_owned))]) {
        let fits = profile.is_none_or(|profile| {
            std::path::absolute(&holder).is_ok_and(|holder| holder.ends_with(profile))
        });
        for file in entries(&holder) {
            let Some(built) = built_name(&file) else { continue };
            if fits && name.is_none_or(|name| name == built) {
                chosen.push(file.clone());
            }
            all.push(file);
        }
    }
    all.sort();
    chosen.sort();
    match (&all[..], &chosen[..]) {
        ([], _) => Err(ScarbError::NoExecutable),
        (_, []) => Err(ScarbError::NoMatch(all)),
        _ => Ok(chosen),
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// macOS leaves files with a leading dot beside real ones.
fn built_name(file: &Path) -> Option<&str> {
    file.file_name()?.to_str()?.strip_suffix(SUFFIX).filter(|name| !name.starts_with('.'))
}
