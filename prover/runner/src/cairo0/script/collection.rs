//! Python's lists and dictionaries.
//!
//! A list grows only while it has one owner, and a dictionary never does. So no value contains
//! itself, and each is freed with its last reference.

use std::cell::Cell;
use std::cmp::Ordering;
use std::rc::Rc;

use cairo_stark_files::{Message, message};

use super::{MAX_DEPTH, Value};
use crate::cairo0::shared::shared_bytes;
use crate::error::Fault;
use crate::extent::{Extent, Lease};

pub struct List {
    items: Vec<Value>,
    /// How many of the items are left. As in Python, every owner sees a [`List::pop`].
    length: Cell<usize>,
    /// How deeply its items nest.
    depth: usize,
    lease: Lease,
}

/// Its keys are integers and texts.
pub struct Dict {
    /// Keys and values in turn, in their order of insertion. A repeated key is left as `None`.
    entries: List,
    /// Where each key lies among the entries, in ascending order of the keys.
    sorted: Vec<usize>,
    _lease: Lease,
}

impl List {
    pub fn with_capacity(capacity: usize, extent: &Extent) -> Result<Self, Fault> {
        let lease = extent.lease(Self::bytes(capacity))?;
        Ok(Self { items: Vec::with_capacity(capacity), length: Cell::new(0), depth: 0, lease })
    }

    fn bytes(capacity: usize) -> usize {
        shared_bytes::<Self>(capacity.saturating_mul(size_of::<Value>()))
    }

    pub fn items(&self) -> &[Value] {
        &self.items[..self.length.get()]
    }

    pub fn push(&mut self, item: Value, extent: &Extent) -> Result<(), Fault> {
        self.depth = self.depth.max(match &item {
            Value::List(list) => list.depth + 1,
            Value::Dict(dict) => dict.entries.depth + 1,
            _ => 0,
        });
        if self.depth >= MAX_DEPTH {
            let most = Message::public(MAX_DEPTH);
            return Err(Fault::hint(message!("a value nests more than {} deep", most)));
        }
        let length = self.length.get();
        self.items.truncate(length);
        if length == self.items.capacity() {
            // The old items stay, and stay paid for, until they have moved.
            let more = length / 2 + 2;
            let lease = extent.lease(Self::bytes(length + more))?;
            self.items.reserve_exact(more);
            self.lease = lease;
        }
        self.items.push(item);
        self.length.set(length + 1);
        Ok(())
    }

    pub fn pop(&self) -> Option<&Value> {
        self.length.set(self.length.get().checked_sub(1)?);
        self.items.get(self.length.get())
    }
}

impl From<List> for Value {
    fn from(list: List) -> Self {
        Self::List(Rc::new(list))
    }
}

/// Integers come before texts. As in Python, `True` is the key 1, and `'1'` is not.
fn compare_keys(a: &Value, b: &Value) -> Ordering {
    match (a, b) {
        (Value::Text(a), Value::Text(b)) => a.as_str().cmp(b),
        (Value::Text(_), _) => Ordering::Greater,
        (_, Value::Text(_)) => Ordering::Less,
        _ => a.integer().cmp(&b.integer()),
    }
}

impl Dict {
    pub fn is_key(value: &Value) -> bool {
        value.is_integer() || matches!(value, Value::Text(_))
    }

    /// From keys and values in turn. A repeated key keeps its first place and its last value.
    pub fn new(mut entries: List, extent: &Extent) -> Result<Self, Fault> {
        let items = &mut entries.items;
        let lease = extent.lease(shared_bytes::<Self>(items.len() / 2 * size_of::<usize>()))?;
        let mut sorted = Vec::from_iter((0..items.len()).step_by(2));
        sorted.sort_unstable_by(|&a, &b| compare_keys(&items[a], &items[b]).then(a.cmp(&b)));
        sorted.dedup_by(|&mut later, &mut first| {
            let is_repeated = compare_keys(&items[first], &items[later]).is_eq();
            if is_repeated {
                items[later] = Value::None;
                items[first + 1] = std::mem::replace(&mut items[later + 1], Value::None);
            }
            is_repeated
        });
        Ok(Self { entries, sorted, _lease: lease })
    }

    pub fn size(&self) -> usize {
        self.sorted.len()
    }

    pub fn get(&self, key: &Value) -> Option<&Value> {
        debug_assert!(Self::is_key(key));
        let items = self.entries.items();
        let found = self.sorted.binary_search_by(|&at| compare_keys(&items[at], key)).ok()?;
        Some(&items[self.sorted[found] + 1])
    }

    /// In their order of insertion.
    pub fn entries(&self) -> impl Iterator<Item = &[Value; 2]> {
        self.entries.items().as_chunks().0.iter().filter(|[key, _]| Self::is_key(key))
    }

    pub fn sorted_keys(&self) -> impl Iterator<Item = &Value> {
        self.sorted.iter().map(|&at| &self.entries.items[at])
    }
}

impl From<Dict> for Value {
    fn from(dict: Dict) -> Self {
        Self::Dict(Rc::new(dict))
    }
}
