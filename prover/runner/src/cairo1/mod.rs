//! The hints of a Scarb executable.
//!
//! cairo-vm runs most of them. Here are those that it lacks, and those where it differs from the
//! compiler's own runner: it compares no pointers, stops a circuit at the first failed inversion,
//! prints to stdout, and always draws its curve point from the operating system's randomness.

mod circuit;
mod dictionary;
mod display;
mod operand;
mod origin;
mod place;
mod report;

use cairo_lang_casm::hints::{
    CoreHint, CoreHintBase, DeprecatedHint, ExternalHint, Hint, StarknetHint,
};
use cairo_lang_casm::operand::CellRef;
use cairo_stark_air::Felt;
use cairo_stark_files::ProgramFile;
use cairo_stark_files::text::{excerpt, json_problem};
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::hint_processor::cairo_1_hint_processor::hint_processor::Cairo1HintProcessor;
use cairo_vm::types::exec_scope::ExecutionScopes;
use cairo_vm::types::relocatable::Relocatable;
use cairo_vm::vm::vm_core::VirtualMachine;
use operand::{address, number, numbers, pointer, span_length, value};
pub use report::locate;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::error::{Fault, RunError};
use super::extent::Extent;
use super::limits::HighWater;
use super::machine::Hints;
use super::points::Points;
use super::syscalls::Log;
use super::{Io, to_vm};

/// Several times the longest hint, however it is indented. Parsing takes many times the text.
const MAX_HINT_BYTES: usize = 16 << 10;
/// A hint or its pc, in the lists that it is parsed from.
const LISTED_BYTES: usize = 128;

type ParsedHint<'a> = Result<Hint, &'a RawValue>;

pub struct Cairo1Hints<'a> {
    /// By pc. A hint that a later compiler added fails the run only if it is reached.
    hints: Vec<Vec<ParsedHint<'a>>>,
    state: State<'a>,
}

struct State<'a> {
    standard: Cairo1HintProcessor,
    scopes: ExecutionScopes,
    arguments: &'a [Felt],
    print: &'a dyn Fn(&str),
    points: Points,
    /// If the program is linked with the checker of its system calls.
    log: Option<Log>,
    /// The data that `main` returned, which the entry code marks before asserting that it is no
    /// panic.
    marker: Option<(Relocatable, Relocatable)>,
    /// The memory of the longest print, and of the longest dictionary that was squashed.
    printed: HighWater,
    squashed: HighWater,
}

impl<'a> Cairo1Hints<'a> {
    pub fn new(
        file: &'a ProgramFile,
        io: Io<'a>,
        is_linked: bool,
        extent: &mut Extent,
    ) -> Result<Self, RunError> {
        #[derive(Deserialize)]
        struct Executable<'a> {
            #[serde(borrow)]
            program: Assembled<'a>,
        }
        #[derive(Deserialize)]
        struct Assembled<'a> {
            #[serde(borrow)]
            hints: Vec<(usize, Vec<&'a RawValue>)>,
        }
        let executable: Executable = serde_json::from_str(&file.json)
            .map_err(|error| RunError::Damaged(json_problem(&error).to_string()))?;
        let words = file.program.bytecode().len();
        let hint_bytes =
            |json: &&RawValue| size_of::<ParsedHint>() + LISTED_BYTES + json.get().len();
        let by_pc = executable.program.hints.iter();
        let bytes =
            by_pc.map(|(_, hints)| LISTED_BYTES + hints.iter().map(hint_bytes).sum::<usize>());
        extent
            .hold(words * size_of::<Vec<ParsedHint>>() + bytes.sum::<usize>())
            .map_err(RunError::Unloadable)?;
        let mut hints = vec![Vec::new(); words];
        for (pc, sources) in executable.program.hints {
            let outside =
                || RunError::Damaged(format!("it has a hint at pc {pc}, past its bytecode"));
            let slot = hints.get_mut(pc).ok_or_else(outside)?;
            slot.reserve_exact(sources.len());
            slot.extend(sources.into_iter().map(parse_hint));
        }

        let arguments = io.arguments.unwrap_or_default();
        let points =
            if io.zero_knowledge { Points::Fresh } else { Points::derived_from(arguments) };
        // The entry code chains the dictionaries' segments, so all but the first must be temporary.
        let standard = Cairo1HintProcessor::new(&[], Default::default(), true);
        let state = State {
            standard,
            scopes: ExecutionScopes::new(),
            arguments,
            print: io.print,
            points,
            log: is_linked.then(Log::default),
            marker: None,
            printed: HighWater::default(),
            squashed: HighWater::default(),
        };
        Ok(Self { hints, state })
    }

    /// How many have been answered, if any can be.
    pub fn system_calls(&self) -> Option<usize> {
        self.state.log.as_ref().map(|log| log.records)
    }
}

fn parse_hint(json: &RawValue) -> ParsedHint<'_> {
    if json.get().len() > MAX_HINT_BYTES {
        return Err(json);
    }
    serde_json::from_str(json.get()).or(Err(json))
}

#[cold]
fn unknown_hint(json: &RawValue) -> Fault {
    #[derive(Deserialize)]
    enum Retired {
        Blake2sCompress(IgnoredAny),
    }
    match serde_json::from_str(json.get()) {
        Ok(Retired::Blake2sCompress(_)) => Fault::hint(
            "it is Cairo 2.11's Blake2sCompress, whose result no code checks, so a proof would not \
             cover the hash. Build with Cairo 2.12 or later, which has an instruction for Blake2s",
        ),
        Err(_) => Fault::hint(message!(
            "it is damaged, or from a later compiler: {}",
            Message::public(excerpt(json.get()))
        )),
    }
}

impl Hints for Cairo1Hints<'_> {
    #[inline]
    fn run(
        &mut self,
        pc: usize,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        for hint in self.hints.get(pc).into_iter().flatten() {
            let hint = hint.as_ref().map_err(|json| unknown_hint(json))?;
            self.state.run(hint, vm, extent)?;
            extent.after_hint(vm)?;
        }
        Ok(())
    }

    fn explain(&self, fault: Fault, vm: &mut VirtualMachine) -> RunError {
        // The data takes the room of the flat copy, which a failed run does not get.
        let marker = self.state.marker.filter(|_| matches!(fault, Fault::Assertion(..)));
        match marker.and_then(|(start, end)| numbers(vm, start, end).ok()) {
            Some(data) => {
                RunError::Panicked(display::panic(data, self.state.arguments.len()).into())
            }
            None => RunError::Stopped { pc: vm.get_pc(), fault, context: Box::default() },
        }
    }
}

impl State<'_> {
    fn run(
        &mut self,
        hint: &Hint,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        match hint {
            Hint::External(hint) => self.run_external(hint, vm, extent),
            Hint::Starknet(StarknetHint::SystemCall { system }) => match &mut self.log {
                Some(log) => log.answer(vm, extent, pointer(vm, system)?).map(drop),
                None => Err(Fault::hint(
                    "it is a Starknet system call, in a program whose entry code is not a \
                     compiler's for such calls, so nothing could check its result",
                )),
            },
            Hint::Starknet(StarknetHint::Cheatcode { selector, .. }) => Err(Fault::hint(message!(
                "it calls the oracle or cheatcode `{}`, which only Scarb's runners provide",
                Message::public(excerpt(&String::from_utf8_lossy(&selector.value.to_bytes_be().1)))
            ))),
            Hint::Core(CoreHintBase::Core(CoreHint::TestLessThanOrEqualAddress {
                lhs,
                rhs,
                dst,
            })) => {
                let holds = value(vm, lhs)? <= value(vm, rhs)?;
                extent.write(vm, address(vm, dst)?, Felt252::from(holds))
            }
            Hint::Core(CoreHintBase::Core(CoreHint::DebugPrint { start, end })) => {
                let (start, end) = (pointer(vm, start)?, pointer(vm, end)?);
                self.printed.raise(
                    span_length(vm, start, end)?.saturating_mul(display::PRINTED_BYTES),
                    extent,
                )?;
                display::print(&numbers(vm, start, end)?, self.print);
                Ok(())
            }
            Hint::Core(CoreHintBase::Core(CoreHint::RandomEcPoint { x, y })) => {
                let point = self.points.draw()?;
                extent.write(vm, address(vm, x)?, to_vm(point.x))?;
                extent.write(vm, address(vm, y)?, to_vm(point.y))
            }
            Hint::Core(CoreHintBase::Core(CoreHint::EvalCircuit {
                n_add_mods,
                add_mod_builtin,
                n_mul_mods,
                mul_mod_builtin,
            })) => circuit::evaluate(
                vm,
                extent,
                (add_mod_builtin, n_add_mods),
                (mul_mod_builtin, n_mul_mods),
            ),
            Hint::Core(core) => {
                announce_writes(core, vm, extent)?;
                dictionary::hold(core, vm, &self.scopes, &mut self.squashed, extent)?;
                Ok(self.standard.execute(vm, &mut self.scopes, hint)?)
            }
        }
    }

    fn run_external(
        &mut self,
        hint: &ExternalHint,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        match hint {
            ExternalHint::WriteRunParam { index, dst } => {
                if number(vm, index)? != Felt252::ZERO {
                    return Err(Fault::hint("an executable has one run parameter: its arguments"));
                }
                self.write_arguments(dst, vm, extent)?;
            }
            ExternalHint::AddRelocationRule { src, dst } => {
                let (source, destination) = (pointer(vm, src)?, pointer(vm, dst)?);
                extent.reach(destination)?;
                // With cairo-vm's `extensive_hints`, which another crate may turn on, this takes
                // a wider type.
                #[allow(clippy::useless_conversion)]
                vm.add_relocation_rule(source, destination.into())?;
            }
            ExternalHint::AddMarker { start, end } => {
                self.marker = Some((pointer(vm, start)?, pointer(vm, end)?))
            }
            // The report of a failure finds the calls without it.
            ExternalHint::AddTrace { .. } => {}
        }
        Ok(())
    }

    /// Writes a span: the start and the end of a new segment that holds the arguments.
    fn write_arguments(
        &self,
        span: &CellRef,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        let (span, start) = (address(vm, span)?, vm.add_memory_segment());
        for (offset, &argument) in self.arguments.iter().enumerate() {
            extent.write(vm, (start + offset)?, to_vm(argument))?;
        }
        extent.write(vm, span, start)?;
        extent.write(vm, (span + 1usize)?, (start + self.arguments.len())?)
    }
}

/// Announces the places near which one of cairo-vm's hints writes.
fn announce_writes(
    hint: &CoreHintBase,
    vm: &VirtualMachine,
    extent: &mut Extent,
) -> Result<(), Fault> {
    extent.reach(vm.get_ap())?;
    extent.reach(vm.get_fp())?;
    match hint {
        CoreHintBase::Core(
            CoreHint::GetCurrentAccessIndex { range_check_ptr: target }
            | CoreHint::AssertLeFindSmallArcs { range_check_ptr: target, .. }
            | CoreHint::Felt252DictEntryInit { dict_ptr: target, .. },
        )
        | CoreHintBase::Deprecated(DeprecatedHint::Felt252DictWrite { dict_ptr: target, .. }) => {
            extent.reach(pointer(vm, target)?)
        }
        CoreHintBase::Core(CoreHint::AllocFelt252Dict { segment_arena_ptr }) => {
            // The arena ends in: a table of three cells a dictionary, their number, and one more.
            let arena = pointer(vm, segment_arena_ptr)?;
            let table = vm.get_relocatable((arena - 3)?)?;
            extent.reach((table + &(*vm.get_integer((arena - 2)?)? * Felt252::THREE))?)
        }
        _ => Ok(()),
    }
}
