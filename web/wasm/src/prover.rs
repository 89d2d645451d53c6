//! `cairo-prove`.

use std::cell::{Cell, OnceCell};

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_stark_prover::cli::{Arguments, call_in_memory};
use cairo_stark_prover::{Options, Phase};
use cairo_stark_verifier::cli::{self, Failure};
use wasm_bindgen::prelude::*;

use crate::{Call, internal_error, on_panic, thrown};

/// The least progress that is worth a message.
const STEP: f64 = 0.01;

#[wasm_bindgen]
extern "C" {
    /// The worker.
    pub type Host;
    #[wasm_bindgen(method)]
    fn progress(this: &Host, phase: &str, fraction: f64);
    #[wasm_bindgen(method)]
    fn tell(this: &Host, kind: &str, text: &str);
}

thread_local! {
    static HOST: OnceCell<Host> = const { OnceCell::new() };
    /// What the host was last told.
    static PROGRESS: Cell<(Phase, f64)> = const { Cell::new((Phase::Run, 0.0)) };
}

fn with_host(call: impl FnOnce(&Host)) {
    HOST.with(|host| host.get().map(call));
}

fn advance(phase: Phase, fraction: f64) {
    PROGRESS.set((phase, fraction));
    with_host(|host| host.progress(phase.name(), fraction));
}

#[wasm_bindgen(getter_with_clone)]
pub struct Proved {
    /// The command's JSON.
    pub report: String,
    /// A dry run's are empty.
    pub bytes: Vec<u8>,
}

#[wasm_bindgen]
impl Call {
    pub fn prove(self, host: Host) -> Result<Proved, String> {
        let mut arguments: Arguments = cli::parse(&self.line).map_err(thrown)?;
        arguments.files = self.files;
        let Arguments { zero_knowledge, quiet, .. } = arguments;
        on_panic(move |panic| {
            // cairo-vm's hints panic on some inputs, such as a zero divisor. Elsewhere the runner catches that.
            let failure = match (PROGRESS.get().0, panic.payload_as_str()) {
                (Phase::Run, Some(text)) => {
                    let text = Message::secret(excerpt(text));
                    Failure::new(
                        Failure::REFUSED,
                        message!("the run failed: cairo-vm gave up: {}", text),
                    )
                }
                _ => internal_error(panic),
            };
            failure.told(zero_knowledge)
        });
        HOST.with(|own| drop(own.set(host)));

        let options = Options::default()
            .on_phase(|phase| advance(phase, PROGRESS.get().1))
            .on_progress(|now| {
                let (phase, before) = PROGRESS.get();
                if now.done >= (before + STEP).min(1.0) {
                    advance(phase, now.done);
                }
            })
            .on_print(move |text| {
                if !quiet {
                    with_host(|host| host.tell("print", text))
                }
            })
            .on_warning(|text| with_host(|host| host.tell("warning", text)));
        let (proof, report) = call_in_memory(&arguments, options).map_err(thrown)?;
        Ok(Proved {
            report: report.render(true, false),
            bytes: proof.map_or(Vec::new(), |it| it.bytes().into()),
        })
    }
}
