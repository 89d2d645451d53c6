//! What a proof would cost, found by running the program and planning its shards.

mod advice;
mod estimate;
mod parts;

use std::collections::BTreeMap;

use cairo_stark_air::{Argument, Builtin, Extension, Felt, ProgramHash};
use cairo_stark_runner::execution::Execution;
use cairo_stark_runner::sizes::{Room, Size, Sizes};
use cairo_stark_runner::{Sources, Unusable};

use crate::evm;
use crate::pipeline::{self, ProveError, Settings};
use crate::plan::growth;
use crate::trace::{RunAnalysis, Trace};

/// What a zero-knowledge dry run allows for the program and its input, whose true size it must not show.
const HIDDEN_INPUT_BYTES: u64 = 1 << 20;

/// What a proof of a run would cost, and why.
///
/// With zero knowledge it says only what that proof would show, so every figure is that of the padded run.
#[derive(Debug, Clone)]
pub struct DryRun {
    program_hash: ProgramHash,
    output: Vec<Felt>,
    steps: usize,
    builtins: Vec<(&'static str, usize)>,
    extensions: Vec<(&'static str, usize)>,
    rows: usize,
    shards: usize,
    parts: Vec<(&'static str, usize)>,
    functions: Vec<(String, usize)>,
    memory_bytes: u64,
    proof_bytes: u64,
    sizes: Sizes,
    notes: Vec<String>,
}

impl DryRun {
    pub(crate) fn with_sizes(self, sizes: Sizes) -> Self {
        Self { sizes, ..self }
    }

    /// Which program ran.
    pub fn program_hash(&self) -> ProgramHash {
        self.program_hash
    }

    /// All that it wrote to the output builtin.
    pub fn output(&self) -> &[Felt] {
        &self.output
    }

    /// The steps, as the proof's claim would give them.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The name and the number of instances of each builtin, likewise.
    pub fn builtins(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.builtins.iter().copied()
    }

    /// The name and the number of calls of each opcode extension, likewise.
    pub fn extensions(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.extensions.iter().copied()
    }

    /// The length of all shards' traces together.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// How many traces the run would be cut into.
    pub fn shards(&self) -> usize {
        self.shards
    }

    /// Where the rows go: to `cpu`, to each builtin and extension, to `holes`, to `public_memory`, to `range_pool`,
    /// to `tables` and to `padding`. They add up to [`Self::rows`], except that under [`Preset::Fast`] the steps can
    /// lie beside a builtin's rows.
    ///
    /// [`Preset::Fast`]: crate::Preset::Fast
    pub fn parts(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.parts.iter().copied()
    }

    /// The rows of each function's own steps and instances, the most first. There are none without debug
    /// information, or with zero knowledge.
    pub fn functions(&self) -> impl Iterator<Item = (&str, usize)> {
        self.functions.iter().map(|(name, rows)| (name.as_str(), *rows))
    }

    /// An upper bound on the memory that a process needs to run and prove it. With zero knowledge, a program
    /// and an input of more than 1 MiB come on top.
    pub fn memory_bytes(&self) -> u64 {
        self.memory_bytes
    }

    /// The expected size of the proof.
    pub fn proof_bytes(&self) -> u64 {
        self.proof_bytes
    }

    /// A value for [`Options::sizes`](crate::Options::sizes): enough for this run, and grown to fill the rows
    /// that it takes in zero knowledge. A proof shows its sizes, so take them from the worst input, and not from
    /// a secret one.
    pub fn sizes(&self) -> &Sizes {
        &self.sizes
    }

    /// Sentences on what most raises the cost. Their wording may change.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }
}

pub fn of(
    execution: Execution,
    settings: &Settings<'_>,
    sources: Result<Option<Sources>, Unusable>,
) -> Result<DryRun, ProveError> {
    let run_bytes = execution.run_bytes;
    // Lookups do not count the holes.
    let is_looked_up =
        settings.preset.argument() == Argument::Lookups && execution.padding.is_none();
    let by_products =
        is_looked_up.then(|| RunAnalysis::under(Argument::Products, execution.clone()));
    let counted = by_products.transpose()?.map(|analysis| analysis.used);
    let mut analysis = pipeline::analyse(execution, settings)?;
    let is_blinded = analysis.statement.is_blinded();
    // With zero knowledge, the run is taken to have used all of its room.
    analysis.used = counted.or(analysis.room.filter(|_| is_blinded)).unwrap_or(analysis.used);
    let (plan, first_held) = pipeline::plan(&analysis, settings)?;

    let (statement, used) = (&analysis.statement, analysis.used);
    let least = analysis.room.unwrap_or(used);
    let parts = parts::of(&analysis, &plan.shards);
    let mut instances = least.instances;
    instances[Builtin::Output] = statement.output.len();
    let named =
        |size: Size| Some((size.name(), Room { instances, ..least }[size])).filter(|it| it.1 > 0);
    let functions = sources.iter().flatten().next().map(|sources| functions(&analysis, sources));
    let mut dry_run = DryRun {
        program_hash: statement.program.hash(),
        output: statement.output.clone(),
        steps: statement.steps,
        builtins: Builtin::ALL.into_iter().filter_map(|it| named(it.into())).collect(),
        extensions: Extension::ALL.into_iter().filter_map(|it| named(it.into())).collect(),
        rows: plan.shards.iter().map(|shard| shard.rows).sum(),
        shards: plan.shards.len(),
        notes: evm::excess(statement, &plan)
            .into_iter()
            .chain(advice::notes(&analysis, &plan.shards, &parts))
            .collect(),
        parts: parts.iter().map(|part| (part.name, part.rows)).collect(),
        functions: functions.unwrap_or_default(),
        memory_bytes: 0,
        proof_bytes: 0,
        sizes: growth::grown(
            &statement.program,
            least,
            is_blinded || !statement.is_padded(),
            settings.preset,
        ),
    };

    if let Err(why) = sources {
        dry_run.notes.push(format!("The debug information was not used: {why}."));
    }

    let fixed = pipeline::fixed_bytes(&analysis);
    let mut trace = Trace::cut(analysis, plan.shards.clone())?;
    trace.header.bytecode = settings.bytecode;
    let estimate = estimate::of(&trace, (&plan, first_held), settings)?;
    let [running, inputs] =
        if is_blinded { [0, HIDDEN_INPUT_BYTES] } else { [run_bytes, settings.input_bytes] };
    dry_run.memory_bytes =
        estimate::process_bytes() + running.max(inputs + fixed + estimate.memory);
    dry_run.proof_bytes = estimate.proof;
    Ok(dry_run)
}

/// Only the sizes.
pub fn sizes(execution: Execution, settings: &Settings<'_>) -> Result<Sizes, ProveError> {
    let analysis = pipeline::analyse(execution, settings)?;
    Ok(growth::grown(
        &analysis.statement.program,
        analysis.room.unwrap_or(analysis.used),
        true,
        settings.preset,
    ))
}

fn functions(analysis: &RunAnalysis, sources: &Sources) -> Vec<(String, usize)> {
    let mut functions = BTreeMap::<&str, usize>::new();
    for (pc, [steps, rows]) in analysis.charges() {
        let name = (pc as usize).checked_sub(1).and_then(|offset| sources.function_at(offset));
        *functions.entry(name.unwrap_or("code outside the bytecode")).or_default() += steps + rows;
    }
    let mut functions =
        Vec::from_iter(functions.into_iter().map(|(name, rows)| (name.into(), rows)));
    functions.sort_by_key(|&(_, rows)| std::cmp::Reverse(rows));
    functions
}
