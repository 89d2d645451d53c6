//! Which code makes the proof.

use cairo_stark_files::text::excerpt;
use cairo_stark_kernels::Backend;

const VARIABLE: &str = "CAIRO_STARK_BACKEND";
const WINTERFELL: &str = "winterfell";

#[derive(Clone, Copy)]
pub enum Choice {
    Engine(Backend),
    /// Winterfell's own prover, with its default components.
    Winterfell,
}

#[derive(Debug, thiserror::Error)]
#[error("{VARIABLE} is `{name}`, but this processor has the back ends {available}, {WINTERFELL}")]
pub struct UnknownBackend {
    name: String,
    available: String,
}

impl Choice {
    pub fn name(self) -> &'static str {
        match self {
            Self::Engine(backend) => backend.name,
            Self::Winterfell => WINTERFELL,
        }
    }

    /// The one that the environment names, or else the fastest.
    pub fn from_environment() -> Result<Self, UnknownBackend> {
        let name = std::env::var_os(VARIABLE).unwrap_or_default();
        if name == WINTERFELL {
            return Ok(Self::Winterfell);
        }
        let available = Backend::available();
        let found = available.iter().find(|backend| name.is_empty() || name == backend.name);
        found.copied().map(Self::Engine).ok_or_else(|| UnknownBackend {
            name: excerpt(&name.to_string_lossy()),
            available: Vec::from_iter(available.iter().map(|backend| backend.name)).join(", "),
        })
    }
}
