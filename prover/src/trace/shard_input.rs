//! One shard of a run, as a message to another machine. `docs/cluster.md` has its layout.

use std::collections::BTreeMap;
use std::ops::Range;

use cairo_stark_air::field::MODULUS;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::proof::{self, Hash, ReadError, Reader};
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{
    Builtin, Bytecode, Extension, Felt, Format, Header, Kind, Operation, Registers, Sink, U256,
};
use cairo_stark_files::text::excerpt;
use cairo_stark_runner::execution::{Memory, Signature};
use winter_crypto::{Digest, Hasher};

use super::calls::{Call, Calls};
use super::pools::Share;
use super::slots::FREE;
use super::{Blinding, RunAnalysis, ShardTrace, Trace, TraceError};
use crate::cluster::VERSION;

const MAGIC: &[u8; 8] = b"CAIROSHD";

/// A message that has been read: the public header, and of the run only what one shard needs.
pub struct ShardInput {
    pub header: Header,
    pub layouts: Vec<Layout>,
    pub index: usize,
    analysis: RunAnalysis,
    shares: [Share; 2],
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
        for Registers { pc, ap, fp } in
            (first..first + layout.cpu_rows).map(|at| analysis.state(at))
        {
            out.numbers([pc, ap, fp].map(|register| register as usize));
        }
        for address in signed(layout) {
            let signature = analysis.signatures.get(&address);
            out.elements(&signature.map_or([Felt::ZERO; 2], |it| [it.r, it.w]));
        }
        let calls = || layout.regions.iter().flat_map(|region| analysis.calls_of(region));
        for &Call { operation, step, operands: [dst, op0, op1], ap } in calls() {
            let step = step.expect("only zero knowledge has dummies");
            out.numbers([operation as u32, step, dst, op0, op1, ap].map(|number| number as usize));
        }
        let shares = self.shares(index);
        for list in shares.iter().flat_map(|share| [&share.extras, &share.counts]) {
            out.numbers([list.len()].into_iter().chain(list.iter().map(|&it| it as usize)));
        }

        let Share { extras, least, first: sorted, counts } = &shares[0];
        let slots = analysis.slots(layout, first)?;
        let read = slots.iter().flat_map(|row| row.addresses).filter(|&address| address != FREE);
        let others = extras.iter().copied().chain([*least]).chain((*sorted..).take(counts.len()));
        write_cells(
            &mut out,
            &analysis.memory,
            read.chain(others).chain(calls().flat_map(|call| call.operands)),
        );
        let checksum = Hash::hash(&out);
        out.digests(&[checksum]);
        Ok(out)
    }
}

/// Those of these addresses that are no holes, in runs, with each value in the fewest bytes.
fn write_cells(out: &mut Vec<u8>, memory: &Memory, addresses: impl Iterator<Item = u32>) {
    // A shard has few of a long run's cells, so this passes over the others 64 at a time.
    let mut is_sent = vec![0u64; memory.end().div_ceil(64)];
    for address in addresses.map(|address| address as usize) {
        if memory.get(address).is_some() {
            is_sent[address / 64] |= 1 << (address % 64);
        }
    }
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (index, bits) in is_sent.into_iter().enumerate().filter(|&(_, bits)| bits != 0) {
        for address in (0..64).filter(|bit| (bits >> bit) & 1 == 1).map(|bit| 64 * index + bit) {
            match runs.last_mut() {
                Some(run) if run.end == address => run.end += 1,
                _ => runs.push(address..address + 1),
            }
        }
    }
    out.numbers([runs.len()]);
    out.numbers(runs.iter().flat_map(|run| [run.start, run.end]));
    for value in runs.into_iter().flatten().filter_map(|address| memory.get(address)) {
        let length = (U256::BITS - value.leading_zeros()).div_ceil(8);
        out.push(length as u8);
        out.bytes(&value.to_le_bytes()[..length as usize]);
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

        let states = numbers(&mut reader, 3 * layout.cpu_rows, "its steps")?;
        let state = |&[pc, ap, fp]: &[u32; 3]| Registers { pc, ap, fp };
        let states: Vec<Registers> = states.as_chunks().0.iter().map(state).collect();
        let are_linked = states.is_empty()
            || [states[0], states[shard.contents.steps]] == header.registers(index);
        require(are_linked, "its steps do not start and end at its links")?;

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

        let (before, least) = (header.links_of(index)[0], header.statement.range_min.into());
        let first = before.map_or([1, least], |link| [link.address, link.range.into()]);
        let shares = [
            share(&mut reader, shard.rows, [1, first[0], MAX_ADDRESS as u32])?,
            share(&mut reader, shard.rows, [least, first[1], u16::MAX.into()])?,
        ];
        let run = (states, cells(&mut reader)?, signatures);
        reader.finish()?;

        let analysis =
            RunAnalysis::of_part(header.statement.clone(), shard.contents, run, calls, skipped);
        Ok(Self { header, layouts, index, analysis, shares, blinding: Blinding::default() })
    }

    pub fn trace(&self) -> Result<ShardTrace<'_>, TraceError> {
        let (layout, rows) = (&self.layouts[self.index], self.header.shards[self.index].rows);
        ShardTrace::build(&self.analysis, 0, (layout, rows), &self.shares, &self.blinding)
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
    let is_intact = Hash::hash(&bytes[..bytes.len() - checksum.len()]).as_bytes() == *checksum;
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

/// A part of a pool whose values lie from `least` to `most`.
fn share(
    reader: &mut Reader,
    rows: usize,
    [least, first, most]: [u32; 3],
) -> Result<Share, ShardInputError> {
    let mut list = |what| {
        let count = reader.count(what, 0, SLOTS * rows, "its pools")?;
        numbers(reader, count, "its pools")
    };
    let (extras, counts) = (list("values for free slots")?, list("sorted values")?);
    let are_inside = extras.iter().all(|extra| (least..=most).contains(extra));
    require(are_inside, "a value for a free slot lies outside its pool")?;
    let entries: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    let fills = entries == (SLOTS * rows) as u64 && !counts.contains(&0);
    require(fills, "its sorted entries do not fill its rows")?;
    require(first as usize + counts.len() - 1 <= most as usize, "a sorted entry is too large")?;
    Ok(Share { extras, least, first, counts })
}

fn cells(reader: &mut Reader) -> Result<Memory, ShardInputError> {
    const PART: &str = "its memory";
    let runs = reader.count("runs of cells", 1, MAX_ADDRESS, PART)?;
    let ends = numbers(reader, 2 * runs, PART)?;
    let end = ends[ends.len() - 1] as usize;
    let is_ordered = ends[0] > 0 && ends.is_sorted_by(|a, b| a < b) && end <= MAX_ADDRESS + 1;
    require(is_ordered, "its addresses do not rise within the memory")?;
    let mut memory = Memory::sparse(end);
    for address in ends.as_chunks().0.iter().flat_map(|&[start, end]| start..end) {
        let [length] = reader.array(PART)?;
        let digits = reader.chunks::<1>(length.into(), PART)?.as_flattened();
        let mut bytes = [0; 32];
        let is_shortest = digits.len() <= bytes.len() && digits.last() != Some(&0);
        require(is_shortest, "a value has more bytes than it needs")?;
        bytes[..digits.len()].copy_from_slice(digits);
        let value = U256::from_le_bytes(bytes);
        require(value < MODULUS, "a value is not below the field's prime")?;
        memory.set(address as usize, value);
    }
    Ok(memory)
}
