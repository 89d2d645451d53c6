//! The memory cells in a shard's input.

use std::ops::Range;

use cairo_stark_air::field::MODULUS;
use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::proof::Reader;
use cairo_stark_air::{Sink, U256};
use cairo_stark_runner::execution::Memory;

use super::{ShardInputError, numbers, require};

/// Addresses, a bit for each.
pub struct AddressSet(Vec<u64>);

impl AddressSet {
    /// It has room for this memory's addresses, and ignores any others.
    pub fn for_memory(memory: &Memory) -> Self {
        Self(vec![0; memory.end().div_ceil(64)])
    }

    /// Whether it is new.
    #[inline]
    pub fn insert(&mut self, address: u32) -> bool {
        let (word, bit) = (self.0.get_mut(address as usize / 64), 1 << (address % 64));
        word.is_some_and(|word| std::mem::replace(word, *word | bit) & bit == 0)
    }

    pub fn extend(&mut self, addresses: impl IntoIterator<Item = u32>) {
        addresses.into_iter().for_each(|address| _ = self.insert(address));
    }

    /// A shard has few of a long run's cells, so this passes over the others 64 at a time.
    fn iter(&self) -> impl Iterator<Item = usize> {
        let words = self.0.iter().enumerate().filter(|&(_, &bits)| bits != 0);
        words.flat_map(|(index, bits)| {
            (0..64).filter(move |bit| (bits >> bit) & 1 == 1).map(move |bit| 64 * index + bit)
        })
    }
}

/// The memory's end, and those of these addresses that are no holes, in runs, with each value in the
/// fewest bytes.
pub fn write(out: &mut Vec<u8>, memory: &Memory, addresses: &AddressSet) {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for address in addresses.iter().filter(|&address| memory.get(address).is_some()) {
        match runs.last_mut() {
            Some(run) if run.end == address => run.end += 1,
            _ => runs.push(address..address + 1),
        }
    }
    out.numbers([memory.end(), runs.len()]);
    out.numbers(runs.iter().flat_map(|run| [run.start, run.end]));
    for value in runs.into_iter().flatten().filter_map(|address| memory.get(address)) {
        let length = (U256::BITS - value.leading_zeros()).div_ceil(8);
        out.push(length as u8);
        out.bytes(&value.to_le_bytes()[..length as usize]);
    }
}

pub fn read(reader: &mut Reader) -> Result<Memory, ShardInputError> {
    const PART: &str = "its memory";
    let end = reader.count("addresses", 1, MAX_ADDRESS + 1, PART)?;
    let runs = reader.count("runs of cells", 0, MAX_ADDRESS, PART)?;
    let ends = numbers(reader, 2 * runs, PART)?;
    let is_inside = |&address: &u32| (1..=end).contains(&(address as usize));
    let is_ordered = ends.is_sorted_by(|a, b| a < b) && ends.iter().all(is_inside);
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
