//! Writes a proof file.

use winter_crypto::Digest as _;

use super::{Digest, MAGIC, Stark, VERSION};
use crate::{Felt, Parameters, Statement};

/// Where an encoding goes: into a file, or straight into a hash.
pub(crate) trait Sink {
    fn bytes(&mut self, bytes: &[u8]);

    fn numbers(&mut self, numbers: impl IntoIterator<Item = usize>) {
        numbers.into_iter().for_each(|number| self.bytes(&(number as u32).to_le_bytes()));
    }

    fn elements(&mut self, elements: &[Felt]) {
        elements.iter().for_each(|element| self.bytes(&element.to_le_bytes()));
    }

    fn digests(&mut self, digests: &[Digest]) {
        digests.iter().for_each(|digest| self.bytes(&digest.as_bytes()));
    }
}

impl Sink for Vec<u8> {
    fn bytes(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

impl Sink for blake3::Hasher {
    fn bytes(&mut self, bytes: &[u8]) {
        self.update(bytes);
    }
}

/// The start of the file: all that is fixed before the first challenge.
pub(crate) fn write_header(out: &mut impl Sink, parameters: &Parameters, statement: &Statement) {
    out.bytes(MAGIC);
    out.bytes(&VERSION.to_le_bytes());
    let Parameters { blowup, queries, grinding, folding, max_remainder } = *parameters;
    for parameter in [blowup, queries, grinding, folding, max_remainder] {
        out.bytes(&(parameter as u16).to_le_bytes());
    }

    let Statement {
        program,
        steps,
        initial_ap,
        final_ap,
        segments,
        output,
        range_min,
        range_max,
        rows,
    } = statement;
    program.write(out);
    out.numbers([*steps, *rows, *initial_ap, *final_ap]);
    out.numbers(segments.iter().flat_map(|segment| [segment.start, segment.end]));
    out.bytes(&range_min.to_le_bytes());
    out.bytes(&range_max.to_le_bytes());
    out.numbers([output.len()]);
    out.elements(output);
}

/// The file up to the prover's first message.
pub fn header(parameters: &Parameters, statement: &Statement) -> Vec<u8> {
    let mut out = Vec::new();
    write_header(&mut out, parameters, statement);
    out
}

/// The whole file.
pub fn write(parameters: &Parameters, statement: &Statement, stark: &Stark) -> Vec<u8> {
    let mut out = header(parameters, statement);
    out.digests(&stark.roots);
    stark.out_of_domain.iter().for_each(|row| out.elements(row));
    out.digests(&[stark.remainder_commitment]);
    out.elements(&stark.remainder);
    out.bytes(&stark.nonce.to_le_bytes());
    for opening in &stark.openings {
        out.numbers([opening.rows.len(), opening.siblings.len()]);
        opening.rows.iter().for_each(|row| out.elements(row));
        out.digests(&opening.siblings);
    }
    out
}
