//! Fills a run's memory up to a zero-knowledge statement: dummy instances, and the epilogue.

use cairo_stark_air::curve::{generator, order, shift_point};
use cairo_stark_air::epilogue::FRAME;
use cairo_stark_air::{Builtin, Counts, Felt, Statement};
use cairo_stark_runner::execution::{Execution, Signature};

/// `used` has the run's own instances.
pub fn pad(execution: &mut Execution, statement: &Statement, used: &Counts) {
    let Execution { memory, signatures, .. } = execution;
    let mut write = |address: usize, value: Felt| memory.set(address, value.to_u256());
    for builtin in statement.program.builtins_with_rows() {
        let segment = statement.segment(builtin).expect("it is declared");
        for address in segment.step_by(builtin.cells()).skip(used[builtin as usize]) {
            (address..).zip(inputs(builtin, address)).for_each(|(at, value)| write(at, value));
            if builtin == Builtin::Ecdsa {
                signatures.insert(address, Signature { r: generator().x, w: Felt::ONE });
            }
        }
    }

    let epilogue = statement.epilogue(|builtin| used[builtin as usize]);
    let (address, epilogue) = epilogue.expect("the statement is zero-knowledge");
    let below_frame = (0..statement.initial_ap - FRAME).rev();
    let cells = (address..).zip(epilogue.code).chain(below_frame.zip(epilogue.cells));
    cells.for_each(|(at, value)| write(at, value));
}

/// The first cells of a valid instance at this address. The analysis computes its results.
fn inputs(builtin: Builtin, address: usize) -> Vec<Felt> {
    let (base, zero, one) = (generator(), Felt::ZERO, Felt::ONE);
    match builtin {
        Builtin::RangeCheck | Builtin::RangeCheck96 => vec![zero],
        Builtin::Pedersen | Builtin::Bitwise => vec![zero; 2],
        Builtin::Poseidon => vec![zero; 3],
        Builtin::Keccak => vec![zero; 8],
        Builtin::EcOp => vec![shift_point().x, shift_point().y, base.x, base.y, zero],
        // With the key G and r = G.x, this message makes `message * G + r * key` equal to G.
        Builtin::Ecdsa => vec![base.x, order() + one - base.x],
        // The modulus is 1. Its upper words serve as three offsets of zero, so it is each operand too.
        Builtin::AddMod | Builtin::MulMod => {
            vec![one, zero, zero, zero, address.into(), (address + 1).into(), one]
        }
        Builtin::Output => unreachable!("the output is not padded"),
    }
}
