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

mod claim;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
#[doc(hidden)]
pub mod files;
mod policy;
mod program;

use cairo_stark_air::CairoAir;
use cairo_stark_air::proof::{self, Coin, Hash, StrictTree};
use winter_verifier::AcceptableOptions;

pub use cairo_stark_air::field::ParseFeltError;
pub use cairo_stark_air::program::ParseHashError;
pub use cairo_stark_air::{Felt, ProgramHash};
pub use claim::{Claim, Security};
pub use error::{Error, ErrorKind};
pub use policy::Policy;
pub use program::{ExternalCalls, external_calls, program_hash};

use error::Cause;

/// Checks a proof file, and returns what it proves.
///
/// A proof can be of any program at all. Unless the policy names one, compare
/// [`Claim::program_hash`] with the program that you meant before you rely on the output.
pub fn verify(proof: &[u8], policy: &Policy) -> Result<Claim, Error> {
    // 1. Read the statement, check it, and derive the constraints and the proof's shape from it.
    let (air, stark) = proof::read(proof).map_err(Cause::from)?;
    let messages = stark.to_winterfell(&air);

    // 2. Refuse parameters that are weaker than the caller asks for.
    let claim = Claim::of(air.system(), &messages);
    policy.admit_security(claim.security())?;

    // 3. Do the one check of the protocol that Winterfell leaves out.
    if !stark.remainder_is_committed() {
        return Err(Cause::Remainder.into());
    }

    // 4. Have Winterfell do the rest.
    let options = AcceptableOptions::MinConjecturedSecurity(policy.min_security);
    winter_verifier::verify::<CairoAir, Hash, Coin, StrictTree>(messages, air, &options)
        .map_err(Cause::Stark)?;

    // 5. The claim is true. Compare it with the program and the output that the caller asks for.
    policy.admit(&claim)?;
    Ok(claim)
}
