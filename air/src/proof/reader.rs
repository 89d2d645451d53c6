//! Reads a proof file that nobody vouches for. Memory is taken only as the bytes come.

use super::message_reader::Messages;
use super::{HashFunction, MAGIC, Proof, ShardProof, is_trimmed};
use crate::layout::Layout;
use crate::limits::MAX_PROOF_BYTES;
use crate::program::InvalidProgram;
use crate::sink::trimmed_length;
use crate::{Bytecode, Felt, Format, Header, InvalidHeader, Program, ProgramHash, System};

/// Why bytes are no proof of any statement.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("this is not a proof written by cairo-prove")]
    NotAProof,
    #[error("the proof has format {0}, and this verifier reads only formats 1 to 3")]
    Version(u16),
    #[error("the proof's {choice} has the code {code}, which this verifier does not know")]
    Choice { choice: &'static str, code: u8 },
    #[error(
        "the proof is detached: it has only its program's hash, {0}, and needs the program itself"
    )]
    NeedsProgram(ProgramHash),
    #[error("the detached proof is for the program with hash {stated}, not for {given}")]
    OtherProgram { stated: ProgramHash, given: ProgramHash },
    #[error("the detached proof lists other builtins than its program has")]
    OtherBuiltins,
    #[error("the proof has {0} bytes, and the limit is {MAX_PROOF_BYTES}")]
    TooLarge(usize),
    #[error(
        "with its trimmed cells in full, the proof is above the limit of {MAX_PROOF_BYTES} bytes"
    )]
    TooLargeInFull,
    #[error("the proof is cut short: it ends inside {0}")]
    CutShort(&'static str),
    #[error("the proof has {0} surplus bytes at its end")]
    Trailing(usize),
    #[error("the number of {what} is {found}, but must be from {least} to {most}")]
    Count { what: &'static str, found: usize, least: usize, most: usize },
    #[error("a value in {0} is not below the field's prime")]
    NotCanonical(&'static str),
    #[error("a cell in {0} has more bytes than its value takes")]
    NotTrimmed(&'static str),
    #[error("a flag in {0} is {1}, but must be 0 or 1")]
    Flag(&'static str, u16),
    #[error("the program declares builtin number {0}, which has no constraints")]
    UnknownBuiltin(u8),
    #[error(transparent)]
    Program(#[from] InvalidProgram),
    #[error(transparent)]
    Header(#[from] InvalidHeader),
}

/// A valid header with its layouts, and messages of exactly the shape that it implies.
pub fn read(bytes: &[u8]) -> Result<(Proof, Vec<Layout>), ReadError> {
    read_with(bytes, None)
}

/// The same. If the proof is detached, it must be of this program.
pub fn read_with(
    bytes: &[u8],
    program: Option<&Program>,
) -> Result<(Proof, Vec<Layout>), ReadError> {
    if bytes.len() > MAX_PROOF_BYTES && bytes.starts_with(MAGIC) {
        return Err(ReadError::TooLarge(bytes.len()));
    }
    let mut reader = Reader(bytes);
    let (header, layouts) = reader.checked_header(program)?;
    let (mut shards, mut full_size) = (Vec::new(), bytes.len() + trimmed_from(&header));
    for index in 0..layouts.len() {
        // A system is larger than a shard's messages can be, so only one is held at a time.
        let system = System::new(&header, &layouts, index)?;
        let shard = reader.shard_proof(header.format, &system)?;
        if is_trimmed(&system.parameters, 0) {
            full_size += shard.stark.openings[0].rows.iter().map(|row| zeros(row)).sum::<usize>();
        }
        if full_size > MAX_PROOF_BYTES {
            return Err(ReadError::TooLargeInFull);
        }
        shards.push(shard);
    }
    reader.finish()?;
    Ok((Proof { header, shards }, layouts))
}

/// The bytes that trimming leaves out of these.
fn zeros(elements: &[Felt]) -> usize {
    elements.iter().map(|&element| 32 - trimmed_length(element)).sum()
}

fn trimmed_from(Header { format, bytecode, statement, .. }: &Header) -> usize {
    let words = if *bytecode == Bytecode::Embedded { statement.program.bytecode() } else { &[] };
    if *format >= Format::Three { zeros(words) + zeros(&statement.output) } else { 0 }
}

/// The bytes not yet read. The messages between a prover's machines are read with it too.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn finish(self) -> Result<(), ReadError> {
        if self.0.is_empty() { Ok(()) } else { Err(ReadError::Trailing(self.0.len())) }
    }

    pub fn shard_proof(
        &mut self,
        format: Format,
        system: &System,
    ) -> Result<ShardProof, ReadError> {
        Messages { reader: self, hash: system.parameters.hash }.shard_proof(format, system)
    }

    pub fn chunks<const N: usize>(
        &mut self,
        count: usize,
        part: &'static str,
    ) -> Result<&'a [[u8; N]], ReadError> {
        let chunks = self.0.as_chunks::<N>().0.get(..count).ok_or(ReadError::CutShort(part))?;
        self.0 = &self.0[count * N..];
        Ok(chunks)
    }

    pub fn array<const N: usize>(&mut self, part: &'static str) -> Result<[u8; N], ReadError> {
        Ok(self.chunks(1, part)?[0])
    }

    pub(super) fn u16(&mut self, part: &'static str) -> Result<u16, ReadError> {
        self.array(part).map(u16::from_le_bytes)
    }

    pub(super) fn flag(&mut self, part: &'static str) -> Result<bool, ReadError> {
        match self.u16(part)? {
            flag @ (0 | 1) => Ok(flag == 1),
            other => Err(ReadError::Flag(part, other)),
        }
    }

    pub fn number(&mut self, part: &'static str) -> Result<usize, ReadError> {
        Ok(u32::from_le_bytes(self.array(part)?) as usize)
    }

    pub fn count(
        &mut self,
        what: &'static str,
        least: usize,
        most: usize,
        part: &'static str,
    ) -> Result<usize, ReadError> {
        within(what, self.number(part)?, least, most)
    }

    pub fn element(&mut self, part: &'static str) -> Result<Felt, ReadError> {
        Felt::from_le_bytes(self.array(part)?).ok_or(ReadError::NotCanonical(part))
    }

    pub(super) fn list(
        &mut self,
        count: usize,
        is_trimmed: bool,
        part: &'static str,
    ) -> Result<Vec<Felt>, ReadError> {
        if is_trimmed {
            self.trimmed_elements(count, part)
        } else {
            self.elements(count, HashFunction::Blake3, part)
        }
    }

    /// With their bytes in the order of this hash.
    pub(super) fn elements(
        &mut self,
        count: usize,
        hash: HashFunction,
        part: &'static str,
    ) -> Result<Vec<Felt>, ReadError> {
        let chunks = self.chunks(count, part)?;
        let mut elements = Vec::with_capacity(chunks.len());
        for &bytes in chunks {
            elements
                .push(Felt::from_le_bytes(hash.order(bytes)).ok_or(ReadError::NotCanonical(part))?);
        }
        Ok(elements)
    }

    fn trimmed_elements(
        &mut self,
        count: usize,
        part: &'static str,
    ) -> Result<Vec<Felt>, ReadError> {
        // Each takes a byte at least.
        if count > self.0.len() {
            return Err(ReadError::CutShort(part));
        }
        let mut elements = Vec::with_capacity(count);
        for _ in 0..count {
            let ([length], mut bytes) = (self.array(part)?, [0; 32]);
            let own = bytes.get_mut(..length.into()).ok_or(ReadError::NotTrimmed(part))?;
            own.copy_from_slice(self.chunks::<1>(length.into(), part)?.as_flattened());
            if own.last() == Some(&0) {
                return Err(ReadError::NotTrimmed(part));
            }
            elements.push(Felt::from_le_bytes(bytes).ok_or(ReadError::NotCanonical(part))?);
        }
        Ok(elements)
    }
}

pub(super) fn within(
    what: &'static str,
    found: usize,
    least: usize,
    most: usize,
) -> Result<usize, ReadError> {
    let inside = (least..=most).contains(&found);
    inside.then_some(found).ok_or(ReadError::Count { what, found, least, most })
}
