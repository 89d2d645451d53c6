//! What `Preset::Evm` asks of a program, and what Ethereum allows its proof. Not a stable interface.

use cairo_stark_air::proof::HashFunction;
use cairo_stark_air::{Builtin, Bytecode, Header, Program, Statement};
use cairo_stark_files::linking::{Linking, has_system_calls};
use cairo_stark_files::{ExternalCalls, ProgramFile};
use cairo_stark_runner::padding;
use cairo_stark_runner::{RunError, RunnerRoute};

use crate::error::Cause;
use crate::pipeline::{self, ProveError};
use crate::plan::{Plan, padded};
use crate::trace::{Padded, TraceError};
use crate::{Error, Preset, Sizes};

/// The calldata that nodes pass on: 128 KiB, less the rest of a transaction.
const MAX_CALLDATA: u64 = 128_000;
const MAX_GAS: u64 = 1 << 24;
/// About what the contract takes for a public cell, and for all else but the calldata.
const CELL_GAS: u64 = 290;
const FIXED_GAS: u64 = 2_000_000;
const BYTE_GAS: u64 = 16;

/// A contract would take any output that such a call could cause.
pub(crate) fn admit(program: &Program, calls: ExternalCalls) -> Result<(), Cause> {
    let is_unlinked = has_system_calls(program.bytecode()) && Linking::of(program).is_none();
    let kinds = [
        (calls.system_calls || is_unlinked, "makes system calls without their checker"),
        (calls.oracles, "calls oracles or cheatcodes"),
        (calls.blake2s_hints, "computes Blake2s in the hints of Cairo 2.11"),
    ];
    kinds.into_iter().find(|it| it.0).map_or(Ok(()), |(_, what)| Err(Cause::Unchecked(what)))
}

/// The header of every such proof of this program and these sizes, without its output. With it comes any
/// reason why those proofs would not fit a transaction.
pub fn header(
    file: &ProgramFile,
    sizes: &Sizes,
    zero_knowledge: bool,
) -> Result<(Header, Option<String>), Error> {
    let planned = || {
        admit(&file.program, file.external_calls.clone()?)?;
        let room = padding::stated(sizes, &file.program);
        let room =
            room.map_err(|misfit| Cause::Run(RunError::Misfit(misfit), RunnerRoute::default()))?;
        let padded = Padded::new(&file.program, room, Vec::new(), zero_knowledge);
        let padded = padded.map_err(|invalid| ProveError::from(TraceError::from(invalid)))?;
        let plan = padded::plan(&padded, Preset::Evm, false, u64::MAX)
            .ok_or(ProveError::PaddedTooLarge)?;
        pipeline::allow_width(&padded, &plan)?;
        let excess = excess(&padded.statement, &plan);
        let header = Header::new(padded.statement, plan.shards, Vec::new());
        Ok((Header { bytecode: Bytecode::Detached, ..header }, excess))
    };
    planned().map_err(|cause| Error::new(cause, false))
}

/// Why a proof for a contract would not fit one transaction if its output filled its room.
pub(crate) fn excess(statement: &Statement, plan: &Plan) -> Option<String> {
    let shard = plan.shards.first().filter(|it| it.parameters.hash == HashFunction::Keccak)?;
    let room = statement.segment(Builtin::Output).map_or(0, |segment| segment.len());
    let (output, cells) = (32 * room as u64, statement.public_cells().count() as u64);
    let (bytes, gas) =
        (plan.bytes + output, FIXED_GAS + CELL_GAS * cells + BYTE_GAS * (plan.bytes + output));
    if bytes <= MAX_CALLDATA {
        return (gas > MAX_GAS).then(|| {
            format!(
                "The proof will not fit one transaction: it needs about {gas} gas, and the limit is {MAX_GAS}. \
                 The bytecode and the room for output have {cells} cells."
            )
        });
    }
    let widest = shard.contents.components().map(|it| it.0).max_by_key(|it| it.width);
    let reason = match widest.filter(|it| it.width > 2 * crate::plan::cost::CPU_WIDTH) {
        _ if output > bytes / 4 => {
            format!("An output that fills its size takes {output} of those.")
        }
        Some(wide) => format!(
            "The rows of {} have {} working cells, and each query opens a row.",
            wide.kind().name(),
            wide.width
        ),
        None => format!(
            "The trace has {} rows, which make its Merkle paths long and its blowup low.",
            shard.rows
        ),
    };
    Some(format!(
        "The proof will not fit one transaction: its calldata is about {bytes} bytes, and the limit is {MAX_CALLDATA}. {reason}"
    ))
}
