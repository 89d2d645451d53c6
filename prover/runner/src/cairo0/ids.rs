//! What `ids.NAME` means in one hint.

use std::collections::HashMap;

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::serde::deserialize_program::{ApTracking, HintParams};
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use num_traits::ToPrimitive;

use super::Context;
use super::metadata::{Identifier, Metadata};
use super::reference::{Moment, NoValue, Reference};
use crate::error::Fault;

pub struct Ids {
    /// A reference that cannot be read fails the run only if the hint uses it.
    references: HashMap<String, Result<Reference, NoValue>>,
    /// Outermost first.
    scopes: Vec<String>,
    ap_tracking: ApTracking,
}

pub fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

fn unusable(name: &str, problem: &NoValue) -> Fault {
    Fault::hint(message!("ids.{} {}", Message::public(excerpt(name)), problem.message()))
}

impl Ids {
    pub fn new(source: &HintParams, metadata: &Metadata) -> Self {
        let flow = &source.flow_tracking_data;
        // A name in an inner scope hides the same name further out, whatever kind each is.
        let visible = |name: &str| {
            let mut candidates =
                source.accessible_scopes.iter().rev().map(|scope| format!("{scope}.{name}"));
            let found = candidates.find(|full| {
                flow.reference_ids.contains_key(full) || metadata.identifiers.contains_key(full)
            })?;
            let imported = metadata.resolve(&found).map_or(found.as_str(), |(full, _)| full);
            Some((name.to_owned(), metadata.reference(*flow.reference_ids.get(imported)?)))
        };
        Self {
            references: flow
                .reference_ids
                .keys()
                .filter_map(|full| visible(last_part(full)))
                .collect(),
            scopes: source.accessible_scopes.clone(),
            ap_tracking: flow.ap_tracking.clone(),
        }
    }

    /// About how much memory this takes.
    pub fn bytes(&self) -> usize {
        /// An entry of the table, and what the allocator adds to its blocks.
        const NAME_BYTES: usize = 320;
        let entry = |(name, reference): (&String, &Result<Reference, _>)| {
            NAME_BYTES + name.len() + reference.as_ref().map_or(0, Reference::bytes)
        };
        let scopes = self.scopes.iter().map(|scope| NAME_BYTES + scope.len());
        self.references.iter().map(entry).chain(scopes).sum()
    }

    pub fn reference_names(&self) -> impl Iterator<Item = &str> {
        self.references.keys().map(String::as_str)
    }

    pub fn is_reference(&self, name: &str) -> bool {
        self.references.contains_key(name)
    }

    pub fn reference(&self, name: &str) -> Result<&Reference, Fault> {
        let found = self.references.get(name).ok_or_else(|| unusable(name, &NoValue::Undefined))?;
        found.as_ref().map_err(|problem| unusable(name, problem))
    }

    /// Whatever else has this name, such as a constant or a struct, and its full name.
    pub fn identifier<'a>(
        &self,
        name: &str,
        metadata: &'a Metadata,
    ) -> Result<(&'a str, &'a Identifier<'a>), Fault> {
        let mut scopes = self.scopes.iter().rev();
        match scopes.find_map(|scope| metadata.resolve(&format!("{scope}.{name}"))) {
            Some((_, found)) if found.kind.as_deref() == Some("reference") => {
                Err(unusable(name, &NoValue::Revoked))
            }
            found => found.ok_or_else(|| unusable(name, &NoValue::Undefined)),
        }
    }
}

impl Context<'_> {
    fn moment(&self) -> Moment<'_> {
        Moment {
            vm: self.vm,
            relocations: self.relocations,
            ap_tracking: Some(&self.ids.ap_tracking),
        }
    }

    /// The cell that `ids.NAME` stands for.
    pub(super) fn cell(&self, name: &str) -> Result<Relocatable, Fault> {
        self.ids.reference(name)?.address(self.moment()).map_err(|problem| unusable(name, &problem))
    }

    /// `ids.NAME`
    pub(super) fn value(&self, name: &str) -> Result<MaybeRelocatable, Fault> {
        if !self.ids.is_reference(name) {
            // Python would not reduce a constant, so only those that need no reduction are taken.
            let constant = self.ids.identifier(name, self.metadata)?.1.exact_constant();
            let number = constant.map(|constant| (Felt252::from(&constant), constant));
            let number = number.filter(|(number, constant)| number.to_bigint() == *constant);
            let refusal = || {
                Fault::hint(message!("ids.{} is no field element", Message::public(excerpt(name))))
            };
            return Ok(number.ok_or_else(refusal)?.0.into());
        }
        self.ids.reference(name)?.value(self.moment()).map_err(|problem| unusable(name, &problem))
    }

    /// `ids.NAME = value`
    pub(super) fn set(
        &mut self,
        name: &str,
        value: impl Into<MaybeRelocatable>,
    ) -> Result<(), Fault> {
        self.write(self.cell(name)?, value)
    }

    pub(super) fn number(&self, name: &str) -> Result<Felt252, Fault> {
        let number = self.value(name)?.get_int();
        number
            .ok_or_else(|| Fault::hint(message!("ids.{} must be a number", Message::public(name))))
    }

    pub(super) fn count(&self, name: &str) -> Result<usize, Fault> {
        let number = self.number(name)?;
        let problem =
            || message!("ids.{} is {number}, too large for a count", Message::public(name));
        number.to_usize().ok_or_else(|| Fault::hint(problem()))
    }

    pub(super) fn pointer(&self, name: &str) -> Result<Relocatable, Fault> {
        let pointer = self.value(name)?.get_relocatable();
        pointer
            .ok_or_else(|| Fault::hint(message!("ids.{} must be a pointer", Message::public(name))))
    }
}
