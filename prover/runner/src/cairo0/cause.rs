//! Why one of cairo-vm's hints failed, in words that hold no value of the run.

use cairo_stark_files::text::{escape, excerpt};
use cairo_stark_files::{Message, message};
use cairo_vm::vm::errors::hint_errors::HintError;

use crate::error::Fault;

/// It prints as cairo-vm's own text, which has the values.
pub fn cause(error: HintError) -> Message {
    use HintError::*;
    // Names come from the hint's code.
    let name = |name: &str| Message::public(excerpt(name));
    let full = escape(&error.to_string());
    let words = match error {
        Memory(error) => return Fault::from(error).message(),
        Internal(error) => return Fault::from(error).message(),
        Math(error) => return Fault::from(error).message(),
        FromScopeError(_) => "it exits a scope that no hint has entered".into(),
        UnknownIdentifier(id) => message!("ids.{} has no value", name(&id)),
        IdentifierNotInteger(id) => message!("ids.{} must be a number", name(&id)),
        IdentifierNotRelocatable(id) => message!("ids.{} must be a pointer", name(&id)),
        IdentifierHasNoMember(path) => {
            message!("ids.{}.{} is unwritten, or of the wrong type", name(&path.0), name(&path.1))
        }
        MissingConstant(constant) => message!("it needs the constant {}", *constant),
        VariableNotInScopeError(variable) => {
            message!("it needs the variable {}, which no hint has set", name(&variable))
        }
        other => Message::from(failed_check(&other)),
    };
    words.in_full(full)
}

fn failed_check(error: &HintError) -> &'static str {
    use HintError::*;
    match error {
        AssertNNValueOutOfRange(_) | ValueOutOfRange(_) => {
            "a value that must be non-negative is negative, or is not below the range check's bound"
        }
        AssertNotZero(_) => "a value that must not be zero is zero",
        AssertNotEqualFail(_) => "two values that must differ are equal",
        AssertLtFelt252(_) => "a value that must be less than another is not",
        NonLeFelt252(_) => "a value that must be at most another is greater",
        ValueOutside250BitRange(_) => "a value does not fit in 250 bits",
        ValueOutsideValidRange(_) => "a value is outside the range that the function takes",
        OutOfValidRange(_) => "a divisor, a bound or a quotient is out of range",
        SplitIntNotZero => "a value does not fit in the limbs that it is split into",
        SplitIntLimbOutOfRange(_) => "a limb is not below its bound",
        NoValueForKey(_) => "the dictionary has no such key",
        WrongPrevValue(_) => "the dictionary holds another value than the previous one given",
        NoDictTracker(_) => "the pointer is not that of a dictionary",
        MismatchedDictPtr(_) => "the pointer is not the current end of its dictionary",
        PtrDiffNotDivisibleByDictAccessSize | NAccessesTooBig(_) => {
            "the two pointers do not enclose a whole number of dictionary accesses"
        }
        InvalidSetRange(_) => "a set ends before it starts",
        SecpSplitNegative(_) | SecpSplitOutOfRange(_) | BlsSplitError(_) => {
            "an integer does not fit in three limbs"
        }
        SecpVerifyZero(_) => "a value that must be zero modulo the curve's prime is not",
        RecoverYPointNotOnCurve(_) => "no point of the curve has this x coordinate",
        InvalidWordSize(_) => "a word to be hashed has too many bytes",
        InvalidKeccakInputLength(_) | InvalidLenValue(_) | BigintToUsizeFail => {
            "a length is out of range"
        }
        BigintToU32Fail => "a word does not fit in 32 bits",
        AddSignatureWrongEcdsaPtr(_) | AddSignatureNotAPublicKey(_) => {
            "the pointer is not that of an instance of the ecdsa builtin"
        }
        AssertionFailed(_) => "one of its assertions about its arguments is false",
        _ => "its arguments, or the variables of earlier hints, are not what it needs",
    }
}
