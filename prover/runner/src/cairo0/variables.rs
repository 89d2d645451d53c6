//! The variables that scripts set, and how the library's hints come to see them.
//!
//! In Python all hints share one set of variables. cairo-vm's hints keep only some of theirs, each
//! as its own Rust type and some under other names, and take a variable of another type for unset.
//! So a script's variables are kept apart, and copied over where a library hint can read them.

use std::collections::HashMap;

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;

use super::script::Value;
use super::{Context, python};
use crate::error::Fault;

type Variables = HashMap<String, Value>;

/// Their entry in cairo-vm's scope, so they last as long as in Python. It is no Python name.
const ENTRY: &str = "variables of scripts";

/// What cairo-vm's hints read as integers of any size.
const INTEGERS: [&str; 18] = [
    "value",
    "x",
    "y",
    "x0",
    "y0",
    "new_x",
    "slope",
    "y_square_int",
    "a",
    "b",
    "s",
    "m",
    "p",
    "res",
    "product",
    "N",
    "ALPHA",
    "SECP_P",
];

/// What they read as field elements.
const FIELD_ELEMENTS: [&str; 3] = ["n", "key", "excluded"];

/// What they, and ours, keep under a name that it does not have in Python.
const RENAMED: [&str; 2] = ["dict_manager", "children"];

/// What a script may not set. Python resets the first ones for every hint, and cairo-vm's hints
/// have the others built in.
const FIXED: [&str; 15] = [
    "ids",
    "memory",
    "segments",
    "ap",
    "fp",
    "pc",
    "PRIME",
    "to_felt_or_relocatable",
    "range_check_builtin",
    "ecdsa_builtin",
    "builtin_runners",
    "__dict_manager",
    "SECP256R1",
    "SECP256R1_P",
    "keccak_func",
];

pub fn is_fixed(name: &str) -> bool {
    FIXED.contains(&name)
}

/// The variables that a library hint would overwrite in Python.
pub fn overwritten_by(code: &str) -> Vec<String> {
    python::targets(code).filter(|target| !target.contains('.')).map(Into::into).collect()
}

impl Context<'_> {
    fn variables(&mut self) -> Option<&mut Variables> {
        self.scopes.data.last_mut()?.get_mut(ENTRY)?.downcast_mut()
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Value> {
        self.scopes.data.last()?.get(ENTRY)?.downcast_ref::<Variables>()?.get(name)
    }

    pub(super) fn define(&mut self, name: &str, value: Value) {
        // If the new value cannot be copied over, a library hint must fail and not read the old.
        self.drop_copy(name);
        if let Value::Integer(integer) = &value {
            let number = Felt252::from(integer);
            if INTEGERS.contains(&name) {
                self.scopes.insert_value(name, integer.clone());
            } else if FIELD_ELEMENTS.contains(&name) && number.to_bigint() == *integer {
                self.scopes.insert_value(name, number);
            }
        }
        match self.variables() {
            Some(variables) => drop(variables.insert(name.into(), value)),
            None => self.scopes.insert_value(ENTRY, Variables::from([(name.into(), value)])),
        }
    }

    /// `del NAME`, if a script has set it.
    pub(super) fn undefine(&mut self, name: &str) -> Option<Value> {
        let value = self.variables()?.remove(name)?;
        self.drop_copy(name);
        Some(value)
    }

    fn drop_copy(&mut self, name: &str) {
        if !RENAMED.contains(&name) {
            self.scopes.delete_variable(name);
        }
    }

    /// Refuses an `ids.SIZE` above the variable `limit`, if that is set.
    pub(super) fn check_limit(&self, limit: &str, size: &str) -> Result<(), Fault> {
        let Some(value) = self.variable(limit) else { return Ok(()) };
        let (most, found) = (value.integer_in(limit)?, self.number(size)?.to_bigint());
        if found > most {
            let most = excerpt(&most.to_string());
            return Err(Fault::hint(message!(
                "{} is {found}, and {} is {most}",
                Message::public(size),
                Message::public(limit)
            )));
        }
        Ok(())
    }
}
