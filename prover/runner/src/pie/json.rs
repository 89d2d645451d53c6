//! A PIE's four JSON files, as far as a proof needs them.

use std::collections::BTreeMap;

use cairo_stark_files::StrippedProgram;
use cairo_stark_files::footprint::parsed;
use cairo_stark_files::text::excerpt;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::PieError;
use super::archive::{Archive, parse};
use crate::files::Number;

#[derive(Deserialize)]
pub struct Version {
    cairo_pie: String,
}

impl Version {
    /// Version 1.0 has no such file.
    pub const FILE: &str = "version.json";

    pub fn check(self) -> Result<(), PieError> {
        if self.cairo_pie.starts_with("1.") {
            return Ok(());
        }
        Err(PieError::Version(excerpt(&self.cairo_pie)))
    }
}

#[derive(Deserialize)]
pub struct Metadata<'a> {
    #[serde(borrow)]
    pub program: StrippedProgram<'a>,
    pub program_segment: Segment,
    /// Its size is the last ap.
    pub execution_segment: Segment,
    /// This and the next are empty. `main` returns to their starts.
    pub ret_fp_segment: Segment,
    pub ret_pc_segment: Segment,
    /// A builtin's size is its stop pointer.
    pub builtin_segments: BTreeMap<String, Segment>,
    pub extra_segments: Vec<Segment>,
}

impl<'a> Metadata<'a> {
    pub const FILE: &'static str = "metadata.json";

    pub fn parse(archive: &mut Archive, json: &'a str) -> Result<Self, PieError> {
        // Its fields; segments, with their places in the machine; words and builtins.
        archive.hold(Self::FILE, parsed(Some(parse(Self::FILE, json)?), &[0, 320, 112]))?;
        parse(Self::FILE, json)
    }
}

#[derive(Deserialize, Clone, Copy)]
pub struct Segment {
    pub index: usize,
    pub size: usize,
}

#[derive(Deserialize)]
pub struct Resources {
    pub n_steps: usize,
}

impl Resources {
    pub const FILE: &str = "execution_resources.json";
}

/// The output's pages and attributes, and the list of checked hashes, are no part of a claim.
#[derive(Deserialize)]
pub struct AdditionalData {
    pub ecdsa_builtin: Option<Vec<Signature>>,
}

impl AdditionalData {
    pub const FILE: &str = "additional_data.json";
    /// As it is parsed, in the VM, and in the execution.
    const SIGNATURE_BYTES: u64 = 1024;

    pub fn parse(archive: &mut Archive, json: &str) -> Result<Self, PieError> {
        #[derive(Deserialize)]
        struct Parts<'a> {
            #[serde(borrow)]
            ecdsa_builtin: Option<&'a RawValue>,
        }
        let signatures = parse::<Parts>(Self::FILE, json)?.ecdsa_builtin;
        archive.hold(Self::FILE, parsed(signatures, &[Self::SIGNATURE_BYTES]))?;
        parse(Self::FILE, json)
    }
}

/// The instance's segment and offset, then r and s.
pub type Signature = ((usize, usize), (Number, Number));
