//! An interpreter for the part of Python in which people write the hints that read
//! `program_input`.
//!
//! Each expression has Python's value, or stops the run. A script cannot catch an error, so what is
//! refused never changes a result. The one addition is [`Value::cell`].
//!
//! There are no imports, definitions or `while` loops, so a script ends and touches only the VM.

mod arithmetic;
mod call;
mod collection;
mod compare;
mod evaluate;
mod execute;
mod input;
mod integer;
mod memory;
mod parse;
mod print;
mod syntax;
mod token;
mod value;

use cairo_stark_files::{Message, message};
pub use collection::List;
pub use input::read_program_input;
pub use integer::spelled;
use syntax::Expression;
pub use syntax::Script;
pub use value::Value;

use super::Context;
use crate::error::Fault;

/// The deepest nesting of an expression or a value, which keeps recursion within the stack.
const MAX_DEPTH: usize = 150;

/// The operations that one run of one hint may take, which is some seconds' worth. An expression, a
/// turn of a loop and an item of a list are one each, and long integers and texts count for more.
const MAX_OPERATIONS: usize = 1 << 27;

/// Why a script did not finish.
pub enum Problem {
    /// It may be good Python, but beyond this interpreter.
    Unsupported,
    Failed(Fault),
}

type Outcome<T> = Result<T, Problem>;

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        Self::Failed(fault)
    }
}

impl Expression {
    /// `problem` completes a sentence about this expression.
    fn fault(&self, problem: impl Into<Message>) -> Fault {
        Fault::Hint(message!("{} {}", Message::public(&self.source), problem.into()))
    }

    fn fails<T>(&self, problem: impl Into<Message>) -> Outcome<T> {
        Err(self.fault(problem).into())
    }

    fn wrong_kind(&self, found: &Value, wanted: &'static str) -> Fault {
        self.fault(message!("gives {}, where {} is needed", found.describe(), wanted))
    }

    fn mismatch<T>(&self, found: &Value, wanted: &'static str) -> Outcome<T> {
        Err(self.wrong_kind(found, wanted).into())
    }
}

impl Context<'_> {
    /// Accounts for operations that are about to be taken, or refuses them.
    fn spend(&mut self, operations: usize) -> Result<(), Fault> {
        self.operations = self.operations.saturating_add(operations);
        if self.operations > MAX_OPERATIONS {
            return Err(Fault::hint(message!(
                "it takes more than {} operations, the limit for one hint; split it up, or run the \
                 program with cairo-run and prove that run's Cairo PIE",
                Message::public(MAX_OPERATIONS)
            )));
        }
        self.heed_stop()
    }
}
