//! The hints that people write to read `program_input`: assignments, `print` and calls to
//! `segments`, over subscripts, members, `len`, `int` and integer arithmetic.
//!
//! There are no loops, imports or other functions, so a script ends and touches only the VM.

mod arithmetic;
mod call;
mod evaluate;
mod parse;
mod print;
mod token;
mod value;

use cairo_vm::types::errors::math_errors::MathError;
use num_bigint::BigInt;
pub use value::{Value, parse_integer};

use crate::error::Fault;

/// The deepest nesting of an expression or a value, which keeps recursion within the stack.
const MAX_DEPTH: usize = 150;

pub struct Script(Vec<Statement>);

/// `target = target = value`, with any number of targets.
struct Statement {
    targets: Vec<Expression>,
    value: Expression,
}

enum Expression {
    Integer(BigInt),
    Text(String),
    /// The parts of an f-string, which only `print` takes.
    Format(Vec<Expression>),
    Name(String),
    List(Vec<Expression>),
    Dict(Vec<(Expression, Expression)>),
    Member(Box<Expression>, String),
    Index(Box<Expression>, Box<Expression>),
    Call(Function, Vec<Expression>),
    Binary(Box<Expression>, Operator, Box<Expression>),
}

#[derive(Clone, Copy)]
enum Function {
    Len,
    Int,
    ToFelt,
    AddSegment,
    AddTemporarySegment,
    GenArg,
    WriteArg,
    Relocate,
    GetDict,
    Print,
}

#[derive(Clone, Copy)]
enum Operator {
    Add,
    Subtract,
    Multiply,
    FloorDivide,
    Modulo,
    Power,
    ShiftLeft,
    ShiftRight,
}

/// Why a script did not finish.
pub enum Problem {
    /// It may be good Python, but beyond this interpreter.
    Unsupported,
    Failed(Fault),
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        Self::Failed(fault)
    }
}

impl From<MathError> for Problem {
    fn from(error: MathError) -> Self {
        Self::Failed(error.into())
    }
}
