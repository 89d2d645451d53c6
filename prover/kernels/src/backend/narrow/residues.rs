//! The kernels of a convolution: from blocks to residues, and back by the Chinese remainder theorem.

use bytemuck::{cast_slice, cast_slice_mut};
use cairo_stark_field::Felt;
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8, u32x8, u64x4};

use super::Narrow;
use super::halves::Halves;
use super::limbs::{self, BITS, LIMBS, Vector};
use super::modulus::{Lanes, Modulus};
use super::products::{constant, divide, join};
use crate::arithmetic::Vectors;
use crate::block::{Block, LANES, prefetch};
use crate::convolution::primes::{Family, MAX_ORDER, Prime};
use crate::convolution::{Residues, Task, cyclic};

const fn prime(multiplier: u64) -> u64 {
    multiplier * MAX_ORDER as u64 + 1
}

/// The largest of this form below 2^30.
#[rustfmt::skip]
const FAMILY: Family = Family {
    word_bits: 32,
    moduli: &[
        prime(483), prime(479), prime(476), prime(470), prime(465), prime(459),
        prime(453), prime(450), prime(446), prime(441), prime(438), prime(429),
        prime(428), prime(420), prime(393), prime(381), prime(375), prime(360),
    ],
};
/// Steps of Montgomery's reduction after a sum of residues times field elements.
const STEPS: usize = 2;

/// Three perfect shuffles of 64 words transpose them.
#[inline(always)]
fn transposed<S: Simd>(mut rows: [i32x8<S>; LANES]) -> [i32x8<S>; LANES] {
    for _ in 0..3 {
        let before = rows;
        for i in 0..4 {
            (rows[2 * i], rows[2 * i + 1]) = before[i].interleave(before[i + 4]);
        }
    }
    rows
}

/// Where in a plane the rows lie that these eight tiles have in one block, by a vector's lane.
#[inline(always)]
fn places<S: Halves>(simd: S, tiles: usize) -> impl Fn(usize, usize, usize) -> usize {
    let order = limbs::words(simd, &Block::from_fn(|lane| (lane as u8).into()))[0].to_array();
    move |position, group, lane| (position * LANES + order[lane] as usize) * (tiles / LANES) + group
}

impl<S: Halves> Narrow<S> {
    /// `sum of residue * weight / 2^56`, with each weight in limbs.
    #[inline(always)]
    fn weighted(self, terms: impl Iterator<Item = (i32x8<S>, [i32; LIMBS])> + Clone) -> Vector<S> {
        let (simd, zero) = (self.0, u64x4::splat(self.0, 0));
        let mut halves = [[zero; LIMBS]; 2];
        unrolled!(half in [0 1] {
            let mut columns = [zero; LIMBS];
            for (residue, weight) in terms.clone() {
                for (column, limb) in columns.iter_mut().zip(weight) {
                    *column += simd.times(simd.half(residue, half), constant(simd, limb));
                }
            }
            halves[half] = divide::<S, STEPS>(
                simd,
                #[inline(always)]
                |index| *columns.get(index).unwrap_or(&zero),
            );
        });
        join(simd, halves)
    }
}

impl<S: Halves> Residues for Narrow<S> {
    fn family(&self) -> &'static Family {
        &FAMILY
    }

    fn split(&self, strip: &[&[Block]], bits: u32, primes: &[Prime], planes: &mut [&mut [Block]]) {
        let (simd, used) = (self.0, bits.div_ceil(BITS) as usize);
        let weights = Vec::from_iter(primes.iter().map(|prime| prime.limb_weights(BITS, used)));
        let mut planes = Vec::from_iter(planes.iter_mut().map(|it| cast_slice_mut::<_, Lanes>(it)));
        self.enable(
            #[inline(always)]
            || {
                let (place, groups) = (places(simd, strip.len()), strip.len() / LANES);
                let mut limbs = [[i32x8::splat(simd, 0); LANES]; LIMBS];
                for position in 0..strip[0].len() {
                    for (group, tiles) in strip.as_chunks::<LANES>().0.iter().enumerate() {
                        for (index, tile) in tiles.iter().enumerate() {
                            let next = strip[(group + 1) % groups * LANES + index].as_ptr();
                            let next = next.wrapping_add(position + (group + 1) / groups);
                            if used <= 2 {
                                prefetch(next.cast::<u8>());
                                let value = self.load(&tile[position]);
                                (limbs[0][index], limbs[1][index]) = (value[0], value[1]);
                                continue;
                            }
                            prefetch(next);
                            for (limbs, limb) in limbs.iter_mut().zip(self.load(&tile[position])) {
                                limbs[index] = limb;
                            }
                        }
                        limbs[..used].iter_mut().for_each(|limbs| *limbs = transposed(*limbs));
                        for ((plane, weights), prime) in planes.iter_mut().zip(&weights).zip(primes)
                        {
                            let ahead = (position + 1) * strip.len() + group * LANES;
                            prefetch(plane.as_ptr().wrapping_add(ahead).cast::<Block>());
                            let modulus = Modulus::new(simd, prime.modulus);
                            for lanes in [[0, 1, 2, 3], [4, 5, 6, 7]] {
                                let mut sums = [[u64x4::splat(simd, 0); 2]; 4];
                                for (limbs, &weight) in limbs.iter().zip(weights) {
                                    let weight = constant(simd, weight as i32);
                                    for (sums, lane) in sums.iter_mut().zip(lanes) {
                                        sums[0] += simd.times(simd.half(limbs[lane], 0), weight);
                                        sums[1] += simd.times(simd.half(limbs[lane], 1), weight);
                                    }
                                }
                                for (sums, lane) in sums.into_iter().zip(lanes) {
                                    plane[place(position, group, lane)] =
                                        modulus.narrow(sums).into();
                                }
                            }
                        }
                    }
                }
            },
        );
    }

    fn traverse(&self, task: Task<'_>, plane: &mut [Block]) {
        self.enable(
            #[inline(always)]
            || cyclic::traverse(Modulus::new(self.0, task.prime.modulus), task, plane),
        );
    }

    /// The sum exceeds what is wanted by M times the whole part of `sum of plane / prime`. Its
    /// fraction is below a half, so single precision finds it.
    fn join(
        &self,
        planes: &[&[Block]],
        primes: &[Prime],
        weights: &[Felt],
        strip: &mut [&mut [Block]],
    ) {
        let (simd, radix) = (self.0, Felt::two_to(STEPS * BITS as usize));
        let weights = Vec::from_iter(weights.iter().map(|&it| limbs::of((it * radix).to_u256())));
        let planes = Vec::from_iter(planes.iter().map(|plane| cast_slice::<_, Lanes>(plane)));
        let reciprocals = Vec::from_iter(primes.iter().map(|prime| 1.0 / prime.modulus as f32));
        self.enable(
            #[inline(always)]
            || {
                let (tiles, place) = (strip.len(), places(simd, strip.len()));
                let mut residues = [[i32x8::splat(simd, 0); LANES]; FAMILY.moduli.len() + 1];
                for position in 0..strip[0].len() {
                    for (group, out) in strip.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                        let mut quotients = [f32x8::splat(simd, 0.25); LANES];
                        for (at, (plane, &reciprocal)) in
                            planes.iter().zip(&reciprocals).enumerate()
                        {
                            let ahead = (position + 1) * tiles + group * LANES;
                            prefetch(plane.as_ptr().wrapping_add(ahead).cast::<Block>());
                            let mut rows = residues[at];
                            for (lane, row) in rows.iter_mut().enumerate() {
                                let lanes = &plane[place(position, group, lane)];
                                *row = u32x8::load_array_ref(simd, lanes).cast_signed();
                            }
                            residues[at] = transposed(rows);
                            for (sum, residue) in quotients.iter_mut().zip(residues[at]) {
                                *sum = residue.to_float::<f32x8<S>>().mul_add(reciprocal, *sum);
                            }
                        }
                        for (index, out) in out.iter_mut().enumerate() {
                            prefetch(out.as_ptr().wrapping_add(position + 1));
                            residues[planes.len()][index] = quotients[index].to_int();
                            let terms =
                                residues.iter().map(|it| it[index]).zip(weights.iter().copied());
                            out[position] = self.store(self.reduce(self.weighted(terms)));
                        }
                    }
                }
            },
        );
    }
}
