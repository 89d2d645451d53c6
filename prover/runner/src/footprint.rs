//! What a Cairo 0 file's hints, names and locations take once they are parsed, in memory and in time.

use cairo_stark_files::footprint::parsed;
use cairo_stark_files::text::json_problem;
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::error::RunError;
use crate::extent::Extent;

/// Reading a decimal number takes quadratic time. This is Python's own limit.
const MAX_DIGITS: usize = 4300;
/// The runner notes for each word whether it has hints.
const WORD_BYTES: u64 = 24;

#[derive(Deserialize)]
struct Parts<'a> {
    #[serde(borrow)]
    hints: Option<&'a RawValue>,
    identifiers: Option<&'a RawValue>,
    reference_manager: Option<&'a RawValue>,
    attributes: Option<&'a RawValue>,
    debug_info: Option<&'a RawValue>,
}

/// Accounts for the metadata of a Cairo 0 file before it is parsed, or refuses it.
pub fn hold_metadata(json: &str, words: usize, extent: &mut Extent) -> Result<(), RunError> {
    let parts: Parts = serde_json::from_str(json)
        .map_err(|error| RunError::Damaged(json_problem(&error).to_string()))?;
    for part in [parts.identifiers, parts.reference_manager].into_iter().flatten() {
        let mut numbers = part.get().as_bytes().split(|byte| !byte.is_ascii_digit());
        if let Some(digits) = numbers.find(|digits| digits.len() > MAX_DIGITS) {
            return Err(RunError::Damaged(format!(
                "a constant or a reference has a number of {} digits, and the limit is {MAX_DIGITS}",
                digits.len()
            )));
        }
    }
    let bytes = words as u64 * WORD_BYTES
        // Pcs; hints; their fields; scopes; references.
        + parsed(parts.hints, &[544, 528, 0, 80, 144])
        // Names, each of which may be in the table of constants too; their fields; members.
        + parsed(parts.identifiers, &[600, 0, 320])
        + parsed(parts.reference_manager, &[0, 48])
        + parsed(parts.attributes, &[640, 0, 0, 144])
        // The report of a failure makes an index of the locations.
        + parsed(parts.debug_info, &[0, 96]);
    extent.hold(usize::try_from(bytes).unwrap_or(usize::MAX)).map_err(RunError::Unloadable)
}
