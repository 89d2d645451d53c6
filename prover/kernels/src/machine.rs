//! Evaluates polynomials on eight rows at once, by running a straight-line program on vectors.
//!
//! An instruction takes tens of cycles, so dispatching it costs little, and any polynomial
//! runs on any back end with no code of its own.

use crate::arithmetic::{Arithmetic, Scalar};
use crate::block::Block;
use crate::lookahead::Lookahead;

/// `2^shift` times a register.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Term {
    pub register: usize,
    pub shift: u32,
}

/// `C` is the form of a constant. Each result is tidy.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Operation<C> {
    Load {
        input: usize,
    },
    Sum {
        constant: C,
        plus: Vec<Term>,
        minus: Vec<Term>,
    },
    /// `a * b / R`.
    Product(usize, usize),
    /// The sum of `register * constant / R`.
    Weighted(Vec<(usize, C)>),
    /// Takes a register below p.
    Reduce(usize),
}

pub struct Program {
    /// Each with the register that takes its result.
    pub instructions: Vec<(Operation<Scalar>, usize)>,
    /// Registers that end below p.
    pub outputs: Vec<usize>,
    pub registers: usize,
    pub inputs: usize,
}

impl<C: Copy> Operation<C> {
    /// The same operation on other registers, with its constants in another form.
    fn map<D>(
        &self,
        mut register: impl FnMut(usize) -> usize,
        convert: impl Fn(C) -> D,
    ) -> Operation<D> {
        match self {
            Self::Load { input } => Operation::Load { input: *input },
            Self::Sum { constant, plus, minus } => {
                let [plus, minus] = [plus, minus].map(|terms| {
                    terms
                        .iter()
                        .map(|term| Term { register: register(term.register), ..*term })
                        .collect()
                });
                Operation::Sum { constant: convert(*constant), plus, minus }
            }
            Self::Product(x, y) => Operation::Product(register(*x), register(*y)),
            Self::Weighted(terms) => Operation::Weighted(
                terms.iter().map(|&(x, weight)| (register(x), convert(weight))).collect(),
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
        self.map(note, drop);
        operands
    }
}

impl Program {
    /// Takes operations that name their operands by position. A register is reused as soon as its
    /// value has been read for the last time, which keeps them all in the first-level cache.
    ///
    /// What the outputs do not need is dropped, so this also says which inputs are left.
    pub fn allocate<C: Copy>(
        operations: &[Operation<C>],
        outputs: &[usize],
        prepare: impl Fn(C) -> Scalar,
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

/// A register holds this many vectors. Their work is independent, which hides its latency.
pub const WAYS: usize = 2;

#[inline(always)]
pub(super) fn run<A: Arithmetic>(
    a: A,
    program: &Program,
    registers: &mut [[A::Vector; WAYS]],
    inputs: &[&[Block]],
    outputs: &mut [&mut [Block]],
) {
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
                Operation::Sum { constant, plus, minus } => {
                    let mut sums = [a.splat(constant); WAYS];
                    for (index, term) in plus.iter().chain(minus).enumerate() {
                        if index > 0 && index % A::MAX_TERMS == 0 {
                            sums = [a.carry(sums[0]), a.carry(sums[1])];
                        }
                        for (sum, value) in sums.iter_mut().zip(&registers[term.register]) {
                            *sum = match index < plus.len() {
                                true => a.add(*sum, *value, term.shift),
                                false => a.sub(*sum, *value, term.shift),
                            };
                        }
                    }
                    registers[*target] = [a.carry(sums[0]), a.carry(sums[1])];
                }
                Operation::Product(x, y) => {
                    ahead.step();
                    ahead.step();
                    let first = a.mul(registers[*x][0], registers[*y][0]);
                    registers[*target] = [first, a.mul(registers[*x][1], registers[*y][1])];
                }
                Operation::Weighted(terms) if let [(x, weight)] = &terms[..] => {
                    ahead.step();
                    let first = a.mul(registers[*x][0], a.splat(weight));
                    registers[*target] = [first, a.mul(registers[*x][1], a.splat(weight))];
                }
                Operation::Weighted(terms) => {
                    let mut sums = [a.wide_zero(); WAYS];
                    for (register, weight) in terms {
                        ahead.step();
                        for (sum, value) in sums.iter_mut().zip(&registers[*register]) {
                            *sum = a.mul_add(*sum, *value, a.splat(weight));
                        }
                    }
                    registers[*target] = [a.narrow(sums[0]), a.narrow(sums[1])];
                }
                Operation::Reduce(x) => {
                    registers[*target] = [a.reduce(registers[*x][0]), a.reduce(registers[*x][1])];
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
