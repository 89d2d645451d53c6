//! A prover who writes the log, and any of the checker's hints, as it likes.

use std::sync::atomic::AtomicBool;

use cairo_lang_casm::casm;
use cairo_lang_casm::inline::CasmContext;
use cairo_stark_air::Program;
use cairo_stark_files::linking::{Hint, HintName, Linking};
use cairo_stark_files::read_program;
use cairo_stark_files::selectors::short_string;
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;
use num_bigint::BigInt;
use serde_json::json;

use crate::error::{Fault, RunError};
use crate::extent::{Extent, segment_sizes};
use crate::machine::{FIRST_BUILTIN_SEGMENT, Hints, Machine};
use crate::syscalls::hints::{self, CheckerHints};
use crate::syscalls::{LinkedRun, Locals, Log};
use crate::{Bound, Budget, Limits, to_vm};

pub const GAS: u64 = 1 << 40;
/// It links each part.
pub const EVERY_PART: [&str; 5] =
    ["Sha256ProcessBlock", "Sha512ProcessBlock", "Keccak", "Secp256k1New", "Secp256r1New"];

/// An argument of a call.
#[derive(Clone)]
pub enum Argument {
    Number(Felt252),
    /// A pointer to these.
    Array(Vec<u64>),
    /// Their start and their end.
    Span(Vec<u64>),
}

pub struct Call(pub String, pub u64, pub Vec<Argument>);

/// The log, and then each other segment that it points to.
#[derive(Clone, PartialEq, Debug)]
pub struct Memory {
    pub segments: Vec<Vec<Option<MaybeRelocatable>>>,
    /// Where each record starts, and where its response does.
    pub records: Vec<[usize; 2]>,
    /// The segments from this one on are the responses' arrays.
    pub first_result: usize,
}

/// How one hint departs from the truth.
#[derive(Clone, Copy, Debug)]
pub enum Lie {
    /// The other branch, or a number that is 1 more.
    More,
    /// A quotient that is 1 less, or the negative of a number.
    Less,
    /// A number with the curve's prime added.
    Unreduced,
}

pub struct Stage {
    pub program: Program,
    linking: Linking,
    /// The first segment that is no builtin's.
    log: isize,
}

pub fn text(text: &str) -> MaybeRelocatable {
    to_vm(short_string(text)).into()
}

/// Returns with no output, and leaves the log alone.
pub fn idle() -> CasmContext {
    casm! {
        [ap + 0] = [fp + -9], ap++;
        [ap + 0] = [fp + -8], ap++;
        [ap + 0] = [fp + -7], ap++;
        [ap + 0] = 0, ap++;
        [ap + 0] = [fp + -4], ap++;
        [ap + 0] = [fp + -3], ap++;
        ret;
    }
}

impl Stage {
    /// An executable of this function, which takes a range check, the gas and a system pointer. The selectors
    /// follow it.
    pub fn new(function: CasmContext, selectors: &[&str]) -> Self {
        let head = casm! {
            ap += 2;
            call rel 4;
            jmp rel 0;
            [ap + 0] = [fp + -3], ap++;
            [ap + 0] = (i64::MAX), ap++;
            [ap + 3] = [fp + -4], ap++;
            [ap + 3] = [fp + -4], ap++;
            ap += 3;
            call rel 8;
            [ap + 0] = 0, ap++;
            [ap + -1] = [ap + -4];
            [ap + 0] = [ap + -2], ap++;
            [ap + 0] = [ap + -8], ap++;
            ret;
        };
        let code = head.instructions.iter().chain(&function.instructions);
        let words = code.flat_map(|it| it.assemble().encode()).map(|word| word.to_string());
        let words =
            Vec::from_iter(words.chain(selectors.iter().map(|it| short_string(it).to_string())));
        let entry =
            json!({"kind": "Standalone", "offset": 0, "builtins": ["output", "range_check"]});
        let file = json!({"program": {"bytecode": words, "hints": []}, "entrypoints": [entry]});
        let program = read_program(file.to_string().as_bytes()).unwrap();
        let log = FIRST_BUILTIN_SEGMENT + program.builtins().len() as isize;
        Self { linking: Linking::of(&program).unwrap(), program, log }
    }

    fn start(&self) -> (Machine, LinkedRun) {
        let memory = Budget { bytes: 1 << 32, bound: Bound::Option };
        let extent = Extent::new(Limits { steps: 1 << 22, memory, addresses: None });
        let (machine, run) =
            crate::start(&self.program, Some(self.linking.clone()), extent).unwrap();
        (machine, run.unwrap())
    }

    pub fn in_log(&self, offset: usize) -> Relocatable {
        (self.log, offset).into()
    }

    /// The log of these calls, with the true responses.
    pub fn answered(&self, calls: &[Call]) -> Memory {
        let (mut machine, mut log, mut records) = (self.start().0, Log::default(), Vec::new());
        let Machine { vm, extent, .. } = &mut machine;
        let (mut next, mut data) = (vm.add_memory_segment(), vm.add_memory_segment());
        for Call(name, gas, arguments) in calls {
            let mut cells = vec![text(name), Felt252::from(*gas).into()];
            for argument in arguments {
                match argument {
                    Argument::Number(number) => cells.push(number.into()),
                    Argument::Array(words) | Argument::Span(words) => {
                        cells.push(data.into());
                        let words =
                            Vec::from_iter(words.iter().map(|&it| Felt252::from(it).into()));
                        data = vm.load_data(data, &words).unwrap();
                        cells.extend(matches!(argument, Argument::Span(_)).then_some(data.into()));
                    }
                }
            }
            records.push([next.offset, vm.load_data(next, &cells).unwrap().offset]);
            next = log.answer(vm, extent, next).unwrap();
        }
        Memory { segments: self.segments(vm, usize::MAX), records, first_result: 2 }
    }

    fn segments(&self, vm: &mut VirtualMachine, most: usize) -> Vec<Vec<Option<MaybeRelocatable>>> {
        let sizes = (0..).zip(segment_sizes(vm)).skip(self.log as usize).take(most);
        let cells = |(segment, size): (isize, usize)| {
            Vec::from_iter(
                (0..size).map(|offset| vm.get_maybe(&Relocatable::from((segment, offset)))),
            )
        };
        sizes.map(cells).collect()
    }

    /// The wrapper has run on this log, and returned.
    pub fn returned(&self, memory: &Memory) -> Result<(Machine, LinkedRun), RunError> {
        let (mut machine, run) = self.start();
        for segment in &memory.segments {
            let start = machine.vm.add_memory_segment();
            for (offset, value) in segment.iter().enumerate() {
                let at = (start + offset).unwrap();
                value.iter().for_each(|value| machine.vm.insert_value(at, value).unwrap());
            }
        }
        machine.vm.insert_value(run.system_cell()?, self.in_log(0)).unwrap();
        machine.run(&mut CheckerHints::new(&self.linking), &AtomicBool::new(false))?;
        Ok((machine, run))
    }

    /// Whether each response is the one that the runner gives.
    pub fn is_true(&self, memory: &Memory) -> bool {
        let (mut machine, _) = self.returned(memory).unwrap();
        Log::close(&mut machine.vm, &mut machine.extent, self.in_log(0)).is_ok()
            && machine.vm.get_maybe(&self.in_log(memory.segments[0].len())) == Some(0.into())
    }

    /// Runs the linked program on this log, with the hint of this number told as a lie.
    pub fn attempt(&self, memory: &Memory, lie: Option<(usize, Lie)>) -> Attempt {
        self.attempt_with(memory, lie, |_, _| ())
    }

    /// The same, with other cells in `main`'s frame.
    pub fn attempt_with(
        &self,
        memory: &Memory,
        lie: Option<(usize, Lie)>,
        edit: impl FnOnce(&Linking, &mut Locals),
    ) -> Attempt {
        let (mut machine, run) = self.returned(memory).unwrap();
        machine.vm.insert_value(self.in_log(memory.segments[0].len()), Felt252::ZERO).unwrap();
        let mut locals = run.locals(&mut machine).unwrap();
        edit(&self.linking, &mut locals);
        let mut liar = Liar { honest: CheckerHints::new(&self.linking), lie, hints: 0 };
        let outcome = run.run_around(&mut machine, locals, &mut liar, &AtomicBool::new(false));
        let mut segments = self.segments(&mut machine.vm, memory.segments.len());
        segments[0].pop();
        let pcs = machine.registers.iter().map(|state| state.pc as usize).collect();
        Attempt { outcome, hints: liar.hints, memory: Memory { segments, ..memory.clone() }, pcs }
    }

    /// Each attempt with one lie, among the hints that come before any failure.
    pub fn with_each_lie(&self, memory: &Memory) -> impl Iterator<Item = Attempt> {
        let lies = (0..self.attempt(memory, None).hints)
            .flat_map(|hint| [Lie::More, Lie::Less, Lie::Unreduced].map(|lie| Some((hint, lie))));
        [None].into_iter().chain(lies).map(|lie| self.attempt(memory, lie))
    }

    #[track_caller]
    pub fn assert_refused(&self, memory: &Memory) {
        assert!(!self.is_true(memory));
        self.with_each_lie(memory).for_each(|attempt| assert!(attempt.outcome.is_err()));
    }
}

pub struct Attempt {
    pub outcome: Result<(), RunError>,
    /// How many that can lie were reached.
    hints: usize,
    /// With the cells that the checker's assertions have filled.
    pub memory: Memory,
    pub pcs: Vec<usize>,
}

struct Liar<'a> {
    honest: CheckerHints<'a>,
    lie: Option<(usize, Lie)>,
    hints: usize,
}

impl Hints for Liar<'_> {
    fn run(
        &mut self,
        pc: usize,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        use HintName::{IsOdd, MoveAp, Solve};
        let hint = self.honest.at(pc).filter(|it| !matches!(it.name, IsOdd | MoveAp));
        let number = self.hints;
        self.hints += usize::from(hint.is_some());
        match (hint, self.lie) {
            (Some(hint), Some((at, lie))) if at == number => tell(lie, hint, vm, extent),
            // Where an earlier lie has left a division by zero, any quotient is worth a try.
            (Some(hint), _) if hint.name == Solve => {
                let cells @ [_, quotient, _, _, _, _] = hints::operands(hint, vm)?;
                if hints::unknown(cells, vm).is_err() {
                    hints::write(vm, extent, vm.get_relocatable(quotient)?, &1.into())?;
                }
                hints::solve(cells, vm, extent)
            }
            _ => self.honest.run(pc, vm, extent),
        }
    }

    fn explain(&self, fault: Fault, vm: &mut VirtualMachine) -> RunError {
        self.honest.explain(fault, vm)
    }
}

fn tell(lie: Lie, hint: &Hint, vm: &mut VirtualMachine, extent: &mut Extent) -> Result<(), Fault> {
    let bent = |truth: BigInt, p: &BigInt| match lie {
        Lie::More => truth + 1,
        Lie::Less => p - truth,
        Lie::Unreduced => truth + p,
    };
    match hint.name {
        // An array that already holds something: as a list of points, two at infinity.
        HintName::Allocate => {
            let array = vm.add_memory_segment();
            vm.load_data(array, &[0; 4].map(MaybeRelocatable::from))?;
            extent.write(vm, vm.get_ap(), array)
        }
        HintName::Root => {
            let cells = hints::operands(hint, vm)?;
            let (root, p) = hints::root(cells, vm)?;
            hints::write(vm, extent, vm.get_relocatable(cells[0])?, &bent(root, &p))
        }
        HintName::Solve => {
            let cells = hints::operands(hint, vm)?;
            if let Some((at, truth, p)) = hints::unknown(cells, vm)? {
                hints::write(vm, extent, at, &bent(truth, &p))?;
            }
            hints::solve(cells, vm, extent)
        }
        _ => {
            let truth = hints::number(hint, vm)?;
            let told = match (hint.name, lie) {
                (HintName::IsLess, _) => Felt252::ONE - truth,
                (_, Lie::More) => truth + Felt252::ONE,
                (_, Lie::Less) => truth - Felt252::ONE,
                // The quotient in the field, which leaves no remainder.
                (_, Lie::Unreduced) => {
                    let [value, divisor] = hints::operands(hint, vm)?;
                    *vm.get_integer(value)? * vm.get_integer(divisor)?.inverse().unwrap()
                }
            };
            extent.write(vm, vm.get_ap(), told)
        }
    }
}
