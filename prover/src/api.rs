//! The two ways to a proof, from a program or a Cairo PIE and from another runner's files, and the dry run.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use cairo_stark_air::Bytecode;
use cairo_stark_files::{ExternalCalls, FileKind, ProgramFile, footprint};
use cairo_stark_runner::execution::Execution;
use cairo_stark_runner::{self as run, Fault, Io, Limits, RunError, RunnerRoute, Sources};
use rayon::ThreadPoolBuilder;

use crate::backend::Choice;
use crate::cluster::driver;
use crate::error::Cause;
use crate::pipeline::{Proved, Settings, allow_sizes, prove_execution};
use crate::{Claim, DryRun, Error, Options, Phase, Preset, Progress, Sizes, budget, evm};

/// A proof that the prover has already verified.
pub struct Proof {
    proved: Proved,
    preset: Preset,
    sizes: Option<Sizes>,
}

impl Proof {
    /// The content of a proof file, for `cairo_stark_verifier::verify` or `cairo-verify`.
    pub fn bytes(&self) -> &[u8] {
        &self.proved.bytes
    }

    /// What the proof says.
    pub fn claim(&self) -> &Claim {
        &self.proved.claim
    }

    /// The preset that was used.
    pub fn preset(&self) -> Preset {
        self.preset
    }

    /// The sizes that were stated, or that [`Preset::Evm`] took from the dry run. A contract for this proof must be
    /// made with those.
    pub fn sizes(&self) -> Option<&Sizes> {
        self.sizes.as_ref()
    }

    /// The name of the back end that made it, as `CAIRO_STARK_BACKEND` takes it.
    pub fn backend(&self) -> &str {
        &self.proved.backend
    }
}

impl fmt::Debug for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Proof").field("claim", self.claim()).finish_non_exhaustive()
    }
}

/// Runs a program and proves the run. `program` is the content of a file from `cairo-compile`, or
/// of an executable from `scarb build`. See the [crate's example](crate).
///
/// It may also be a Cairo PIE, the zip archive in which another runner has recorded a run. That
/// serves programs whose hints need Python, and the claim has the compiled program's hash.
pub fn prove(program: &[u8], options: &Options) -> Result<Proof, Error> {
    prove_source(Source::Program(program), options)
}

/// Runs a program and plans its proof, but makes none. It takes what [`prove`] takes, and fails where that
/// would.
///
/// ```
/// use cairo_stark_prover::{Options, dry_run, prove};
///
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/programs/cases"))?;
/// let program = std::fs::read("private_input.json")?;
/// let with = |input: &str| Options::default().program_input(input);
/// let worst = dry_run(&program, &with(r#"{"scale": 1, "values": [1, 1, 1, 1]}"#))?;
///
/// let secret = with(r#"{"scale": 3, "values": [10, 4]}"#).zero_knowledge(true);
/// let proof = prove(&program, &secret.sizes(worst.sizes().clone()))?;
/// assert_eq!(proof.claim().rows(), 1024);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn dry_run(program: &[u8], options: &Options) -> Result<DryRun, Error> {
    dry_run_source(Source::Program(program), options)
}

/// Proves a run from the files that `cairo-run --proof_mode` or cairo-vm wrote for it. A Cairo PIE,
/// which [`prove`] takes, is simpler to make and cheaper to prove, and only that can be proved with
/// zero knowledge.
///
/// The private input names the trace and memory files. If they are no longer there, they are looked
/// for beside it. `program` is needed only when the files leave its list of builtins open.
///
/// ```no_run
/// use cairo_stark_prover::{Options, prove_runner_files};
///
/// let (public, private) = ("public_input.json".as_ref(), "private_input.json".as_ref());
/// let proof = prove_runner_files(public, private, None, &Options::default())?;
/// std::fs::write("proof.bin", proof.bytes())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn prove_runner_files(
    air_public_input: &Path,
    air_private_input: &Path,
    program: Option<&[u8]>,
    options: &Options,
) -> Result<Proof, Error> {
    prove_source(Source::RunnerFiles([air_public_input, air_private_input], program), options)
}

/// Where a run comes from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Program(&'a [u8]),
    /// The public and the private input, and any program.
    RunnerFiles([&'a Path; 2], Option<&'a [u8]>),
}

impl<'a> Source<'a> {
    fn program(self) -> &'a [u8] {
        match self {
            Self::Program(program) => program,
            Self::RunnerFiles(_, program) => program.unwrap_or_default(),
        }
    }

    fn execute(self, options: &Options, limits: Limits) -> Result<Execution, Cause> {
        match self {
            Self::Program(program) => run_program(program, options, limits),
            Self::RunnerFiles(..) if options.is_padded() => Err(Cause::PaddedRunnerFiles),
            Self::RunnerFiles([public, private], program) => {
                let file = program.map(|bytes| read_program(bytes, options, limits)).transpose()?;
                Ok(run::read_runner_files(public, private, file.as_ref(), limits)?)
            }
        }
    }
}

/// If a proof for a contract has no sizes, the options with those of a first run. Only that run prints.
fn with_sizes(source: Source<'_>, options: &Options) -> Result<Option<Options>, Error> {
    if options.preset != Preset::Evm || options.sizes.is_some() {
        return Ok(None);
    }
    let sizes =
        after_run(source, options, |run, settings, _| Ok(crate::dry_run::sizes(run, settings)?))?;
    Ok(Some(options.clone().sizes(sizes).on_print(|_| {})))
}

pub(crate) fn prove_source(source: Source<'_>, options: &Options) -> Result<Proof, Error> {
    let sized = with_sizes(source, options)?;
    let options = sized.as_ref().unwrap_or(options);
    after_run(source, options, |execution, settings, _| {
        let proved = match &options.cluster {
            Some(cluster) => driver::prove(execution, &**cluster, options.max_memory, settings)?,
            None => prove_execution(execution, settings)?,
        };
        Ok(Proof { proved, preset: options.preset, sizes: options.sizes.clone() })
    })
}

pub(crate) fn dry_run_source(source: Source<'_>, options: &Options) -> Result<DryRun, Error> {
    if let Some(sized @ Options { sizes: Some(sizes), .. }) = &with_sizes(source, options)? {
        return dry_run_source(source, sized).map(|run| run.with_sizes(sizes.clone()));
    }
    after_run(source, options, |execution, settings, limits| {
        (settings.on_phase)(Phase::Trace);
        // A PIE has no names, and the rows of each function would show something of a secret.
        let program = Some(source.program()).filter(|_| !options.zero_knowledge);
        let file = program.and_then(|bytes| read_program(bytes, options, limits).ok());
        let sources = file.map(|file| Sources::load(&file, options.sierra.as_ref(), limits));
        let sources = sources.and_then(Result::transpose).transpose();
        Ok(crate::dry_run::of(execution, settings, sources)?)
    })
}

pub(crate) fn run_program(
    program: &[u8],
    options: &Options,
    limits: Limits,
) -> Result<Execution, Cause> {
    let io = Io {
        program_input: options.program_input.as_deref(),
        arguments: options.arguments.as_deref(),
        print: &*options.on_print,
        sierra: options.sierra.as_ref(),
        zero_knowledge: options.zero_knowledge,
        sizes: options.sizes.as_ref(),
        stop: &options.stop,
    };
    if FileKind::of_binary(program) == Some(FileKind::Pie) {
        let execution = run::read_pie(program, io, limits)?;
        if options.preset == Preset::Evm {
            evm::admit(&execution.program, ExternalCalls::default())?;
        }
        return Ok(execution);
    }
    let file = read_program(program, options, limits)?;
    if options.preset == Preset::Evm {
        evm::admit(&file.program, file.external_calls.clone()?)?;
    }
    run::run(&file, io, limits).map_err(|error| Cause::run(error, &file))
}

fn read_program<'a>(
    program: &'a [u8],
    options: &Options,
    limits: Limits,
) -> Result<ProgramFile<'a>, Cause> {
    let held = input_bytes(options, program);
    footprint::check_program(program, |bytes| limits.allow_held(held + bytes))
        .map_err(unloadable)?;
    Ok(ProgramFile::read(program)?)
}

fn unloadable(fault: Fault) -> Cause {
    Cause::Run(RunError::Unloadable(fault), RunnerRoute::default())
}

/// The caller holds these until the proof is made.
fn input_bytes(options: &Options, program: &[u8]) -> u64 {
    let arguments = options.arguments.as_deref().map_or(0, size_of_val);
    (program.len() + options.program_input.as_ref().map_or(0, Vec::len) + arguments) as u64
}

pub(crate) fn limits(options: &Options, program: &[u8]) -> Limits {
    let (memory, addresses) = budget::including(input_bytes(options, program), options.max_memory);
    Limits { steps: options.max_steps, memory, addresses }
}

fn allow_threads(count: usize) -> Result<(), Cause> {
    budget::allow_threads(count).map_err(|left| unloadable(Fault::Memory(left)))
}

/// For a caller that is about to start a thread to prove on. Under a limit on addresses, that thread
/// would otherwise reserve many of them, or fail to start.
pub fn allow_thread() -> Result<(), Error> {
    allow_threads(1).map_err(|cause| Error::new(cause, false))
}

/// What a proof that was told to stop unwinds with.
struct Stopped;

/// Gets the run, and gives it to `then`, on the threads that the options ask for.
fn after_run<T: Send>(
    source: Source<'_>,
    options: &Options,
    then: impl FnOnce(Execution, &Settings<'_>, Limits) -> Result<T, Cause> + Send,
) -> Result<T, Error> {
    let program = source.program();
    let heed_stop = || {
        if options.stop.load(Relaxed) {
            resume_unwind(Box::new(Stopped));
        }
    };
    let work = || {
        if options.is_padded() && options.cluster.is_some() {
            return Err(Cause::PaddedCluster);
        }
        let (backend, limits) = (Choice::from_environment()?, limits(options, program));
        options.sizes.iter().try_for_each(|sizes| allow_sizes(sizes, limits.memory))?;
        (options.on_phase)(Phase::Run);
        let execution = source.execute(options, limits);
        heed_stop();
        let (execution, input_bytes) = (execution?, input_bytes(options, program));
        let settings = Settings {
            preset: options.preset,
            bytecode: if options.detached || options.preset == Preset::Evm {
                Bytecode::Detached
            } else {
                Bytecode::Embedded
            },
            backend,
            memory_budget: budget::after_run(limits.memory, input_bytes + execution.bytes() as u64),
            input_bytes,
            on_phase: &|phase| {
                heed_stop();
                (options.on_phase)(phase);
            },
            on_warning: &*options.on_warning,
            on_progress: &|progress: Progress| {
                heed_stop();
                (options.on_progress)(progress);
            },
        };
        then(execution, &settings, limits).inspect(|_| heed_stop())
    };
    // On a thread of the pool, small parallel loops need no hand-over to another thread.
    let on_pool = || {
        allow_threads(options.threads.map_or_else(budget::unstarted_threads, usize::from))?;
        match options.threads {
            Some(count) => ThreadPoolBuilder::new().num_threads(count.get()).build()?.install(work),
            None => rayon::scope(|_| work()),
        }
    };
    let result = catch_unwind(AssertUnwindSafe(on_pool)).unwrap_or_else(|panic| {
        if panic.is::<Stopped>() { Err(Cause::Stopped) } else { resume_unwind(panic) }
    });
    result.map_err(|cause| Error::new(cause, options.zero_knowledge))
}
