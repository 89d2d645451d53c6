//! Why debug information was not used.

use cairo_stark_files::{Message, message};

use crate::{Budget, Fault, RunError};

/// It prints as a clause, to follow "the debug information was not used: ".
#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
pub enum Unusable {
    Unreadable(String),
    Memory(Budget),
    Damaged(Message),
    /// With the Sierra compiler's reason, escaped.
    Uncompilable(String),
    OtherCode,
    NoOffset,
    NoNames,
    NoFeature,
}

impl Unusable {
    pub fn message(&self) -> Message {
        match self {
            Self::Unreadable(why) => {
                message!("the Sierra file cannot be read: {}", Message::public(why))
            }
            Self::Memory(budget) => {
                message!("reading it needs more memory: only {}", Message::public(budget))
            }
            Self::Damaged(how) => how.clone(),
            Self::Uncompilable(why) => message!(
                "the Sierra file does not compile, so it is damaged or from a later compiler: {}",
                Message::public(why)
            ),
            Self::OtherCode => message!(
                "the Sierra file compiles to other code than the executable has, so it is of another \
                 build, or of a Cairo release that generates other code"
            ),
            Self::NoOffset => message!(
                "the executable does not say where the Sierra file's code starts; build it with a \
                 later Scarb"
            ),
            Self::NoNames => message!(
                "the Sierra file names no function; set `add-statements-functions-debug-info = true` \
                 under `[cairo]` in Scarb.toml"
            ),
            Self::NoFeature => "this prover was built without its `sierra` feature".into(),
        }
    }
}

impl From<Fault> for Unusable {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Memory(budget) => Self::Memory(budget),
            fault => Self::Damaged(fault.message()),
        }
    }
}

impl From<RunError> for Unusable {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Unloadable(fault) => fault.into(),
            error => Self::Damaged(error.message()),
        }
    }
}
