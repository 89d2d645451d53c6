//! The variables that scripts set, and how the library's hints come to see them.
//!
//! In Python all hints share one set of variables. cairo-vm's hints keep only some of theirs, each
//! as its own Rust type and some under other names, and take a variable of another type for unset.
//! So a script's variables are kept apart, and copied over where a library hint can read them.

use std::collections::HashMap;

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::types::builtin_name::BuiltinName;
use cairo_vm::types::exec_scope::ExecutionScopes;
use cairo_vm::types::relocatable::MaybeRelocatable;

use super::script::Value;
use super::{Context, python};
use crate::error::Fault;
use crate::extent::{Extent, Lease};

type Variables = HashMap<String, (Value, Lease)>;

/// A variable's share of a table that may be growing, without its name.
const VARIABLE_BYTES: usize = 256;

/// As in Python, it is a variable of the outermost scope.
pub const PROGRAM_INPUT: &str = "program_input";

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
/// have the last four built in.
const FIXED: [&str; 30] = [
    "ids",
    "memory",
    "segments",
    "ap",
    "fp",
    "pc",
    "current_step",
    "is_accessed",
    "builtin_runners",
    "vm_load_program",
    "vm_enter_scope",
    "vm_exit_scope",
    "vm_add_auto_deduction_rule",
    "vm_add_validation_rule",
    "vm_ecdsa_additional_data",
    "PRIME",
    "fadd",
    "fsub",
    "fmul",
    "fdiv",
    "fpow",
    "fis_quad_residue",
    "fsqrt",
    "safe_div",
    "to_felt_or_relocatable",
    "__debug__",
    "__dict_manager",
    "SECP256R1",
    "SECP256R1_P",
    "keccak_func",
];

pub fn is_fixed(name: &str) -> bool {
    let builtin = name.strip_suffix("_builtin").and_then(BuiltinName::from_str);
    FIXED.contains(&name) || builtin.is_some() || name == "__builtins__"
}

/// The variables that a library hint would overwrite in Python.
pub fn overwritten_by(code: &str) -> Vec<String> {
    python::targets(code).filter(|target| !target.contains('.')).map(Into::into).collect()
}

fn variables(scopes: &mut ExecutionScopes) -> Option<&mut Variables> {
    scopes.data.last_mut()?.get_mut(ENTRY)?.downcast_mut()
}

fn drop_copy(name: &str, scopes: &mut ExecutionScopes) {
    if !RENAMED.contains(&name) {
        scopes.delete_variable(name);
    }
}

pub fn define(
    name: &str,
    value: Value,
    scopes: &mut ExecutionScopes,
    extent: &Extent,
) -> Result<(), Fault> {
    // If the new value cannot be copied over, a library hint must fail and not read the old.
    drop_copy(name, scopes);
    if INTEGERS.contains(&name)
        && let Some(integer) = value.integer()
    {
        scopes.insert_value(name, integer);
    } else if FIELD_ELEMENTS.contains(&name)
        && let Some(MaybeRelocatable::Int(number)) = value.exact_cell()
    {
        scopes.insert_value(name, number);
    }
    if let Some((old, _)) = variables(scopes).and_then(|variables| variables.get_mut(name)) {
        *old = value;
        return Ok(());
    }
    let variable = (value, extent.lease(VARIABLE_BYTES + name.len())?);
    match variables(scopes) {
        Some(variables) => drop(variables.insert(name.into(), variable)),
        None => scopes.insert_value(ENTRY, Variables::from([(name.into(), variable)])),
    }
    Ok(())
}

impl Context<'_> {
    pub(super) fn variable(&self, name: &str) -> Option<&Value> {
        Some(&self.scopes.data.last()?.get(ENTRY)?.downcast_ref::<Variables>()?.get(name)?.0)
    }

    pub(super) fn define(&mut self, name: &str, value: Value) -> Result<(), Fault> {
        define(name, value, self.scopes, self.extent)
    }

    /// `del NAME`, if a script has set it.
    pub(super) fn undefine(&mut self, name: &str) -> Option<Value> {
        let (value, _) = variables(self.scopes)?.remove(name)?;
        drop_copy(name, self.scopes);
        Some(value)
    }

    /// Refuses an `ids.SIZE` above the variable `limit`, if that is set.
    pub(super) fn check_limit(&self, limit: &'static str, size: &str) -> Result<(), Fault> {
        let Some(value) = self.variable(limit) else { return Ok(()) };
        let (most, found) = (value.integer_in(limit)?, self.number(size)?.to_bigint());
        if found > most {
            let most = excerpt(&most.to_string());
            return Err(Fault::hint(message!(
                "{} is {found}, and {} is {most}",
                Message::public(size),
                limit
            )));
        }
        Ok(())
    }
}
