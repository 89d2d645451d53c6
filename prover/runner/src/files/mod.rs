//! An execution from the files that `cairo-run --proof_mode` and cairo-vm write for Stone.
//!
//! Their addresses are kept, because a pointer can no longer be told from a number. The room that
//! the runner's layout left for unused builtin instances therefore stays, as holes.

mod binary;
mod builtins;
mod json;
mod missing;
mod size;
mod start;
mod steps;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use cairo_stark_air::limits::MAX_PROGRAM_WORDS;
use cairo_stark_air::program::InvalidProgram;
use cairo_stark_air::{Builtin, Felt, Program, U256};
use cairo_stark_files::linking::has_system_calls;
use cairo_stark_files::text::show;
use cairo_stark_files::{Format, ProgramFile};
pub use json::Number;
use json::{PrivateInput, PublicInput};

use super::Limits;
use super::error::Fault;
use crate::execution::{Execution, Memory, Signature};

/// Why a runner's files give no execution.
#[derive(Debug, thiserror::Error)]
pub enum FilesError {
    #[error("cannot use the {role} {}: {problem}", show(.path))]
    Unreadable { role: &'static str, path: PathBuf, problem: String },
    #[error("the runner's files disagree, so they may come from different runs: {0}")]
    Disagree(String),
    #[error("the runner's files are not from this program: {0}")]
    OtherProgram(String),
    #[error(
        "the run was not made with `--proof_mode` from a program compiled with it: {0}. A \
         Cairo PIE needs neither: write one with `--cairo_pie_output run.zip`, and give \
         cairo-prove that"
    )]
    NotProofMode(String),
    #[error(
        "these files are of a bootloader target: the run starts at an executable's Bootloader \
         entry point, and never reaches its final loop. Give cairo-prove the package's folder or \
         target/dev/NAME.executable.json with the same --arguments, or the run's Cairo PIE"
    )]
    BootloaderTarget,
    #[error(
        "these files look like those of cairo1-run, whose first frame is not the one that a proof \
         starts from. Run it with `--append_return_values --cairo_pie_output run.zip` in place of \
         its options for proofs, and give cairo-prove run.zip"
    )]
    Cairo1Run,
    #[error(
        "these files fit a program with the builtins [{0}] as well as one with [{1}]; give the \
         compiled program too, as PROGRAM"
    )]
    AmbiguousBuiltins(String, String),
    #[error(
        "the runner's layout lacks the builtins [{0}], and the run depends on the 0 that it got \
         for their pointers; run the program again with a layout that has them"
    )]
    MissingBuiltins(String),
    #[error(
        "these files are of an executable with system calls, whose results nothing in that run \
         checks. Give cairo-prove the package's folder or target/dev/NAME.executable.json with the \
         same --arguments, or the run's Cairo PIE: it links those with a checker"
    )]
    SystemCalls,
    #[error(
        "the run reads the cell at the stop pointer of {0}, which a program with a computed jump \
         must leave alone. If the runner's layout has no room after that segment, prove the \
         program itself or the run's Cairo PIE"
    )]
    StopIsRead(Builtin),
    #[error("the runner's files hold no valid program: {0}")]
    Program(#[from] InvalidProgram),
    #[error("the run cannot be proved: {0}")]
    Unprovable(#[from] Fault),
}

fn disagree<T>(how: String) -> Result<T, FilesError> {
    Err(FilesError::Disagree(how))
}

/// Reads and cross-checks the four files. Without `file`, the program is taken from them.
pub fn read_runner_files(
    public_path: &Path,
    private_path: &Path,
    file: Option<&ProgramFile>,
    limits: Limits,
) -> Result<Execution, FilesError> {
    // `held` counts the bytes of all that has been read, but for the memory.
    let public = PublicInput::read(public_path, limits)?;
    let mut held = public.bytes() + file.map_or(0, |file| file.held_bytes as u64);
    let private = PrivateInput::read(private_path, limits, held)?;
    held += private.bytes();
    let (code, stack) = (public.segment("program")?, public.segment("execution")?);
    let trace_path = private.find_trace(private_path)?;
    let registers = binary::read_trace(&trace_path, public.n_steps, code.stop_ptr, limits, held)?;
    held += size::of_vector(&registers);
    let mut memory = binary::read_memory(&private.find_memory(private_path)?, limits, held)?;
    check_public_memory(&public, &memory)?;

    let (first, last) = (registers[0], registers[registers.len() - 1]);
    start::check(first, &memory)?;
    let ap = [first.ap, last.ap].map(|ap| ap as usize);
    if ap != [stack.begin_addr, stack.stop_ptr] {
        let (begin, stop) = (stack.begin_addr, stack.stop_ptr);
        return disagree(format!(
            "ap goes from {} to {} in the trace, and from {begin} to {stop} in the public input",
            ap[0], ap[1]
        ));
    }
    steps::check(&registers, &memory)?;

    let words = ap[0].saturating_sub(3);
    if words > MAX_PROGRAM_WORDS {
        return Err(InvalidProgram::TooLong(words).into());
    }
    held += words as u64 * size::WORD_BYTES;
    limits.allow_cells(memory.end(), held)?;
    let bytecode = bytecode(&memory, words)?;
    if file.is_none_or(|file| file.format == Format::Executable) && has_system_calls(&bytecode) {
        return Err(FilesError::SystemCalls);
    }
    let (start, end) = (first.pc as usize - 1, last.pc as usize - 1);
    let program = match file {
        Some(file) => same_program(&file.program, &bytecode, start, end)?,
        None => {
            let builtins = builtins::infer(&public, &memory, &bytecode, start, ap)?;
            Program::new(bytecode, start, end, builtins)?
        }
    };
    builtins::check(program.builtins(), &public, &memory, ap)?;
    // The trace builder counts the uses of each address up to the last instance, written or not.
    let segments = program.builtins().iter().filter_map(|&builtin| public.builtin(builtin));
    let used = segments.filter(|segment| segment.begin_addr < segment.stop_ptr);
    limits
        .allow_cells(used.map(|segment| segment.stop_ptr).fold(memory.end(), usize::max), held)?;
    missing::add_segments(program.builtins(), &public, &registers, &mut memory, ap)?;
    let stop = |builtin| {
        let depth = program.builtins().iter().rev().position(|&it| it == builtin)? + 1;
        Some((builtin, memory.get(ap[1].checked_sub(depth)?)?.try_into().ok()?))
    };
    steps::check_guards(program.guarded_builtins().filter_map(stop), &registers, &memory)?;
    let signatures = signatures(&public, &private, &memory)?;
    Ok(Execution { program, registers, memory, signatures, padding: None, run_bytes: 0 })
}

fn show_cell(cell: Option<U256>) -> String {
    cell.map_or("nothing".into(), |value| format!("{value:#x}"))
}

fn check_public_memory(public: &PublicInput, memory: &Memory) -> Result<(), FilesError> {
    for cell in &public.public_memory {
        let (address, claimed, stored) =
            (cell.address, cell.value.0.to_u256(), memory.get(cell.address));
        if stored != Some(claimed) {
            return disagree(format!(
                "at address {address} the public input has {claimed:#x}, and the memory file \
                 has {}{}",
                show_cell(stored),
                if stored.is_none() { " (is it cut short?)" } else { "" }
            ));
        }
    }
    Ok(())
}

/// The cells from address 1 up to the first frame.
fn bytecode(memory: &Memory, words: usize) -> Result<Vec<Felt>, FilesError> {
    let word = |address| match memory.get(address) {
        Some(word) => Ok(Felt::reduce(word)),
        None => disagree(format!("the memory file lacks address {address}, a word of the program")),
    };
    (1..=words).map(word).collect()
}

fn same_program(
    program: &Program,
    bytecode: &[Felt],
    start: usize,
    end: usize,
) -> Result<Program, FilesError> {
    let given = program.bytecode();
    let problem = if given.len() != bytecode.len() {
        format!("it has {} words, and the one that ran has {}", given.len(), bytecode.len())
    } else if let Some(index) = given.iter().zip(bytecode).position(|(given, ran)| given != ran) {
        format!("word {index} of the bytecode differs")
    } else if (program.start(), program.end()) != (start, end) {
        format!(
            "it runs from pc {} to {}, and the trace from {start} to {end}",
            program.start(),
            program.end()
        )
    } else {
        return Ok(program.clone());
    };
    Err(FilesError::OtherProgram(problem))
}

fn signatures(
    public: &PublicInput,
    private: &PrivateInput,
    memory: &Memory,
) -> Result<BTreeMap<usize, Signature>, FilesError> {
    let Some(segment) = public.builtin(Builtin::Ecdsa) else { return Ok(BTreeMap::new()) };
    let given: BTreeMap<_, _> =
        private.ecdsa.iter().flatten().map(|entry| (entry.index, entry)).collect();
    let instances = (segment.begin_addr..segment.stop_ptr).step_by(Builtin::Ecdsa.cells());
    let signature = |(index, address): (usize, usize)| {
        let Some(entry) = given.get(&index) else {
            return disagree(format!(
                "the private input has no signature for ecdsa instance {index}"
            ));
        };
        let signed = [entry.pubkey.0, entry.msg.0].map(|value| Some(value.to_u256()));
        if signed != [memory.get(address), memory.get(address + 1)] {
            return disagree(format!(
                "ecdsa instance {index} has another key or message in the private input than in \
                 memory"
            ));
        }
        Ok((address, Signature { r: entry.signature_input.r.0, w: entry.signature_input.w.0 }))
    };
    instances.enumerate().map(signature).collect()
}
