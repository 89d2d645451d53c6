//! The runner's trace and memory files: records of little-endian integers.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use cairo_stark_air::U256;
use cairo_stark_air::field::MODULUS;
use cairo_stark_air::limits::MAX_ADDRESS;

use super::{FilesError, disagree};
use crate::Limits;
use crate::execution::{Memory, Registers};

/// A file of records of `N` bytes.
struct Records<'a, const N: usize> {
    role: &'static str,
    path: &'a Path,
    reader: BufReader<File>,
    count: u64,
}

impl<'a, const N: usize> Records<'a, N> {
    fn open(role: &'static str, path: &'a Path) -> Result<Self, FilesError> {
        let (length, file) = File::open(path)
            .and_then(|file| Ok((file.metadata()?.len(), file)))
            .map_err(|error| FilesError::Unreadable {
            role,
            path: path.into(),
            problem: error.to_string(),
        })?;
        let reader = BufReader::with_capacity(1 << 16, file);
        let records = Self { role, path, reader, count: length / N as u64 };
        if length == 0 || length % N as u64 != 0 {
            return Err(records.bad(format!(
                "it is cut short or of another kind: it has {length} bytes, and an entry takes {N}"
            )));
        }
        Ok(records)
    }

    fn bad(&self, problem: String) -> FilesError {
        FilesError::Unreadable { role: self.role, path: self.path.into(), problem }
    }

    fn next(&mut self) -> Result<[u8; N], FilesError> {
        let mut record = [0; N];
        self.reader.read_exact(&mut record).map_err(|error| self.bad(error.to_string()))?;
        Ok(record)
    }

    fn address(&self, entry: u64, bytes: [u8; 8]) -> Result<u32, FilesError> {
        let address = u64::from_le_bytes(bytes);
        if (1..MAX_ADDRESS as u64).contains(&address) {
            return Ok(address as u32);
        }
        Err(self.bad(format!("entry {entry} has the address {address}, outside 1..{MAX_ADDRESS}")))
    }
}

/// The registers up to the first arrival at `end_pc`. The later ones are the runner's padding.
pub fn read_trace(
    path: &Path,
    steps: u64,
    end_pc: usize,
    limits: Limits,
    held: u64,
) -> Result<Vec<Registers>, FilesError> {
    let mut records = Records::<24>::open("trace file", path)?;
    if records.count != steps {
        let (found, advice) =
            (records.count, if records.count < steps { " (is it cut short?)" } else { "" });
        return disagree(format!(
            "the public input counts {steps} steps, and the trace file has {found}{advice}"
        ));
    }
    let mut registers = Vec::new();
    for entry in 0..steps {
        let record = records.next()?;
        let [ap, fp, pc] =
            [0, 1, 2].map(|field| records.address(entry, record.as_chunks().0[field]));
        let state = Registers { pc: pc?, ap: ap?, fp: fp? };
        registers.push(state);
        if state.pc as usize == end_pc {
            registers.shrink_to_fit();
            return Ok(registers);
        }
        limits.allow_step(registers.len() - 1, 0, 0, held)?;
    }
    disagree(format!(
        "the trace never reaches address {end_pc}, where the public input ends the program"
    ))
}

pub fn read_memory(path: &Path, limits: Limits, held: u64) -> Result<Memory, FilesError> {
    let mut records = Records::<40>::open("memory file", path)?;
    let mut memory = Memory::default();
    for entry in 0..records.count {
        let record = records.next()?;
        let address = records.address(entry, record.as_chunks().0[0])? as usize;
        let value = U256::from_le_bytes(*record.last_chunk().expect("a record has 40 bytes"));
        if value >= MODULUS {
            return Err(
                records.bad(format!("the value at address {address} is not below the prime"))
            );
        }
        if memory.get(address).is_some_and(|earlier| earlier != value) {
            return Err(records.bad(format!("it has two values for address {address}")));
        }
        if address >= memory.end() {
            limits.allow_holes(address.saturating_sub(records.count as usize), address)?;
            limits.allow_cells(address, held)?;
        }
        memory.set(address, value);
    }
    Ok(memory)
}
