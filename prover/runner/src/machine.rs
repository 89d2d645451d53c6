//! cairo-vm, started as the statement requires and stepped under our limits.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::{Builtin, Extension, Felt, Program};
use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::types::builtin_name::BuiltinName;
use cairo_vm::types::instruction::{Instruction, Op1Addr, Opcode, Register};
use cairo_vm::types::layout_name::LayoutName;
use cairo_vm::types::program::Program as VmProgram;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::decoding::decoder::decode_instruction;
use cairo_vm::vm::runners::cairo_runner::CairoRunner;
use cairo_vm::vm::vm_core::VirtualMachine;
use num_traits::ToPrimitive;

use super::error::{Fault, RunError, describe};
use super::extent::Extent;
use super::limits::{HighWater, table_bytes};
use super::{extensions, to_vm};
use crate::execution::Registers;

pub const PROGRAM_SEGMENT: isize = 0;
pub const EXECUTION_SEGMENT: isize = 1;
/// The other builtins follow in the order of their declaration.
pub const FIRST_BUILTIN_SEGMENT: isize = 2;

/// We and the VM each keep a table of decoded instructions, by pc.
const DECODED_BYTES: usize = size_of::<Option<Instruction>>();
/// A step outside the program, and the spare room of their list.
const FOREIGN_STEP_BYTES: usize = 2 * size_of::<(usize, isize)>();
/// The VM keeps the results of these builtins in a table too. At most half of their cells are results.
const CACHING: [Builtin; 3] = [Builtin::EcOp, Builtin::Keccak, Builtin::Poseidon];
const CACHED_CELL_BYTES: usize = table_bytes(size_of::<(Relocatable, Felt252)>()) / 2;

/// The addresses of an instruction's dst, op0 and op1, where they can be computed. An immediate has
/// none.
pub type Operands = [Option<Relocatable>; 3];

/// The hints of one kind of program.
pub trait Hints {
    /// Runs the hints that precede the instruction at this offset of the bytecode.
    fn run(&mut self, pc: usize, vm: &mut VirtualMachine, extent: &mut Extent)
    -> Result<(), Fault>;

    /// Executes the instruction at the VM's pc, which has no opcode extension.
    #[inline]
    fn step(&self, vm: &mut VirtualMachine, _: &Instruction, _: Operands) -> Result<(), Fault> {
        Ok(vm.step_instruction()?)
    }

    /// The empty segment that is to start at address 0, if a hint has added one.
    fn null_segment(&self) -> Option<isize> {
        None
    }

    /// Adds what the program file knows about the place where `vm` has stopped.
    fn explain(&self, fault: Fault, vm: &mut VirtualMachine) -> RunError;
}

pub struct Machine {
    pub vm: VirtualMachine,
    pub extent: Extent,
    /// Offsets into the segments, for each step and the final state.
    pub registers: Vec<Registers>,
    /// The steps whose pc lies outside the program, with its segment.
    pub foreign_steps: Vec<(usize, isize)>,
    pub null_segment: Option<isize>,
    instructions: Vec<Option<Instruction>>,
    /// The VM's table of instructions, once it has grown past the bytecode.
    decoded: HighWater,
    /// By segment, the VM's table of a builtin's results, if it has one.
    caches: Vec<Option<HighWater>>,
    /// Where [`Self::run_to_end`] stops.
    pub end: Relocatable,
}

impl Machine {
    pub fn load(program: &Program, mut extent: Extent) -> Result<Self, RunError> {
        // The execution gets its own copy of the bytecode.
        let words = program.bytecode().len();
        extent
            .hold(words * (2 * DECODED_BYTES + size_of::<Felt>()))
            .map_err(RunError::Unloadable)?;
        extent.reach((PROGRAM_SEGMENT, words - 1).into()).map_err(RunError::Unloadable)?;
        let cache = |builtin| CACHING.contains(builtin).then(HighWater::default);
        let mut caches = vec![None; FIRST_BUILTIN_SEGMENT as usize];
        caches.extend(program.builtins().iter().map(cache));
        let vm = start(program).map_err(|fault| RunError::Damaged(fault.to_string()))?;
        Ok(Self {
            vm,
            extent,
            registers: Vec::new(),
            foreign_steps: Vec::new(),
            null_segment: None,
            instructions: vec![None; words],
            decoded: HighWater::default(),
            caches,
            end: (PROGRAM_SEGMENT, program.end()).into(),
        })
    }

    /// [`Self::run_to_end`], with what the hints know of a fault.
    pub fn run(&mut self, hints: &mut impl Hints, stop: &AtomicBool) -> Result<(), RunError> {
        self.run_to_end(hints, stop).map_err(|fault| hints.explain(fault, &mut self.vm))
    }

    pub fn run_to_end(&mut self, hints: &mut impl Hints, stop: &AtomicBool) -> Result<(), Fault> {
        // cairo-vm's hints panic on some inputs, such as a zero divisor. After that the machine is
        // only read, for the call stack.
        catch_unwind(AssertUnwindSafe(|| self.step_to_end(hints, stop))).unwrap_or_else(|panic| {
            let formatted =
                panic.downcast_ref::<String>().map(|text| Message::secret(excerpt(text)));
            let literal =
                panic.downcast_ref::<&'static str>().copied().unwrap_or("no reason given");
            Err(Fault::Vm(message!("cairo-vm gave up: {}", formatted.unwrap_or(literal.into()))))
        })
    }

    fn step_to_end(&mut self, hints: &mut impl Hints, stop: &AtomicBool) -> Result<(), Fault> {
        self.extent.after_hint(&mut self.vm)?;
        loop {
            let pc = self.vm.get_pc();
            if pc == self.end {
                self.extent.reach(self.vm.get_ap())?;
                self.null_segment = hints.null_segment();
                return self.record();
            }
            if stop.load(Relaxed) {
                return Err(Fault::Interrupted);
            }
            self.extent.allow_step(self.registers.len())?;
            if pc.segment_index == PROGRAM_SEGMENT {
                hints.run(pc.offset, &mut self.vm, &mut self.extent)?;
            } else {
                self.extent.hold(FOREIGN_STEP_BYTES)?;
                self.foreign_steps.push((self.registers.len(), pc.segment_index));
            }
            let instruction = self.decode(pc)?;
            let operands = self.check_operands(&instruction)?;
            self.record()?;
            match extensions::of(&instruction) {
                None => hints.step(&mut self.vm, &instruction, operands)?,
                Some(extension) => self.step_extension(extension, &instruction, operands)?,
            }
        }
    }

    /// Takes the step that was last recorded.
    #[inline(never)]
    fn step_extension(
        &mut self,
        extension: Extension,
        instruction: &Instruction,
        operands: Operands,
    ) -> Result<(), Fault> {
        extensions::announce_writes(extension, &self.vm, &mut self.extent)?;
        self.vm.step_instruction().map_err(|error| {
            let cause = extensions::bad_operand(extension, &self.vm, instruction, operands)
                .unwrap_or_else(|| Fault::from(error).message());
            Fault::Call { extension, step: self.registers.len() - 1, cause }
        })
    }

    #[inline]
    pub fn state(&self) -> Result<Registers, Fault> {
        let [pc, ap, fp] = [self.vm.get_pc(), self.vm.get_ap(), self.vm.get_fp()].map(|r| r.offset);
        if pc.max(ap).max(fp) >= MAX_ADDRESS {
            return Err(Fault::AddressSpace(MAX_ADDRESS));
        }
        Ok(Registers { pc: pc as u32, ap: ap as u32, fp: fp as u32 })
    }

    /// The program's instruction at this offset, if a step has taken it.
    pub fn decoded(&self, pc: usize) -> Option<Instruction> {
        *self.instructions.get(pc)?
    }

    /// Goes on from a state whose pc lies in the program.
    pub fn resume(&mut self, Registers { pc, ap, fp }: Registers) {
        self.vm.set_pc((PROGRAM_SEGMENT, pc as usize).into());
        self.vm.set_ap(ap as usize);
        self.vm.set_fp(fp as usize);
    }

    #[inline]
    fn record(&mut self) -> Result<(), Fault> {
        self.registers.push(self.state()?);
        Ok(())
    }

    #[inline]
    fn decode(&mut self, pc: Relocatable) -> Result<Instruction, Fault> {
        let slot =
            self.instructions.get_mut(pc.offset).filter(|_| pc.segment_index == PROGRAM_SEGMENT);
        match slot {
            Some(Some(instruction)) => Ok(*instruction),
            Some(empty) => Ok(*empty.insert(read_instruction(&self.vm, pc)?)),
            None => {
                let instruction = read_instruction(&self.vm, pc)?;
                if pc.segment_index == PROGRAM_SEGMENT {
                    self.decoded.raise(2 * (pc.offset + 1) * DECODED_BYTES, &mut self.extent)?;
                }
                Ok(instruction)
            }
        }
    }

    /// Announces each cell that the instruction may write. Addresses that cannot be computed are
    /// left for the VM to report.
    #[inline]
    fn check_operands(&mut self, instruction: &Instruction) -> Result<Operands, Fault> {
        let (ap, fp) = (self.vm.get_ap(), self.vm.get_fp());
        let at = |base: Relocatable, offset| {
            Some(Relocatable { offset: base.offset.checked_add_signed(offset)?, ..base })
        };
        let register = |register| if register == Register::AP { ap } else { fp };
        let dst = at(register(instruction.dst_register), instruction.off0);
        let op0 = at(register(instruction.op0_register), instruction.off1);
        let op1_base = match instruction.op1_addr {
            Op1Addr::Imm => None,
            Op1Addr::AP => Some(ap),
            Op1Addr::FP => Some(fp),
            Op1Addr::Op0 => op0.and_then(|op0| self.vm.get_maybe(&op0)?.get_relocatable()),
        };
        let op1 = op1_base.and_then(|base| at(base, instruction.off2));
        for address in [dst, op0, op1].into_iter().flatten() {
            self.extent.reach(address)?;
        }
        if let Some(cell) = op1
            && let Some(Some(cache)) = self.caches.get_mut(cell.segment_index as usize)
        {
            cache.raise(cell.offset * CACHED_CELL_BYTES, &mut self.extent)?;
        }
        // cairo-vm takes any number, or the offset of any pointer, as the new fp. A proof would
        // see that value's relocated form, which is another address.
        if instruction.opcode == Opcode::Ret {
            let frame = dst.and_then(|dst| self.vm.get_maybe(&dst));
            let pointer = frame.as_ref().and_then(MaybeRelocatable::get_relocatable);
            if pointer.is_none_or(|pointer| pointer.segment_index != EXECUTION_SEGMENT) {
                return Err(Fault::BadFrame(describe(frame.as_ref())));
            }
        }
        Ok([dst, op0, op1])
    }
}

#[cold]
fn read_instruction(vm: &VirtualMachine, pc: Relocatable) -> Result<Instruction, Fault> {
    let cell = vm.get_maybe(&pc);
    let word = cell.as_ref().and_then(|cell| cell.get_int_ref()?.to_u128());
    let word =
        word.ok_or_else(|| Fault::Vm(message!("{} is no instruction", describe(cell.as_ref()))))?;
    Ok(decode_instruction(word)?)
}

/// A VM with the declared builtins, the bytecode and the first frame.
fn start(program: &Program) -> Result<VirtualMachine, Fault> {
    // Only a runner can construct every builtin. No layout applies: we set up and step its VM.
    let names =
        program.builtins().iter().filter_map(|builtin| BuiltinName::from_str(builtin.name()));
    let (hints, references, identifiers) = Default::default();
    let shell =
        VmProgram::new(names.collect(), vec![], None, hints, references, identifiers, vec![], None)
            .map_err(|error| Fault::Vm(Message::public(error)))?;
    let mut runner = CairoRunner::new(&shell, LayoutName::plain, None, false, false, false)?;
    runner.initialize_program_builtins()?;
    runner.initialize_segments(None);
    let mut vm = runner.vm;

    let bytecode: Vec<_> = program.bytecode().iter().map(|&word| to_vm(word).into()).collect();
    vm.load_data((PROGRAM_SEGMENT, 0).into(), &bytecode)?;
    let frame = Relocatable::from((EXECUTION_SEGMENT, 2));
    let mut stack = vec![frame.into(), Felt252::ZERO.into()];
    for builtin in &vm.builtin_runners {
        stack.extend(builtin.initial_stack());
        builtin.add_validation_rule(&mut vm.segments.memory);
    }
    vm.load_data((EXECUTION_SEGMENT, 0).into(), &stack)?;
    vm.set_pc((PROGRAM_SEGMENT, program.start()).into());
    vm.set_ap(frame.offset);
    vm.set_fp(frame.offset);
    Ok(vm)
}
