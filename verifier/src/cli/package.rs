//! From a Scarb package's folder to the executable that `scarb build` made for it.

use std::path::{Path, PathBuf};

use cairo_stark_files::FileKind;
use cairo_stark_files::scarb::{ScarbError, find_executable};
use cairo_stark_files::text::show;

use super::{Failure, tell};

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
    /// For a Scarb package: the profile that it was built with, such as dev or release [env: SCARB_PROFILE]
    #[arg(long, value_name = "NAME")]
    pub profile: Option<String>,
}

/// `path` itself, unless that is a folder.
pub fn program_file(path: &Path, selection: &Selection, quiet: bool) -> Result<PathBuf, Failure> {
    let [name, profile] = [&selection.executable_name, &selection.profile].map(Option::as_deref);
    if !path.is_dir() {
        if name.or(profile).is_some() {
            return Err(Failure::bad_call(format_args!(
                "--executable-name and --profile choose within a Scarb package's folder, and {} is \
                 not a folder",
                show(path)
            )));
        }
        return Ok(path.into());
    }
    let file = find_executable(path, name, profile).map_err(|error| {
        let advice = matches!(error, ScarbError::NoExecutable).then(|| advice(path));
        let advice = advice.unwrap_or_default();
        Failure::bad_call(format_args!("cannot read {}: {error}{advice}", show(path)))
    })?;
    if !quiet {
        tell(format_args!("note: the program is {}", show(&file)));
    }
    Ok(file)
}

/// For a folder that Scarb did not build in.
fn advice(folder: &Path) -> String {
    match RUN_FILES.iter().find(|(name, _)| folder.join(name).is_file()) {
        Some((name, kind)) => format!(". As for its {name}, {kind}"),
        None => "; give a compiled program, or a Scarb package's folder".into(),
    }
}
