//! What a caller can choose.

use std::fmt;
use std::io::Write;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use cairo_stark_runner::SierraFile;

use crate::cluster::Cluster;
use crate::{Felt, Phase, Preset, Progress, Sizes};

/// How to run and prove a program. Start from `Options::default()`.
///
/// ```
/// use cairo_stark_prover::{Felt, Options, Preset};
///
/// let options = Options::default()
///     .preset(Preset::Small)
///     .arguments(vec![Felt::from(17u32)])
///     .on_phase(|phase| eprintln!("{}", phase.name()));
/// ```
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub(crate) preset: Preset,
    pub(crate) zero_knowledge: bool,
    pub(crate) sizes: Option<Sizes>,
    pub(crate) detached: bool,
    pub(crate) threads: Option<NonZeroUsize>,
    pub(crate) max_steps: usize,
    pub(crate) max_memory: u64,
    pub(crate) program_input: Option<Vec<u8>>,
    pub(crate) arguments: Option<Vec<Felt>>,
    pub(crate) sierra: Option<SierraFile>,
    pub(crate) on_phase: Arc<dyn Fn(Phase) + Send + Sync>,
    pub(crate) on_progress: Arc<dyn Fn(Progress) + Send + Sync>,
    pub(crate) on_print: Arc<dyn Fn(&str) + Send + Sync>,
    pub(crate) on_warning: Arc<dyn Fn(&str) + Send + Sync>,
    pub(crate) stop: Arc<AtomicBool>,
    pub(crate) cluster: Option<Arc<dyn Cluster>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            preset: Preset::default(),
            zero_knowledge: false,
            sizes: None,
            detached: false,
            threads: None,
            max_steps: 1 << 24,
            max_memory: u64::MAX,
            program_input: None,
            arguments: None,
            sierra: None,
            on_phase: Arc::new(|_| {}),
            on_progress: Arc::new(|_| {}),
            on_print: Arc::new(|text| drop(std::io::stderr().write_all(text.as_bytes()))),
            on_warning: Arc::new(|_| {}),
            stop: Arc::default(),
            cluster: None,
        }
    }
}

impl Options {
    /// The trade between proving time, proof size and the kind of security bound.
    pub fn preset(self, preset: Preset) -> Self {
        Self { preset, ..self }
    }

    /// Makes a proof that shows only the program, its output, and its [sizes](Self::sizes). Where none are
    /// stated, they are the run's own rounded up to powers of two, which can show something of a secret.
    ///
    /// Its randomness comes from the operating system, so no two such proofs are equal. It is one
    /// shard, and so takes more memory. The prover's own time and memory are not hidden.
    pub fn zero_knowledge(self, zero_knowledge: bool) -> Self {
        Self { zero_knowledge, ..self }
    }

    /// Pads the run to these sizes, and refuses it if it does not fit. The proof is then one shard, whose header
    /// follows from the program, the sizes and the output. [`dry_run`](crate::dry_run) suggests some.
    ///
    /// ```
    /// let options = cairo_stark_prover::Options::default().sizes("steps=900,poseidon=21".parse()?);
    /// # Ok::<(), cairo_stark_prover::ParseSizesError>(())
    /// ```
    pub fn sizes(self, sizes: Sizes) -> Self {
        Self { sizes: Some(sizes), ..self }
    }

    /// Leaves the program's bytecode out of the proof, which then names the program by its hash.
    ///
    /// The verifier must be given the compiled program, with `Policy::program`. That goes for a proof
    /// of a Cairo PIE or of a runner's files too.
    pub fn detached(self, detached: bool) -> Self {
        Self { detached, ..self }
    }

    /// Proves on a pool of this many threads. Otherwise rayon's current pool does the work.
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Stops a program that has not ended after this many steps. The default is 2^24.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// Keeps the process within this many bytes, or says how many the proof needs. What the system
    /// has available is a bound in any case. The program's bytes and its input count toward it, but
    /// nothing else that the caller holds.
    ///
    /// Under `ulimit -v`, proving tells glibc's allocator to make no more arenas, since each reserves
    /// 64 MiB of addresses. That lasts for the rest of the process's life.
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: bytes, ..self }
    }

    /// The JSON that a Cairo 0 program's hints read as `program_input`.
    ///
    /// It is no part of the claim, but without [`Self::zero_knowledge`] the proof can show it. That
    /// of a long run shows cells of the run as they are.
    pub fn program_input(self, json: impl Into<Vec<u8>>) -> Self {
        Self { program_input: Some(json.into()), ..self }
    }

    /// The serialised arguments of an executable's `main`.
    ///
    /// They are no part of the claim, but without [`Self::zero_knowledge`] the proof can show them.
    /// That of a long run shows cells of the run as they are.
    pub fn arguments(self, arguments: Vec<Felt>) -> Self {
        Self { arguments: Some(arguments), ..self }
    }

    /// The content of `NAME.executable.sierra.json`, which Scarb can write beside an executable. The
    /// error of a failed run then names the function, the line and the calls that led there.
    ///
    /// It is parsed only then. If it is damaged or of another build, or if this crate's `sierra`
    /// feature is off, the error ends in a note that says so.
    pub fn debug_info(self, sierra: impl Into<Vec<u8>>) -> Self {
        Self { sierra: Some(SierraFile::Given(Arc::new(sierra.into()))), ..self }
    }

    /// Calls `observer` as each phase starts.
    pub fn on_phase(self, observer: impl Fn(Phase) + Send + Sync + 'static) -> Self {
        Self { on_phase: Arc::new(observer), ..self }
    }

    /// Calls `observer`, from any thread, as the work on the shards goes on.
    #[doc(hidden)]
    pub fn on_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Arc::new(observer), ..self }
    }

    /// Calls `observer` before the proof is made, with a note of the dry run that cannot wait.
    #[doc(hidden)]
    pub fn on_warning(self, observer: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { on_warning: Arc::new(observer), ..self }
    }

    /// Ends the work with an error soon after `stop` is set. It unwinds to do so.
    #[doc(hidden)]
    pub fn stop_when(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    /// Has other machines prove the shards.
    #[doc(hidden)]
    pub fn cluster(self, cluster: Arc<dyn Cluster>) -> Self {
        Self { cluster: Some(cluster), ..self }
    }

    /// Takes what the program prints, with control characters escaped, in place of stderr.
    pub fn on_print(self, printer: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { on_print: Arc::new(printer), ..self }
    }
}

impl Options {
    pub(crate) fn is_padded(&self) -> bool {
        self.zero_knowledge || self.sizes.is_some() || self.preset == Preset::Evm
    }
}

/// Leaves out the private input.
impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("preset", &self.preset)
            .field("zero_knowledge", &self.zero_knowledge)
            .field("sizes", &self.sizes)
            .field("detached", &self.detached)
            .field("threads", &self.threads)
            .field("max_steps", &self.max_steps)
            .field("max_memory", &self.max_memory)
            .finish_non_exhaustive()
    }
}
