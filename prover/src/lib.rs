//! Proves Cairo executions with a STARK, for `cairo-stark-verifier` to check.
//!
//! A proof says that a program ran to its end and wrote an output. It can show the program's
//! input, unless it is made with [`Options::zero_knowledge`].
//!
//! ```
//! use cairo_stark_prover::{Felt, Options, prove};
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/programs/cases"))?;
//! let program = std::fs::read("private_input.json")?;
//! let options = Options::default().program_input(r#"{"scale": 3, "values": [10, 4]}"#);
//! let proof = prove(&program, &options)?;
//! assert_eq!(proof.claim().output(), [Felt::from(42u8)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

mod allocator;
mod api;
mod backend;
mod budget;
mod cgroup;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod cluster;
mod dry_run;
mod engine;
mod error;
#[doc(hidden)]
pub mod evm;
mod options;
mod phase;
mod pipeline;
mod plan;
mod preset;
mod shards;
mod trace;

#[doc(hidden)]
pub use api::allow_thread;
pub use api::{Proof, dry_run, prove, prove_runner_files};
pub use cairo_stark_runner::sizes::{ParseSizesError, Sizes};
pub use cairo_stark_verifier::{Claim, Felt, ProgramHash, Security};
pub use dry_run::DryRun;
pub use error::{Error, ErrorCause, ErrorKind};
pub use options::Options;
pub use phase::{Phase, Progress};
pub use preset::Preset;

/// The inside of the prover, for this repository's tests and benchmarks.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use cairo_stark_runner::{Bound, Budget, execution};

    use crate::{Error, Options, api};

    macro_rules! open {
        ($($module:ident),*) => {$(
            pub mod $module {
                pub use crate::$module::*;
            }
        )*};
    }

    open!(backend, engine, pipeline, plan, shards, trace);

    /// Runs a program that takes no input.
    pub fn run(program: &[u8]) -> Result<execution::Execution, Error> {
        run_with(program, &Options::default())
    }

    pub fn run_with(program: &[u8], options: &Options) -> Result<execution::Execution, Error> {
        api::run_program(program, options, api::limits(options, program))
            .map_err(|cause| Error::new(cause, options.zero_knowledge))
    }
}
