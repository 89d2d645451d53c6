//! Reads one shard's messages, whose bytes have the order of its hash.

use super::reader::within;
use super::winterfell::Tree;
use super::{Digest, HashFunction, Opening, ReadError, Reader, ShardProof, Stark, is_trimmed};
use crate::{Ends, Felt, Format, System};

pub(super) struct Messages<'r, 'a> {
    pub reader: &'r mut Reader<'a>,
    pub hash: HashFunction,
}

impl Messages<'_, '_> {
    pub fn shard_proof(
        &mut self,
        format: Format,
        system: &System,
    ) -> Result<ShardProof, ReadError> {
        let ends = (format != Format::One).then(|| self.ends(system)).transpose()?;
        Ok(ShardProof { ends, stark: self.stark(system)? })
    }

    fn ends(&mut self, system: &System) -> Result<Ends, ReadError> {
        let mut ends = system.ends(|_| Felt::ZERO);
        for end in ends.buses.iter_mut().chain([&mut ends.fingerprint]).flatten() {
            *end = self.elements(1, "the ends of the auxiliary columns")?[0];
        }
        Ok(ends)
    }

    fn stark(&mut self, system: &System) -> Result<Stark, ReadError> {
        let (parameters, rows, trees) = (system.parameters, system.rows, system.trees());
        let columns = system.widths().iter().sum();
        let roots = self.digests(trees.len(), "the commitments")?;
        let mut row = || self.elements(columns, "the out-of-domain values");
        let out_of_domain = [row()?, row()?];
        let remainder_commitment = self.digests(1, "the FRI remainder")?[0];
        let remainder = self.elements(parameters.remainder(rows), "the FRI remainder")?;
        let nonce = u64::from_le_bytes(self.hash.order(self.reader.array("the nonce")?));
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
        let mut number =
            || self.reader.array(PART).map(|it| u32::from_le_bytes(self.hash.order(it)) as usize);
        let rows = within("opened rows", number()?, 1, queries)?;
        let siblings = within("Merkle nodes", number()?, 0, rows * depth)?;
        let row = |_| match is_trimmed {
            true => self.reader.list(width, true, PART),
            false => self.elements(width, PART),
        };
        let rows = (0..rows).map(row).collect::<Result<_, _>>()?;
        Ok(Opening { rows, siblings: self.digests(siblings, PART)? })
    }

    fn elements(&mut self, count: usize, part: &'static str) -> Result<Vec<Felt>, ReadError> {
        self.reader.elements(count, self.hash, part)
    }

    fn digests(&mut self, count: usize, part: &'static str) -> Result<Vec<Digest>, ReadError> {
        let length = self.hash.digest_bytes();
        let digest =
            |own: &[u8]| Digest::new(std::array::from_fn(|at| own.get(at).copied().unwrap_or(0)));
        Ok(self
            .reader
            .chunks::<1>(count * length, part)?
            .as_flattened()
            .chunks(length)
            .map(digest)
            .collect())
    }
}
