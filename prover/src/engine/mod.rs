//! The STARK prover for one shard. It follows Winterfell's protocol to the byte, on a data layout
//! and with vector code of its own. `docs/architecture.md` has the glossary and a worked quotient.
//!
//! | symbol | is |
//! | --- | --- |
//! | n | the number of rows, a power of two |
//! | g | the root of unity of order n; row r is the point `g^r` of the *trace domain* |
//! | s | a coset's *shift*: its points are `s g^r`, and on all of them `x^n = s^n` |
//! | d | a constraint's degree in the columns |
//! | z | the out-of-domain point |
//! | R | the back end's Montgomery radix, which a kernel's product is divided by |
//!
//! Every committed polynomial has degree below n. There are three tables of them: the main trace,
//! the auxiliary trace, and the columns of the composition polynomial.
//!
//! | step | modules |
//! | --- | --- |
//! | low-degree extension (LDE) and commitment of a table | `domain`, `lde`, `relations`, `table`, `merkle` |
//! | the auxiliary trace | `auxiliary` |
//! | the quotients and their sum, the composition polynomial | `quotient`, `lowering` |
//! | the out-of-domain values and the DEEP polynomial | `deep`, `small_columns`, `points` |
//! | the low-degree test | `fri` |
//! | Fiat-Shamir | `transcript` |

mod auxiliary;
mod deep;
pub mod domain;
mod fri;
mod lde;
mod lowering;
mod main_trace;
pub mod merkle;
mod points;
mod quotient;
pub mod reference;
mod relations;
mod shard_prover;
mod small_columns;
mod table;
mod transcript;

use cairo_stark_air::proof::{Digest, Stark};
use cairo_stark_air::{CairoAir, Challenges, Ends, Felt, Parameters, System};
pub use cairo_stark_kernels::{Backend, Device};
use winter_air::{Air, ConstraintCompositionCoefficients};

pub use main_trace::MainTrace;
pub use relations::{Relations, Sum};
pub use shard_prover::ShardProver;
pub use table::{GROUP, keeps_leaves};

use crate::phase::Phase;
use auxiliary::Segment;
use deep::Deep;
use domain::{LdeDomain, Tick};
use fri::Fri;
use quotient::{Byproducts, Tables};
use table::Table;
use transcript::Transcript;

/// A back end with its memory, and those who are told of its progress.
pub struct Engine<'a> {
    pub device: Device,
    pub on_phase: &'a (dyn Fn(Phase) + Sync),
    pub tick: Tick<'a>,
    /// The challenges ignore the prover's messages. Such a proof does not verify, but a test can
    /// compare what different traces show to one verifier.
    pub fixed_challenges: bool,
    /// The tables hold no coset, whatever the blowup. The proof is the same.
    pub saves_memory: bool,
}

impl<'a> Engine<'a> {
    pub fn new(backend: Backend, on_phase: &'a (dyn Fn(Phase) + Sync), tick: Tick<'a>) -> Self {
        Self {
            device: Device::new(backend),
            on_phase,
            tick,
            fixed_challenges: false,
            saves_memory: false,
        }
    }

    /// An engine that tells nobody of its progress.
    pub fn silent(backend: Backend) -> Self {
        Self::new(backend, &|_| (), &|_| ())
    }

    /// Where a trace's auxiliary columns end.
    pub fn ends(&self, system: &System, trace: &dyn MainTrace, challenges: Challenges) -> Ends {
        auxiliary::Builder { device: &self.device, system, trace, challenges }.segment(false).ends
    }

    fn domain(&self, system: &System) -> LdeDomain<'_> {
        let parameters @ Parameters { blowup, .. } = system.parameters;
        let offset = parameters.domain_offset();
        LdeDomain {
            hash: parameters.hash,
            holds_none: domain::holds_none(&parameters, self.saves_memory),
            ..LdeDomain::new(&self.device, system.rows, blowup, offset, self.tick)
        }
    }
}

impl ShardProver for Engine<'_> {
    type Committed = Table;

    fn commit(&self, system: &System, trace: &dyn MainTrace) -> (Digest, Table) {
        // 1. Commit to the LDE of the main trace.
        (self.on_phase)(Phase::CommitMain);
        let main = Table::of_trace(&self.domain(system), trace, system.width);
        (main.root(), main)
    }

    fn fingerprint(
        &self,
        system: &System,
        trace: &dyn MainTrace,
        challenges: Challenges,
    ) -> Option<Felt> {
        let builder = auxiliary::Builder { device: &self.device, system, trace, challenges };
        Some(builder.fingerprint(system.fingerprint?).element(system.rows - 1))
    }

    fn prove(
        &self,
        system: &System,
        (trace, mut main): (&dyn MainTrace, Table),
        challenges: Challenges,
        bind: &mut dyn FnMut(Ends) -> CairoAir,
    ) -> Stark {
        let (device, domain, parameters) = (&self.device, &self.domain(system), &system.parameters);

        // 2. Build the auxiliary trace, whose ends complete the transcript's seed. Commit to its
        // LDE.
        (self.on_phase)(Phase::CommitProducts);
        let Segment { columns, ends, pairs } =
            auxiliary::Builder { device, system, trace, challenges }
                .segment(domain.contains_trace() && domain.holds_all());
        let air = &bind(ends);
        let mut transcript = Transcript::new(air, self.fixed_challenges);
        transcript.commit(main.root());
        let (mut auxiliary, coefficients) =
            Table::of_values(domain, columns, system.auxiliary.degree() - 1);
        let coefficients = (system.width..).zip(coefficients).collect();
        let byproducts = Byproducts { coefficients, pairs };
        transcript.commit(auxiliary.root());

        // 3. Draw a weight for each constraint. Commit to the weighted sum of their quotients,
        // which is the composition polynomial.
        (self.on_phase)(Phase::Constraints);
        let weights = ConstraintCompositionCoefficients {
            transition: transcript.draw_weights(air.context().num_transition_constraints()),
            boundary: transcript.draw_weights(air.context().num_assertions()),
        };
        let own = main.coefficients_mut().chain(auxiliary.coefficients_mut());
        let mut lent = Vec::from_iter(own.filter(|_| domain.holds_none).map(Option::take));
        let tables = Tables { main: &main, auxiliary: &auxiliary, trace };
        let (coefficients, known) =
            quotient::composition(domain, air, (tables, &mut lent), byproducts, &weights);
        let own = main.coefficients_mut().chain(auxiliary.coefficients_mut());
        own.zip(lent).for_each(|(own, lent)| *own = lent);
        let composition = Table::of_coefficients(domain, coefficients, known);
        transcript.commit(composition.root());
        let tables = [main, auxiliary, composition];

        // 4. Draw z, send every polynomial's values at z and g z, and draw the weights of the DEEP
        // polynomial.
        (self.on_phase)(Phase::Deep);
        let deep = Deep::new(domain, &tables, trace, transcript.draw());
        let out_of_domain = deep.values.clone();
        transcript.send(&out_of_domain.concat());
        let polynomial = deep.polynomial(&transcript.draw_weights(out_of_domain[0].len()));

        // 5. Show by FRI that its degree is below n.
        (self.on_phase)(Phase::Fri);
        let fri = Fri::commit(domain, parameters, polynomial, &mut transcript);
        let remainder_commitment = transcript.send(&fri.remainder);

        // 6. Grind, draw the queries, and answer them.
        (self.on_phase)(Phase::Queries);
        let nonce = device.grind(
            merkle::in_kernels(parameters.hash),
            transcript.coin.state(),
            parameters.grinding,
        );
        let (roots, positions) =
            transcript.draw_queries(parameters.queries, air.lde_domain_size(), nonce);
        let (layers, remainder) = (fri.open(&positions), fri.into_remainder());
        let openings = tables.iter().map(|table| table.open(domain, trace, &positions));
        let openings = openings.chain(layers).collect();
        Stark { roots, out_of_domain, remainder_commitment, remainder, nonce, openings }
    }
}
