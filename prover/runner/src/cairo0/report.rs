//! Where a Cairo 0 run stopped: its `with_attr` messages, source location and call stack.
//!
//! cairo-vm's own report opens whatever files the debug information names, and drops the messages
//! of all but the innermost twenty frames.

use std::collections::{HashMap, HashSet};

use cairo_stark_files::text::escape;
use cairo_stark_files::{Message, message};
use cairo_vm::serde::deserialize_program::{Attribute, InstructionLocation};
use cairo_vm::types::relocatable::Relocatable;
use cairo_vm::vm::vm_core::VirtualMachine;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::ids::last_part;
use super::metadata::Metadata;
use super::reference::Moment;
use super::relocation::Relocations;
use crate::error::{Fault, RunError};
use crate::machine::PROGRAM_SEGMENT;
use crate::sources::{ENTRY_CODE, Sources};
use crate::stack::{self, Call, Frame};

/// A longer entry of the debug information is not parsed, as that can take many times its text.
const MAX_LOCATION_BYTES: usize = 256 << 10;

#[derive(Deserialize, Default)]
struct DebugInfo<'a> {
    #[serde(borrow)]
    instruction_locations: HashMap<usize, &'a RawValue>,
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
    // With no spare room, a frame takes less than the flat copy of its cells would have.
    let mut frames = Vec::with_capacity(innermost.and_callers(vm).count());
    frames.extend(innermost.and_callers(vm));
    let messages = messages(&frames, vm, relocations, metadata);

    let debug_info = metadata.debug_info.and_then(|json| serde_json::from_str(json.get()).ok());
    let debug_info: DebugInfo = debug_info.unwrap_or_default();
    let sources = metadata.sources();
    let at = message!("\n  at {}", place(innermost.pc, hint, &sources, &debug_info));
    let calls = frames[1..].iter().map(|&frame| Call { frame, times: 1 });
    let line = |call: Call| stack::called_from(place(call.frame.pc, None, &sources, &debug_info));
    let context = messages + at + stack::show(calls, line);
    RunError::Stopped { pc: innermost.pc, fault, context: context.into() }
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
    sources: &Sources,
    debug_info: &DebugInfo,
) -> Message {
    if pc.segment_index != PROGRAM_SEGMENT {
        return stack::outside(pc);
    }
    let function = sources.function_at(pc.offset).unwrap_or(ENTRY_CODE);
    let mut place = format!("{function} (pc {})", pc.offset);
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
