//! The kernels of a convolution: from blocks to residues, and back by the Chinese remainder theorem.

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, cast_slice_mut};
use cairo_stark_field::Felt;

use super::modulus::Modulus;
use super::{Ifma, Limb, limbs};
use crate::arithmetic::{Arithmetic, Vectors};
use crate::block::{Block, LANES, prefetch};
use crate::convolution::primes::{Family, Prime};
use crate::convolution::{Residues, Task, cyclic};

const fn prime(short: u64) -> u64 {
    (1 << 49) - (short << 26) + 1
}

/// The largest of this form.
const FAMILY: Family = Family {
    word_bits: 52,
    moduli: &[prime(10), prime(16), prime(19), prime(23), prime(29), prime(59), prime(65)],
};
/// The bits after the point with which `residue / prime` is summed.
const FRACTION: u32 = 32;

impl Ifma {
    /// Writes past the caches, which saves reading what is overwritten. [`Self::fence`] must follow
    /// before the block is used.
    #[inline(always)]
    unsafe fn stream(self, out: &mut Block, block: Block) {
        let out: &mut [Limb; 4] = bytemuck::cast_mut(out);
        for (out, word) in out.iter_mut().zip(cast::<_, [Limb; 4]>(block)) {
            // SAFETY: `self` exists, so the processor has the instruction, and `out` is a reference.
            unsafe { _mm512_stream_si512(out, word) };
        }
    }

    #[inline(always)]
    fn fence(self) {
        // SAFETY: every x86-64 processor has the instruction.
        unsafe { _mm_sfence() };
    }

    #[inline(always)]
    fn add_times(self, sum: &mut [Limb; 6], residue: Limb, weight: &[u64; 5]) {
        for (i, &limb) in weight.iter().enumerate() {
            sum[i] = self.low(sum[i], residue, self.all(limb));
            sum[i + 1] = self.high(sum[i + 1], residue, self.all(limb));
        }
    }

    /// `sum of residue * weight / 2^52` on eight consecutive rows. The last weight goes with the
    /// whole part of `sum of residue / prime`.
    #[inline(always)]
    fn joined(
        self,
        planes: &[&[Limb]],
        place: usize,
        reciprocals: &[u64],
        weights: &[[u64; 5]],
    ) -> Block {
        let (mut sum, mut quotient) = ([self.all(0); 6], self.all(1 << (FRACTION - 2)));
        for ((plane, &reciprocal), weight) in planes.iter().zip(reciprocals).zip(weights) {
            quotient = self.high(quotient, plane[place], self.all(reciprocal));
            self.add_times(&mut sum, plane[place], weight);
        }
        self.add_times(&mut sum, self.right::<FRACTION>(quotient), &weights[planes.len()]);
        self.clear_limb(&mut sum);
        self.store(self.reduce(self.carry_signed([sum[1], sum[2], sum[3], sum[4], sum[5]])))
    }
}

impl Residues for Ifma {
    fn family(&self) -> &'static Family {
        &FAMILY
    }

    fn split(&self, strip: &[&[Block]], bits: u32, primes: &[Prime], planes: &mut [&mut [Block]]) {
        let (a, groups) = (*self, strip.len() / LANES);
        let weights = primes.iter().map(|prime| prime.limb_weights(52, bits.div_ceil(52) as usize));
        let weights = Vec::from_iter(weights);
        let mut planes = Vec::from_iter(planes.iter_mut().map(|it| cast_slice_mut::<_, Limb>(it)));
        a.enable(
            #[inline(always)]
            || {
                let (mut blocks, mut rows) = ([Block::default(); LANES], [Block::default(); LANES]);
                let mut values = [[a.all(0); 5]; LANES];
                for (group, tiles) in strip.as_chunks::<LANES>().0.iter().enumerate() {
                    for position in 0..strip[0].len() {
                        for (index, block) in blocks.iter_mut().enumerate() {
                            prefetch(&strip[(group + 1) % groups * LANES + index][position]);
                            *block = tiles[index][position];
                        }
                        a.transpose(&blocks, &mut rows);
                        for (value, block) in values.iter_mut().zip(&rows) {
                            *value = a.load(block);
                        }
                        for ((plane, weights), prime) in planes.iter_mut().zip(&weights).zip(primes)
                        {
                            let mut sums = [(a.all(0), a.all(0)); LANES];
                            for (i, &weight) in weights.iter().enumerate().take(5) {
                                for ((low, high), value) in sums.iter_mut().zip(&values) {
                                    *low = a.low(*low, value[i], a.all(weight));
                                    *high = a.high(*high, value[i], a.all(weight));
                                }
                            }
                            let modulus = Modulus::new(a, prime.modulus);
                            for (lane, (low, high)) in sums.into_iter().enumerate() {
                                let out = &mut plane[(position * LANES + lane) * groups + group];
                                // SAFETY: the fence below comes before any other use.
                                unsafe { _mm512_stream_si512(out, modulus.narrow(low, high)) };
                            }
                        }
                    }
                }
                a.fence();
            },
        );
    }

    fn traverse(&self, task: Task<'_>, plane: &mut [Block]) {
        self.enable(
            #[inline(always)]
            || cyclic::traverse(Modulus::new(*self, task.prime.modulus), task, plane),
        );
    }

    fn join(
        &self,
        planes: &[&[Block]],
        primes: &[Prime],
        weights: &[Felt],
        strip: &mut [&mut [Block]],
    ) {
        let (a, tiles, radix) = (*self, strip.len(), Felt::two_to(52));
        let weights = Vec::from_iter(weights.iter().map(|&it| limbs((it * radix).to_u256())));
        let reciprocals = Vec::from_iter(primes.iter().map(|it| it.factor(1 << FRACTION).quotient));
        let planes = Vec::from_iter(planes.iter().map(|plane| cast_slice::<_, Limb>(plane)));
        a.enable(
            #[inline(always)]
            || {
                let (mut rows, mut blocks) = ([Block::default(); LANES], [Block::default(); LANES]);
                for position in 0..strip[0].len() {
                    for (group, out) in strip.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                        for (lane, row) in rows.iter_mut().enumerate() {
                            let ahead = (position + 1) * tiles + group * LANES + lane;
                            planes.iter().for_each(|it| prefetch(it.as_ptr().wrapping_add(ahead)));
                            let place = (position * LANES + lane) * (tiles / LANES) + group;
                            *row = a.joined(&planes, place, &reciprocals, &weights);
                        }
                        a.transpose(&rows, &mut blocks);
                        for (out, block) in out.iter_mut().zip(blocks) {
                            // SAFETY: the fence below comes before any other use.
                            unsafe { a.stream(&mut out[position], block) };
                        }
                    }
                }
                a.fence();
            },
        );
    }
}
