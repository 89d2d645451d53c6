//! The hints of the common library's `find_element`, `search_sorted_lower` and
//! `search_sorted_optimistic`.

use cairo_stark_files::message;
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::MaybeRelocatable;

use super::Context;
use crate::error::Fault;

const INDEX: &str = "__find_element_index";

pub fn find_element(context: &mut Context) -> Result<(), Fault> {
    let key = context.value("key")?;
    // The variable serves one call.
    let index = match context.undefine(INDEX) {
        Some(index) => {
            let index = Felt252::from(index.integer_in(INDEX)?);
            let found = key_at(context, index)?;
            if found != key {
                return Err(Fault::hint(message!(
                    "{} is {index}, where the key is {found} and not {key}",
                    INDEX
                )));
            }
            index
        }
        None => {
            let found = first(context, |found| *found == key)?;
            found.ok_or_else(|| Fault::hint(message!("no element has the key {key}")))?.0
        }
    };
    context.set("index", index)
}

pub fn search_sorted_lower(context: &mut Context) -> Result<(), Fault> {
    search_sorted(context).map(drop)
}

pub fn search_sorted_optimistic(context: &mut Context) -> Result<(), Fault> {
    let exists = search_sorted(context)?;
    context.set("exists", Felt252::from(exists))
}

/// Sets the index of the first element that is not below the key, and tells if it has the key.
fn search_sorted(context: &mut Context) -> Result<bool, Fault> {
    let key = context.number("key")?;
    // In Python a pointer is above every number.
    let found = first(context, |found| found.get_int().is_none_or(|found| found >= key))?;
    let (index, exists) = match found {
        Some((index, found)) => (index, found == key.into()),
        None => (context.number("n_elms")?, false),
    };
    context.set("index", index).map(|()| exists)
}

/// The index and the key of the first element whose key is `wanted`.
fn first(
    context: &Context,
    wanted: impl Fn(&MaybeRelocatable) -> bool,
) -> Result<Option<(Felt252, MaybeRelocatable)>, Fault> {
    context.check_limit("__find_element_max_size", "n_elms")?;
    let (mut element, size) = (context.pointer("array_ptr")?, element_size(context)?);
    for index in 0..context.count("n_elms")? {
        let key = context.read_cell(element)?;
        if wanted(&key) {
            return Ok(Some((index.into(), key)));
        }
        element = (element + size)?;
    }
    Ok(None)
}

fn key_at(context: &Context, index: Felt252) -> Result<MaybeRelocatable, Fault> {
    let offset = index * Felt252::from(element_size(context)?);
    context.read_cell((context.pointer("array_ptr")? + &offset)?)
}

fn element_size(context: &Context) -> Result<usize, Fault> {
    let size = Some(context.count("elm_size")?).filter(|&size| size > 0);
    size.ok_or_else(|| Fault::hint("elm_size must be positive"))
}
