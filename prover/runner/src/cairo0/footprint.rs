//! The memory of cairo-vm's hints and scopes, which allocate without asking.

use std::any::Any;

use cairo_vm::Felt252;
use cairo_vm::hint_processor::builtin_hint_processor::hint_code::{
    BLAKE2S_UNPACK_FELTS, CHAINED_EC_OP_RANDOM_EC_POINT, DICT_READ, DICT_UPDATE, DICT_WRITE,
    EXCESS_BALANCE, SQUASH_DICT, UNSAFE_KECCAK, UNSAFE_KECCAK_FINALIZE, USORT_BODY,
};
use cairo_vm::types::exec_scope::ExecutionScopes;
use num_bigint::BigInt;

use super::Context;
use super::dictionary::{self, Dictionary};
use crate::error::Fault;
use crate::extent::{Extent, Lease};

/// What a hint allocates, where the program chooses how much.
#[derive(Clone, Copy)]
pub enum Footprint {
    /// It may add a key to the dictionary at `ids.dict_ptr`.
    Access,
    /// So many bytes for each element that it reads, until it returns.
    Passing(Count, usize),
    /// The same, but it leaves them in the variable of this name.
    Lasting(Count, usize, &'static str),
}

type Count = fn(&Context) -> Result<usize, Fault>;

/// The bytes are for the worst case: distinct elements, in tables and vectors that are growing.
const FOOTPRINTS: [(&str, Footprint); 10] = [
    (DICT_READ, Footprint::Access),
    (DICT_WRITE, Footprint::Access),
    (DICT_UPDATE, Footprint::Access),
    (SQUASH_DICT, Footprint::Lasting(|it| it.count("n_accesses"), 384, "lease of access_indices")),
    (USORT_BODY, Footprint::Lasting(|it| it.count("input_len"), 512, "lease of positions_dict")),
    (UNSAFE_KECCAK, Footprint::Passing(|it| Ok(it.count("length")? / 16), 48)),
    (UNSAFE_KECCAK_FINALIZE, Footprint::Passing(keccak_words, 160)),
    (CHAINED_EC_OP_RANDOM_EC_POINT, Footprint::Passing(|it| it.count("len"), 640)),
    (BLAKE2S_UNPACK_FELTS, Footprint::Passing(|it| it.count("packed_values_len"), 1792)),
    (EXCESS_BALANCE, Footprint::Passing(dictionary::total_size, 512)),
];

fn keccak_words(context: &Context) -> Result<usize, Fault> {
    let state = context.pointer("keccak_state")?;
    let member = |offset: usize| Ok::<_, Fault>(context.vm.get_relocatable((state + offset)?)?);
    Ok((member(1)? - member(0)?)?)
}

impl Footprint {
    pub fn of(code: &str) -> Option<Self> {
        FOOTPRINTS.into_iter().find(|(hint, _)| *hint == code).map(|(_, footprint)| footprint)
    }

    /// Pays before the hint runs, and gives what is to be kept until it returns. A hint whose
    /// arguments cannot be read is left to fail in its own words.
    pub fn pay(self, context: &mut Context) -> Result<Option<Lease>, Fault> {
        let lease = |count: Count, bytes: usize| {
            // It fails at the first element that is not there.
            let count = count(context).unwrap_or(0).min(context.extent.cells());
            context.extent.lease(count.saturating_mul(bytes))
        };
        match self {
            Self::Access => {
                let found =
                    context.pointer("dict_ptr").and_then(|end| Dictionary::at(end, context));
                found.map_or(Ok(()), |dictionary| dictionary.make_room(context.extent))?;
            }
            Self::Passing(count, bytes) => return lease(count, bytes).map(Some),
            Self::Lasting(count, bytes, name) => {
                let lease = lease(count, bytes)?;
                context.scopes.insert_value(name, lease);
            }
        }
        Ok(None)
    }
}

/// A lease for each open scope, outermost first.
#[derive(Default)]
pub struct ScopeLeases(Vec<Lease>);

impl ScopeLeases {
    /// A scope's table and its lease, in vectors that may be growing.
    const SCOPE_BYTES: usize = 256;
    /// A bucket in a table with spare room, the name, and the value's box.
    const VARIABLE_BYTES: usize = 256;

    /// After a hint, which changes the innermost scope, enters one or exits one.
    pub fn update(&mut self, scopes: &ExecutionScopes, extent: &Extent) -> Result<(), Fault> {
        let buffer = |value: &dyn Any| {
            let digits = value.downcast_ref::<BigInt>().map(|integer| integer.bits() as usize / 4);
            let items = || Some(value.downcast_ref::<Vec<Felt252>>()?.capacity());
            digits.or_else(|| Some(items()? * size_of::<Felt252>())).unwrap_or(0)
        };
        self.0.truncate(scopes.data.len() - 1);
        for scope in &scopes.data[self.0.len()..] {
            let variables = scope.values().map(|value| Self::VARIABLE_BYTES + buffer(&**value));
            self.0.push(extent.lease(Self::SCOPE_BYTES + variables.sum::<usize>())?);
        }
        Ok(())
    }
}
