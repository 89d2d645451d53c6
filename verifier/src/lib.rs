//! Verifies STARK proofs of Cairo executions, as written by `cairo-stark-prover`.
//!
//! ```
//! use cairo_stark_verifier::{Error, Felt, Policy, ProgramHash, verify};
//!
//! /// The output of a proved run of the one program that we trust.
//! fn trusted_output(proof: &[u8], program: ProgramHash) -> Result<Vec<Felt>, Error> {
//!     let claim = verify(proof, &Policy::default().program_hash(program))?;
//!     Ok(claim.output().to_vec())
//! }
//!
//! assert!(trusted_output(b"not a proof", [0; 32].into()).is_err());
//! ```

#![warn(missing_docs)]

mod bootloader;
mod claim;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
#[cfg(any(target_family = "wasm", test))]
mod pedersen;
mod policy;
mod program;
mod threads;

use std::num::NonZero;
use std::sync::Arc;

use cairo_stark_air::layout::Layout;
use cairo_stark_air::proof::{
    self, Blake3, Blake3Coin, HashFunction, Keccak, KeccakCoin, Proof, ReadError, Stark, StrictTree,
};
use cairo_stark_air::{CairoAir, Format, System};
use winter_verifier::AcceptableOptions;

pub use bootloader::BootloaderHash;
pub use cairo_stark_air::field::ParseFeltError;
pub use cairo_stark_air::program::ParseHashError;
pub use cairo_stark_air::{Felt, ProgramHash};
#[doc(hidden)]
pub use cairo_stark_files as files;
pub use cairo_stark_files::ExternalCalls;
pub use claim::{Claim, Security};
pub use error::{Error, ErrorCause, ErrorKind};
pub use policy::Policy;
pub use program::{bootloader_hashes, external_calls, program_hash};

use error::Cause;

/// Checks a proof file on the calling thread, and returns what it proves.
///
/// A proof can be of any program at all. Unless the policy names one, compare
/// [`Claim::program_hash`] with the program that you meant before you rely on the output. A
/// [detached](Claim::detached) proof can be checked only under [`Policy::program`].
pub fn verify(proof: &[u8], policy: &Policy) -> Result<Claim, Error> {
    verify_on(NonZero::<usize>::MIN, proof, policy)
}

fn verify_on(threads: NonZero<usize>, proof: &[u8], policy: &Policy) -> Result<Claim, Error> {
    // 1. Read the header, check it, and derive each shard's layout and the proof's shape from it.
    let (proof, layouts) = read(proof, policy)?;
    policy.admit_format(proof.header.format)?;

    // 2. Draw the challenges that the shards share, and multiply their products' ends together.
    let bindings = proof.bindings(&layouts).map_err(Cause::Unbalanced)?;

    // 3. Check each shard. The proof is as secure as the weakest.
    let shards = threads::check_each(proof.shards.len(), threads, |index| {
        let system = System::new(&proof.header, &layouts, index).expect("the reader built it");
        let air = CairoAir::bind(Arc::new(system), bindings[index].clone());
        verify_shard(proof.header.format, air, &proof.shards[index].stark, policy)
    })?;
    let security = shards.into_iter().fold(Security::MOST, Security::least);

    // 4. The claim is true. Compare it with the program and the output that the caller asks for.
    policy.admit(&proof.header.statement)?;
    Ok(Claim::of(proof.header, security))
}

/// A detached proof is read with the program that it names, if the policy accepts that one.
fn read(proof: &[u8], policy: &Policy) -> Result<(Proof, Vec<Layout>), Cause> {
    match proof::read_with(proof, policy.given_program()) {
        Err(error @ ReadError::OtherProgram { stated, .. }) => {
            Ok(proof::read_with(proof, Some(&policy.stand_in(stated)?.ok_or(error)?))?)
        }
        read => Ok(read?),
    }
}

/// Checks one shard's STARK by itself. That proves nothing of the run, but tells who made a bad one.
#[doc(hidden)]
pub fn check_shard(air: CairoAir, stark: &Stark) -> Result<Security, Error> {
    Ok(verify_shard(Format::NEWEST, air, stark, &Policy::default())?)
}

fn verify_shard(
    format: Format,
    air: CairoAir,
    stark: &Stark,
    policy: &Policy,
) -> Result<Security, Cause> {
    // 1. Refuse parameters that are weaker than the caller asks for.
    let messages = stark.to_winterfell(air.system());
    let security = Security::of(format, &air.system().parameters, &messages);
    policy.admit_security(security)?;

    // 2. Do the one check of the protocol that Winterfell leaves out.
    let hash = air.system().parameters.hash;
    if !stark.remainder_is_committed(hash) {
        return Err(Cause::Remainder);
    }

    // 3. Have Winterfell do the rest, under the options that were admitted.
    let options = AcceptableOptions::OptionSet(vec![air.system().parameters.to_options()]);
    let verify = match hash {
        HashFunction::Blake3 => {
            winter_verifier::verify::<CairoAir, _, Blake3Coin, StrictTree<Blake3>>
        }
        HashFunction::Keccak => {
            winter_verifier::verify::<CairoAir, _, KeccakCoin, StrictTree<Keccak>>
        }
    };
    verify(messages, air, &options).map_err(Cause::Stark)?;
    Ok(security)
}
