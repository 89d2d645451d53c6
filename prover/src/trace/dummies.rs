//! Fills a run's memory up to a padded statement: dummy instances, zeros after the output, and the epilogue.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::{Segment, Source, ecdsa};
use cairo_stark_air::epilogue::FRAME;
use cairo_stark_air::{Builtin, Contents, Counts, Statement, U256};
use cairo_stark_runner::execution::{Execution, Signature};

use super::calls::Calls;
use super::extensions;

/// `used` has the run's own instances.
pub fn pad(execution: &mut Execution, calls: &mut Calls, statement: &Statement, used: &Counts) {
    let Execution { memory, signatures, .. } = execution;
    for (component, room) in Contents::of(statement, Shape::default()).components() {
        match component.source {
            Source::Segment(Segment { builtin, dummy, .. }) => {
                let segment = statement.segment(builtin).expect("it has instances");
                // The analysis computes their results.
                for address in segment.step_by(builtin.cells()).skip(used[builtin]) {
                    let inputs = (address..).zip(dummy(address));
                    inputs.for_each(|(at, value)| memory.set(at, value.to_u256()));
                    if builtin == Builtin::Ecdsa {
                        let [r, w] = ecdsa::dummy_signature();
                        signatures.insert(address, Signature { r, w });
                    }
                }
            }
            Source::Calls { extension, .. } => {
                calls[extension as usize].resize(room, extensions::dummy(extension, memory));
            }
            Source::Table(_) => unreachable!("a padded statement is proved by products"),
        }
    }

    let output = statement.segment(Builtin::Output).unwrap_or(0..0);
    output.skip(used[Builtin::Output]).for_each(|address| memory.set(address, U256::ZERO));

    let epilogue = statement.epilogue(|builtin| used[builtin]);
    let (address, epilogue) = epilogue.expect("the statement is padded");
    let below_frame = (0..statement.initial_ap - FRAME).rev();
    let cells = (address..).zip(epilogue.code).chain(below_frame.zip(epilogue.cells));
    cells.for_each(|(at, value)| memory.set(at, value.to_u256()));
}
