//! A PIE's memory, moved into the machine's segments.
//!
//! A PIE's stack starts with the builtins' pointers and the frame of `main`. Ours has the first
//! frame below those, and `main` returns to it and to the final loop. In a linked program, it returns
//! to the code that called the checker.

use cairo_stark_air::field::to_words;
use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::{Felt, Program, U256};
use cairo_stark_files::{Message, message};
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;

use super::archive::Archive;
use super::error::{PieError, damaged};
use super::json::{Metadata, Segment, Signature};
use super::log::CrowdedLog;
use crate::error::Fault;
use crate::extent::segment_sizes;
use crate::machine::{FIRST_BUILTIN_SEGMENT, Machine, PROGRAM_SEGMENT};
use crate::syscalls::LinkedRun;
use crate::to_vm;

const FILE: &str = "memory.bin";
/// An address and a value, both little-endian. The top bit of each marks a pointer.
const CELL_BYTES: usize = 8 + 32;
/// A pointer has its offset in the low bits, and its segment above them.
const OFFSET_BITS: u32 = 47;
/// The stack's size is the last ap, and an instruction can write this far above that.
const ABOVE_AP: usize = 1 << 15;

/// Where each of the PIE's segments lies in the machine, by its index in the PIE.
pub struct Segments(Vec<Place>);

#[derive(Clone, Copy)]
struct Place {
    start: Relocatable,
    size: usize,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Stack,
    /// With how far below the last ap its stop pointer lies.
    Builtin(usize),
    Other,
}

impl Segments {
    /// `machine` has been started, and has taken no step.
    pub fn place(
        metadata: &Metadata,
        program: &Program,
        linked: Option<&LinkedRun>,
        Machine { vm, end, .. }: &mut Machine,
    ) -> Result<Self, PieError> {
        // The writer looks for the frame of `main` where proof mode has the builtins' pointers.
        let given = &metadata.builtin_segments;
        if given.values().any(|segment| segment.index == metadata.ret_fp_segment.index) {
            return Err(PieError::ProofMode);
        }
        let [ret_fp, ret_pc] = [metadata.ret_fp_segment, metadata.ret_pc_segment];
        if [metadata.program_segment.size, ret_fp.size, ret_pc.size]
            != [metadata.program.data.len(), 0, 0]
        {
            return damaged("its program segment, or one that main returns to, has a wrong size");
        }
        let (stack, frame, builtins) = match linked {
            Some(run) => (run.arguments, run.frame, &run.linking.builtins[..]),
            None => (vm.get_fp(), vm.get_fp(), program.builtins()),
        };
        let mut places = vec![
            (metadata.program_segment, (PROGRAM_SEGMENT, 0).into(), Role::Other),
            (metadata.execution_segment, stack, Role::Stack),
            (ret_fp, frame, Role::Other),
            (ret_pc, *end, Role::Other),
        ];
        for (index, &builtin) in builtins.iter().enumerate() {
            let segment = *given.get(builtin.name()).ok_or(PieError::MissingBuiltin(builtin))?;
            let before = program.builtins().partition_point(|&other| other < builtin);
            let start = (FIRST_BUILTIN_SEGMENT + before as isize, 0).into();
            places.push((segment, start, Role::Builtin(builtins.len() - index)));
        }
        if given.len() != builtins.len() {
            return damaged("it has a segment for a builtin that its program does not declare");
        }
        for &segment in &metadata.extra_segments {
            places.push((segment, vm.add_memory_segment(), Role::Other));
        }

        places.sort_by_key(|(segment, ..)| segment.index);
        let place = |(expected, (Segment { index, size }, start, role))| {
            if index != expected {
                return damaged("its segments are not numbered 0, 1, 2 and so on");
            }
            if size >= MAX_ADDRESS {
                return damaged(message!("segment {index} has the impossible size {size}"));
            }
            Ok(Place { start, size, role })
        };
        places.into_iter().enumerate().map(place).collect::<Result<_, _>>().map(Self)
    }

    fn pointer(&self, (segment, offset): (usize, usize)) -> Option<Relocatable> {
        (self.0.get(segment)?.start + offset).ok()
    }

    /// Like [`Self::pointer`], for a cell that the segment has.
    fn address(&self, (segment, offset): (usize, usize)) -> Result<Relocatable, PieError> {
        let room = |place: Place| place.size + if place.role == Role::Stack { ABOVE_AP } else { 0 };
        match self.pointer((segment, offset)) {
            Some(address) if offset < room(self.0[segment]) => Ok(address),
            _ => damaged(message!("the address {segment}:{offset} lies outside its segments")),
        }
    }

    /// These must be known before the cells that they sign are written.
    pub fn add_signatures(
        &self,
        signatures: Vec<Signature>,
        vm: &mut VirtualMachine,
    ) -> Result<(), PieError> {
        for (at @ (segment, offset), (r, s)) in signatures {
            match (self.pointer(at), vm.get_signature_builtin()) {
                (Some(address), Ok(ecdsa))
                    if address.segment_index == ecdsa.base() as isize && offset % 2 == 0 =>
                {
                    ecdsa.add_signature(address, &(to_vm(r.0), to_vm(s.0))).map_err(Fault::from)?
                }
                _ => {
                    return damaged(message!(
                        "it has a signature for {segment}:{offset}, which is no ecdsa instance"
                    ));
                }
            }
        }
        Ok(())
    }

    /// Writes every cell, and gives the number that the machine then has.
    pub fn load(
        &self,
        archive: &mut Archive,
        machine: &mut Machine,
        log: Option<&CrowdedLog>,
    ) -> Result<usize, PieError> {
        let Machine { vm, extent, .. } = machine;
        // The bytecode and the builtins' pointers are in both. The bound stops an endless repeat.
        let mut cells = count_cells(vm);
        let mut repeats_left = cells;
        let log = log.map(|log| (log, vm.add_memory_segment()));
        archive.records(FILE, |record: &[u8; CELL_BYTES]| {
            let (at, value) = self.read_cell(record)?;
            let cell = (self.address(at)?, value);
            let (address, value) = match log {
                Some((log, segment)) => log.moved(segment, cell),
                None => cell,
            };
            extent.reach(address)?;
            if vm.get_maybe(&address).is_none() {
                cells += 1;
            } else if let Some(left) = repeats_left.checked_sub(1) {
                repeats_left = left;
            } else {
                return damaged(message!("its {} repeats addresses", FILE));
            }
            vm.insert_value(address, value).or_else(|error| {
                let ((segment, offset), fault) = (at, Fault::from(error));
                damaged(message!("at {segment}:{offset} of its memory, {}", fault.message()))
            })
        })?;
        Ok(cells)
    }

    fn read_cell(
        &self,
        record: &[u8; CELL_BYTES],
    ) -> Result<((usize, usize), MaybeRelocatable), PieError> {
        let split = |pointer: U256| {
            let segment = usize::try_from(pointer >> OFFSET_BITS).ok()?;
            Some((segment, usize::try_from(to_words(pointer)[0] % (1 << OFFSET_BITS)).ok()?))
        };
        let address = u64::from_le_bytes(*record.first_chunk().expect("a cell has 40 bytes"));
        let value = U256::from_le_bytes(*record.last_chunk().expect("a cell has 40 bytes"));
        let Some(at) = address.checked_sub(1 << 63).and_then(|pointer| split(pointer.into()))
        else {
            return damaged(message!("its {} has {address:#x} in place of an address", FILE));
        };
        let content = match value.checked_sub(U256::ONE << 255) {
            Some(pointer) => split(pointer).and_then(|to| self.pointer(to)).map(Into::into),
            None => Felt::from_canonical(value).map(|number| to_vm(number).into()),
        };
        match content {
            Some(content) => Ok((at, content)),
            None => damaged(message!(
                "the value at {} is neither below the prime nor a pointer into a segment",
                Message::secret(format_args!("{}:{}", at.0, at.1))
            )),
        }
    }

    /// Checks that the finished run found all of its `cells` in the PIE, and ends as that states.
    pub fn check_end(&self, cells: usize, vm: &mut VirtualMachine) -> Result<(), PieError> {
        let ap = vm.get_ap();
        for (index, place) in self.0.iter().enumerate() {
            let end = match place.role {
                Role::Stack => Some(ap),
                Role::Builtin(depth) => {
                    (ap - depth).ok().and_then(|at| vm.get_relocatable(at).ok())
                }
                Role::Other => continue,
            };
            if end != (place.start + place.size).ok() {
                let size = place.size;
                return damaged(message!("its run does not end segment {index} at size {size}"));
            }
        }
        match count_cells(vm) - cells {
            0 => Ok(()),
            lacking => damaged(message!("its {} lacks {lacking} of the run's cells", FILE)),
        }
    }
}

fn count_cells(vm: &mut VirtualMachine) -> usize {
    let segments = (0..).zip(segment_sizes(vm));
    let addresses = segments.flat_map(|(segment, size)| (0..size).map(move |at| (segment, at)));
    addresses.filter(|&address| vm.get_maybe(&Relocatable::from(address)).is_some()).count()
}
