//! cairo-vm's hints. Each gets the true value of every name that it uses, or is refused.
//!
//! They read `ids` through cairo-vm's form of a reference, which cannot hold most expressions. So
//! before each run the names are evaluated here, and the results are put into that form.

use std::any::Any;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::hint_processor::builtin_hint_processor::builtin_hint_processor_definition::{
    BuiltinHintProcessor, HintProcessorData,
};
use cairo_vm::hint_processor::builtin_hint_processor::hint_code::{
    self, BIGINT_PACK_DIV_MOD, EXCESS_BALANCE, HINT_CODES, UINT128_ADD, UINT256_ADD,
    UINT256_ADD_LOW, UNSAFE_KECCAK_FINALIZE,
};
use cairo_vm::hint_processor::builtin_hint_processor::kzg_da::WRITE_DIVMOD_SEGMENT;
use cairo_vm::hint_processor::builtin_hint_processor::secp::cairo0_hints::CAIRO0_HINT_CODES;
use cairo_vm::hint_processor::hint_processor_definition::{HintProcessorLogic, HintReference};
use cairo_vm::serde::deserialize_program::OffsetValue;
use cairo_vm::types::instruction::Register;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;

use super::footprint::Footprint;
use super::ids::{Ids, last_part};
use super::metadata::Metadata;
use super::{Context, python};
use crate::error::Fault;
use crate::extent::Extent;
use crate::machine::EXECUTION_SEGMENT;

/// Where cairo-vm takes members of these names to lie, whatever the struct.
const MEMBERS: [(&str, usize); 18] = [
    ("low", 0),
    ("high", 1),
    ("d0", 0),
    ("d1", 1),
    ("d2", 2),
    ("d3", 3),
    ("d4", 4),
    ("d5", 5),
    ("b01", 1),
    ("b23", 3),
    ("x", 0),
    ("bit", 0),
    ("exp", 4),
    ("prev_value", 1),
    ("start_ptr", 0),
    ("end_ptr", 1),
    ("index_delta_minus1", 0),
    ("should_continue", 3),
];

/// The hints in which cairo-vm takes a constant to be this power of two, without reading it.
const POWERS: [(&str, &str, u8); 4] = [
    (UINT256_ADD, "SHIFT", 128),
    (UINT256_ADD_LOW, "SHIFT", 128),
    (UINT128_ADD, "SHIFT", 128),
    (BIGINT_PACK_DIV_MOD, "BASE", 86),
];

/// The variables by which a program bounds the work of a hint, and what each bounds.
const LIMITS: [(&str, &str); 4] = [
    ("__squash_dict_max_size", "n_accesses"),
    ("__usort_max_size", "input_len"),
    ("__keccak_max_size", "length"),
    ("__chained_ec_op_max_len", "len"),
];

/// Hints that cairo-vm knows, and that are run as scripts. Its relocation takes no null pointer, and
/// another destination if a variable happens to be called `infos`. The others are comparisons that
/// anyone may write, of which it takes only the types and constants that the library has there.
const SCRIPTS: [&str; 8] = [
    hint_code::RELOCATE_SEGMENT,
    hint_code::NONDET_N_GREATER_THAN_2,
    hint_code::NONDET_N_GREATER_THAN_10,
    hint_code::NONDET_ELEMENTS_OVER_TWO,
    hint_code::NONDET_ELEMENTS_OVER_TEN,
    hint_code::COMPARE_BYTES_IN_WORD_NONDET,
    hint_code::COMPARE_KECCAK_FULL_RATE_IN_BYTES_NONDET,
    hint_code::IS_LESS_THAN_63_BITS_AND_NOT_END,
];

pub struct Processor {
    hints: BuiltinHintProcessor,
    /// By segment, the offset of a cell on the stack that points into it.
    anchors: HashMap<isize, usize>,
}

pub struct Standard {
    /// A `HintProcessorData`, boxed as cairo-vm takes it.
    data: Box<dyn Any>,
    names: Vec<Name>,
    limit: Option<(&'static str, &'static str)>,
    footprint: Option<Footprint>,
    /// Whether it writes from a pointer on, further than was announced.
    writes_arrays: bool,
}

struct Name {
    text: String,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The hint assigns to it.
    Target,
    /// A felt or a plain pointer. Some hints take the address even of one that they only read.
    Cell,
    /// A struct, a pointer to one, or no cell at all. cairo-vm is given the value as the address.
    Value,
}

impl Standard {
    pub fn knows(code: &str) -> bool {
        // cairo-vm's `print`, which a feature adds, goes to stdout.
        let is_script = SCRIPTS.contains(&code) || code.starts_with("print(");
        let mut known = HINT_CODES.values().chain(CAIRO0_HINT_CODES.values());
        !is_script && (code == WRITE_DIVMOD_SEGMENT || known.any(|known| *known == code))
    }

    pub fn new(
        code: &str,
        ids: &Ids,
        metadata: &Metadata,
        extent: &mut Extent,
    ) -> Result<Self, Fault> {
        let mut mentioned: BTreeSet<_> = python::mentioned_ids(code).collect();
        for name in &mentioned {
            check_members(name, ids, metadata)?;
        }
        check_powers(code, ids, metadata)?;
        let constants = constants(&mentioned, ids, metadata);
        if !Arc::ptr_eq(&constants, metadata.constants()) {
            /// An entry of the table, without its name.
            const CONSTANT_BYTES: usize = 160;
            extent.hold(constants.keys().map(|name| CONSTANT_BYTES + name.len()).sum())?;
        }
        // This one hands all of `ids` to a function.
        if code == EXCESS_BALANCE {
            mentioned.extend(ids.reference_names());
        }
        let is_cell = |name| {
            ids.reference(name).is_ok_and(|reference| {
                let cairo_type = &reference.cairo_type;
                // That hint reads its struct as if it were the first member.
                let is_plain = metadata.struct_behind(cairo_type).is_none()
                    || (code == UNSAFE_KECCAK_FINALIZE && metadata.is_struct(cairo_type));
                reference.is_cell && is_plain && !reference.is_tuple()
            })
        };
        let name = |text| {
            let is_target =
                python::targets(code).any(|target| target.strip_prefix("ids.") == Some(text));
            let role = match (is_target, is_cell(text)) {
                (true, _) => Role::Target,
                (false, true) => Role::Cell,
                (false, false) => Role::Value,
            };
            Name { text: text.into(), role }
        };
        // Types and upper-case constants reach cairo-vm in other ways.
        let is_read = |name: &&str| ids.is_reference(name) || !name.starts_with(char::is_uppercase);
        let data = HintProcessorData::new_default(code.into(), HashMap::new());
        Ok(Self {
            data: Box::new(HintProcessorData { constants, ..data }),
            limit: LIMITS
                .into_iter()
                .find(|(limit, size)| code.contains(limit) && mentioned.contains(size)),
            footprint: Footprint::of(code),
            writes_arrays: ["write_arg(", "gen_arg(", "ids.unpacked_u32s"]
                .into_iter()
                .any(|sign| code.contains(sign)),
            names: mentioned.into_iter().filter(is_read).map(name).collect(),
        })
    }

    pub fn run(&mut self, context: &mut Context, processor: &mut Processor) -> Result<(), Fault> {
        if let Some((limit, size)) = self.limit {
            context.check_limit(limit, size)?;
        }
        context.extent.reach(context.vm.get_ap())?;
        let _lease = self.footprint.map(|footprint| footprint.pay(context)).transpose()?;
        let data: &mut HintProcessorData = self.data.downcast_mut().expect("it was boxed as that");
        // A name without a value matters only if the hint gets to use it, and then the hint fails.
        let mut missing = None;
        for name in &self.names {
            match (processor.bind(name, context), data.ids_data.get_mut(&name.text)) {
                (Ok(reference), Some(slot)) => *slot = reference,
                (Ok(reference), None) => drop(data.ids_data.insert(name.text.clone(), reference)),
                (Err(fault @ Fault::Hint(_)), _) => {
                    data.ids_data.remove(&name.text);
                    missing.get_or_insert(fault);
                }
                (Err(fault), _) => return Err(fault),
            }
        }
        let outcome = processor.hints.execute_hint(context.vm, context.scopes, &self.data);
        outcome.map_err(|error| missing.unwrap_or_else(|| error.into()))?;
        for name in self.names.iter().filter(|_| self.writes_arrays) {
            if let Ok(MaybeRelocatable::RelocatableValue(start)) = context.value(&name.text) {
                context.extent.count_array(context.vm, start)?;
            }
        }
        Ok(())
    }
}

impl Processor {
    pub fn new() -> Self {
        Self { hints: BuiltinHintProcessor::new_empty(), anchors: HashMap::new() }
    }

    /// The name as it is now. Every place near which the hint can write through it is announced.
    fn bind(&mut self, name: &Name, context: &mut Context) -> Result<HintReference, Fault> {
        let far = || {
            let problem =
                "leads into a segment to which no variable has pointed; copy it to a local";
            Fault::hint(message!("ids.{} {}", Message::public(excerpt(&name.text)), problem))
        };
        if name.role != Role::Value {
            let cell = context.cell(&name.text)?;
            context.extent.reach(cell)?;
            if let Some(MaybeRelocatable::RelocatableValue(pointer)) = context.load(cell) {
                context.extent.reach(pointer)?;
            }
            let stored = self
                .pointer(cell, context.vm)
                .filter(|_| !context.relocations.affect(context.vm, cell));
            if stored.is_some() || name.role == Role::Target {
                return Ok(HintReference { outer_dereference: true, ..stored.ok_or_else(far)? });
            }
        }
        match context.value(&name.text)? {
            MaybeRelocatable::Int(number) => Ok(sum(OffsetValue::Value(0), number)),
            MaybeRelocatable::RelocatableValue(pointer) => {
                context.extent.reach(pointer)?;
                self.pointer(pointer, context.vm).ok_or_else(far)
            }
        }
    }

    /// cairo-vm's form has no literal pointers, so this is a distance from fp, or from a pointer
    /// on the stack.
    fn pointer(&mut self, pointer: Relocatable, vm: &VirtualMachine) -> Option<HintReference> {
        let (segment, fp) = (pointer.segment_index, vm.get_fp().offset);
        let (slot, start) = if segment == EXECUTION_SEGMENT {
            (fp, fp)
        } else {
            let anchor = |slot| {
                let found = vm.get_maybe(&Relocatable::from((EXECUTION_SEGMENT, slot)))?;
                let found = found.get_relocatable()?;
                (found.segment_index == segment).then_some((slot, found.offset))
            };
            let known = self.anchors.get(&segment).copied();
            let found = known.into_iter().chain((0..=vm.get_ap().offset).rev()).find_map(anchor)?;
            self.anchors.insert(segment, found.0);
            found
        };
        let slot = i32::try_from(slot.checked_signed_diff(fp)?).ok()?;
        let base = OffsetValue::Reference(Register::FP, slot, segment != EXECUTION_SEGMENT, true);
        Some(sum(base, Felt252::from(pointer.offset) - Felt252::from(start)))
    }
}

fn sum(base: OffsetValue, number: Felt252) -> HintReference {
    HintReference {
        offset1: base,
        offset2: OffsetValue::Immediate(number),
        outer_dereference: false,
        ..HintReference::new_simple(0)
    }
}

/// Some of cairo-vm's hints take whichever constant has the right last name. So every namesake
/// gets the value that is in this hint's scope, or is dropped if there is none.
fn constants(
    mentioned: &BTreeSet<&str>,
    ids: &Ids,
    metadata: &Metadata,
) -> Arc<HashMap<String, Felt252>> {
    let mut constants = Arc::clone(metadata.constants());
    for (namesake, other) in metadata.constants().iter() {
        let Some(name) = mentioned.get(last_part(namesake)) else { continue };
        match constant(name, ids, metadata) {
            Some(value) if value == *other => None,
            Some(value) => Arc::make_mut(&mut constants).insert(namesake.clone(), value),
            None => Arc::make_mut(&mut constants).remove(namesake),
        };
    }
    constants
}

fn constant(name: &str, ids: &Ids, metadata: &Metadata) -> Option<Felt252> {
    Some(ids.identifier(name, metadata).ok()?.1.constant()?.into())
}

fn check_powers(code: &str, ids: &Ids, metadata: &Metadata) -> Result<(), Fault> {
    match POWERS.into_iter().find(|(hint, ..)| *hint == code) {
        Some((_, name, bits)) if constant(name, ids, metadata) != Some(Felt252::TWO.pow(bits)) => {
            Err(python::unknown_hint(code))
        }
        _ => Ok(()),
    }
}

fn check_members(name: &str, ids: &Ids, metadata: &Metadata) -> Result<(), Fault> {
    let Ok(reference) = ids.reference(name) else { return Ok(()) };
    let Some(members) = metadata.struct_behind(&reference.cairo_type) else { return Ok(()) };
    for (member, offset) in MEMBERS {
        if members.get(member).is_some_and(|found| found.offset != offset) {
            return Err(Fault::hint(message!(
                "it is one of the library's, and needs {}",
                Message::public(format_args!("ids.{name}.{member} at offset {offset}"))
            )));
        }
    }
    Ok(())
}
