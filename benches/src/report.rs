//! The results, as JSON and as Markdown tables.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cairo_stark_prover::Phase;

use crate::cases::Section;
use crate::measure::Measurement;
use crate::plots;

pub struct Report {
    folder: PathBuf,
    measurements: Vec<Measurement>,
}

impl Report {
    pub fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let measurements = match fs::read(folder.join("results.json")) {
            Ok(bytes) => {
                serde_json::from_slice(&bytes).context("results.json holds something else")?
            }
            Err(_) => Vec::new(),
        };
        Ok(Self { folder: folder.into(), measurements })
    }

    /// Takes one group's measurements in place of any earlier ones, as its ratios belong together.
    pub fn replace(&mut self, group: Vec<Measurement>) {
        let same = |old: &Measurement| {
            group.iter().any(|new| (new.section, &new.program) == (old.section, &old.program))
        };
        let position = self.measurements.iter().position(same).unwrap_or(self.measurements.len());
        self.measurements.retain(|old| !same(old));
        self.measurements.splice(position..position, group);
        self.measurements.sort_by_key(|measurement| measurement.section);
    }

    pub fn save(&self) -> Result<()> {
        let lines =
            self.measurements.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?;
        fs::write(self.folder.join("results.json"), format!("[\n{}\n]\n", lines.join(",\n")))?;
        fs::write(self.folder.join("results.md"), self.tables())?;
        plots::draw(&self.folder, &self.measurements)
    }

    pub fn tables(&self) -> String {
        let mut text = String::from(
            "# Benchmark results\n\nTimes are medians for the whole process. `user` and `kernel` are processor time \
             in the program and in the\noperating system, over all threads. `speed` is the time of a program's \
             first line over this line's.\n",
        );
        for lines in self.measurements.chunk_by(|a, b| a.section == b.section) {
            let header = [
                "program", "setting", "runs", "prove", "user", "kernel", "speed", "memory", "rows",
                "shards", "proof", "verify",
            ];
            text += &format!(
                "\n## {:?}\n\n{}",
                lines[0].section,
                table(&header, lines.iter().map(summary))
            );
            if matches!(lines[0].section, Section::Workloads | Section::Long) {
                let header = [&["program", "setting"][..], &Phase::ALL.map(Phase::name)].concat();
                let ours = lines.iter().filter(|line| !line.phases.is_empty());
                text +=
                    &format!("\n### Milliseconds by phase\n\n{}", table(&header, ours.map(phases)));
            }
            if lines[0].section == Section::Threads {
                let header = ["program", "setting", "running", "planning", "verifying", "in all"];
                let rows =
                    table(&header, lines.chunks(2).filter_map(|pair| one_thread(pair.last()?)));
                text += &format!("\n### One thread's part, for each million steps\n\n{rows}");
            }
            if lines[0].section == Section::Cluster {
                let header = ["program", "setting", "serial time", "memory", "sent"];
                let rows = table(&header, lines.iter().filter_map(driver));
                text += &format!("\n### The driver, for each million steps\n\n{rows}");
            }
        }
        text
    }
}

fn summary(line: &Measurement) -> Vec<String> {
    let time = |seconds: f64| match seconds {
        ..0.01 => format!("{:.1} ms", seconds * 1e3),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    };
    vec![
        line.program.clone(),
        line.setting.clone(),
        line.runs.to_string(),
        time(line.seconds),
        line.user_seconds.map(time).unwrap_or_default(),
        time(line.system_seconds),
        format!("{:.2}", line.speedup),
        format!("{:.2} GiB", line.peak_bytes as f64 / f64::from(1 << 30)),
        line.rows.map(|rows| rows.to_string()).unwrap_or_default(),
        line.shards.map(|shards| shards.to_string()).unwrap_or_default(),
        format!("{:.0} KB", line.proof_bytes as f64 / 1e3),
        line.verify_seconds.map(time).unwrap_or_default(),
    ]
}

fn phases(line: &Measurement) -> Vec<String> {
    let times = line.phases.iter().map(|(_, seconds)| format!("{:.0}", seconds * 1e3));
    [line.program.clone(), line.setting.clone()].into_iter().chain(times).collect()
}

/// The phases before and after the shards' own work.
const SERIAL: [Phase; 3] = [Phase::Run, Phase::Trace, Phase::Verify];

fn seconds(line: &Measurement, phase: Phase) -> f64 {
    line.phases.iter().filter(|(name, _)| name == phase.name()).map(|(_, seconds)| seconds).sum()
}

/// Of a run on two threads. Its last figure is the time in which the second had nothing to do, whatever
/// the phase.
fn one_thread(line: &Measurement) -> Option<Vec<String>> {
    let millions = line.steps? as f64 / 1e6;
    let idle = 2.0 * line.seconds - line.user_seconds? - line.system_seconds;
    let times = SERIAL.map(|phase| seconds(line, phase)).into_iter().chain([idle]);
    let times = times.map(|seconds| format!("{:.2} s", seconds / millions));
    Some([line.program.clone(), line.setting.clone()].into_iter().chain(times).collect())
}

fn driver(line: &Measurement) -> Option<Vec<String>> {
    let millions = line.steps? as f64 / 1e6;
    let serial: f64 = SERIAL.into_iter().map(|phase| seconds(line, phase)).sum();
    Some(vec![
        line.program.clone(),
        line.setting.clone(),
        format!("{:.2} s", serial / millions),
        format!("{:.0} MB", line.driver_bytes? as f64 / 1e6 / millions),
        format!("{:.0} MB", line.sent_bytes? as f64 / 1e6 / millions),
    ])
}

fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let head = [header.join(" | "), vec!["---"; header.len()].join(" | ")];
    head.into_iter()
        .chain(rows.map(|row| row.join(" | ")))
        .map(|row| format!("| {row} |\n"))
        .collect()
}
