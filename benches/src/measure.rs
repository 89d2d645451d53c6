//! Runs the settings of a group in turn, verifies each proof, and takes medians.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use cairo_stark_prover::Phase;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tempfile::TempDir;

use crate::cases::{Group, Section, Setting};
use crate::process::{self, Finished};
use crate::programs::Prepared;

const VERIFICATIONS: usize = 9;

/// A virtual machine hands freed memory back to its host a part at a time: Linux takes about sixteen
/// passes, two seconds apart, for all that is free. After this long, no process finds the memory of
/// the one before it still warm.
fn idle_after(peak_bytes: u64) -> Duration {
    let gibibytes = peak_bytes as f64 / f64::from(1 << 30);
    Duration::from_secs_f64((4.0 + 4.0 * gibibytes).min(36.0))
}

pub struct Peer {
    pub name: String,
    pub command: String,
}

/// One line of the results.
#[derive(Serialize, Deserialize)]
pub struct Measurement {
    pub section: Section,
    pub program: String,
    pub setting: String,
    pub runs: usize,
    pub steps: Option<u64>,
    pub rows: Option<u64>,
    pub shards: Option<u64>,
    pub seconds: f64,
    pub user_seconds: Option<f64>,
    pub system_seconds: f64,
    /// The time of the group's first setting over this one's: the median of that ratio in each round.
    pub speedup: f64,
    pub peak_bytes: u64,
    pub proof_bytes: u64,
    pub verify_seconds: Option<f64>,
    pub phases: Vec<(String, f64)>,
    /// On a cluster: the peak of the driver's process, which has the scheduler too, and what it sent.
    pub driver_bytes: Option<u64>,
    pub sent_bytes: Option<u64>,
}

struct Run {
    process: Finished,
    /// What `cairo-prove --json` said.
    report: Value,
    proof: Vec<u8>,
    verify_seconds: Option<f64>,
}

pub struct Bench {
    runs: u32,
    peer: Option<Peer>,
    executables: Option<PathBuf>,
    python: Option<PathBuf>,
    binaries: PathBuf,
    scratch: TempDir,
    last_peak_bytes: Cell<u64>,
}

fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    Some((values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0)
}

impl Bench {
    /// Builds the binaries as a user would, without this crate's features.
    pub fn new(
        runs: u32,
        peer: Option<Peer>,
        executables: Option<PathBuf>,
        python: Option<PathBuf>,
    ) -> Result<Self> {
        ensure!(!cfg!(debug_assertions), "run the benchmark with --release");
        let mut build = Command::new(env!("CARGO"));
        build.args(["build", "--release"]).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
        ensure!(build.status()?.success(), "cannot build the binaries");
        let binaries = std::env::current_exe()?.parent().context("no folder of binaries")?.into();
        let (scratch, last_peak_bytes) = (tempfile::tempdir()?, Cell::new(0));
        Ok(Self { runs, peer, executables, python, binaries, scratch, last_peak_bytes })
    }

    pub fn measure(&self, section: Section, group: &Group) -> Result<Vec<Measurement>> {
        let name = group.program.name();
        let available = |setting: &Setting| match setting {
            Setting::Peer => self.peer.is_some(),
            Setting::Cluster(_) => self.python.is_some(),
            _ => true,
        };
        let settings: Vec<Setting> = group.settings.iter().copied().filter(available).collect();
        let mut runs: Vec<Vec<Run>> = settings.iter().map(|_| Vec::new()).collect();
        for _ in 0..self.runs {
            for (&setting, runs) in settings.iter().zip(&mut runs) {
                let program = match setting {
                    Setting::Instead(program, _) => program,
                    _ => group.program,
                };
                let program = program.prepare(self.scratch.path(), self.executables.as_deref())?;
                let run = self.run(setting, &program)?;
                eprintln!("{name}, {}: {:.3} s", setting.name(), run.process.seconds);
                runs.push(run);
            }
        }

        let same_bytes = runs.iter().flatten().all(|run| run.proof == runs[0][0].proof);
        ensure!(section != Section::Backends || same_bytes, "the back ends' proofs differ");

        let summarise = |(setting, own): (&Setting, &Vec<Run>)| {
            let middle =
                |figure: &dyn Fn(&Run) -> Option<f64>| median(own.iter().filter_map(figure));
            let ratios =
                runs[0].iter().zip(own).map(|(a, b)| a.process.seconds / b.process.seconds);
            let phase = |name: &str| {
                Some((name.into(), middle(&|run| run.report["phases"][name].as_f64())?))
            };
            Some(Measurement {
                section,
                program: name.clone(),
                setting: match (setting, &self.peer) {
                    (Setting::Peer, Some(peer)) => peer.name.clone(),
                    _ => setting.name(),
                },
                runs: own.len(),
                steps: own[0].report["steps"].as_u64(),
                rows: own[0].report["rows"].as_u64(),
                shards: own[0].report["shards"].as_u64(),
                seconds: middle(&|run| Some(run.process.seconds))?,
                user_seconds: middle(&|run| Some(run.process.user_seconds)),
                system_seconds: middle(&|run| Some(run.process.system_seconds))?,
                speedup: median(ratios)?,
                peak_bytes: own.iter().map(|run| run.process.peak_bytes).max()?,
                proof_bytes: own[0].proof.len() as u64,
                verify_seconds: middle(&|run| run.verify_seconds),
                driver_bytes: own
                    .iter()
                    .filter_map(|run| run.report["driver_bytes"].as_u64())
                    .max(),
                sent_bytes: own[0].report["sent_bytes"].as_u64(),
                phases: Phase::ALL.into_iter().map(Phase::name).filter_map(phase).collect(),
            })
        };
        Ok(settings.iter().zip(&runs).filter_map(summarise).collect())
    }

    fn run(&self, setting: Setting, program: &Prepared) -> Result<Run> {
        let proof = self.scratch.path().join("proof.bin");
        std::thread::sleep(idle_after(self.last_peak_bytes.get()));
        let process = process::run(&mut self.command(setting, program, &proof)?)?;
        self.last_peak_bytes.set(process.peak_bytes);
        let bytes = std::fs::read(&proof).context("no proof was written")?;
        let (mut report, mut verify_seconds) = (Value::Null, None);
        if !matches!(setting, Setting::Peer) {
            report = serde_json::from_str(&process.stdout)?;
            let mut verify = Command::new(self.binaries.join("cairo-verify"));
            verify
                .arg(&proof)
                .arg("--program")
                .arg(&program.file)
                .args(["--expect-output", &program.output]);
            let times = (0..VERIFICATIONS).map(|_| Ok(process::run(&mut verify)?.seconds));
            verify_seconds = median(times.collect::<Result<Vec<f64>>>()?);
        }
        std::fs::remove_file(proof)?;
        Ok(Run { process, report, proof: bytes, verify_seconds })
    }

    fn command(&self, setting: Setting, program: &Prepared, proof: &Path) -> Result<Command> {
        let mut command = Command::new(self.binaries.join("cairo-prove"));
        if let (Setting::Cluster(_), Some(python)) = (setting, &self.python) {
            command = Command::new(python);
            command.args(["-m", "cairo_stark"]);
        }
        command
            .arg(&program.file)
            .arg("--json")
            .arg("-o")
            .arg(proof)
            .env_remove("CAIRO_STARK_BACKEND");
        if let Some((option, file)) = &program.input {
            command.arg(option).arg(file);
        }
        match setting {
            Setting::Preset(preset) => command.args(["--preset", &preset.to_string()]),
            Setting::Flags(flags) | Setting::Instead(_, flags) | Setting::Cluster(flags) => {
                command.args(flags)
            }
            Setting::Backend(name) => command.env("CAIRO_STARK_BACKEND", name),
            Setting::Winterfell => {
                command.env("CAIRO_STARK_BACKEND", "winterfell").args(["--threads", "1"])
            }
            Setting::Peer => {
                let template = &self.peer.as_ref().context("no peer")?.command;
                let script = template
                    .replace("{program}", "\"$1\"")
                    .replace("{proof}", "\"$2\"")
                    .replace("{arguments}", "${3+\"$3\"}");
                command = Command::new("sh");
                command
                    .args(["-c", &script, "sh"])
                    .arg(&program.file)
                    .arg(proof)
                    .args(program.input.iter().map(|(_, file)| file))
            }
        };
        Ok(command)
    }
}
