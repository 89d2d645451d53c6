//! The memory that cairo-vm's hints keep for dictionaries, outside the VM's own.

use cairo_lang_casm::hints::{CoreHint, CoreHintBase, DeprecatedHint};
use cairo_vm::hint_processor::cairo_1_hint_processor::dict_manager::DictManagerExecScope;
use cairo_vm::hint_processor::hint_processor_utils::felt_to_usize;
use cairo_vm::types::exec_scope::ExecutionScopes;
use cairo_vm::vm::vm_core::VirtualMachine;

use super::operand::{number, pointer};
use crate::error::Fault;
use crate::extent::Extent;
use crate::limits::{HighWater, table_bytes};

/// Its tracker, its segment and relocation rule, and its smallest table.
const DICTIONARY_BYTES: usize = 768;
/// A key and its value.
const ENTRY_BYTES: usize = table_bytes(32 + 40);
/// If each access has a key of its own: that key, twice, with a list of one index.
const SQUASHED_BYTES: usize = table_bytes(32 + 24) + 96;

/// Accounts for what `hint` is about to keep. One dictionary is squashed at a time.
pub fn hold(
    hint: &CoreHintBase,
    vm: &VirtualMachine,
    scopes: &ExecutionScopes,
    squashed: &mut HighWater,
    extent: &mut Extent,
) -> Result<(), Fault> {
    let (dictionary, key) = match hint {
        CoreHintBase::Core(CoreHint::AllocFelt252Dict { .. }) => {
            return extent.hold(DICTIONARY_BYTES);
        }
        CoreHintBase::Core(CoreHint::InitSquashData { n_accesses, .. }) => {
            let accesses = felt_to_usize(&number(vm, n_accesses)?)?;
            return squashed.raise(accesses.saturating_mul(SQUASHED_BYTES), extent);
        }
        CoreHintBase::Core(CoreHint::Felt252DictEntryUpdate { dict_ptr, .. }) => {
            // The access that it finishes is a key and two values.
            let dictionary = pointer(vm, dict_ptr)?;
            (dictionary, *vm.get_integer((dictionary - 3)?)?)
        }
        CoreHintBase::Deprecated(DeprecatedHint::Felt252DictWrite { dict_ptr, key, .. }) => {
            (pointer(vm, dict_ptr)?, number(vm, key)?)
        }
        _ => return Ok(()),
    };
    let manager = scopes.get_ref::<DictManagerExecScope>("dict_manager_exec_scope").ok();
    match manager.and_then(|manager| manager.get_from_tracker(dictionary, &key)) {
        Some(_) => Ok(()),
        None => extent.hold(ENTRY_BYTES),
    }
}
