//! The parts of a Cairo 0 file that lie outside the program hash: hints, names and locations.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use cairo_stark_files::text::json_problem;
use cairo_vm::Felt252;
use cairo_vm::serde::deserialize_program::{ApTracking, Attribute, HintParams, Member};
use num_bigint::BigInt;
use num_traits::FromPrimitive;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::reference::{NoValue, Reference};
use super::script;
use crate::error::RunError;
use crate::sources::{Sources, Stretch};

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

impl Identifier<'_> {
    pub fn exact_constant(&self) -> Option<BigInt> {
        script::spelled(self.value?.get()).ok()
    }

    /// For the library's hints. A tool that reformats JSON may have turned a large constant into a
    /// float. That is still exact for a power of two, and the library checks what its hints give.
    pub fn constant(&self) -> Option<BigInt> {
        self.exact_constant().or_else(|| BigInt::from_f64(self.value?.get().parse().ok()?))
    }
}

impl<'a> Metadata<'a> {
    pub fn parse(json: &'a str) -> Result<Self, RunError> {
        serde_json::from_str(json)
            .map_err(|error| RunError::Damaged(json_problem(&error).to_string()))
    }

    /// A function reaches to the next one, or to the entry code that was appended to the bytecode.
    pub fn sources(&self) -> Sources {
        let starts = self.identifiers.iter().filter_map(|(name, identifier)| {
            let start = identifier.pc.filter(|_| identifier.kind.as_deref() == Some("function"))?;
            Some(Stretch::named(start, name.trim_start_matches("__main__.")))
        });
        Sources::new(starts.collect(), self.data.len())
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

    fn members(&self, cairo_type: &str) -> Option<&HashMap<String, Member>> {
        self.resolve(cairo_type)?.1.members.as_ref()
    }

    pub fn is_struct(&self, cairo_type: &str) -> bool {
        self.members(cairo_type).is_some()
    }

    /// The members of this struct, or of the one that this type points to.
    pub fn struct_behind(&self, cairo_type: &str) -> Option<&HashMap<String, Member>> {
        self.members(cairo_type.strip_suffix('*').unwrap_or(cairo_type))
    }

    pub fn reference(&self, id: usize) -> Result<Reference, NoValue> {
        #[derive(Deserialize)]
        struct Source {
            value: String,
            ap_tracking_data: ApTracking,
        }
        let json = self.reference_manager.references.get(id).ok_or(NoValue::Damaged)?;
        let source: Source = serde_json::from_str(json.get()).or(Err(NoValue::Damaged))?;
        Reference::new(&source.value, source.ap_tracking_data, self)
    }
}
