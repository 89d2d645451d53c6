//! What `ids.NAME` means in one hint.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use cairo_stark_verifier::files::text::excerpt;
use cairo_vm::Felt252;
use cairo_vm::hint_processor::hint_processor_definition::HintReference;
use cairo_vm::hint_processor::hint_processor_utils::{
    compute_addr_from_reference, get_maybe_relocatable_from_reference,
};
use cairo_vm::serde::deserialize_program::{ApTracking, HintParams};
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;

use super::metadata::{Metadata, Variable};
use crate::run::error::Fault;
use crate::run::extent::Extent;

pub struct Ids {
    variables: HashMap<String, Variable>,
    /// The names that follow `ids.` in the code.
    mentioned: BTreeSet<String>,
    /// Outermost first.
    scopes: Vec<String>,
    ap_tracking: ApTracking,
}

fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

impl Ids {
    pub fn new(code: &str, source: &HintParams, metadata: &Metadata) -> Result<Self, Fault> {
        let mut visible: Vec<_> = source.flow_tracking_data.reference_ids.iter().collect();
        // A name in an inner scope, which is longer, hides the same name further out.
        visible.sort_by_key(|&(name, _)| (name.len(), name));
        let mut variables = HashMap::new();
        for (name, &id) in visible {
            variables.insert(last_part(name).to_owned(), metadata.variable(id)?);
        }
        let word =
            |rest: &str| rest.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
        Ok(Self {
            variables,
            mentioned: code.split("ids.").skip(1).map(word).collect(),
            scopes: source.accessible_scopes.clone(),
            ap_tracking: source.flow_tracking_data.ap_tracking.clone(),
        })
    }

    pub fn references(&self) -> HashMap<String, HintReference> {
        self.variables.iter().map(|(name, found)| (name.clone(), found.reference.clone())).collect()
    }

    /// The constants for one of cairo-vm's hints. Some of those take whichever constant has the
    /// right last name, so every namesake gets the value that is in this hint's scope.
    pub fn constants(&self, metadata: &Metadata) -> Arc<HashMap<String, Felt252>> {
        let mut constants = Arc::clone(metadata.constants());
        for name in &self.mentioned {
            let identifier =
                self.identifier(name, metadata).and_then(|full| metadata.resolve(full));
            let Some(value) = identifier.and_then(|(_, found)| found.constant()) else { continue };
            let value = Felt252::from(value);
            for (namesake, other) in metadata.constants().iter() {
                if last_part(namesake) == name && *other != value {
                    Arc::make_mut(&mut constants).insert(namesake.clone(), value);
                }
            }
        }
        constants
    }

    /// The full name of a constant or a struct.
    pub fn identifier<'a>(&self, name: &str, metadata: &'a Metadata) -> Option<&'a str> {
        let mut scopes = self.scopes.iter().rev();
        scopes.find_map(|scope| Some(metadata.resolve(&format!("{scope}.{name}"))?.0))
    }

    pub fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.get(name)
    }

    /// Where the variable is stored, unless it is a mere expression.
    pub fn address(&self, name: &str, vm: &VirtualMachine) -> Result<Relocatable, Fault> {
        let stored = self.variable(name).filter(|variable| variable.reference.outer_dereference);
        stored
            .and_then(|found| compute_addr_from_reference(&found.reference, vm, &self.ap_tracking))
            .ok_or_else(|| Fault::hint(format_args!("ids.{} is not a memory cell", excerpt(name))))
    }

    pub fn value(&self, name: &str, vm: &VirtualMachine) -> Result<MaybeRelocatable, Fault> {
        self.variable(name)
            .and_then(|found| {
                get_maybe_relocatable_from_reference(vm, &found.reference, &self.ap_tracking)
            })
            .ok_or_else(|| Fault::hint(format_args!("ids.{} has no value yet", excerpt(name))))
    }

    pub fn number(&self, name: &str, vm: &VirtualMachine) -> Result<Felt252, Fault> {
        let number = self.value(name, vm)?.get_int();
        number.ok_or_else(|| Fault::hint(format_args!("ids.{name} must be a number")))
    }

    pub fn pointer(&self, name: &str, vm: &VirtualMachine) -> Result<Relocatable, Fault> {
        let pointer = self.value(name, vm)?.get_relocatable();
        pointer.ok_or_else(|| Fault::hint(format_args!("ids.{name} must be a pointer")))
    }

    /// Announces the places near which one of cairo-vm's hints can write: ap, and the variables
    /// that its code names, and what those point to.
    pub fn announce_pointers(&self, vm: &VirtualMachine, extent: &mut Extent) -> Result<(), Fault> {
        extent.reach(vm.get_ap())?;
        for Variable { reference, .. } in
            self.mentioned.iter().filter_map(|name| self.variable(name))
        {
            let Some(address) = compute_addr_from_reference(reference, vm, &self.ap_tracking)
            else {
                continue;
            };
            extent.reach(address)?;
            if reference.outer_dereference
                && let Some(MaybeRelocatable::RelocatableValue(pointer)) = vm.get_maybe(&address)
            {
                extent.reach(pointer)?;
            }
        }
        Ok(())
    }
}
