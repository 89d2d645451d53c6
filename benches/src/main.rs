//! Measures whole processes of `cairo-prove` and `cairo-verify`, alone and beside a peer.

mod cases;
mod measure;
mod plots;
mod process;
mod programs;
mod report;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};

use cases::Section;
use measure::{Bench, Peer};

/// Proves and verifies the workloads, and writes results.md, results.json and SVG plots.
#[derive(Parser)]
struct Arguments {
    /// The sections to run; all of them unless given.
    sections: Vec<Section>,
    /// Runs of each case. Times are medians.
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Only the cases whose program or setting has this in its name.
    #[arg(long, default_value = "")]
    only: String,
    /// Where the results go. Cases that are there already, and are not run again, are kept.
    #[arg(long, default_value = "target/bench")]
    out: PathBuf,
    /// A shell command that proves a workload, from {program}, {proof} for the file to write, and
    /// {arguments}: the file of an executable's arguments, or nothing.
    #[arg(long)]
    peer: Option<String>,
    /// What to call the peer.
    #[arg(long, default_value = "peer")]
    peer_name: String,
    /// A folder with NAME.executable.json for each package of examples/programs/workloads/cairo1.
    /// Without it those workloads are left out.
    #[arg(long, value_name = "FOLDER")]
    executables: Option<PathBuf>,
    /// A Python that has cairo-stark[cluster]. Without it the cluster is left out.
    #[arg(long, value_name = "FILE")]
    python: Option<PathBuf>,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let peer = arguments.peer.map(|command| Peer { name: arguments.peer_name, command });
    let bench = Bench::new(arguments.runs, peer, arguments.executables.clone(), arguments.python)?;
    let mut report = report::Report::open(&arguments.out)?;
    let all = arguments.sections.is_empty();
    for &section in if all { Section::value_variants() } else { &arguments.sections } {
        for mut group in section.groups(arguments.executables.is_some()) {
            group.settings.retain(|setting| {
                group.program.name().contains(&arguments.only)
                    || setting.name().contains(&arguments.only)
            });
            if !group.settings.is_empty() {
                report.replace(bench.measure(section, &group)?);
                report.save()?;
            }
        }
    }
    report.save()?;
    print!("{}", report.tables());
    Ok(())
}
