//! A script's syntax tree.

use num_bigint::BigInt;

pub struct Script(pub(super) Block);

pub type Block = Vec<Statement>;

pub enum Statement {
    /// `target = target = value`, with any number of targets.
    Assign(Vec<Expression>, Expression),
    /// An augmented assignment, such as `target += value`.
    Augment(Expression, Operator, Expression),
    /// With its message, if it has one.
    Assert(Expression, Option<Expression>),
    /// The `if` and each `elif`, then the `else`.
    If(Vec<(Expression, Block)>, Block),
    For(Pattern, Expression, Block),
}

/// What a `for` assigns to.
pub enum Pattern {
    Name(String),
    Tuple(Vec<Pattern>),
}

pub struct Expression {
    pub kind: Kind,
    /// The start of its code, escaped for messages.
    pub source: String,
    /// The height of its tree.
    pub depth: usize,
}

pub enum Kind {
    None,
    Bool(bool),
    Integer(BigInt),
    Text(String),
    /// An f-string, which only `print` and the message of an `assert` take.
    Format(Vec<Part>),
    Name(String),
    List(Vec<Expression>),
    /// Keys and values in turn.
    Dict(Vec<Expression>),
    Member(Box<Expression>, String),
    Index(Box<[Expression; 2]>),
    Call(Function, Vec<Expression>),
    Unary(Sign, Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    /// A chain such as `a < b <= c`.
    Compare(Box<Expression>, Vec<(Comparison, Expression)>),
    Not(Box<Expression>),
    And(Box<[Expression; 2]>),
    Or(Box<[Expression; 2]>),
    /// `a if condition else b`, in that order.
    Conditional(Box<[Expression; 3]>),
}

/// Of an f-string.
pub enum Part {
    Text(String),
    /// `{value}`
    Plain(Expression),
    /// The value of `{value=}`, where a text has its quotes.
    Quoted(Expression),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    Len,
    Int,
    Range,
    Enumerate,
    Print,
    ToFelt,
    AddSegment,
    AddTemporarySegment,
    GenArg,
    WriteArg,
    LoadData,
    Relocate,
    GetDict,
}

/// Each function by its name.
pub const FUNCTIONS: [(&str, Function); 13] = [
    ("len", Function::Len),
    ("int", Function::Int),
    ("range", Function::Range),
    ("enumerate", Function::Enumerate),
    ("print", Function::Print),
    ("to_felt_or_relocatable", Function::ToFelt),
    ("segments.add", Function::AddSegment),
    ("segments.add_temp_segment", Function::AddTemporarySegment),
    ("segments.gen_arg", Function::GenArg),
    ("segments.write_arg", Function::WriteArg),
    ("segments.load_data", Function::LoadData),
    ("memory.add_relocation_rule", Function::Relocate),
    ("__dict_manager.get_dict", Function::GetDict),
];

#[derive(Clone, Copy)]
pub enum Sign {
    Plus,
    Minus,
    Invert,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    FloorDivide,
    Modulo,
    Power,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    NotIn,
    Is,
    IsNot,
}

impl Expression {
    pub fn is_name(&self, wanted: &str) -> bool {
        matches!(&self.kind, Kind::Name(name) if name == wanted)
    }
}

impl Kind {
    /// The expressions directly below this one.
    pub fn operands(&self) -> Vec<&Expression> {
        match self {
            Self::None | Self::Bool(_) | Self::Integer(_) | Self::Text(_) | Self::Name(_) => vec![],
            Self::Format(parts) => Vec::from_iter(parts.iter().filter_map(|part| match part {
                Part::Text(_) => None,
                Part::Plain(field) | Part::Quoted(field) => Some(field),
            })),
            Self::List(items) | Self::Dict(items) | Self::Call(_, items) => items.iter().collect(),
            Self::Member(one, _) | Self::Unary(_, one) | Self::Not(one) => vec![one],
            Self::Index(two) | Self::Binary(_, two) | Self::And(two) | Self::Or(two) => {
                two.iter().collect()
            }
            Self::Compare(first, links) => {
                links.iter().map(|(_, operand)| operand).chain([&**first]).collect()
            }
            Self::Conditional(three) => three.iter().collect(),
        }
    }
}
