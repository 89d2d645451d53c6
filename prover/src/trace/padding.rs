//! Fills a run's memory up to a padded statement: dummy instances, and the epilogue.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::ecdsa;
use cairo_stark_air::epilogue::FRAME;
use cairo_stark_air::{Builtin, Contents, Counts, Felt, Statement};
use cairo_stark_runner::execution::{Execution, Signature};

/// `used` has the run's own instances.
pub fn pad(execution: &mut Execution, statement: &Statement, used: &Counts) {
    let Execution { memory, signatures, .. } = execution;
    let mut write = |address: usize, value: Felt| memory.set(address, value.to_u256());
    for (component, _) in Contents::of(statement, Shape::default()).components() {
        let builtin = component.builtin;
        let segment = statement.segment(builtin).expect("it has instances");
        // The analysis computes their results.
        for address in segment.step_by(builtin.cells()).skip(used[builtin as usize]) {
            (address..).zip((component.dummy)(address)).for_each(|(at, value)| write(at, value));
            if builtin == Builtin::Ecdsa {
                let [r, w] = ecdsa::dummy_signature();
                signatures.insert(address, Signature { r, w });
            }
        }
    }

    let epilogue = statement.epilogue(|builtin| used[builtin as usize]);
    let (address, epilogue) = epilogue.expect("the statement is padded");
    let below_frame = (0..statement.initial_ap - FRAME).rev();
    let cells = (address..).zip(epilogue.code).chain(below_frame.zip(epilogue.cells));
    cells.for_each(|(at, value)| write(at, value));
}
