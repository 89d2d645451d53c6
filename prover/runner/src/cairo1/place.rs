//! The source of a frame's pc. Where the compiler has merged code, that depends on the steps before.

use cairo_stark_files::Message;
use cairo_vm::types::relocatable::Relocatable;

use crate::Sources;
use crate::execution::Registers;
use crate::machine::PROGRAM_SEGMENT;
use crate::sources::site::is_part_of;
use crate::sources::{Flow, Site};
use crate::stack::{self, Frame};

#[derive(Clone, Copy)]
pub struct Places<'a> {
    pub sources: &'a Sources,
    /// Those before the failure.
    pub steps: &'a [Registers],
}

#[derive(Clone, Copy)]
pub struct Place<'a> {
    pc: Relocatable,
    /// Innermost first. There are none outside the bytecode.
    pub sites: &'a [Site],
    /// The last branch, if it may tell these sites from others with the same code.
    after: Option<&'a Site>,
}

impl<'a> Places<'a> {
    pub fn of(self, Frame { pc, fp }: Frame) -> Place<'a> {
        let stretch = self.sources.stretch_at(pc.offset);
        let Some(stretch) = stretch.filter(|_| pc.segment_index == PROGRAM_SEGMENT) else {
            return Place { pc, sites: &[], after: None };
        };
        let place = Place { pc, sites: &stretch.sites, after: None };
        let is_shared = matches!(stretch.flow, Flow::Merged | Flow::Joined);
        let branch = is_shared.then(|| self.last_branch(fp.offset)).flatten();
        let Some(branch) = branch.filter(|branch| !is_part_of(branch, place.sites)) else {
            return place;
        };
        let own = &branch[branch.iter().position(|site| site.is_own).unwrap_or(branch.len())..];
        match own.first().filter(|site| site.span.is_some()) {
            Some(_) if stretch.flow == Flow::Merged => Place { sites: own, ..place },
            after => Place { after, ..place },
        }
    }

    /// The sites of the last branch that was taken in the frame at `fp`.
    fn last_branch(self, fp: usize) -> Option<&'a [Site]> {
        let since_call = self.steps.iter().rev().take_while(|step| step.fp as usize >= fp);
        let own = since_call.filter(|step| step.fp as usize == fp);
        let mut stretches = own.filter_map(|step| self.sources.stretch_at(step.pc as usize));
        Some(&stretches.find(|stretch| stretch.flow == Flow::Branch)?.sites)
    }
}

impl Place<'_> {
    /// One of the sites, such as `app::check (pc 80), src/lib.cairo:3:9`.
    pub fn show(&self, index: usize) -> Message {
        let Some(site) = self.sites.get(index) else { return stack::outside(self.pc) };
        let mut text = format!("{} (pc {})", site.name(), self.pc.offset);
        if let Some(span) = &site.span {
            text += &format!(", {span}");
        }
        let is_first_own = self.sites.iter().position(|site| site.is_own) == Some(index);
        if let Some(span) = self.after.and_then(|site| site.span.as_ref()).filter(|_| is_first_own)
        {
            text += &format!(", after the branch at {span}");
        }
        Message::public(text)
    }
}
