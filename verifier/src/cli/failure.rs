//! Why a command did not succeed, for people and for programs.

use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Mutex;

use cairo_stark_air::Felt;
use cairo_stark_files::text::{escape_lines, show};
use cairo_stark_files::{Message, message};
use serde_json::{Value, json};

/// The constructors that take any text treat it as public. Text that may quote the run or its input
/// comes as a [`Message`].
#[derive(Clone)]
pub struct Failure {
    pub code: u8,
    pub cause: Option<Cause>,
    pub panic_data: Option<Vec<Felt>>,
    message: Message,
}

/// The causes of both libraries, and the one that only a command has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    InvalidProof,
    OtherProgram,
    OtherOutput,
    WeakSecurity,
    OldFormat,
    NeedsProgram,
    DeniedWarning,
    Panic,
    BadArguments,
    StepLimit,
    MemoryLimit,
    SizeLimit,
}

impl Cause {
    /// As the JSON has it.
    fn name(self) -> &'static str {
        match self {
            Self::InvalidProof => "invalid_proof",
            Self::OtherProgram => "other_program",
            Self::OtherOutput => "other_output",
            Self::WeakSecurity => "weak_security",
            Self::OldFormat => "old_format",
            Self::NeedsProgram => "needs_program",
            Self::DeniedWarning => "denied_warning",
            Self::Panic => "panic",
            Self::BadArguments => "bad_arguments",
            Self::StepLimit => "step_limit",
            Self::MemoryLimit => "memory_limit",
            Self::SizeLimit => "size_limit",
        }
    }
}

impl Failure {
    /// The exit code of a rejected proof, or of a run that failed or cannot be proved.
    pub const REFUSED: u8 = 1;
    /// The exit code of a bad call, or of a file that cannot be read or written.
    pub const BAD_CALL: u8 = 2;

    pub fn new(code: u8, message: Message) -> Self {
        Self { code, cause: None, panic_data: None, message }
    }

    pub fn refused(message: impl Display) -> Self {
        Self::new(Self::REFUSED, Message::public(message))
    }

    pub fn bad_call(message: impl Display) -> Self {
        Self::new(Self::BAD_CALL, Message::public(message))
    }

    /// A file that cannot be used, and why.
    pub fn bad_file(path: &Path, problem: impl Display) -> Self {
        Self::bad_call(format_args!("{}: {problem}", show(path)))
    }

    /// Our own bug. Its text may be a secret.
    pub fn of_panic(place: &str, text: Option<&str>) -> Self {
        let (place, text) = (Message::public(place), text.unwrap_or("no reason given"));
        Self::new(
            Self::REFUSED,
            message!("internal error, please report it: panicked at {}: {text}", place),
        )
    }

    /// Gives it this cause, unless it has one.
    pub fn because(self, cause: impl Into<Option<Cause>>) -> Self {
        Self { cause: self.cause.or(cause.into()), ..self }
    }

    /// With zero knowledge, drops all that is secret.
    pub fn told(self, zero_knowledge: bool) -> Self {
        Self { message: Message::public(self.message.tell(zero_knowledge)), ..self }
    }

    /// With control characters escaped.
    pub fn message(&self) -> String {
        escape_lines(&self.message.to_string())
    }

    pub fn json(&self) -> Value {
        let decimal = |data: &Vec<Felt>| Vec::from_iter(data.iter().map(ToString::to_string));
        json!({
            "valid": false,
            "error": self.message(),
            "cause": self.cause.map(Cause::name),
            "panic_data": self.panic_data.as_ref().map(decimal),
        })
    }
}

/// The libraries catch the panics of their dependencies, and those must not be printed. One that
/// gets this far is our bug.
pub fn without_panics<T>(command: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    // Only the place is kept here. The text may be a secret of another thread's run.
    static LAST_PLACE: Mutex<String> = Mutex::new(String::new());
    panic::set_hook(Box::new(|panic| {
        if let (Ok(mut last), Some(place)) = (LAST_PLACE.lock(), panic.location()) {
            *last = place.to_string();
        }
    }));
    panic::catch_unwind(AssertUnwindSafe(command)).unwrap_or_else(|panic| {
        let place = LAST_PLACE.lock().map(|last| last.clone()).unwrap_or_default();
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied());
        Err(Failure::of_panic(&place, text))
    })
}
