//! Writes a proof file.

use winter_crypto::Digest as _;

use super::{Digest, MAGIC, Stark, VERSION};
use crate::{Felt, Parameters, Statement};

/// The start of the file: all that is fixed before the first challenge.
pub fn header(parameters: &Parameters, statement: &Statement) -> Vec<u8> {
    // Room for all of it: a vector that doubled would take 512 MiB for the largest statement.
    let values = statement.program.bytecode().len() + statement.output.len();
    let mut out = Vec::with_capacity(32 * values + 256);
    out.extend(MAGIC);
    out.extend(VERSION.to_le_bytes());
    let Parameters { blowup, queries, grinding, folding, max_remainder } = *parameters;
    for parameter in [blowup, queries, grinding, folding, max_remainder] {
        out.extend((parameter as u16).to_le_bytes());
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
    program.write(&mut out);
    numbers(&mut out, [*steps, *rows, *initial_ap, *final_ap]);
    numbers(&mut out, segments.iter().flat_map(|segment| [segment.start, segment.end]));
    out.extend([range_min, range_max].into_iter().flat_map(|bound| bound.to_le_bytes()));
    numbers(&mut out, [output.len()]);
    elements(&mut out, output);
    out
}

/// The whole file.
pub fn write(parameters: &Parameters, statement: &Statement, stark: &Stark) -> Vec<u8> {
    let mut out = header(parameters, statement);
    digests(&mut out, &stark.roots);
    stark.out_of_domain.iter().for_each(|row| elements(&mut out, row));
    digests(&mut out, &[stark.remainder_commitment]);
    elements(&mut out, &stark.remainder);
    out.extend(stark.nonce.to_le_bytes());
    for opening in &stark.openings {
        numbers(&mut out, [opening.rows.len(), opening.siblings.len()]);
        opening.rows.iter().for_each(|row| elements(&mut out, row));
        digests(&mut out, &opening.siblings);
    }
    out
}

fn numbers(out: &mut Vec<u8>, numbers: impl IntoIterator<Item = usize>) {
    out.extend(numbers.into_iter().flat_map(|number| (number as u32).to_le_bytes()));
}

fn elements(out: &mut Vec<u8>, elements: &[Felt]) {
    elements.iter().for_each(|element| out.extend_from_slice(&element.to_le_bytes()));
}

fn digests(out: &mut Vec<u8>, digests: &[Digest]) {
    digests.iter().for_each(|digest| out.extend_from_slice(&digest.as_bytes()));
}
