//! What `cairo-prove` does, with Winterfell's default components in place of the engine.

use std::path::Path;

use anyhow::{Result, anyhow};
use cairo_stark_air::proof::{Coin, Hash, StrictTree};
use cairo_stark_air::{CairoAir, Parameters, Preset};
use cairo_stark_prover::internals::engine::reference;
use cairo_stark_prover::internals::run;
use cairo_stark_prover::internals::trace::{Outline, Trace};
use winter_verifier::AcceptableOptions;

pub fn prove(program: &Path, out: &Path) -> Result<()> {
    let execution = run(&std::fs::read(program)?)?;
    let outline = Outline::of(&execution)?;
    let trace = Trace::build(execution, outline)?;
    let parameters = Parameters::of(Preset::Default, trace.statement.rows);
    let air = CairoAir::build(trace.statement.clone(), parameters)?;
    let proof = reference::prove(&air, &trace);
    std::fs::write(out, proof.to_bytes())?;
    let options = AcceptableOptions::MinConjecturedSecurity(100);
    winter_verifier::verify::<CairoAir, Hash, Coin, StrictTree>(proof, air, &options)
        .map_err(|error| anyhow!("the proof does not verify: {error}"))
}
