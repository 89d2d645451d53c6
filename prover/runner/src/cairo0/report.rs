//! Where a Cairo 0 run stopped: its `with_attr` messages, source location and call stack.
//!
//! cairo-vm's own report opens whatever files the debug information names, and drops the messages
//! of all but the innermost twenty frames.

use std::collections::{HashMap, HashSet};
use std::ops::Add;

use cairo_stark_files::text::{escape, excerpt};
use cairo_stark_files::{Message, message};
use cairo_vm::serde::deserialize_program::{Attribute, InstructionLocation};
use cairo_vm::types::instruction::Opcode;
use cairo_vm::types::relocatable::Relocatable;
use cairo_vm::vm::decoding::decoder::decode_instruction;
use cairo_vm::vm::vm_core::VirtualMachine;
use num_traits::ToPrimitive;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::ids::last_part;
use super::metadata::Metadata;
use super::reference::Moment;
use super::relocation::Relocations;
use crate::error::{Fault, RunError};
use crate::machine::PROGRAM_SEGMENT;

/// How many frames are shown at each end of a deep call stack.
const FRAMES_AT_EACH_END: usize = 8;
/// A longer entry of the debug information is not parsed, as that can take many times its text.
const MAX_LOCATION_BYTES: usize = 256 << 10;

#[derive(Deserialize, Default)]
struct DebugInfo<'a> {
    #[serde(borrow)]
    instruction_locations: HashMap<usize, &'a RawValue>,
}

#[derive(Clone, Copy)]
struct Frame {
    pc: Relocatable,
    fp: Relocatable,
}

/// `hint` says which of the hints at the VM's pc was running, if any.
pub fn stopped(
    fault: Fault,
    vm: &mut VirtualMachine,
    relocations: &Relocations,
    metadata: &Metadata,
    hint: Option<usize>,
) -> RunError {
    let innermost = Frame { pc: vm.get_pc(), fp: vm.get_fp() };
    let chain = || std::iter::successors(Some(innermost), |frame| caller(frame, vm));
    // With no spare room, a frame takes less than the flat copy of its cells would have.
    let mut frames = Vec::with_capacity(chain().count());
    frames.extend(chain());
    let messages = messages(&frames, vm, relocations, metadata);

    let debug_info = metadata.debug_info.and_then(|json| serde_json::from_str(json.get()).ok());
    let debug_info: DebugInfo = debug_info.unwrap_or_default();
    let at = message!("\n  at {}", place(innermost.pc, hint, metadata, &debug_info));
    let callers = Vec::from_iter(frames[1..].iter().map(|frame| frame.pc));
    let stack = |callers: &[Relocatable]| {
        let call = |&pc| message!("\n  called from {}", place(pc, None, metadata, &debug_info));
        let (near, rest) = callers.split_at(callers.len().min(FRAMES_AT_EACH_END - 1));
        let (skipped, far) = rest.split_at(rest.len().saturating_sub(FRAMES_AT_EACH_END));
        let gap = Some(skipped.len()).filter(|&calls| calls > 0);
        let gap = gap.map(|calls| message!("\n  ... {calls} more calls"));
        near.iter()
            .map(call)
            .chain(gap)
            .chain(far.iter().map(call))
            .fold(Message::default(), Add::add)
    };
    // The depth of a recursion is a value of the run, so the redacted stack has each call once.
    let mut seen = HashSet::new();
    let distinct = Vec::from_iter(callers.iter().copied().filter(|&pc| seen.insert(pc)));
    let context = messages + at + stack(&distinct).in_full(stack(&callers));
    RunError::Stopped { pc: innermost.pc, fault, context: context.into() }
}

fn caller(frame: &Frame, vm: &VirtualMachine) -> Option<Frame> {
    let pointer_below = |distance: usize| vm.get_relocatable((frame.fp - distance).ok()?).ok();
    let (return_pc, fp) = (pointer_below(1)?, pointer_below(2)?);
    let call = |size: usize| {
        let pc = (return_pc - size).ok()?;
        let instruction = decode_instruction(vm.get_integer(pc).ok()?.to_u128()?).ok()?;
        (instruction.opcode == Opcode::Call && instruction.size() == size).then_some(pc)
    };
    let pc = call(2).or_else(|| call(1))?;
    (fp.segment_index == frame.fp.segment_index && fp.offset < frame.fp.offset)
        .then_some(Frame { pc, fp })
}

/// The error messages that surround the frames, innermost first, and once each in a recursion.
fn messages(
    frames: &[Frame],
    vm: &mut VirtualMachine,
    relocations: &Relocations,
    metadata: &Metadata,
) -> Message {
    let (mut seen, mut lines) = (HashSet::new(), Message::default());
    for Frame { pc, fp } in frames {
        if pc.segment_index != PROGRAM_SEGMENT || !seen.insert(pc.offset) {
            continue;
        }
        vm.set_fp(fp.offset);
        let moment = Moment { vm, relocations, ap_tracking: None };
        for attribute in &metadata.attributes {
            if attribute.name == "error_message"
                && (attribute.start_pc..attribute.end_pc).contains(&pc.offset)
            {
                let text = Message::public(escape(&attribute.value))
                    .in_full(escape(&fill_in(attribute, moment, metadata)));
                lines = lines + message!("\n  error message: {}", text);
            }
        }
    }
    lines
}

/// The message with each `{name}` replaced by its value, where the frame pointer alone gives that.
fn fill_in(attribute: &Attribute, moment: Moment, metadata: &Metadata) -> String {
    let mut message = attribute.value.clone();
    let Some(flow) = &attribute.flow_tracking_data else { return message };
    for (name, &id) in &flow.reference_ids {
        if let Ok(value) = metadata.reference(id).and_then(|reference| reference.value(moment)) {
            message = message.replace(&format!("{{{}}}", last_part(name)), &value.to_string());
        }
    }
    message
}

/// Such as `check (pc 8), bank.cairo:3:9`.
fn place(
    pc: Relocatable,
    hint: Option<usize>,
    metadata: &Metadata,
    debug_info: &DebugInfo,
) -> Message {
    if pc.segment_index != PROGRAM_SEGMENT {
        return message!("pc {pc}, outside the program");
    }
    let starts = metadata.identifiers.iter().filter_map(|(name, identifier)| {
        let start = identifier.pc.filter(|&start| start <= pc.offset)?;
        (identifier.kind.as_deref() == Some("function")).then_some((start, name.as_str()))
    });
    let function = match starts.max() {
        Some((_, name)) if pc.offset < metadata.compiled_words() => {
            name.trim_start_matches("__main__.")
        }
        _ => "the entry code",
    };
    let mut place = format!("{} (pc {})", excerpt(function), pc.offset);
    let entry = debug_info.instruction_locations.get(&pc.offset).map(|json| json.get());
    let entry = entry.filter(|json| json.len() <= MAX_LOCATION_BYTES);
    if let Some(Ok(locations)) = entry.map(serde_json::from_str::<InstructionLocation>) {
        let of_hint = hint.and_then(|index| locations.hints.get(index));
        let mut location = of_hint.map_or(&locations.inst, |hint| &hint.location);
        // Generated code points back to the source that it was generated for.
        while let Some((parent, _)) = &location.parent_location {
            location = parent;
        }
        let file = escape(&location.input_file.filename);
        place += &format!(", {file}:{}:{}", location.start_line, location.start_col);
    }
    Message::public(place)
}
