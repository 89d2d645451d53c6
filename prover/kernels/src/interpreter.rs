//! Evaluates polynomials on eight rows at once, by interpreting a straight-line program on vectors.
//!
//! An instruction takes tens of cycles, so dispatching it costs little, and any polynomial
//! runs on any back end with no code of its own.

use crate::arithmetic::{Arithmetic, Scalar};
use crate::block::Block;
use crate::lookahead::Lookahead;

/// `2^shift` times a register, or its negative.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Term {
    pub register: usize,
    pub shift: u32,
    pub is_negative: bool,
}

/// `C` is the form of a constant, and `W` of a weight. Each result is normalized.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Operation<C, W> {
    Load {
        input: usize,
    },
    Sum {
        constant: C,
        terms: Vec<Term>,
    },
    /// `a * b / R`.
    Product(usize, usize),
    /// The sum of `register * weight`.
    Weighted(Vec<(usize, W)>),
    /// Takes a register below p.
    Reduce(usize),
}

pub struct Program {
    /// Each with the register that takes its result.
    pub instructions: Vec<(Operation<Scalar, Vec<u64>>, usize)>,
    /// Registers that end below p.
    pub outputs: Vec<usize>,
    pub registers: usize,
    pub inputs: usize,
}

impl<C: Copy, W: Copy> Operation<C, W> {
    /// The same operation on other registers, with its constants in another form.
    fn map<D, X>(
        &self,
        mut register: impl FnMut(usize) -> usize,
        (convert, weigh): &(impl Fn(C) -> D, impl Fn(W) -> X),
    ) -> Operation<D, X> {
        match self {
            Self::Load { input } => Operation::Load { input: *input },
            Self::Sum { constant, terms } => {
                let moved = |term: &Term| Term { register: register(term.register), ..*term };
                Operation::Sum {
                    constant: convert(*constant),
                    terms: terms.iter().map(moved).collect(),
                }
            }
            Self::Product(x, y) => Operation::Product(register(*x), register(*y)),
            Self::Weighted(terms) => Operation::Weighted(
                terms.iter().map(|&(x, weight)| (register(x), weigh(weight))).collect(),
            ),
            Self::Reduce(x) => Operation::Reduce(register(*x)),
        }
    }

    fn operands(&self) -> Vec<usize> {
        let mut operands = Vec::new();
        let note = |operand| {
            operands.push(operand);
            operand
        };
        self.map(note, &(drop, drop));
        operands
    }
}

impl Program {
    /// Takes operations that name their operands by position. A register is reused as soon as its
    /// value has been read for the last time, which keeps them all in the first-level cache.
    ///
    /// What the outputs do not need is dropped, so this also says which inputs are left.
    pub fn allocate<C: Copy, W: Copy>(
        operations: &[Operation<C, W>],
        outputs: &[usize],
        prepare: (impl Fn(C) -> Scalar, impl Fn(W) -> Vec<u64>),
    ) -> (Self, Vec<usize>) {
        let mut last_use = vec![None; operations.len()];
        outputs.iter().for_each(|&output| last_use[output] = Some(usize::MAX));
        for (position, operation) in operations.iter().enumerate().rev() {
            if last_use[position].is_some() {
                for operand in operation.operands() {
                    last_use[operand].get_or_insert(position);
                }
            }
        }

        let mut program =
            Self { instructions: Vec::new(), outputs: Vec::new(), registers: 0, inputs: 0 };
        let (mut register_of, mut free, mut inputs) =
            (vec![0; operations.len()], Vec::new(), Vec::new());
        for (position, operation) in operations.iter().enumerate() {
            if last_use[position].is_none() {
                continue;
            }
            let mut instruction = operation.map(|operand| register_of[operand], &prepare);
            if let Operation::Load { input } = &mut instruction {
                inputs.push(std::mem::replace(input, inputs.len()));
            }
            for operand in operation.operands() {
                if last_use[operand].take_if(|last| *last == position).is_some() {
                    free.push(register_of[operand]);
                }
            }
            register_of[position] = free.pop().unwrap_or(program.registers);
            program.registers = program.registers.max(register_of[position] + 1);
            program.instructions.push((instruction, register_of[position]));
        }
        program.outputs = outputs.iter().map(|&output| register_of[output]).collect();
        program.inputs = inputs.len();
        (program, inputs)
    }
}

fn weight<A: Arithmetic>(words: &[u64]) -> &A::Weight {
    bytemuck::from_bytes(bytemuck::cast_slice(words))
}

/// A register holds `WAYS` vectors.
#[inline(always)]
pub(super) fn run<A: Arithmetic, const WAYS: usize>(
    a: A,
    program: &Program,
    registers: &mut [[A::Vector; WAYS]],
    inputs: &[&[Block]],
    outputs: &mut [&mut [Block]],
) {
    // `std::array::from_fn` is not inlined, and so lacks the instructions.
    macro_rules! each {
        (|$way:ident| $value:expr) => {{
            let mut values = [a.splat(&Scalar::default()); WAYS];
            for ($way, value) in values.iter_mut().enumerate() {
                *value = $value;
            }
            values
        }};
    }
    let mut ahead = Lookahead::default();
    for position in (0..outputs[0].len()).step_by(WAYS) {
        ahead.follow(inputs, position);
        for (operation, target) in &program.instructions {
            match operation {
                Operation::Load { input } => {
                    let input = inputs[*input];
                    for (way, value) in registers[*target].iter_mut().enumerate() {
                        *value = a.load(&input[(position + way) & (input.len() - 1)]);
                    }
                }
                Operation::Sum { constant, terms } => {
                    let mut sums = [a.splat(constant); WAYS];
                    for terms in terms.chunks(A::MAX_TERMS) {
                        for &Term { register, shift, is_negative } in terms {
                            for (sum, value) in sums.iter_mut().zip(&registers[register]) {
                                *sum = a.add_shifted(*sum, *value, shift, is_negative);
                            }
                        }
                        sums = each!(|way| a.carry(sums[way]));
                    }
                    registers[*target] = sums;
                }
                Operation::Product(x, y) => {
                    (0..WAYS).for_each(|_| ahead.step());
                    registers[*target] = each!(|way| a.mul(registers[*x][way], registers[*y][way]));
                }
                Operation::Weighted(terms) if let [(x, words)] = &terms[..] => {
                    ahead.step();
                    registers[*target] =
                        each!(|way| a.times(registers[*x][way], weight::<A>(words)));
                }
                Operation::Weighted(terms) => {
                    registers[*target] = a.weighted(terms.iter().map(|(register, words)| {
                        ahead.step();
                        (&registers[*register], weight::<A>(words))
                    }));
                }
                Operation::Reduce(x) => {
                    registers[*target] = each!(|way| a.reduce(registers[*x][way]))
                }
            }
        }
        for (output, register) in outputs.iter_mut().zip(&program.outputs) {
            for (block, value) in output[position..].iter_mut().zip(registers[*register]) {
                *block = a.store(value);
            }
        }
    }
}
