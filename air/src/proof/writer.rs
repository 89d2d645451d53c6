//! Writes a proof file.

use winter_crypto::Digest;

use super::choices::Choices;
use super::{HashFunction, MAGIC, Proof, ShardProof, is_trimmed};
use crate::sink::Sink;
use crate::{
    Argument, Builtin, Bytecode, Extension, Felt, Format, Header, Link, LookupTable, Mode,
    Parameters, ProgramHash, Registers, Shard, Statement,
};

/// The start of the file: all that is fixed before the first commitment.
pub(super) fn write_header(out: &mut impl Sink, header: &Header) {
    write_start(out, header);
    let program = &header.statement.program;
    match header.bytecode {
        Bytecode::Embedded => program.write(out, header.format >= Format::Three),
        Bytecode::Detached => {
            out.bytes(&program.hash().to_bytes());
            program.write_builtins(out);
        }
    }
    write_run(out, header, &header.statement.output);
}

/// A hash of all that a header says but its output. Under a padded statement, it follows from the program and the
/// sizes.
pub fn shape(header: &Header, program: ProgramHash) -> [u8; 32] {
    let mut hasher = blake3::Hasher::new();
    hasher.bytes(b"cairo-stark shape\0");
    write_start(&mut hasher, header);
    hasher.bytes(&program.to_bytes());
    header.statement.program.write_builtins(&mut hasher);
    write_run(&mut hasher, header, &[]);
    hasher.finalize().into()
}

fn write_start(out: &mut impl Sink, header: &Header) {
    out.bytes(MAGIC);
    out.short_numbers([header.format as usize]);
    match header.format {
        Format::One => write_parameters(out, &header.shards[0].parameters, header),
        Format::Two => out.short_numbers([header.statement.is_padded().into()]),
        Format::Three => out.bytes(&Choices::of(header).codes()),
    }
}

/// What follows the program.
fn write_run(out: &mut impl Sink, header: &Header, output: &[Felt]) {
    let Header { format, shards, links, .. } = header;
    write_statement(out, header, output);
    if *format == Format::One {
        return;
    }
    out.numbers([shards.len()]);
    shards.iter().for_each(|shard| write_shard(out, shard, header));
    for &Link { registers: Registers { pc, ap, fp }, address, value, range } in links {
        out.numbers([pc, ap, fp].map(|number| number as usize));
        if header.argument() == Argument::Products {
            out.numbers([address as usize]);
            out.elements(&[value]);
            out.short_numbers([range.into()]);
        }
    }
}

fn write_parameters(out: &mut impl Sink, parameters: &Parameters, header: &Header) {
    let Parameters {
        blowup, queries, grinding, folding, max_remainder, stages, opens_trace, ..
    } = *parameters;
    out.short_numbers([blowup, queries, grinding, folding, max_remainder]);
    if header.format != Format::One {
        out.short_numbers((header.argument() == Argument::Products).then_some(stages));
        out.short_numbers([opens_trace.into()]);
    }
}

fn write_statement(out: &mut impl Sink, header: &Header, output: &[Felt]) {
    let (format, statement) = (header.format, &header.statement);
    let Statement { program, steps, initial_ap, mode, segments, calls, .. } = statement;
    out.numbers([*steps]);
    out.numbers((format == Format::One).then(|| header.rows()));
    if let Mode::Exact { final_ap } = mode {
        out.numbers([*initial_ap, *final_ap]);
        out.numbers(segments.iter().flat_map(|segment| [segment.start, segment.end]));
    } else {
        let rooms = program.builtins().iter().zip(segments);
        let rooms = rooms.filter(|it| format >= Format::Three || *it.0 != Builtin::Output);
        out.numbers(rooms.map(|(builtin, segment)| segment.len() / builtin.cells()));
    }
    if format >= Format::Three || !statement.is_padded() {
        out.short_numbers([statement.range_min, statement.range_max].map(usize::from));
    }
    if format >= Format::Three {
        out.numbers(*calls);
    }
    out.numbers([output.len()]);
    out.list(output, format >= Format::Three);
}

fn write_shard(out: &mut impl Sink, shard: &Shard, header: &Header) {
    let Shard { parameters, rows, contents } = shard;
    write_parameters(out, parameters, header);
    out.numbers([*rows, contents.steps]);
    let builtins = header.statement.program.builtins_with_rows();
    out.numbers(builtins.map(|builtin| contents.instances[builtin]));
    if header.format >= Format::Three {
        out.numbers(Extension::ALL.map(|extension| contents.instances[extension]));
        out.short_numbers((contents.steps > 0).then_some(contents.has_extension_flags.into()));
    }
    let looks_up = header.argument() == Argument::Lookups;
    if contents.instances[Builtin::Bitwise] > 0 {
        out.short_numbers([contents.bitwise.width, contents.bitwise.row_bits]);
        out.short_numbers(looks_up.then_some(contents.bitwise.in_bytes.into()));
    }
    if header.format >= Format::Three && !looks_up && contents.has_range_checks() {
        out.short_numbers([contents.checks_in_bits.into()]);
    }
    if looks_up {
        out.numbers(LookupTable::ALL.map(|table| contents.instances[table]));
        out.bytes(&[contents.lanes.memory, contents.lanes.range].map(|lanes| lanes as u8));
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
    let out = &mut Ordered(out, parameters.hash);
    if let Some(ends) = ends {
        ends.buses.iter().for_each(|end| out.elements(end.as_slice()));
        out.elements(ends.fingerprint.as_slice());
    }
    out.digests(&stark.roots);
    stark.out_of_domain.iter().for_each(|row| out.elements(row));
    out.digests(&[stark.remainder_commitment]);
    out.elements(&stark.remainder);
    out.bytes(&parameters.hash.order(stark.nonce.to_le_bytes()));
    for (tree, opening) in stark.openings.iter().enumerate() {
        out.numbers([opening.rows.len(), opening.siblings.len()]);
        opening.rows.iter().for_each(|row| out.list(row, is_trimmed(parameters, tree)));
        out.digests(&opening.siblings);
    }
}

/// Writes numbers and elements in a hash's order of bytes, and digests at its length.
struct Ordered<'a, S>(&'a mut S, HashFunction);

impl<S: Sink> Sink for Ordered<'_, S> {
    fn bytes(&mut self, bytes: &[u8]) {
        self.0.bytes(bytes);
    }

    fn numbers(&mut self, numbers: impl IntoIterator<Item = usize>) {
        numbers.into_iter().for_each(|it| self.0.bytes(&self.1.order((it as u32).to_le_bytes())));
    }

    fn elements(&mut self, elements: &[Felt]) {
        elements.iter().for_each(|it| self.0.bytes(&self.1.order(it.to_le_bytes())));
    }

    fn digests(&mut self, digests: &[impl Digest]) {
        digests.iter().for_each(|it| self.0.bytes(&it.as_bytes()[..self.1.digest_bytes()]));
    }
}
