//! The STARK prover. It follows Winterfell's protocol to the byte, on a data layout and with
//! vector code of its own; `docs/architecture.md` says why.

mod composition;
mod deep;
pub mod domain;
mod fri;
mod lowering;
mod memory;
pub mod merkle;
mod products;
mod quotients;
#[cfg(feature = "internals")]
pub mod reference;
mod source;
mod table;
mod transcript;

use cairo_stark_air::proof::Stark;
use cairo_stark_air::{CairoAir, Felt};
use cairo_stark_kernels::Column;
pub use cairo_stark_kernels::{Backend, Device};
use winter_air::Air;
use winter_crypto::Digest as _;

pub use memory::Footprint;
pub use source::MainTrace;

use crate::phase::Phase;
use deep::Deep;
use domain::Domain;
use fri::Fri;
use source::main_column;
use table::Table;
use transcript::{DRAWS, Transcript};

/// Proves that `trace` satisfies `air`. If it does not, the proof is one that fails to verify.
///
/// At most `resident` polynomials stay in memory on several cosets; the proof does not depend on that.
pub fn prove(
    device: &Device,
    air: &CairoAir,
    trace: &dyn MainTrace,
    mut resident: usize,
    on_phase: &dyn Fn(Phase),
) -> Stark {
    let system = air.system();
    let parameters = &system.parameters;
    let mut transcript = Transcript::new(air);

    // 1. Commit to the main segment.
    on_phase(Phase::CommitMain);
    let domain =
        &Domain::new(device, system.statement.rows, parameters.blowup, air.domain_offset());
    let interpolate = |values: Column| domain.interpolate(&values);
    let column = |index| interpolate(main_column(device, domain.shape, trace, index));
    let mut main =
        Table::commit(domain, (0..system.layout.width()).collect(), column, &mut resident);
    transcript.commit(main.root());

    // 2. Draw the challenges of the two permutation arguments, and commit to their products.
    on_phase(Phase::CommitProducts);
    let challenges = std::array::from_fn(|_| transcript.draw());
    let columns = products::build(device, system, trace, challenges);
    let mut aux = Table::commit(domain, columns, interpolate, &mut resident);
    transcript.commit(aux.root());

    // 3. Draw a weight for each constraint, and commit to the composition polynomial.
    on_phase(Phase::Constraints);
    let weights = air.get_constraint_composition_coefficients(&mut transcript.coin).expect(DRAWS);
    let columns = composition::build(domain, air, [&mut main, &mut aux], challenges, &weights);
    let mut composition = Table::commit(domain, columns, |column| column, &mut resident);
    transcript.commit(composition.root());
    composition.select(domain, 0, |_| true);
    let tables = [main, aux, composition];

    // 4. Open everything at a random point, and draw the weights of the DEEP polynomial.
    on_phase(Phase::Deep);
    let deep =
        Deep::new(domain, tables.iter().flat_map(Table::values).collect(), transcript.draw());
    let out_of_domain = deep.values.clone();
    transcript.send(&out_of_domain.concat());
    let weights =
        air.get_deep_composition_coefficients::<Felt, _>(&mut transcript.coin).expect(DRAWS);
    let polynomial = deep.polynomial(&[weights.trace, weights.constraints].concat());

    // 5. Show that it has low degree.
    on_phase(Phase::Fri);
    let fri = Fri::commit(domain, parameters, polynomial, &mut transcript);
    let remainder_commitment = transcript.send(&fri.remainder);

    // 6. Grind, draw the queries, and answer them.
    on_phase(Phase::Queries);
    let nonce = device.grind(transcript.seed().as_bytes(), parameters.grinding);
    let positions = transcript.draw_queries(parameters.queries, air.lde_domain_size(), nonce);
    let (layers, remainder) = (fri.open(&positions), fri.into_remainder());
    let openings =
        tables.iter().map(|table| table.open(domain, &positions)).chain(layers).collect();
    Stark {
        roots: transcript.roots,
        out_of_domain,
        remainder_commitment,
        remainder,
        nonce,
        openings,
    }
}
