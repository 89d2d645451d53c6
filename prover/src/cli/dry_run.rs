//! A dry run on stdout, for people or as JSON.

use cairo_stark_runner::Bytes;
use cairo_stark_verifier::cli::{Report, by_name, listed};
use serde_json::json;

use super::Arguments;
use crate::DryRun;

/// The text has so many functions, and the JSON has all.
const FUNCTIONS: usize = 10;

pub fn report(run: &DryRun, arguments: &Arguments) -> Report {
    let json = json!({
        "dry_run": true,
        "program_hash": run.program_hash().to_string(),
        "preset": arguments.preset.to_string(),
        "zero_knowledge": arguments.zero_knowledge,
        "steps": run.steps(),
        "builtins": by_name(run.builtins()),
        "extensions": by_name(run.extensions()),
        "rows": run.rows(),
        "parts": by_name(run.parts()),
        "functions": by_name(run.functions()),
        "shards": run.shards(),
        "memory_bytes": run.memory_bytes(),
        "proof_bytes": run.proof_bytes(),
        "sizes": run.sizes().to_string(),
        "notes": Vec::from_iter(run.notes()),
    });
    let mut report = Report::of_run(
        "This is a dry run, and makes no proof.",
        run.program_hash(),
        run.output(),
        json,
    );
    report.line("steps", run.steps());
    report.line("builtins", listed(run.builtins()).as_deref().unwrap_or("none"));
    listed(run.extensions()).into_iter().for_each(|list| report.line("extensions", list));
    report.line("rows", run.rows());
    let width = run.rows().to_string().len();
    run.parts().for_each(|(name, rows)| report.line("", format_args!("{rows:>width$}  {name}")));
    for (index, (name, rows)) in run.functions().take(FUNCTIONS).enumerate() {
        report.line(
            if index == 0 { "by function" } else { "" },
            format_args!("{rows:>width$}  {name}"),
        );
    }
    report.line("shards", run.shards());
    report.line("memory", format_args!("at most {}", Bytes(run.memory_bytes())));
    report.line("size", format_args!("about {} bytes", run.proof_bytes()));
    report.line("preset", arguments.preset);
    report.line("sizes", run.sizes());
    run.notes().for_each(|note| report.sentence(note));
    report.sentence(
        "A proof shows its --sizes, so take them from the worst input, and not from a secret one.",
    );
    if arguments.zero_knowledge {
        report.sentence(
            "These are the padded run's figures. Without --zero-knowledge, a dry run gives the run's own, \
             and sizes that fit it closely.",
        );
    }
    report
}
