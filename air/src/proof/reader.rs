//! Reads a proof file that nobody vouches for. Memory is taken only as the bytes come.

use super::winterfell::Tree;
use super::{Digest, MAGIC, Opening, Proof, ShardProof, Stark, is_trimmed};
use crate::components::bitwise::Shape;
use crate::layout::Layout;
use crate::limits::{MAX_OUTPUT_CELLS, MAX_PROGRAM_WORDS, MAX_PROOF_BYTES, MAX_SHARDS};
use crate::program::InvalidProgram;
use crate::sink::trimmed_length;
use crate::{
    Builtin, Contents, Counts, Ends, Felt, Format, Header, InvalidHeader, Link, Mode, Parameters,
    Program, Registers, Shard, Statement, System,
};

/// Why bytes are no proof of any statement.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("this is not a proof written by cairo-prove")]
    NotAProof,
    #[error("the proof has format {0}, and this verifier reads only formats 1 and 2")]
    Version(u16),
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
    if bytes.len() > MAX_PROOF_BYTES && bytes.starts_with(MAGIC) {
        return Err(ReadError::TooLarge(bytes.len()));
    }
    let mut reader = Reader(bytes);
    let (header, layouts) = reader.checked_header()?;
    let (mut shards, mut full_size) = (Vec::new(), bytes.len());
    for index in 0..layouts.len() {
        // A system is larger than a shard's messages can be, so only one is held at a time.
        let system = System::new(&header, &layouts, index)?;
        let shard = reader.shard_proof(header.format, &system)?;
        if is_trimmed(&system.parameters, 0) {
            let cells = shard.stark.openings[0].rows.iter().flatten();
            full_size += cells.map(|&cell| 32 - trimmed_length(cell)).sum::<usize>();
        }
        if full_size > MAX_PROOF_BYTES {
            return Err(ReadError::TooLargeInFull);
        }
        shards.push(shard);
    }
    reader.finish()?;
    Ok((Proof { header, shards }, layouts))
}

/// The bytes not yet read. The messages between a prover's machines are read with it too.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    /// The start of a file, with each shard's layout.
    pub fn checked_header(&mut self) -> Result<(Header, Vec<Layout>), ReadError> {
        self.0 = self.0.strip_prefix(MAGIC).ok_or(ReadError::NotAProof)?;
        let header = match self.u16("the format version")? {
            1 => self.first_header()?,
            2 => self.header()?,
            version => return Err(ReadError::Version(version)),
        };
        let layouts = Layout::of_all(&header)?;
        Ok((header, layouts))
    }

    pub fn finish(self) -> Result<(), ReadError> {
        if self.0.is_empty() { Ok(()) } else { Err(ReadError::Trailing(self.0.len())) }
    }

    /// Format 1 is one shard that has the whole run.
    fn first_header(&mut self) -> Result<Header, ReadError> {
        let parameters = self.parameters(Format::One)?;
        let (program, steps) = (self.program()?, self.number("the statement")?);
        let rows = self.number("the statement")?;
        let statement = self.statement(program, steps)?;
        let shard =
            Shard { parameters, rows, contents: Contents::of(&statement, Shape::default()) };
        Ok(Header { format: Format::One, statement, shards: vec![shard], links: Vec::new() })
    }

    fn header(&mut self) -> Result<Header, ReadError> {
        let is_zero_knowledge = self.flag("the statement")?;
        let (program, steps) = (self.program()?, self.number("the statement")?);
        let statement = if is_zero_knowledge {
            let (instances, output) = (self.instances(&program, "the statement")?, self.output()?);
            Statement::padded(program, steps, &instances, output).map_err(InvalidHeader::from)?
        } else {
            self.statement(program, steps)?
        };
        let count = self.count("shards", 1, MAX_SHARDS, "the shards")?;
        let shards = (0..count).map(|_| self.shard(&statement)).collect::<Result<_, _>>()?;
        let links = (1..count).map(|_| self.link()).collect::<Result<_, _>>()?;
        Ok(Header { format: Format::Two, statement, shards, links })
    }

    fn parameters(&mut self, format: Format) -> Result<Parameters, ReadError> {
        let mut next = || self.u16("the parameters").map(usize::from);
        let (blowup, queries, grinding) = (next()?, next()?, next()?);
        let (folding, max_remainder) = (next()?, next()?);
        let (stages, opens_trace) = match format {
            Format::One => (if blowup == 2 { 2 } else { 1 }, false),
            Format::Two => (next()?, self.flag("the parameters")?),
        };
        Ok(Parameters { blowup, queries, grinding, folding, max_remainder, stages, opens_trace })
    }

    fn shard(&mut self, statement: &Statement) -> Result<Shard, ReadError> {
        const PART: &str = "the shards";
        let (parameters, rows) = (self.parameters(Format::Two)?, self.number(PART)?);
        let (steps, instances) = (self.number(PART)?, self.instances(&statement.program, PART)?);
        let mut contents = Contents { steps, instances, ..Contents::default() };
        if contents.instances[Builtin::Bitwise as usize] > 0 {
            contents.bitwise =
                Shape { width: self.u16(PART)?.into(), row_bits: self.u16(PART)?.into() };
        }
        Ok(Shard { parameters, rows, contents })
    }

    fn instances(&mut self, program: &Program, part: &'static str) -> Result<Counts, ReadError> {
        let mut instances = Counts::default();
        for builtin in program.builtins_with_rows() {
            instances[builtin as usize] = self.number(part)?;
        }
        Ok(instances)
    }

    fn link(&mut self) -> Result<Link, ReadError> {
        const PART: &str = "the links";
        let mut next = || self.array(PART).map(u32::from_le_bytes);
        let (registers, address) = (Registers { pc: next()?, ap: next()?, fp: next()? }, next()?);
        Ok(Link { registers, address, value: self.element(PART)?, range: self.u16(PART)? })
    }

    fn program(&mut self) -> Result<Program, ReadError> {
        const PART: &str = "the program";
        let (start, end) = (self.number(PART)?, self.number(PART)?);
        let words = self.count("program words", 0, MAX_PROGRAM_WORDS, PART)?;
        let bytecode = self.elements(words, PART)?;
        let [builtins] = self.array(PART)?;
        let builtins = self.chunks(builtins.into(), PART)?.iter().map(|&[code]| {
            Builtin::ALL.get(usize::from(code)).copied().ok_or(ReadError::UnknownBuiltin(code))
        });
        Ok(Program::new(bytecode, start, end, builtins.collect::<Result<_, _>>()?)?)
    }

    /// What follows the steps.
    fn statement(&mut self, program: Program, steps: usize) -> Result<Statement, ReadError> {
        const PART: &str = "the statement";
        let (initial_ap, final_ap) = (self.number(PART)?, self.number(PART)?);
        let segments = (program.builtins().iter())
            .map(|_| Ok(self.number(PART)?..self.number(PART)?))
            .collect::<Result<_, ReadError>>()?;
        let (range_min, range_max) = (self.u16(PART)?, self.u16(PART)?);
        let output = self.output()?;
        Ok(Statement {
            program,
            steps,
            initial_ap,
            mode: Mode::Exact { final_ap },
            segments,
            output,
            range_min,
            range_max,
        })
    }

    fn output(&mut self) -> Result<Vec<Felt>, ReadError> {
        let cells = self.count("output cells", 0, MAX_OUTPUT_CELLS, "the statement")?;
        self.elements(cells, "the output")
    }

    pub fn shard_proof(
        &mut self,
        format: Format,
        system: &System,
    ) -> Result<ShardProof, ReadError> {
        let mut next = || self.element("the ends of the auxiliary columns");
        let ends = match format {
            Format::One => None,
            Format::Two => Some(Ends {
                products: [next()?, next()?],
                fingerprint: system.fingerprint.map(|_| next()).transpose()?,
            }),
        };
        Ok(ShardProof { ends, stark: self.stark(system)? })
    }

    fn stark(&mut self, system: &System) -> Result<Stark, ReadError> {
        let (parameters, rows, trees) = (system.parameters, system.rows, system.trees());
        let columns = system.widths().iter().sum();
        let roots = self.digests(trees.len(), "the commitments")?;
        let mut row = || self.elements(columns, "the out-of-domain values");
        let out_of_domain = [row()?, row()?];
        let remainder_commitment = Digest::new(self.array("the FRI remainder")?);
        let remainder = self.elements(parameters.remainder(rows), "the FRI remainder")?;
        let nonce = u64::from_le_bytes(self.array("the nonce")?);
        let openings = (trees.into_iter().enumerate())
            .map(|(at, tree)| self.opening(tree, parameters.queries, is_trimmed(&parameters, at)))
            .collect::<Result<_, _>>()?;
        Ok(Stark { roots, out_of_domain, remainder_commitment, remainder, nonce, openings })
    }

    /// The exact counts depend on the queries; `StrictTree` checks them once those are drawn.
    fn opening(
        &mut self,
        Tree { width, depth }: Tree,
        queries: usize,
        is_trimmed: bool,
    ) -> Result<Opening, ReadError> {
        const PART: &str = "the openings";
        let rows = self.count("opened rows", 1, queries, PART)?;
        let siblings = self.count("Merkle nodes", 0, rows * depth, PART)?;
        let read = if is_trimmed { Self::trimmed_elements } else { Self::elements };
        let rows = (0..rows).map(|_| read(self, width, PART)).collect::<Result<_, _>>()?;
        Ok(Opening { rows, siblings: self.digests(siblings, PART)? })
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

    fn u16(&mut self, part: &'static str) -> Result<u16, ReadError> {
        self.array(part).map(u16::from_le_bytes)
    }

    fn flag(&mut self, part: &'static str) -> Result<bool, ReadError> {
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
        let found = self.number(part)?;
        let inside = (least..=most).contains(&found);
        inside.then_some(found).ok_or(ReadError::Count { what, found, least, most })
    }

    pub fn element(&mut self, part: &'static str) -> Result<Felt, ReadError> {
        Felt::from_le_bytes(self.array(part)?).ok_or(ReadError::NotCanonical(part))
    }

    fn elements(&mut self, count: usize, part: &'static str) -> Result<Vec<Felt>, ReadError> {
        let chunks = self.chunks(count, part)?;
        let mut elements = Vec::with_capacity(chunks.len());
        for &bytes in chunks {
            elements.push(Felt::from_le_bytes(bytes).ok_or(ReadError::NotCanonical(part))?);
        }
        Ok(elements)
    }

    fn trimmed_elements(
        &mut self,
        count: usize,
        part: &'static str,
    ) -> Result<Vec<Felt>, ReadError> {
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

    fn digests(&mut self, count: usize, part: &'static str) -> Result<Vec<Digest>, ReadError> {
        Ok(self.chunks(count, part)?.iter().map(|&bytes| Digest::new(bytes)).collect())
    }
}
