//! The workspace in which Scarb builds a package. A package that is in none is one by itself.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use super::{MANIFEST, ScarbError};
use crate::text::{excerpt, show};

pub struct Workspace {
    /// Canonical.
    pub root: PathBuf,
    /// Only the root's manifest can add one.
    pub profiles: Vec<String>,
    /// The executable targets of all its packages, each with its package's canonical folder.
    pub executables: BTreeMap<String, PathBuf>,
}

impl Workspace {
    /// The workspace of the manifest in the canonical `folder`.
    ///
    /// Scarb tries only the nearest manifest with a `[workspace]`, from `folder` upwards. If that
    /// does not list the package, the package stands alone, whatever lies further up.
    pub fn of(folder: &Path) -> Result<Self, ScarbError> {
        for root in folder.ancestors().filter(|root| root.join(MANIFEST).is_file()) {
            let manifest = Manifest::read(root)?;
            let Some(workspace) = &manifest.workspace else { continue };
            let members = members(root, &workspace.members)?;
            if root == folder || members.contains(folder) {
                check_owner(root, folder)?;
                return Self::read(root, &manifest, members);
            }
            break;
        }
        Self::read(folder, &Manifest::read(folder)?, BTreeSet::new())
    }

    fn read(
        root: &Path,
        manifest: &Manifest,
        mut packages: BTreeSet<PathBuf>,
    ) -> Result<Self, ScarbError> {
        packages.insert(root.into());
        let mut executables = BTreeMap::new();
        for package in packages {
            for name in Manifest::read(&package)?.executables() {
                // Both would be built as one file, and nothing in it says whose it is.
                if let Some(other) = executables.insert(name.to_owned(), package.clone()) {
                    return Err(ScarbError::Manifest {
                        path: package.join(MANIFEST),
                        problem: format!(
                            "its executable target `{}` has the name of one in {}",
                            excerpt(name),
                            show(&other.join(MANIFEST))
                        ),
                    });
                }
            }
        }
        let profiles = manifest.profiles().map(str::to_owned).collect();
        Ok(Self { root: root.into(), profiles, executables })
    }
}

/// Anyone who can write above a package, as in `/tmp`, could claim it for a workspace and put a program
/// of their own in that one's `target`. So the workspace must be its owner's, or the superuser's.
#[cfg(unix)]
fn check_owner(root: &Path, package: &Path) -> Result<(), ScarbError> {
    use std::os::unix::fs::MetadataExt;

    // A link counts as its maker's, whatever it leads to.
    let owner = |folder: &Path| folder.join(MANIFEST).symlink_metadata().map(|it| it.uid()).ok();
    if [owner(package), Some(0)].contains(&owner(root)) {
        return Ok(());
    }
    let problem = "it claims the package for its workspace, but belongs to another user; give the \
                   executable's own file";
    Err(ScarbError::Manifest { path: root.join(MANIFEST), problem: problem.into() })
}

#[cfg(not(unix))]
fn check_owner(_: &Path, _: &Path) -> Result<(), ScarbError> {
    Ok(())
}

/// The canonical folders that match one of `patterns`, are not hidden, and have a manifest.
fn members(root: &Path, patterns: &[String]) -> Result<BTreeSet<PathBuf>, ScarbError> {
    let mut members = BTreeSet::new();
    for pattern in patterns {
        let bad = |problem: &dyn Display| ScarbError::Manifest {
            path: root.join(MANIFEST),
            problem: excerpt(&format!("the members `{pattern}` cannot be listed: {problem}")),
        };
        // Scarb does not escape `root` either, and we must find the members that it finds.
        let whole = root.join(pattern);
        let whole = whole.to_str().ok_or_else(|| bad(&"their path is not UTF-8"))?;
        for folder in glob::glob(whole).map_err(|error| bad(&error.msg))? {
            let folder = folder.map_err(|error| bad(&error))?;
            let is_hidden =
                folder.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            let manifest = folder.join(MANIFEST);
            if !is_hidden && manifest.is_file() {
                let manifest = manifest.canonicalize().map_err(|error| bad(&error))?;
                members.extend(manifest.parent().map(Path::to_owned));
            }
        }
    }
    Ok(members)
}
