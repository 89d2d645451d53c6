//! Reads a proof file that nobody vouches for. Nothing is allocated for bytes that are not there.

use super::{Digest, MAGIC, Opening, Stark, VERSION};
use crate::air::InvalidSystem;
use crate::limits::{MAX_OUTPUT_CELLS, MAX_PROGRAM_WORDS, MAX_PROOF_BYTES};
use crate::program::InvalidProgram;
use crate::{Builtin, CairoAir, Felt, Parameters, Program, Statement};

/// Why bytes are no proof of any statement.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("this is not a proof written by cairo-prove")]
    NotAProof,
    #[error("the proof has format {0}, and this verifier reads only format {VERSION}")]
    Version(u16),
    #[error("the proof has {0} bytes, and the limit is {MAX_PROOF_BYTES}")]
    TooLarge(usize),
    #[error("the proof is cut short: it ends inside {0}")]
    CutShort(&'static str),
    #[error("the proof has {0} surplus bytes at its end")]
    Trailing(usize),
    #[error("the number of {what} is {found}, but must be from {least} to {most}")]
    Count { what: &'static str, found: usize, least: usize, most: usize },
    #[error("a value in {0} is not below the field's prime")]
    NotCanonical(&'static str),
    #[error("the program declares builtin number {0}, which has no constraints")]
    UnknownBuiltin(u8),
    #[error(transparent)]
    Program(#[from] InvalidProgram),
    #[error(transparent)]
    System(#[from] InvalidSystem),
}

/// The file's constraint system, and messages of exactly the shape that it implies.
pub fn read(bytes: &[u8]) -> Result<(CairoAir, Stark), ReadError> {
    let mut reader = Reader(bytes.strip_prefix(MAGIC).ok_or(ReadError::NotAProof)?);
    if bytes.len() > MAX_PROOF_BYTES {
        return Err(ReadError::TooLarge(bytes.len()));
    }
    let version = reader.u16("the format version")?;
    if version != VERSION {
        return Err(ReadError::Version(version));
    }
    let parameters = reader.parameters()?;
    let air = CairoAir::build(reader.statement()?, parameters)?;
    let stark = reader.stark(&air)?;
    match reader.0.len() {
        0 => Ok((air, stark)),
        surplus => Err(ReadError::Trailing(surplus)),
    }
}

/// The bytes not yet read.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn parameters(&mut self) -> Result<Parameters, ReadError> {
        let mut next = || self.u16("the parameters").map(usize::from);
        Ok(Parameters {
            blowup: next()?,
            queries: next()?,
            grinding: next()?,
            folding: next()?,
            max_remainder: next()?,
        })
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

    fn statement(&mut self) -> Result<Statement, ReadError> {
        const PART: &str = "the statement";
        let program = self.program()?;
        let (steps, rows) = (self.number(PART)?, self.number(PART)?);
        let (initial_ap, final_ap) = (self.number(PART)?, self.number(PART)?);
        let segments = (program.builtins().iter())
            .map(|_| Ok(self.number(PART)?..self.number(PART)?))
            .collect::<Result<_, ReadError>>()?;
        let (range_min, range_max) = (self.u16(PART)?, self.u16(PART)?);
        let cells = self.count("output cells", 0, MAX_OUTPUT_CELLS, PART)?;
        let output = self.elements(cells, "the output")?;
        Ok(Statement {
            program,
            steps,
            initial_ap,
            final_ap,
            segments,
            output,
            range_min,
            range_max,
            rows,
        })
    }

    fn stark(&mut self, air: &CairoAir) -> Result<Stark, ReadError> {
        let (parameters, rows) = (air.system().parameters, air.system().statement.rows);
        let trees = air.trees();
        let columns = air.widths().iter().sum();
        let roots = self.digests(trees.len(), "the commitments")?;
        let mut row = || self.elements(columns, "the out-of-domain values");
        let out_of_domain = [row()?, row()?];
        let remainder_commitment = Digest::new(self.array("the FRI remainder")?);
        let remainder = self.elements(parameters.remainder(rows), "the FRI remainder")?;
        let nonce = u64::from_le_bytes(self.array("the nonce")?);
        let openings = (trees.into_iter())
            .map(|tree| self.opening(tree.width, tree.depth, parameters.queries))
            .collect::<Result<_, _>>()?;
        Ok(Stark { roots, out_of_domain, remainder_commitment, remainder, nonce, openings })
    }

    /// The exact counts depend on the queries; `StrictTree` checks them once those are drawn.
    fn opening(
        &mut self,
        width: usize,
        depth: usize,
        queries: usize,
    ) -> Result<Opening, ReadError> {
        const PART: &str = "the openings";
        let rows = self.count("opened rows", 1, queries, PART)?;
        let siblings = self.count("Merkle nodes", 0, rows * depth, PART)?;
        let rows = (0..rows).map(|_| self.elements(width, PART)).collect::<Result<_, _>>()?;
        Ok(Opening { rows, siblings: self.digests(siblings, PART)? })
    }

    fn chunks<const N: usize>(
        &mut self,
        count: usize,
        part: &'static str,
    ) -> Result<&'a [[u8; N]], ReadError> {
        let chunks = self.0.as_chunks::<N>().0.get(..count).ok_or(ReadError::CutShort(part))?;
        self.0 = &self.0[count * N..];
        Ok(chunks)
    }

    fn array<const N: usize>(&mut self, part: &'static str) -> Result<[u8; N], ReadError> {
        Ok(self.chunks(1, part)?[0])
    }

    fn u16(&mut self, part: &'static str) -> Result<u16, ReadError> {
        self.array(part).map(u16::from_le_bytes)
    }

    fn number(&mut self, part: &'static str) -> Result<usize, ReadError> {
        Ok(u32::from_le_bytes(self.array(part)?) as usize)
    }

    fn count(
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

    fn elements(&mut self, count: usize, part: &'static str) -> Result<Vec<Felt>, ReadError> {
        let chunks = self.chunks(count, part)?;
        let mut elements = Vec::with_capacity(chunks.len());
        for &bytes in chunks {
            elements.push(Felt::from_le_bytes(bytes).ok_or(ReadError::NotCanonical(part))?);
        }
        Ok(elements)
    }

    fn digests(&mut self, count: usize, part: &'static str) -> Result<Vec<Digest>, ReadError> {
        Ok(self.chunks(count, part)?.iter().map(|&bytes| Digest::new(bytes)).collect())
    }
}
