//! The inner loops, written once over [`Arithmetic`]. Each works on one tile, on one thread.
//!
//! Everything else reaches them through `dyn Kernels`, so only these are compiled for each
//! instruction set. Blocks come in and go out below p, unless a kernel says otherwise.

use std::any::Any;
use std::cell::Cell;

use cairo_stark_field::{Felt, U256};

use crate::arithmetic::{Arithmetic, Scalar, Sums, Vectors};
use crate::block::{Block, LANES, prefetch};
use crate::butterflies::{self, Blend, Twiddles};
use crate::interpreter::{self, Program};
use crate::lookahead::Lookahead;

/// How many blocks ahead a kernel prefetches an input that it reads straight through.
pub(crate) const STREAM_AHEAD: usize = 24;

pub trait Kernels: Sync {
    /// The `R` that products are divided by.
    fn radix(&self) -> Felt;
    fn scalar(&self, value: Felt, multiples: usize) -> Scalar;
    /// A constant, in the form that a program multiplies by.
    fn weight(&self, value: Felt) -> Vec<u64>;
    /// Products that may share one reduction.
    fn max_products(&self) -> usize;
    /// An even number of constants, in the form that the butterflies take.
    fn twiddles(&self, values: &[Felt]) -> Vec<u64>;

    /// Deals consecutive rows out to one piece of each tile.
    fn scatter(&self, rows: &[U256], pieces: &mut [&mut [Block]]);
    fn scatter_small(&self, rows: &[u32], pieces: &mut [&mut [Block]]);
    /// `out[i] = first * ratio^i + constant`, lane by lane.
    fn geometric(
        &self,
        out: &mut [Block],
        first: [Felt; LANES],
        ratio: [Felt; LANES],
        constant: Felt,
    );
    /// `out = constant + sum of weight * input`.
    fn combine(&self, out: &mut [Block], inputs: &[&[Block]], weights: &[Felt], constant: Felt);
    /// `out *= factors / R`.
    fn scale(&self, out: &mut [Block], factors: &[Block]);
    /// Takes each value, which must not be zero, to `numerator / value`.
    fn invert(&self, values: &mut [Block], numerator: Felt);
    /// The sums of `values * weights[0]` and of `values * weights[1]`.
    fn dot(&self, values: &[Block], weights: [&[Block]; 2]) -> [Felt; 2];
    /// The same on integers, modulo 2^64.
    fn dot_words(&self, values: &[u32], weights: [&[u32]; 2]) -> [u64; 2];

    fn first_pass(
        &self,
        input: Blend<'_>,
        twiddles: &Twiddles,
        twist: &[Block],
        out: &mut [&mut [Block]],
    );
    fn second_pass(&self, tile: &mut [Block], twiddles: &Twiddles);
    /// An input shorter than the outputs repeats.
    fn evaluate(&self, program: &Program, inputs: &[&[Block]], outputs: &mut [&mut [Block]]);
}

/// Runs `work` with the back end's instructions and `count` vectors of this thread's scratch space.
#[inline(always)]
fn with_scratch<A: Arithmetic>(arithmetic: A, count: usize, work: impl FnOnce(&mut [A::Vector])) {
    thread_local!(static SCRATCH: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) });
    let kept = SCRATCH.take().and_then(|vectors| vectors.downcast().ok());
    let mut vectors: Box<Vec<A::Vector>> = kept.unwrap_or_default();
    if vectors.len() < count {
        vectors.resize(count, arithmetic.splat(&Scalar::default()));
    }
    arithmetic.enable(
        #[inline(always)]
        || work(&mut vectors[..count]),
    );
    SCRATCH.set(Some(vectors));
}

#[inline(always)]
fn scatter<T: Copy + Into<U256>>(a: impl Arithmetic, rows: &[T], pieces: &mut [&mut [Block]]) {
    let tiles = pieces.len();
    a.enable(
        #[inline(always)]
        || {
            for tile in 0..tiles {
                for (position, rows) in rows.chunks_exact(LANES * tiles).enumerate() {
                    prefetch(&pieces[(tile + 2) & (tiles - 1)][position]);
                    pieces[tile][position] =
                        Block::from_fn(|lane| rows[lane * tiles + tile].into());
                }
            }
        },
    );
}

fn evaluate<A: Arithmetic, const WAYS: usize>(
    a: A,
    program: &Program,
    inputs: &[&[Block]],
    outputs: &mut [&mut [Block]],
) {
    with_scratch(
        a,
        program.registers * WAYS,
        #[inline(always)]
        |registers| {
            interpreter::run::<A, WAYS>(a, program, registers.as_chunks_mut().0, inputs, outputs)
        },
    );
}

fn block(values: [Felt; LANES]) -> Block {
    Block::from_fn(|lane| values[lane].to_u256())
}

fn elements(block: &Block) -> [Felt; LANES] {
    std::array::from_fn(|lane| Felt::reduce(block.get(lane)))
}

impl<A: Arithmetic> Kernels for A {
    fn radix(&self) -> Felt {
        Felt::two_to(A::RADIX_BITS)
    }

    fn scalar(&self, value: Felt, multiples: usize) -> Scalar {
        Vectors::scalar(*self, value, multiples)
    }

    fn weight(&self, value: Felt) -> Vec<u64> {
        bytemuck::cast_slice(&[Arithmetic::weight(*self, value)]).to_vec()
    }

    fn max_products(&self) -> usize {
        A::Sums::MAX_PRODUCTS
    }

    fn twiddles(&self, values: &[Felt]) -> Vec<u64> {
        let mut words = vec![0; values.len() * size_of::<A::Twiddle>() / size_of::<u64>()];
        let twiddles = bytemuck::cast_slice_mut(&mut words).iter_mut();
        twiddles.zip(values).for_each(|(twiddle, &value)| *twiddle = self.twiddle(value));
        words
    }

    fn scatter(&self, rows: &[U256], pieces: &mut [&mut [Block]]) {
        scatter(*self, rows, pieces);
    }

    fn scatter_small(&self, rows: &[u32], pieces: &mut [&mut [Block]]) {
        scatter(*self, rows, pieces);
    }

    fn geometric(
        &self,
        out: &mut [Block],
        first: [Felt; LANES],
        ratio: [Felt; LANES],
        constant: Felt,
    ) {
        let (a, radix) = (*self, self.radix());
        let (first, ratio) = (block(first), block(ratio.map(|ratio| ratio * radix)));
        let constant = a.scalar(constant, 0);
        a.enable(
            #[inline(always)]
            || {
                // Two chains of products, as each waits for its last one.
                let (first, ratio) = (a.load(&first), a.load(&ratio));
                let (mut powers, square) = ([first, a.mul(first, ratio)], a.mul(ratio, ratio));
                for out in out.chunks_mut(2) {
                    for (out, power) in out.iter_mut().zip(&mut powers) {
                        let value = *power;
                        *power = a.mul(value, square);
                        *out = a.store(a.reduce(a.carry(a.add(a.splat(&constant), value))));
                    }
                }
            },
        );
    }

    fn combine(&self, out: &mut [Block], inputs: &[&[Block]], weights: &[Felt], constant: Felt) {
        let (a, radix) = (self.sums(), Felt::two_to(A::Sums::RADIX_BITS));
        let weights: Vec<Scalar> =
            weights.iter().map(|&weight| a.scalar(weight * radix, 0)).collect();
        let constant = a.scalar(constant, 0);
        a.enable(
            #[inline(always)]
            || {
                let mut ahead = Lookahead::default();
                for (index, out) in out.iter_mut().enumerate() {
                    ahead.follow(inputs, index);
                    let mut total = a.splat(&constant);
                    for (inputs, weights) in inputs
                        .chunks(A::Sums::MAX_PRODUCTS)
                        .zip(weights.chunks(A::Sums::MAX_PRODUCTS))
                    {
                        let mut sum = a.wide_zero();
                        for (input, weight) in inputs.iter().zip(weights) {
                            ahead.step();
                            sum = a.mul_add(sum, a.load(&input[index]), a.splat(weight));
                        }
                        total = a.carry(a.add(total, a.narrow(sum)));
                    }
                    *out = a.store(a.reduce(total));
                }
            },
        );
    }

    fn scale(&self, out: &mut [Block], factors: &[Block]) {
        let a = *self;
        a.enable(
            #[inline(always)]
            || {
                for (out, factor) in out.iter_mut().zip(factors) {
                    *out = a.store(a.reduce(a.mul(a.load(out), a.load(factor))));
                }
            },
        );
    }

    /// Montgomery's trick. The powers of R in the running product and in its inverse cancel.
    fn invert(&self, values: &mut [Block], numerator: Felt) {
        let a = *self;
        let one = a.scalar(Felt::ONE, 0);
        with_scratch(
            a,
            values.len(),
            #[inline(always)]
            |before| {
                let mut product = a.splat(&one);
                for (value, before) in values.iter().zip(&mut *before) {
                    *before = product;
                    product = a.mul(product, a.load(value));
                }
                let mut totals = elements(&a.store(a.reduce(product)));
                Felt::invert_all(&mut totals);
                let mut inverse = a.load(&block(totals.map(|total| total * numerator)));
                for (value, before) in values.iter_mut().zip(before).rev() {
                    let original = a.load(value);
                    *value = a.store(a.reduce(a.mul(inverse, *before)));
                    inverse = a.mul(inverse, original);
                }
            },
        );
    }

    fn dot(&self, values: &[Block], weights: [&[Block]; 2]) -> [Felt; 2] {
        let (a, radix) = (self.sums(), Felt::two_to(A::Sums::RADIX_BITS));
        let totals = a.enable(
            #[inline(always)]
            || {
                let mut totals = [Block::default(); 2];
                for (chunk, values) in values.chunks(A::Sums::MAX_PRODUCTS).enumerate() {
                    let mut sums = [a.wide_zero(); 2];
                    for (index, value) in (chunk * A::Sums::MAX_PRODUCTS..).zip(values) {
                        prefetch(std::ptr::from_ref(value).wrapping_add(STREAM_AHEAD));
                        let value = a.load(value);
                        sums[0] = a.mul_add(sums[0], value, a.load(&weights[0][index]));
                        sums[1] = a.mul_add(sums[1], value, a.load(&weights[1][index]));
                    }
                    for (total, sum) in totals.iter_mut().zip(sums) {
                        *total = a.store(a.reduce(a.carry(a.add(a.load(total), a.narrow(sum)))));
                    }
                }
                totals
            },
        );
        totals.map(|total| elements(&total).into_iter().sum::<Felt>() * radix)
    }

    /// The compiler vectorises this by itself.
    fn dot_words(&self, values: &[u32], [first, second]: [&[u32]; 2]) -> [u64; 2] {
        self.enable(
            #[inline(always)]
            || {
                let mut sums = [0u64; 2];
                for ((&value, &first), &second) in values.iter().zip(first).zip(second) {
                    sums[0] = sums[0].wrapping_add(u64::from(value) * u64::from(first));
                    sums[1] = sums[1].wrapping_add(u64::from(value) * u64::from(second));
                }
                sums
            },
        )
    }

    fn first_pass(
        &self,
        input: Blend<'_>,
        twiddles: &Twiddles,
        twist: &[Block],
        out: &mut [&mut [Block]],
    ) {
        with_scratch(
            *self,
            twist.len(),
            #[inline(always)]
            |scratch| butterflies::first_pass(*self, scratch, input, twiddles, twist, out),
        );
    }

    fn second_pass(&self, tile: &mut [Block], twiddles: &Twiddles) {
        with_scratch(
            *self,
            tile.len(),
            #[inline(always)]
            |scratch| butterflies::second_pass(*self, scratch, tile, twiddles),
        );
    }

    fn evaluate(&self, program: &Program, inputs: &[&[Block]], outputs: &mut [&mut [Block]]) {
        if const { A::PAIRS } {
            evaluate::<A, 2>(*self, program, inputs, outputs);
        } else {
            evaluate::<A, 1>(*self, program, inputs, outputs);
        }
    }
}
