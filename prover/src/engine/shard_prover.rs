//! What the engine and Winterfell's own prover both do for a shard.
//!
//! A shard is proved in two calls, because the challenges of its permutation arguments are drawn
//! from the main commitments of all shards. That step between the calls is the *exchange*.

use cairo_stark_air::proof::{Digest, Stark};
use cairo_stark_air::{CairoAir, Challenges, Ends, Felt, System};

use super::main_trace::MainTrace;

/// If a trace does not satisfy its system, the proof is one that fails to verify.
pub trait ShardProver {
    /// The work that is kept from before the exchange for after it.
    type Committed;

    /// The root of the main table.
    fn commit(&self, system: &System, trace: &dyn MainTrace) -> (Digest, Self::Committed);

    /// Where the fingerprint ends, if the system has one. It reads only its own two challenges.
    fn fingerprint(
        &self,
        system: &System,
        trace: &dyn MainTrace,
        challenges: Challenges,
    ) -> Option<Felt>;

    /// `bind` is told where the auxiliary columns end, and gives the AIR that states that.
    fn prove(
        &self,
        system: &System,
        main: (&dyn MainTrace, Self::Committed),
        challenges: Challenges,
        bind: &mut dyn FnMut(Ends) -> CairoAir,
    ) -> Stark;
}
