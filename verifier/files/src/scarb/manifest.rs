//! The parts of a `Scarb.toml` that decide which executables are built, and where.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{MANIFEST, ScarbError};
use crate::text::{excerpt, read_at_most};

/// Far above any real manifest. The parser takes many times the text's size in memory.
const MAX_BYTES: usize = 1 << 20;

#[derive(Deserialize)]
pub struct Manifest {
    pub package: Option<Package>,
    pub workspace: Option<Members>,
    executable: Option<Target>,
    #[serde(default)]
    target: Targets,
    #[serde(default)]
    profile: BTreeMap<String, IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(expecting = "a [package] table")]
pub struct Package {
    name: String,
}

#[derive(Deserialize)]
#[serde(expecting = "a [workspace] table")]
pub struct Members {
    /// Glob patterns, from the workspace's folder.
    #[serde(default)]
    pub members: Vec<String>,
}

#[derive(Deserialize, Default)]
#[serde(expecting = "a table of targets")]
struct Targets {
    #[serde(default)]
    executable: Vec<Target>,
}

#[derive(Deserialize)]
#[serde(expecting = "a target's table")]
struct Target {
    name: Option<String>,
}

impl Manifest {
    pub fn read(folder: &Path) -> Result<Self, ScarbError> {
        let path = folder.join(MANIFEST);
        let bad = |problem| ScarbError::Manifest { path: path.clone(), problem };
        let bytes = read_at_most(&path, MAX_BYTES).map_err(|error| bad(error.to_string()))?;
        let manifest: Self = toml::from_slice(&bytes).map_err(|error| {
            let before = error.span().and_then(|span| bytes.get(..span.start));
            let line = before.map(|text| text.split(|&byte| byte == b'\n').count());
            let place = line.map(|line| format!("at line {line}, ")).unwrap_or_default();
            bad(place + &excerpt(error.message()))
        })?;
        if manifest.package.is_none() && manifest.workspace.is_none() {
            return Err(bad("it has neither [package] nor [workspace]".into()));
        }
        // Each becomes part of a path, and must not lead to another folder.
        let is_path =
            |name: &&str| ["", ".", ".."].contains(name) || name.contains(['/', '\\', ':']);
        if let Some(name) = manifest.executables().chain(manifest.profiles()).find(is_path) {
            return Err(bad(format!("`{}` cannot name a target or a profile", excerpt(name))));
        }
        Ok(manifest)
    }

    /// The names of the package's executable targets. One without a name has the package's.
    pub fn executables(&self) -> impl Iterator<Item = &str> {
        self.package.iter().flat_map(|package| {
            let targets = self.executable.iter().chain(&self.target.executable);
            targets.map(|target| target.name.as_deref().unwrap_or(&package.name))
        })
    }

    /// The two profiles that always exist, and those that this manifest adds.
    pub fn profiles(&self) -> impl Iterator<Item = &str> {
        const BUILT_IN: [&str; 2] = ["dev", "release"];
        let declared = self.profile.keys().map(String::as_str);
        BUILT_IN.into_iter().chain(declared.filter(|name| !BUILT_IN.contains(name)))
    }
}
