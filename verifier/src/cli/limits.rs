//! What `ulimit -v` and `ulimit -d` leave to `cairo-verify`, and what it needs of that.

use std::fs::read_to_string;
use std::num::NonZero;

use cairo_stark_air::limits::{MAX_OUTPUT_CELLS, MAX_PROGRAM_WORDS, MAX_PROOF_BYTES};
use cairo_stark_air::proof::{MAGIC, ReadError, Reader};
use cairo_stark_air::{Felt, Format, Program, Statement};
use cairo_stark_files::footprint;
use cairo_stark_files::linux::left_under_ulimits;

use super::room::saturated;
use super::{Failure, Room};

/// One shard's constraints, and the small allocations that nobody counts.
const FIXED_BYTES: usize = 4 << 20;
/// No shard's messages are longer. Only one shard's are with Winterfell at a time.
const MAX_SHARD_BYTES: usize = 8 << 20;

pub struct Limits(Option<(u64, &'static str)>);

impl Limits {
    pub fn of_this_process() -> Self {
        let read = |path| read_to_string(path).unwrap_or_default();
        Self::from_tables(&read("/proc/self/limits"), || read("/proc/self/status"))
    }

    fn from_tables(limits: &str, status: impl Fn() -> String) -> Self {
        let left = left_under_ulimits(limits, status).into_iter().zip(["-v", "-d"]);
        Self(left.filter_map(|(bytes, flag)| Some((bytes?, flag))).min())
    }

    /// One for each core. But each reserves addresses, 64 MiB of them with glibc, so under a limit on
    /// those more threads could abort a check that one would finish.
    pub fn threads(&self) -> NonZero<usize> {
        let cores = std::thread::available_parallelism().ok();
        cores.filter(|_| self.0.is_none()).unwrap_or(NonZero::<usize>::MIN)
    }

    /// A lack of memory says nothing about a proof, so its exit code is not that of a rejection.
    pub fn room(&self) -> Room {
        let (bytes, limit) = match self.0 {
            Some((bytes, flag)) => (
                bytes,
                format!("{} MiB is available under `ulimit {flag}`; raise that", bytes >> 20),
            ),
            None => (u64::MAX, "less is available on this machine".into()),
        };
        Room::new(bytes, limit, Failure::BAD_CALL)
    }

    /// Refuses a program file that there may be no room to parse.
    pub fn allow_program(&self, file: &[u8], name: &str, room: &Room) -> Result<(), Failure> {
        if self.0.is_none() {
            return Ok(());
        }
        let allow = |bytes| room.allow(saturated(bytes).saturating_add(FIXED_BYTES), name);
        footprint::check_program(file, allow)
    }

    /// Refuses a proof that there may be no room to check. A detached one is of the `given` program.
    pub fn allow_proof(
        &self,
        proof: &[u8],
        given: Option<&Program>,
        name: &str,
        room: &Room,
    ) -> Result<(), Failure> {
        if self.0.is_none() {
            return Ok(());
        }
        let allow = |bytes: usize| room.allow(FIXED_BYTES + bytes, name);
        let copied = given.map_or(0, |program| size_of_val(program.bytecode()));
        allow(to_check(proof.len()) + copied)?;

        // Trimmed values come without their high zeros, so one byte can stand for 32. Only the header
        // tells how many there are, and it has such values itself. So its reader gets no more bytes
        // than there is room for values.
        let trims_header = proof.get(MAGIC.len()) >= Some(&(Format::Three as u8));
        let values = (room.left() - FIXED_BYTES - copied) / size_of::<Felt>();
        let may_not_fit =
            trims_header && values < proof.len().min(MAX_PROGRAM_WORDS + MAX_OUTPUT_CELLS);
        let start = if may_not_fit { &proof[..values] } else { proof };
        let mut reader = Reader(start);
        let (header, layouts) = match reader.checked_header(given) {
            Ok(read) => read,
            Err(ReadError::CutShort(_)) if may_not_fit => return Err(room.refusal(name)),
            Err(_) => return Ok(()),
        };
        let shards = header.shards.iter().map(|shard| shard.parameters).zip(&layouts);
        let trimmed = shards.filter(|(parameters, _)| parameters.opens_trace);
        let cells: usize = trimmed.map(|(it, layout)| it.queries * layout.width).sum();
        let in_header = start.len() - reader.0.len();
        let in_full = proof.len().saturating_add(cells.saturating_mul(size_of::<Felt>()));
        // The reader stops after the shard that passes the limit.
        let messages = in_full.min(MAX_PROOF_BYTES + MAX_SHARD_BYTES) - in_header;
        let Statement { program, output, .. } = &header.statement;
        allow(size_of_val(program.bytecode()) + size_of_val(&output[..]) + to_check(messages))
    }
}

/// For so many bytes of a proof in full: their values with their vectors, and Winterfell's copies of one
/// shard's.
fn to_check(bytes: usize) -> usize {
    2 * bytes + 4 * bytes.min(MAX_SHARD_BYTES)
}

#[cfg(test)]
mod tests {
    use super::Limits;

    #[test]
    fn only_a_limit_on_addresses_or_data_counts_less_what_is_used() {
        let status = || "VmSize:\t 100 kB\nVmData:\t 10 kB\n".to_owned();
        let left = |data: &str, addresses: &str| {
            let table = format!(
                "Max data size  {data}  unlimited  bytes\nMax stack size  8388608  unlimited  bytes\n\
                 Max address space  {addresses}  unlimited  bytes\n"
            );
            Limits::from_tables(&table, status).0
        };
        assert_eq!(left("unlimited", "1024000"), Some((921_600, "-v")));
        assert_eq!(left("512000", "1024000"), Some((501_760, "-d")));
        assert_eq!(left("unlimited", "unlimited"), None);
        assert_eq!(Limits::from_tables("", status).0, None);
    }
}
