//! What a Cairo name stands for at some pc: an expression over the registers and the memory.
//!
//! cairo-vm's own form holds a sum of two terms, and its parser drops the rest without a word.

mod parse;

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::serde::deserialize_program::ApTracking;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;
use num_traits::ToPrimitive;

use super::metadata::Metadata;
use super::relocation::Relocations;

pub struct Reference {
    /// The cell's address, or the value if there is no cell. It is in postfix order, so that no
    /// depth of nesting needs recursion.
    steps: Vec<Step>,
    pub is_cell: bool,
    pub cairo_type: String,
    is_struct: bool,
    /// Where ap stood when the name was defined.
    defined: ApTracking,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Number(Felt252),
    Ap,
    Fp,
    Load,
    Negate,
    Apply(Operator),
}

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// The state in which a reference is evaluated.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub vm: &'a VirtualMachine,
    pub relocations: &'a Relocations,
    /// `None` if the VM's ap is not that of the frame.
    pub ap_tracking: Option<&'a ApTracking>,
}

/// Why a reference has no value.
#[derive(Debug, Clone)]
pub enum NoValue {
    Undefined,
    Damaged,
    /// With the reference's code.
    Unreadable(String),
    Revoked,
    Tuple,
    NoCell,
    Unwritten(Relocatable),
    NoAddress(Felt252),
    OutsideSegment(isize),
    PointerOperand,
    ZeroDivisor,
    Exponent,
}

impl NoValue {
    /// It completes a sentence about the reference's name.
    pub fn message(&self) -> Message {
        match self {
            Self::Undefined => "is not defined here".into(),
            Self::Damaged => "is damaged in the compiled program".into(),
            Self::Unreadable(code) => {
                message!("stands for `{}`, which a hint cannot evaluate", Message::public(code))
            }
            Self::Revoked => "is revoked here".into(),
            Self::Tuple => "is a tuple, which a hint cannot read".into(),
            Self::NoCell => "is not a memory cell".into(),
            Self::Unwritten(cell) => {
                message!("has no value yet: it reads the unwritten cell {cell}")
            }
            Self::NoAddress(number) => message!("takes the number {number} for an address"),
            Self::OutsideSegment(segment) => message!("points outside segment {segment}"),
            Self::PointerOperand => {
                "applies an operator to a pointer that only a number can take".into()
            }
            Self::ZeroDivisor => "divides by zero".into(),
            Self::Exponent => "has an exponent that is negative or too large".into(),
        }
    }
}

/// A number, or an offset into a segment. Only the final offset has to lie within it.
#[derive(Clone, Copy)]
struct Term(Option<isize>, Felt252);

impl Reference {
    pub fn new(text: &str, defined: ApTracking, metadata: &Metadata) -> Result<Self, NoValue> {
        let (mut steps, cairo_type) =
            parse::reference(text).ok_or_else(|| NoValue::Unreadable(excerpt(text)))?;
        let is_cell = steps.pop_if(|step| *step == Step::Load).is_some();
        let is_struct = metadata.is_struct(cairo_type);
        Ok(Self { steps, is_cell, cairo_type: cairo_type.into(), is_struct, defined })
    }

    /// The steps that an evaluation takes.
    pub fn size(&self) -> usize {
        self.steps.len()
    }

    /// The memory of its steps and its type.
    pub fn bytes(&self) -> usize {
        self.steps.capacity() * size_of::<Step>() + self.cairo_type.len()
    }

    pub fn is_tuple(&self) -> bool {
        self.cairo_type.ends_with(')')
    }

    pub fn address(&self, moment: Moment) -> Result<Relocatable, NoValue> {
        if self.is_cell { self.evaluate(moment)?.address() } else { Err(NoValue::NoCell) }
    }

    /// As in Python, a struct gives its address.
    pub fn value(&self, moment: Moment) -> Result<MaybeRelocatable, NoValue> {
        match self.evaluate(moment)? {
            _ if self.is_tuple() => Err(NoValue::Tuple),
            address if self.is_struct => Ok(address.address()?.into()),
            address if self.is_cell => address.load(moment),
            Term(None, number) => Ok(number.into()),
            pointer => Ok(pointer.address()?.into()),
        }
    }

    fn evaluate(&self, moment: Moment) -> Result<Term, NoValue> {
        let mut stack: Vec<Term> = Vec::new();
        for &step in &self.steps {
            let mut pop = || stack.pop().ok_or(NoValue::Damaged);
            let term = match step {
                Step::Number(number) => Term(None, number),
                Step::Ap => self.ap(moment)?,
                Step::Fp => moment.vm.get_fp().into(),
                Step::Load => match pop()?.load(moment)? {
                    MaybeRelocatable::Int(number) => Term(None, number),
                    MaybeRelocatable::RelocatableValue(pointer) => pointer.into(),
                },
                Step::Negate => Operator::Subtract.apply(Term(None, Felt252::ZERO), pop()?)?,
                Step::Apply(operator) => {
                    let right = pop()?;
                    operator.apply(pop()?, right)?
                }
            };
            stack.push(term);
        }
        stack.pop().ok_or(NoValue::Damaged)
    }

    /// ap as it was at the definition, if the compiler knows how far it has moved since.
    fn ap(&self, moment: Moment) -> Result<Term, NoValue> {
        let now = moment.ap_tracking.filter(|now| now.group == self.defined.group);
        let moved =
            Felt252::from(now.ok_or(NoValue::Revoked)?.offset) - Felt252::from(self.defined.offset);
        Operator::Subtract.apply(moment.vm.get_ap().into(), Term(None, moved))
    }
}

impl Operator {
    fn apply(self, Term(left, a): Term, Term(right, b): Term) -> Result<Term, NoValue> {
        Ok(match (left, self, right) {
            (segment, Self::Add, None) | (None, Self::Add, segment) => Term(segment, a + b),
            (segment, Self::Subtract, None) => Term(segment, a - b),
            (_, Self::Subtract, _) if left == right => Term(None, a - b),
            (None, Self::Multiply, None) => Term(None, a * b),
            (None, Self::Divide, None) => Term(None, a * b.inverse().ok_or(NoValue::ZeroDivisor)?),
            // An exponent is an integer, not a field element: p - 1 and -1 give different powers.
            (None, Self::Power, None) => Term(None, a.pow(b.to_u128().ok_or(NoValue::Exponent)?)),
            _ => return Err(NoValue::PointerOperand),
        })
    }
}

impl Term {
    fn address(self) -> Result<Relocatable, NoValue> {
        let segment = self.0.ok_or(NoValue::NoAddress(self.1))?;
        Ok((segment, self.1.to_usize().ok_or(NoValue::OutsideSegment(segment))?).into())
    }

    fn load(self, moment: Moment) -> Result<MaybeRelocatable, NoValue> {
        let address = self.address()?;
        moment.relocations.load(moment.vm, address).ok_or(NoValue::Unwritten(address))
    }
}

impl From<Relocatable> for Term {
    fn from(pointer: Relocatable) -> Self {
        Self(Some(pointer.segment_index), pointer.offset.into())
    }
}
