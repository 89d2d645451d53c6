//! The call stack of a run that has failed, and its lines in a message.

use std::collections::{HashSet, VecDeque};
use std::ops::Add;

use cairo_stark_files::{Message, message};
use cairo_vm::types::instruction::Opcode;
use cairo_vm::types::relocatable::Relocatable;
use cairo_vm::vm::decoding::decoder::decode_instruction;
use cairo_vm::vm::vm_core::VirtualMachine;
use num_traits::ToPrimitive;

/// How many frames are shown at each end of a deep call stack.
const FRAMES_AT_EACH_END: usize = 8;

#[derive(Clone, Copy)]
pub struct Frame {
    pub pc: Relocatable,
    pub fp: Relocatable,
}

/// The innermost of so many frames in a row that wait at one `call`.
#[derive(Clone, Copy)]
pub struct Call {
    pub frame: Frame,
    pub times: usize,
}

impl Frame {
    /// Innermost first. No cell changes, so this serves for a frame that has returned too.
    pub fn and_callers(self, vm: &VirtualMachine) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |frame| frame.caller(vm))
    }

    fn caller(&self, vm: &VirtualMachine) -> Option<Self> {
        let pointer_below = |distance: usize| vm.get_relocatable((self.fp - distance).ok()?).ok();
        let (return_pc, fp) = (pointer_below(1)?, pointer_below(2)?);
        let call = |size: usize| {
            let pc = (return_pc - size).ok()?;
            let instruction = decode_instruction(vm.get_integer(pc).ok()?.to_u128()?).ok()?;
            (instruction.opcode == Opcode::Call && instruction.size() == size).then_some(pc)
        };
        let pc = call(2).or_else(|| call(1))?;
        (fp.segment_index == self.fp.segment_index && fp.offset < self.fp.offset)
            .then_some(Self { pc, fp })
    }
}

pub fn called_from(place: Message) -> Message {
    message!("\n  called from {}", place)
}

/// The place of a pc that is in another segment than the bytecode.
pub fn outside(pc: Relocatable) -> Message {
    message!("pc {pc}, outside the program")
}

/// The `lines` of the calls, which come innermost first.
pub fn show(calls: impl Iterator<Item = Call> + Clone, lines: impl Fn(Call) -> Message) -> Message {
    // The depth of a recursion is a value of the run, so the redacted stack has each call once.
    let mut seen = HashSet::new();
    let distinct = calls.clone().filter(|call| seen.insert(call.frame.pc));
    ends(distinct.map(|call| Call { times: 1, ..call }), &lines).in_full(ends(calls, &lines))
}

fn ends(mut calls: impl Iterator<Item = Call>, lines: &impl Fn(Call) -> Message) -> Message {
    let near = Vec::from_iter(calls.by_ref().take(FRAMES_AT_EACH_END - 1));
    let (mut far, mut skipped) = (VecDeque::new(), 0);
    for call in calls {
        far.push_back(call);
        if far.len() > FRAMES_AT_EACH_END {
            skipped += far.pop_front().map_or(0, |call| call.times);
        }
    }
    let gap = (skipped > 0).then(|| message!("\n  ... {skipped} more calls"));
    let (near, far) = (near.into_iter().map(lines), far.into_iter().map(lines));
    near.chain(gap).chain(far).fold(Message::default(), Add::add)
}
