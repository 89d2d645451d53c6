//! Answering system calls as the Cairo runner does.
//!
//! A record of the log is a selector, the gas and the arguments; then the gas that is left, whether the call
//! has failed, and its results or else the start and the end of its reason.

use cairo_stark_files::selectors::{self, short_string};
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;

use super::curves::Points;
use super::hashes;
use crate::error::{Fault, describe};
use crate::extent::Extent;
use crate::{from_vm, to_vm};

/// The Cairo runner's prices in gas.
pub const STEP: u64 = 100;
pub const RANGE_CHECK: u64 = 70;
pub const BITWISE: u64 = 594;

/// What the calls so far have left behind.
#[derive(Default)]
pub struct Log {
    pub records: usize,
    secp256k1: Points<ark_secp256k1::Config>,
    secp256r1: Points<ark_secp256r1::Config>,
    /// Where the next hash state goes.
    states: Option<Relocatable>,
}

/// The results of a call that succeeds.
pub enum Results {
    Numbers(Vec<Felt252>),
    /// One pointer to these.
    Array(Vec<Felt252>),
}

/// Why a call has no results.
pub enum Stop {
    /// The program is told this reason, and goes on.
    Failure(&'static str),
    /// The request is not one that compiled code makes.
    Fault(Fault),
}

impl<T: Into<Fault>> From<T> for Stop {
    fn from(fault: T) -> Self {
        Self::Fault(fault.into())
    }
}

/// A request, as far as it has been read.
pub struct Request<'a> {
    pub vm: &'a VirtualMachine,
    pub extent: &'a mut Extent,
    next: Relocatable,
    gas: u64,
}

impl Request<'_> {
    fn cell(&mut self) -> Result<Relocatable, Fault> {
        let next = (self.next + 1usize)?;
        Ok(std::mem::replace(&mut self.next, next))
    }

    pub fn number<T: TryFrom<Felt252>>(&mut self) -> Result<T, Fault> {
        let at = self.cell()?;
        self.number_at(at)
    }

    pub fn number_at<T: TryFrom<Felt252>>(&self, at: Relocatable) -> Result<T, Fault> {
        let cell = self.vm.get_maybe(&at);
        let number = cell.as_ref().and_then(|cell| cell.get_int()?.try_into().ok());
        number.ok_or_else(|| {
            Fault::SystemCall(message!("it cannot take {}", describe(cell.as_ref())))
        })
    }

    pub fn pointer(&mut self) -> Result<Relocatable, Fault> {
        let at = self.cell()?;
        Ok(self.vm.get_relocatable(at)?)
    }

    pub fn pay(&mut self, cost: u64) -> Result<(), Stop> {
        self.gas = self.gas.checked_sub(cost).ok_or(Stop::Failure("Syscall out of gas"))?;
        Ok(())
    }
}

impl Log {
    /// Checks the response of each record from `start` on, and writes the 0 that follows the last. Gives
    /// their number.
    pub fn close(
        vm: &mut VirtualMachine,
        extent: &mut Extent,
        start: Relocatable,
    ) -> Result<usize, Fault> {
        let (mut log, mut next) = (Self::default(), start);
        while vm.get_maybe(&next).is_some() {
            next = log.answer(vm, extent, next)?;
        }
        extent.write(vm, next, Felt252::ZERO)?;
        Ok(log.records)
    }

    /// Writes the response of the record at `start`, and gives its end. Any cell that is there must be right.
    pub fn answer(
        &mut self,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
        start: Relocatable,
    ) -> Result<Relocatable, Fault> {
        let selector = vm.get_maybe(&start);
        let name = selector.as_ref().and_then(|it| selectors::name_of(from_vm(it.get_int()?)));
        let name = name.ok_or_else(|| {
            Fault::SystemCall(message!(
                "no system call has {} for its selector",
                describe(selector.as_ref())
            ))
        })?;
        self.records += 1;
        self.respond(name, vm, extent, start).map_err(|fault| match fault {
            Fault::SystemCall(problem) | Fault::Vm(problem) | Fault::Hint(problem) => {
                Fault::SystemCall(message!("the system call {} is refused: {}", name, problem))
            }
            fault => fault,
        })
    }

    fn respond(
        &mut self,
        name: &str,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
        start: Relocatable,
    ) -> Result<Relocatable, Fault> {
        let mut request = Request { vm, extent, next: (start + 1usize)?, gas: 0 };
        request.gas = request.number()?;
        let outcome = match (name, name.split_at_checked("Secp256k1".len())) {
            ("Sha256ProcessBlock", _) => hashes::sha256(&mut request),
            ("Sha512ProcessBlock", _) => hashes::sha512(&mut request),
            ("Keccak", _) => hashes::keccak(&mut request),
            (_, Some(("Secp256k1", call))) => self.secp256k1.answer(call, &mut request),
            (_, Some(("Secp256r1", call))) => self.secp256r1.answer(call, &mut request),
            _ => Err(Fault::SystemCall(
                "it needs the state of a Starknet chain, so no proof could cover its result".into(),
            )
            .into()),
        };
        let Request { next: response, gas, .. } = request;
        let results = (response + 2usize)?;
        let mut cells: Vec<MaybeRelocatable> =
            vec![Felt252::from(gas).into(), Felt252::from(outcome.is_err()).into()];
        match outcome {
            Ok(Results::Numbers(numbers)) => cells.extend(numbers.into_iter().map(Into::into)),
            Ok(Results::Array(words)) => {
                cells.push(array(vm, extent, results, &words, &mut self.states)?.into());
            }
            // The program may append to a reason, so each has a segment of its own.
            Err(Stop::Failure(reason)) => {
                let start = array(vm, extent, results, &[to_vm(short_string(reason))], &mut None)?;
                cells.extend([start, (start + 1usize)?].map(MaybeRelocatable::from));
            }
            Err(Stop::Fault(fault)) => return Err(fault),
        }
        fill(vm, extent, response, cells)
    }
}

/// Where these words lie: at the pointer in `cell` if that is there already, and otherwise at `next` or in a new
/// segment.
fn array(
    vm: &mut VirtualMachine,
    extent: &mut Extent,
    cell: Relocatable,
    words: &[Felt252],
    next: &mut Option<Relocatable>,
) -> Result<Relocatable, Fault> {
    let words = words.iter().map(Into::into);
    if let Ok(start) = vm.get_relocatable(cell) {
        return fill(vm, extent, start, words).map(|_| start);
    }
    let start = next.unwrap_or_else(|| vm.add_memory_segment());
    *next = Some(fill(vm, extent, start, words)?);
    Ok(start)
}

/// Gives the address after them.
fn fill(
    vm: &mut VirtualMachine,
    extent: &mut Extent,
    start: Relocatable,
    values: impl IntoIterator<Item = MaybeRelocatable>,
) -> Result<Relocatable, Fault> {
    values.into_iter().try_fold(start, |at, value| {
        if let Some(found) = vm.get_maybe(&at).filter(|found| *found != value) {
            return Err(Fault::SystemCall(message!(
                "its response has {}, where the true one has {}",
                Message::secret(found),
                Message::secret(value)
            )));
        }
        extent.write(vm, at, value)?;
        Ok((at + 1usize)?)
    })
}
