//! The common library's dictionaries: `dict_new`, `default_dict_new`, the copy that `dict_squash`
//! makes, and the memory of them all.
//!
//! cairo-vm's hints leave `initial_dict` set, and fill a default dictionary from it too.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use cairo_vm::hint_processor::builtin_hint_processor::dict_manager::{
    DictManager, DictTracker, Dictionary as Table,
};
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};

use super::Context;
use super::script::Value;
use crate::error::Fault;
use crate::extent::{Extent, Lease};

type Entry = (MaybeRelocatable, MaybeRelocatable);
type Entries = HashMap<MaybeRelocatable, MaybeRelocatable>;

const INITIAL: &str = "initial_dict";
/// cairo-vm's name for `__dict_manager`.
const MANAGER: &str = "dict_manager";
/// Where a scope keeps its [`Manager`]. It is no Python name.
const ENTRY: &str = "manager of dictionaries";

/// A tracker and its lease in their tables, which may be growing.
const TRACKER_BYTES: usize = 512;

/// `__dict_manager`. As in Python, it frees no dictionary before it is gone itself.
#[derive(Clone, Default)]
struct Manager {
    trackers: Rc<RefCell<DictManager>>,
    /// For each dictionary, by its segment.
    leases: Rc<RefCell<HashMap<isize, Lease>>>,
}

/// What `__dict_manager.get_dict` gives. As in Python, it follows later writes to the dictionary.
pub struct Dictionary {
    manager: Manager,
    segment: isize,
}

/// What a dictionary takes with room for so many entries. A hash table has a power of two of
/// buckets, each with a control byte, and fills seven eighths of them.
fn bytes(capacity: usize) -> usize {
    let buckets = (capacity * 8).div_ceil(7).next_power_of_two().max(4);
    TRACKER_BYTES + buckets * (size_of::<Entry>() + 1)
}

impl Manager {
    fn of(context: &Context) -> Result<Self, Fault> {
        context.scopes.get(ENTRY).map_err(|_| Fault::hint("no dictionary was made in this scope"))
    }

    fn install(self, context: &mut Context) {
        context.scopes.insert_value(MANAGER, Rc::clone(&self.trackers));
        context.scopes.insert_value(ENTRY, self);
    }
}

impl Dictionary {
    /// The dictionary whose accesses end at `end`.
    pub fn at(end: Relocatable, context: &Context) -> Result<Self, Fault> {
        let manager = Manager::of(context)?;
        manager.trackers.borrow().get_tracker(end)?;
        Ok(Self { manager, segment: end.segment_index })
    }

    fn with<T>(&self, action: impl FnOnce(&mut DictTracker) -> T) -> T {
        let trackers = &mut self.manager.trackers.borrow_mut().trackers;
        action(trackers.get_mut(&self.segment).expect("a tracker is never removed"))
    }

    /// Grows the table now, if the next access could make it grow.
    pub fn make_room(&self, extent: &Extent) -> Result<(), Fault> {
        // A write may add its key, and then asks for room again even though it needs none.
        const ROOM: usize = 2;
        self.with(|tracker| {
            let (Table::SimpleDictionary(entries) | Table::DefaultDictionary { dict: entries, .. }) =
                &mut tracker.data;
            if entries.len() + ROOM > entries.capacity() {
                let lease = extent.lease(bytes(entries.len() + ROOM))?;
                entries.reserve(ROOM);
                self.manager.leases.borrow_mut().insert(self.segment, lease);
            }
            Ok(())
        })
    }

    /// A default dictionary gains the key.
    pub fn get(
        &self,
        key: &MaybeRelocatable,
        extent: &Extent,
    ) -> Result<Option<MaybeRelocatable>, Fault> {
        self.make_room(extent)?;
        Ok(self.with(|tracker| tracker.get_value(key).ok().cloned()))
    }

    pub fn size(&self) -> usize {
        self.with(|tracker| tracker.get_dictionary_ref().len())
    }

    fn copy(&self, extent: &Extent) -> Result<(Entries, Lease), Fault> {
        self.with(|tracker| {
            let lease = extent.lease(bytes(tracker.get_dictionary_ref().capacity()))?;
            Ok((tracker.get_dictionary_copy(), lease))
        })
    }

    pub fn sorted_entries(&self, extent: &Extent) -> Result<(Vec<Entry>, Lease), Fault> {
        let lease = extent.lease(self.size() * size_of::<Entry>())?;
        let entry =
            |(key, value): (&MaybeRelocatable, &MaybeRelocatable)| (key.clone(), value.clone());
        let mut entries: Vec<_> =
            self.with(|tracker| tracker.get_dictionary_ref().iter().map(entry).collect());
        entries.sort_unstable();
        Ok((entries, lease))
    }
}

/// How many entries the dictionaries of this scope have.
pub fn total_size(context: &Context) -> Result<usize, Fault> {
    let manager = Manager::of(context)?;
    let trackers = &manager.trackers.borrow().trackers;
    Ok(trackers.values().map(|tracker| tracker.get_dictionary_ref().len()).sum())
}

/// `vm_enter_scope({'__dict_manager': __dict_manager})`
pub fn enter_scope(context: &mut Context) -> Result<(), Fault> {
    let manager = Manager::of(context)?;
    context.scopes.enter_scope(HashMap::new());
    manager.install(context);
    Ok(())
}

/// The first hint of `dict_squash`, which hands a copy to `dict_new` in a new scope.
pub fn enter_squash(context: &mut Context) -> Result<(), Fault> {
    let copy =
        Dictionary::at(context.pointer("dict_accesses_end")?, context)?.copy(context.extent)?;
    enter_scope(context)?;
    context.scopes.insert_value(INITIAL, copy);
    Ok(())
}

pub fn new(context: &mut Context) -> Result<(), Fault> {
    let start = context.add_segment()?;
    let (entries, lease) = match context.undefine(INITIAL) {
        Some(value) => entries(&value, context)?,
        None => {
            let copy = context.scopes.get_local_variables_mut()?.remove(INITIAL);
            *copy.and_then(|copy| copy.downcast().ok()).ok_or_else(|| {
                Fault::hint("dict_new needs an earlier hint to set initial_dict, for each call")
            })?
        }
    };
    track(DictTracker::new_with_initial(start, entries), lease, context)
}

pub fn new_default(context: &mut Context) -> Result<(), Fault> {
    let (default, start) = (context.value("default_value")?, context.add_segment()?);
    let lease = context.extent.lease(TRACKER_BYTES)?;
    track(DictTracker::new_default_dict(start, &default, None), lease, context)
}

fn track(tracker: DictTracker, lease: Lease, context: &mut Context) -> Result<(), Fault> {
    let (manager, start) = (Manager::of(context).unwrap_or_default(), tracker.current_ptr);
    manager.trackers.borrow_mut().trackers.insert(start.segment_index, tracker);
    manager.leases.borrow_mut().insert(start.segment_index, lease);
    manager.install(context);
    context.write(context.vm.get_ap(), start)
}

fn entries(value: &Value, context: &mut Context) -> Result<(Entries, Lease), Fault> {
    let refusal = || Fault::hint("initial_dict must map distinct integers to integers or lists");
    let given = match value {
        Value::Dict(given) => given,
        Value::Dictionary(dictionary) => return dictionary.copy(context.extent),
        _ => return Err(refusal()),
    };
    let lease = context.extent.lease(bytes(given.size()))?;
    let mut entries = Entries::with_capacity(given.size());
    for [key, value] in given.entries() {
        let (key, value) =
            (key.cell().ok_or_else(refusal)?, context.gen_arg(value, &|_| refusal())?);
        if entries.insert(key, value).is_some() {
            return Err(refusal());
        }
    }
    Ok((entries, lease))
}
