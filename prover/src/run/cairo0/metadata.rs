//! The parts of a Cairo 0 file that lie outside the program hash: hints, names and locations.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use cairo_stark_verifier::files::text::json_problem;
use cairo_vm::Felt252;
use cairo_vm::hint_processor::hint_processor_definition::HintReference;
use cairo_vm::serde::deserialize_program::{Attribute, HintParams, Member, Reference};
use num_bigint::BigInt;
use num_traits::FromPrimitive;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use crate::run::error::{Fault, RunError};

#[derive(Deserialize)]
pub struct Metadata<'a> {
    data: Vec<IgnoredAny>,
    #[serde(default)]
    pub hints: BTreeMap<usize, Vec<HintParams>>,
    #[serde(borrow)]
    pub identifiers: BTreeMap<String, Identifier<'a>>,
    #[serde(borrow, default)]
    reference_manager: References<'a>,
    #[serde(default)]
    pub attributes: Vec<Attribute>,
    /// Most of a file, and only needed when the run fails.
    #[serde(borrow)]
    pub debug_info: Option<&'a RawValue>,
    #[serde(skip)]
    constants: OnceCell<Arc<HashMap<String, Felt252>>>,
}

#[derive(Deserialize)]
pub struct Identifier<'a> {
    #[serde(rename = "type")]
    pub kind: Option<String>,
    pub pc: Option<usize>,
    pub size: Option<usize>,
    pub members: Option<HashMap<String, Member>>,
    destination: Option<String>,
    #[serde(borrow)]
    value: Option<&'a RawValue>,
}

#[derive(Deserialize, Default)]
struct References<'a> {
    #[serde(borrow)]
    references: Vec<&'a RawValue>,
}

/// What a Cairo name stands for at some pc.
pub struct Variable {
    pub reference: HintReference,
    /// The type of the name itself. cairo-vm's copy drops a star even from a pointer.
    pub cairo_type: String,
}

impl Identifier<'_> {
    pub fn constant(&self) -> Option<BigInt> {
        // A tool that reformats JSON may have turned a large constant into a float. That is still
        // exact for a power of two, and a hint's wrong guess can only fail the run.
        let text = self.value?.get();
        text.parse().ok().or_else(|| BigInt::from_f64(text.parse().ok()?))
    }
}

impl<'a> Metadata<'a> {
    pub fn parse(json: &'a str) -> Result<Self, RunError> {
        serde_json::from_str(json).map_err(|error| RunError::Damaged(json_problem(&error)))
    }

    /// The length of the bytecode before any entry code was appended.
    pub fn compiled_words(&self) -> usize {
        self.data.len()
    }

    /// Every constant, by its full name.
    pub fn constants(&self) -> &Arc<HashMap<String, Felt252>> {
        self.constants.get_or_init(|| {
            let constant = |(name, identifier): (&String, &Identifier)| {
                Some((name.clone(), Felt252::from(identifier.constant()?)))
            };
            Arc::new(self.identifiers.iter().filter_map(constant).collect())
        })
    }

    /// The identifier with this full name, or the one that it imports, and that one's name.
    pub fn resolve(&self, name: &str) -> Option<(&str, &Identifier<'a>)> {
        // Bounded, since a damaged file can make imports circular.
        const MAX_IMPORTS: usize = 32;
        let imported = |(_, identifier): &(&String, &Identifier)| {
            self.identifiers.get_key_value(identifier.destination.as_ref()?)
        };
        std::iter::successors(self.identifiers.get_key_value(name), imported)
            .take(MAX_IMPORTS)
            .find(|(_, identifier)| identifier.destination.is_none())
            .map(|(name, identifier)| (name.as_str(), identifier))
    }

    pub fn variable(&self, id: usize) -> Result<Variable, Fault> {
        #[derive(Deserialize)]
        struct Source {
            value: String,
        }
        let damaged =
            || Fault::hint(format_args!("reference {id} of the compiled program is damaged"));
        let json = self.reference_manager.references.get(id).ok_or_else(damaged)?.get();
        let reference: Reference = serde_json::from_str(json).map_err(|_| damaged())?;
        let Source { value } = serde_json::from_str(json).map_err(|_| damaged())?;
        // The value is `cast(EXPRESSION, TYPE)` or `[cast(ADDRESS, TYPE*)]`.
        let cast = value.rsplit_once(", ").map_or("felt", |(_, cast)| cast);
        let cairo_type = cast.strip_suffix("*)]").unwrap_or(cast.trim_end_matches(')')).to_owned();
        Ok(Variable { reference: reference.into(), cairo_type })
    }
}
