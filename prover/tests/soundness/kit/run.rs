//! Runs that are nothing but builtin instances.

use std::collections::BTreeMap;

use cairo_stark_air::{Builtin, Felt, Program};
use cairo_stark_prover::internals::execution::{Execution, Memory, Registers, Signature};
use cairo_stark_prover::internals::trace::{Trace, TraceError};

use super::assembler::{AP_ADD, Code};
use super::cut::{LEAN, cut};
use super::table::Table;

/// The address of [`Run::heap`].
pub const HEAP: usize = 8;
/// Unused cells after each segment.
const GAP: usize = 8;

/// A run of `ap += 2 n; jmp rel 0`, which reads no builtin cell and accepts any stop pointers.
#[derive(Clone, Default)]
pub struct Run {
    /// The first cells of each instance. The others are holes.
    pub segments: BTreeMap<Builtin, Vec<Vec<Felt>>>,
    pub heap: Vec<Felt>,
    pub signatures: Vec<Signature>,
}

impl Run {
    pub fn of<I: Into<Vec<Felt>>>(builtin: Builtin, inputs: impl IntoIterator<Item = I>) -> Self {
        let instances = inputs.into_iter().map(Into::into).collect();
        Self { segments: [(builtin, instances)].into(), ..Self::default() }
    }

    pub fn and(mut self, other: Self) -> Self {
        assert!(self.heap.is_empty() || other.heap.is_empty(), "the heap has a fixed address");
        self.segments.extend(other.segments);
        self.heap.extend(other.heap);
        self.signatures.extend(other.signatures);
        self
    }

    pub fn execution(&self) -> Execution {
        let count = self.segments.len();
        let code = Code::new().immediate(AP_ADD, 2 * count as i64).halt().0;
        let ap = HEAP + self.heap.len() + 2;
        let mut memory = Memory::default();
        let mut load = |address: usize, cells: &[Felt]| {
            (address..).zip(cells).for_each(|(at, value)| memory.set(at, value.to_u256()));
        };
        load(1, &code);
        load(HEAP, &self.heap);
        load(ap - 2, &[ap.into(), Felt::ZERO]);

        let mut signatures = BTreeMap::new();
        let mut address = ap + 2 * count;
        for (index, (&builtin, instances)) in self.segments.iter().enumerate() {
            load(ap + index, &[address.into()]);
            if builtin == Builtin::Ecdsa {
                let addresses = (address..).step_by(builtin.cells());
                signatures.extend(addresses.zip(self.signatures.iter().copied()));
            }
            for cells in instances {
                load(address, cells);
                address += builtin.cells();
            }
            load(ap + count + index, &[address.into()]);
            address += GAP;
        }

        let fp = ap as u32;
        let end = Registers { pc: 3, ap: fp + 2 * count as u32, fp };
        Execution {
            program: Program::new(code, 0, 2, self.segments.keys().copied().collect()).unwrap(),
            registers: vec![Registers { pc: 1, ap: fp, fp }, end],
            memory,
            signatures,
            padding: None,
            run_bytes: 0,
        }
    }

    pub fn table(&self) -> Table {
        Table::of(self.execution())
    }
}

pub fn trace(execution: Execution) -> Result<Trace, TraceError> {
    cut(execution, LEAN, |whole| vec![whole])
}

/// A file below `examples/programs`.
pub fn example(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../examples/programs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}
