//! Writes a proof file.

use super::{MAGIC, Proof, ShardProof, is_trimmed};
use crate::sink::Sink;
use crate::{Builtin, Format, Header, Link, Mode, Parameters, Registers, Shard, Statement};

/// The start of the file: all that is fixed before the first commitment.
pub(super) fn write_header(out: &mut impl Sink, header: &Header) {
    let Header { format, statement, shards, links } = header;
    out.bytes(MAGIC);
    out.short_numbers([*format as usize]);
    if *format == Format::One {
        write_parameters(out, &shards[0].parameters, *format);
        return write_statement(out, statement, Some(shards[0].rows));
    }
    out.short_numbers([statement.is_padded().into()]);
    write_statement(out, statement, None);
    out.numbers([shards.len()]);
    shards.iter().for_each(|shard| write_shard(out, shard, statement));
    for &Link { registers: Registers { pc, ap, fp }, address, value, range } in links {
        out.numbers([pc, ap, fp, address].map(|number| number as usize));
        out.elements(&[value]);
        out.short_numbers([range.into()]);
    }
}

fn write_parameters(out: &mut impl Sink, parameters: &Parameters, format: Format) {
    let Parameters { blowup, queries, grinding, folding, max_remainder, stages, opens_trace } =
        *parameters;
    out.short_numbers([blowup, queries, grinding, folding, max_remainder]);
    if format != Format::One {
        out.short_numbers([stages, opens_trace.into()]);
    }
}

/// Format 1 has its one shard's `rows` in the middle.
fn write_statement(out: &mut impl Sink, statement: &Statement, rows: Option<usize>) {
    let Statement { program, steps, initial_ap, mode, segments, output, range_min, range_max } =
        statement;
    program.write(out);
    out.numbers([*steps]);
    out.numbers(rows);
    if let Mode::Exact { final_ap } = mode {
        out.numbers([*initial_ap, *final_ap]);
        out.numbers(segments.iter().flat_map(|segment| [segment.start, segment.end]));
        out.short_numbers([*range_min, *range_max].map(usize::from));
    } else {
        out.numbers(program.builtins_with_rows().map(|builtin| statement.instances(builtin)));
    }
    out.numbers([output.len()]);
    out.elements(output);
}

fn write_shard(out: &mut impl Sink, shard: &Shard, statement: &Statement) {
    let Shard { parameters, rows, contents } = shard;
    write_parameters(out, parameters, Format::Two);
    out.numbers([*rows, contents.steps]);
    let builtins = statement.program.builtins_with_rows();
    out.numbers(builtins.map(|builtin| contents.instances[builtin as usize]));
    if contents.instances[Builtin::Bitwise as usize] > 0 {
        out.short_numbers([contents.bitwise.width, contents.bitwise.row_bits]);
    }
}

/// The file up to the prover's first message.
pub fn header(header: &Header) -> Vec<u8> {
    let mut out = Vec::new();
    write_header(&mut out, header);
    out
}

/// The whole file.
pub fn write(proof: &Proof) -> Vec<u8> {
    let mut out = header(&proof.header);
    for (shard, messages) in proof.header.shards.iter().zip(&proof.shards) {
        write_shard_proof(&mut out, &shard.parameters, messages);
    }
    out
}

/// One shard's messages.
pub fn write_shard_proof(
    out: &mut impl Sink,
    parameters: &Parameters,
    ShardProof { ends, stark }: &ShardProof,
) {
    if let Some(ends) = ends {
        out.elements(&ends.products);
        out.elements(ends.fingerprint.as_slice());
    }
    out.digests(&stark.roots);
    stark.out_of_domain.iter().for_each(|row| out.elements(row));
    out.digests(&[stark.remainder_commitment]);
    out.elements(&stark.remainder);
    out.bytes(&stark.nonce.to_le_bytes());
    for (tree, opening) in stark.openings.iter().enumerate() {
        out.numbers([opening.rows.len(), opening.siblings.len()]);
        for row in &opening.rows {
            if is_trimmed(parameters, tree) { out.trimmed_elements(row) } else { out.elements(row) }
        }
        out.digests(&opening.siblings);
    }
}
