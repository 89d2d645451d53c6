//! One shard of a run, as a message to another machine. `docs/cluster.md` has its layout.

mod cells;
mod counted;
mod replay;
mod sorted;

use std::collections::BTreeMap;

use cairo_stark_air::layout::Layout;
use cairo_stark_air::proof::{self, Blake3, ReadError, Reader};
use cairo_stark_air::{
    Argument, Builtin, Bytecode, Extension, Felt, Format, Header, Kind, Operation, Registers, Sink,
};
use cairo_stark_files::text::excerpt;
use cairo_stark_runner::execution::Signature;
use winter_crypto::{Digest, Hasher};

use super::calls::{Call, Calls};
use super::lookups::Tables;
use super::pools::Share;
use super::shard::Taken;
use super::{Blinding, RunAnalysis, ShardTrace, Trace, TraceError};
use crate::cluster::VERSION;
use cells::AddressSet;

const MAGIC: &[u8; 8] = b"CAIROSHD";

/// A message that has been read: the public header, and of the run only what one shard needs.
pub struct ShardInput {
    pub header: Header,
    pub layouts: Vec<Layout>,
    pub index: usize,
    analysis: RunAnalysis,
    /// Under products. Under lookups, the analysis has the shard's tables.
    shares: Option<[Share; 2]>,
    blinding: Blinding,
}

#[derive(Debug, thiserror::Error)]
pub enum ShardInputError {
    #[error("it is no shard of a run")]
    NotAShardInput,
    #[error("it is from version {0} of cairo-stark, and this is version {VERSION}")]
    Version(String),
    #[error("it does not match its checksum")]
    Checksum,
    #[error("it ends inside {0}")]
    CutShort(&'static str),
    #[error("it has {0} surplus bytes")]
    Trailing(usize),
    #[error("{0}")]
    Invalid(&'static str),
    #[error(transparent)]
    Read(ReadError),
}

impl From<ReadError> for ShardInputError {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::CutShort(part) => Self::CutShort(part),
            ReadError::Trailing(bytes) => Self::Trailing(bytes),
            _ => Self::Read(error),
        }
    }
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), ShardInputError> {
    holds.then_some(()).ok_or(ShardInputError::Invalid(otherwise))
}

fn require_links(
    header: &Header,
    index: usize,
    states: &[Registers],
) -> Result<(), ShardInputError> {
    let steps = header.shards[index].contents.steps;
    let are_linked = steps == 0 || [states[0], states[steps]] == header.registers(index);
    require(are_linked, "its steps do not start and end at its links")
}

/// The first address of each of a shard's ecdsa instances.
fn signed(layout: &Layout) -> impl Iterator<Item = usize> {
    let regions = layout.region(Builtin::Ecdsa).into_iter();
    regions.flat_map(|it| (it.address..).step_by(Builtin::Ecdsa.cells()).take(it.instances()))
}

impl Trace {
    /// The message that [`ShardInput::read`] takes.
    pub fn shard_input(&self, index: usize) -> Result<Vec<u8>, TraceError> {
        let (analysis, layout, first) =
            (&self.analysis, &self.layouts[index], self.first_steps[index]);
        let mut out = [MAGIC, &[VERSION.len() as u8][..], VERSION.as_bytes()].concat();
        // A worker has no other way to the program.
        out.bytes(&proof::header(&Header { bytecode: Bytecode::Embedded, ..self.header.clone() }));
        out.push(self.header.bytecode as u8);
        out.numbers([index]);
        let mut sent = AddressSet::for_memory(&analysis.memory);
        match self.taken(index) {
            Taken::Sorted(shares) => {
                sorted::write(&mut out, (analysis, first, layout), &shares, &mut sent)?
            }
            Taken::Counted(entries) => {
                let place = (&self.header, index, layout);
                counted::write(&mut out, (analysis, first), place, entries, &mut sent)?;
            }
        }
        for address in signed(layout) {
            let signature = analysis.signatures.get(&address);
            out.elements(&signature.map_or([Felt::ZERO; 2], |it| [it.r, it.w]));
        }
        let calls = || layout.regions.iter().flat_map(|region| analysis.calls_of(region));
        for &Call { operation, step, operands: [dst, op0, op1], ap } in calls() {
            let step = step.expect("only a padded run has dummies");
            out.numbers([operation as u32, step, dst, op0, op1, ap].map(|number| number as usize));
        }
        sent.extend(calls().flat_map(|call| call.operands));
        cells::write(&mut out, &analysis.memory, &sent);
        let checksum = Blake3::hash(&out);
        out.digests(&[checksum]);
        Ok(out)
    }
}

impl ShardInput {
    /// Like a proof, a message has one encoding, and no count in it is trusted.
    pub fn read(bytes: &[u8]) -> Result<Self, ShardInputError> {
        let mut reader = opened(bytes)?;
        let (mut header, layouts) = reader.checked_header(None)?;
        let is_ordinary = header.format == Format::NEWEST && !header.statement.is_padded();
        require(is_ordinary, "its header is not that of an ordinary proof of the newest format")?;
        let [code] = reader.array("its choice of bytecode")?;
        let bytecode = [Bytecode::Embedded, Bytecode::Detached].get(usize::from(code));
        header.bytecode =
            *bytecode.ok_or(ShardInputError::Invalid("its choice of bytecode is unknown"))?;
        let index = reader.count("shards before it", 0, layouts.len() - 1, "its index")?;
        let (shard, layout) = (header.shards[index], &layouts[index]);

        let place = (&header, index, layout);
        let (states, shares, tables) = match header.argument() {
            Argument::Products => {
                let (states, shares) = sorted::read(&mut reader, place)?;
                (states, Some(shares), Tables::default())
            }
            Argument::Lookups => (Vec::new(), None, counted::read(&mut reader, place)?),
        };

        let mut signatures = BTreeMap::new();
        for address in signed(layout) {
            let mut next = || reader.element("its signatures");
            signatures.insert(address, Signature { r: next()?, w: next()? });
        }

        let (mut calls, mut skipped) = (Calls::default(), [0; _]);
        for region in &layout.regions {
            if let Kind::Extension(extension) = region.component.kind() {
                calls[extension as usize] = read_calls(&mut reader, extension, region.instances())?;
                skipped[extension as usize] = region.first;
            }
        }

        let run = (states, cells::read(&mut reader)?, signatures);
        reader.finish()?;

        let mut analysis =
            RunAnalysis::of_part(header.statement.clone(), shard.contents, run, calls, skipped);
        analysis.tables = tables;
        Ok(Self { header, layouts, index, analysis, shares, blinding: Blinding::default() })
    }

    /// Runs the steps again, if the message has no registers. It is no part of [`Self::read`], since a
    /// short message can have many steps.
    pub fn replay(&mut self) -> Result<(), ShardInputError> {
        let count = self.layouts[self.index].states(self.header.shards[self.index].rows);
        if self.analysis.registers.len() < count {
            let [first, _] = self.header.registers(self.index);
            let states = replay::run(&mut self.analysis.memory, first, count);
            let states =
                states.ok_or(ShardInputError::Invalid("one of its steps cannot be taken"))?;
            require_links(&self.header, self.index, &states)?;
            self.analysis.registers = states;
        }
        Ok(())
    }

    /// It must have been [replayed](Self::replay).
    pub fn trace(&self) -> Result<ShardTrace<'_>, TraceError> {
        let place = (&self.header, self.index, &self.layouts[self.index]);
        let taken =
            self.shares.clone().map_or(Taken::Counted(self.analysis.tables.all()), Taken::Sorted);
        ShardTrace::build(&self.analysis, 0, place, &taken, &self.blinding)
    }
}

/// What lies between the version and the checksum.
fn opened(bytes: &[u8]) -> Result<Reader<'_>, ShardInputError> {
    let mut reader = Reader(bytes.strip_prefix(MAGIC).ok_or(ShardInputError::NotAShardInput)?);
    let [length] = reader.array("its version")?;
    let version = reader.chunks::<1>(length.into(), "its version")?.as_flattened();
    if version != VERSION.as_bytes() {
        return Err(ShardInputError::Version(excerpt(&String::from_utf8_lossy(version))));
    }
    let (body, checksum) = reader.0.split_last_chunk().ok_or(ShardInputError::Checksum)?;
    let is_intact = Blake3::hash(&bytes[..bytes.len() - checksum.len()]).as_bytes() == *checksum;
    is_intact.then_some(Reader(body)).ok_or(ShardInputError::Checksum)
}

fn numbers(reader: &mut Reader, count: usize, part: &'static str) -> Result<Vec<u32>, ReadError> {
    Ok(reader.chunks(count, part)?.iter().map(|&bytes| u32::from_le_bytes(bytes)).collect())
}

fn read_calls(
    reader: &mut Reader,
    extension: Extension,
    count: usize,
) -> Result<Vec<Call>, ShardInputError> {
    let call = |&[code, step, dst, op0, op1, ap]: &[u32; 6]| {
        let is_meant = |it: &Operation| (*it as u32, it.extension()) == (code, extension);
        let operation = Operation::ALL.into_iter().find(is_meant);
        let operation =
            operation.ok_or(ShardInputError::Invalid("a call has no such operation"))?;
        Ok(Call { operation, step: Some(step), operands: [dst, op0, op1], ap })
    };
    numbers(reader, 6 * count, "its calls")?.as_chunks().0.iter().map(call).collect()
}
