//! `cairo-prove`, which the Python and npm packages call too. Not a stable interface.

#![allow(missing_docs)]

mod arguments;
mod dry_run;
mod file_system;
mod input;
mod output;
mod progress;
mod signals;

use std::path::Path;
use std::sync::Arc;

pub use arguments::Arguments;
use cairo_stark_files::FileKind;
use cairo_stark_files::text::show;
use cairo_stark_verifier::cli::{self, Cause, Failure, Report};
use output::Destination;
use progress::{Progress, Times};
use serde_json::Map;

use crate::api::{Source, dry_run_source, prove_source};
use crate::{DryRun, Error, ErrorCause, ErrorKind, Options, Preset, Proof};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Caller {
    /// It sees progress and notes, gets a file, and leaves the signals to us.
    Shell,
    Program {
        wants_file: bool,
    },
}

/// The whole command. `base` has the options that no flag sets.
pub fn run(mut arguments: Arguments, base: Options) -> Result<String, Failure> {
    let (_, report) = call(&mut arguments, base, Caller::Shell)?;
    Ok(report.render(arguments.json, arguments.quiet))
}

/// A dry run gives no proof.
pub fn call(
    arguments: &mut Arguments,
    base: Options,
    caller: Caller,
) -> Result<(Option<Proof>, Report), Failure> {
    guarded(arguments.zero_knowledge, || {
        arguments.find_program()?;
        prove_and_write(arguments, base, caller)
    })
}

/// For WebAssembly, which has no files, terminal or clock, and cannot catch a panic. The observers of `base` stay.
pub fn call_in_memory(
    arguments: &Arguments,
    base: Options,
) -> Result<(Option<Proof>, Report), Failure> {
    let made = input::read(arguments, arguments.options(base)).and_then(|(program, options)| {
        Ok(match make(arguments, program.as_deref(), &options)? {
            Made::DryRun(run) => (None, dry_run::report(&run, arguments)),
            Made::Proof(proof) => {
                let report = report(&proof, &Times::new(), arguments, false);
                (Some(proof), report)
            }
        })
    });
    made.map_err(|failure| failure.told(arguments.zero_knowledge))
}

enum Made {
    Proof(Proof),
    DryRun(DryRun),
}

fn make(arguments: &Arguments, program: Option<&[u8]>, options: &Options) -> Result<Made, Failure> {
    let source = match (&arguments.air_public_input, &arguments.air_private_input) {
        (Some(public), Some(private)) => Source::RunnerFiles([public, private], program),
        _ => Source::Program(program.expect("clap requires PROGRAM without runner files")),
    };
    let made = match arguments.dry_run {
        true => dry_run_source(source, options).map(Made::DryRun),
        false => prove_source(source, options).map(Made::Proof),
    };
    made.map_err(|error| failure(error, arguments))
}

/// Every failure passes through here, a panic too, so that with zero knowledge none holds a secret.
fn guarded<T>(
    zero_knowledge: bool,
    work: impl FnOnce() -> Result<T, Failure>,
) -> Result<T, Failure> {
    cli::without_panics(work).map_err(|failure| failure.told(zero_knowledge))
}

fn prove_and_write(
    arguments: &Arguments,
    base: Options,
    caller: Caller,
) -> Result<(Option<Proof>, Report), Failure> {
    let (program, options) = input::read(arguments, arguments.options(base))?;
    let destination = (caller != Caller::Program { wants_file: false } && !arguments.dry_run)
        .then(|| {
            Destination::check(&arguments.output, arguments.input_files(), caller == Caller::Shell)
        })
        .transpose()?;

    let progress = Arc::new(Progress::start(arguments.quiet, caller == Caller::Shell));
    let (phases, prints) = (Arc::clone(&progress), Arc::clone(&progress));
    let options =
        options.on_phase(move |phase| phases.enter(phase)).on_print(move |text| prints.print(text));
    let bar = Arc::clone(&progress);
    let options = options.on_progress(move |done| bar.advance(done));
    let warnings = Arc::clone(&progress);
    let options = options.on_warning(move |warning| warnings.warn(warning));
    let made = make(arguments, program.as_deref(), &options);
    let times = progress.finish();
    let proof = match made? {
        Made::DryRun(run) => return Ok((None, dry_run::report(&run, arguments))),
        Made::Proof(proof) => proof,
    };
    destination.map_or(Ok(()), |destination| destination.write(proof.bytes()))?;

    let is_pie = program.and_then(|bytes| FileKind::of_binary(&bytes)) == Some(FileKind::Pie);
    let can_show = !arguments.zero_knowledge && (is_pie || arguments.has_private_input());
    if can_show && caller == Caller::Shell {
        cli::tell(
            "note: the proof is not zero-knowledge, so it can show the private input, and that of a \
             long run shows cells of the run as they are; --zero-knowledge hides them",
        );
    }
    if arguments.zero_knowledge
        && arguments.sizes.is_none()
        && caller == Caller::Shell
        && !arguments.quiet
    {
        cli::tell(
            "note: rounded sizes can show a secret that moves one of them across a power of two; \
             --sizes states them, and --dry-run suggests some",
        );
    }
    let report = report(&proof, &times, arguments, is_pie);
    Ok((Some(proof), report))
}

fn failure(error: Error, arguments: &Arguments) -> Failure {
    let program = arguments.program.as_deref().unwrap_or(Path::new("PROGRAM"));
    if let Some(commands) = error.runner_commands(program, arguments.program_input.as_deref()) {
        return Failure::refused(format_args!(
            "{error}\nRun the program with Python's cairo-run, and prove that run's Cairo PIE. \
             `pip install cairo-lang` gives cairo-run, which needs Python 3.9 or 3.10 and crashes \
             on later ones.\n  {}{}{}{}",
            commands.replace('\n', "\n  "),
            if arguments.zero_knowledge { " --zero-knowledge" } else { "" },
            arguments.sizes.as_ref().map_or(String::new(), |sizes| format!(" --sizes {sizes}")),
            if arguments.detached { " --detached" } else { "" }
        ));
    }
    let mut failure = match error.kind() {
        ErrorKind::BadProgram => Failure::bad_file(program, &error),
        ErrorKind::BadInput => Failure::bad_call(&error),
        _ => Failure::refused(&error),
    };
    failure.panic_data = error.panic_data().map(Vec::from);
    failure.because(error.error_cause().map(|cause| match cause {
        ErrorCause::Panic => Cause::Panic,
        ErrorCause::BadArguments => Cause::BadArguments,
        ErrorCause::StepLimit => Cause::StepLimit,
        ErrorCause::MemoryLimit => Cause::MemoryLimit,
        ErrorCause::SizeLimit => Cause::SizeLimit,
    }))
}

fn report(proof: &Proof, times: &Times, arguments: &Arguments, is_pie: bool) -> Report {
    let headline = if cli::is_dash(&arguments.output) {
        "The proof is on standard output.".into()
    } else {
        format!("The proof is in {}.", show(&arguments.output))
    };
    let program_file = arguments.program.as_deref();
    let mut report = Report::new(headline, proof.claim(), proof.bytes().len(), program_file);
    let seconds: f64 = times.iter().map(|(_, seconds)| seconds).sum();
    report.line("preset", proof.preset());
    proof.sizes().into_iter().for_each(|sizes| report.line("sizes", sizes));
    report.line("time", format_args!("{seconds:.3} s"));
    if arguments.verbose {
        for (phase, seconds) in times {
            report.line("", format_args!("{seconds:.3} s  {}", phase.name()));
        }
        report.line("backend", proof.backend());
    }
    if let Some(sizes) = proof.sizes().filter(|_| proof.preset() == Preset::Evm) {
        let hidden = if arguments.zero_knowledge { " --zero-knowledge" } else { "" };
        report.sentence(&format!(
            "Its contract comes from: cairo-evm contract PROGRAM --sizes {sizes}{hidden}"
        ));
    }
    if arguments.zero_knowledge && proof.sizes().is_some() {
        report.sentence("Besides the program and the output, the proof shows only these sizes.");
    } else if arguments.zero_knowledge {
        let extensions = if proof.claim().extensions().count() > 0 { ", extensions" } else { "" };
        report.sentence(&format!(
            "Besides the program and the output, the proof shows only these rounded steps, \
             builtins{extensions} and rows."
        ));
    }
    if proof.claim().detached() {
        report.sentence(&format!(
            "The proof is detached, so cairo-verify needs --program with the compiled program{}.",
            if is_pie { ", and not the PIE" } else { "" }
        ));
    }
    let phases: Map<_, _> =
        times.iter().map(|&(phase, seconds)| (phase.name().into(), seconds.into())).collect();
    report.key("preset", proof.preset().to_string());
    report.key("sizes", proof.sizes().map(ToString::to_string));
    report.key("backend", proof.backend());
    report.key("seconds", seconds);
    report.key("phases", phases);
    report
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_zero_knowledge_an_internal_panic_gives_only_its_place() {
        let told = |zero_knowledge| {
            let result = guarded::<()>(zero_knowledge, || {
                panic!("the index is {}", std::hint::black_box(77777))
            });
            drop(std::panic::take_hook());
            result.err().map(|failure| failure.message()).unwrap_or_default()
        };
        assert!(told(false).contains("the index is 77777"));
        let redacted = told(true);
        assert!(redacted.contains(file!()) && !redacted.contains("77777"), "{redacted}");
    }
}
