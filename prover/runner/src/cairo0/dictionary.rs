//! The hints of the common library's `dict_new` and `default_dict_new`.
//!
//! cairo-vm's leave `initial_dict` set, and fill a default dictionary from it too.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use cairo_vm::Felt252;
use cairo_vm::hint_processor::builtin_hint_processor::dict_manager::{DictManager, DictTracker};
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};

use super::Context;
use super::script::{Value, parse_integer};
use crate::error::Fault;

type Entries = HashMap<MaybeRelocatable, MaybeRelocatable>;

const INITIAL: &str = "initial_dict";

/// What `__dict_manager.get_dict` gives. As in Python, it follows later writes to the dictionary.
#[derive(Clone)]
pub struct Dictionary {
    manager: Rc<RefCell<DictManager>>,
    segment: isize,
}

impl Dictionary {
    /// The dictionary whose accesses end at `end`.
    pub fn at(end: Relocatable, context: &Context) -> Result<Self, Fault> {
        let manager = context.scopes.get_dict_manager();
        let manager = manager.map_err(|_| Fault::hint("no dictionary was made in this scope"))?;
        manager.borrow().get_tracker(end)?;
        Ok(Self { manager, segment: end.segment_index })
    }

    fn with<T>(&self, action: impl FnOnce(&mut DictTracker) -> T) -> T {
        let trackers = &mut self.manager.borrow_mut().trackers;
        action(trackers.get_mut(&self.segment).expect("a tracker is never removed"))
    }

    pub fn get(&self, key: &MaybeRelocatable) -> Option<MaybeRelocatable> {
        self.with(|tracker| tracker.get_value(key).ok().cloned())
    }

    pub fn size(&self) -> usize {
        self.with(|tracker| tracker.get_dictionary_ref().len())
    }

    pub fn entries(&self) -> Entries {
        self.with(|tracker| tracker.get_dictionary_copy())
    }
}

pub fn new(context: &mut Context) -> Result<(), Fault> {
    let start = context.vm.add_memory_segment();
    let entries = match context.undefine(INITIAL) {
        Some(value) => entries(&value, context)?,
        // `dict_squash` sets it, in cairo-vm's form.
        None => {
            let copy = context.scopes.get_local_variables_mut()?.remove(INITIAL);
            *copy.and_then(|copy| copy.downcast().ok()).ok_or_else(|| {
                Fault::hint("dict_new needs an earlier hint to set initial_dict, for each call")
            })?
        }
    };
    track(DictTracker::new_with_initial(start, entries), context)
}

pub fn new_default(context: &mut Context) -> Result<(), Fault> {
    let (default, start) = (context.value("default_value")?, context.vm.add_memory_segment());
    track(DictTracker::new_default_dict(start, &default, None), context)
}

fn track(tracker: DictTracker, context: &mut Context) -> Result<(), Fault> {
    let (manager, start) =
        (context.scopes.get_dict_manager().unwrap_or_default(), tracker.current_ptr);
    manager.borrow_mut().trackers.insert(start.segment_index, tracker);
    context.scopes.insert_value("dict_manager", manager);
    context.write(context.vm.get_ap(), start)
}

fn entries(value: &Value, context: &mut Context) -> Result<Entries, Fault> {
    let refusal = || Fault::hint("initial_dict must map distinct integers to integers or lists");
    let given = match value {
        Value::Dict(given, _) => given,
        Value::Dictionary(dictionary) => return Ok(dictionary.entries()),
        _ => return Err(refusal()),
    };
    let mut entries = Entries::new();
    for (key, value) in given.iter() {
        let key = Felt252::from(parse_integer(key).ok_or_else(refusal)?);
        let value = context.gen_arg(value, &|_| refusal())?;
        if entries.insert(key.into(), value).is_some() {
            return Err(refusal());
        }
    }
    Ok(entries)
}
