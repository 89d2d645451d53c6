//! Cyclic convolution with a fixed column, computed on the integers.
//!
//! By the barycentric formula, a polynomial's values on one coset are such a convolution of its
//! values on another. So this is a low-degree extension, in place of an inverse NTT and an NTT.
//!
//! The exact result is found modulo primes that fit a word, joined by the Chinese remainder
//! theorem, and only then taken modulo p. A product in the field costs the square of its limbs,
//! while this costs one limb's product for each prime, and a column of small values takes fewer
//! primes.
//!
//! | back end | primes | for 16-bit cells | longest cells |
//! | --- | --- | --- | --- |
//! | `ifma` | up to 7 of 49 bits | 6 | about 70 bits; two NTTs are faster for longer ones |
//! | `avx2`, `neon` | up to 18 of 30 bits | 10 | any |

pub(crate) mod cyclic;
pub(crate) mod primes;

use cairo_stark_field::Felt;
use rayon::prelude::*;

use self::primes::{Factor, Family, MAX_ORDER, Prime};
use crate::block::{Block, LANES};
use crate::cells::Cells;
use crate::column::{Column, Shape, side_by_side};
use crate::device::Device;
use crate::tasks::in_small_tasks;

/// The kernels move eight tiles at a time, and stop splitting at eight rows.
const LENGTHS: std::ops::RangeInclusive<usize> = 1 << 12..=LANES * MAX_ORDER;
/// Planes that share a column's memory. Eight would fit at most, but in the same sets of the cache.
const MAX_PLANES: usize = 7;
/// Blocks of each tile that one task moves.
const STRIP: usize = 8;

/// What to do to a plane.
pub(crate) struct Task<'a> {
    pub prime: &'a Prime,
    /// Values below 2^30, to start from in place of the plane's own.
    pub cells: Option<&'a [u32]>,
    /// A spectrum to convolve with, and a scale. The result is times that and `rows / 8`, over
    /// `2^word_bits`. Otherwise the plane becomes a spectrum: its remainders modulo each `x^8 - c`.
    pub times: Option<(&'a [Block], Factor)>,
}

/// The inner loops of a convolution. A *plane* is a column modulo one prime, in a word for each row,
/// with values below twice the prime. A *strip* is the same blocks of each tile.
pub(crate) trait Residues: Sync {
    fn family(&self) -> &'static Family;
    /// Writes the strip's values, which have at most `bits` bits.
    fn split(&self, strip: &[&[Block]], bits: u32, primes: &[Prime], planes: &mut [&mut [Block]]);
    fn traverse(&self, task: Task<'_>, plane: &mut [Block]);
    /// For M the primes' product, finds `sum of plane * M / prime` modulo M, which must be below
    /// `M / 2`, and writes that modulo p. `weights` has each `M / prime`, and then `-M`.
    fn join(
        &self,
        planes: &[&[Block]],
        primes: &[Prime],
        weights: &[Felt],
        strip: &mut [&mut [Block]],
    );
}

fn residues(device: &Device) -> &'static dyn Residues {
    device.backend.residues.expect("the back end offers convolutions")
}

/// One plane for each prime.
struct Planes {
    memory: Vec<Column>,
    count: usize,
    /// How many lie in each column's memory.
    sharing: usize,
    /// The blocks of each.
    length: usize,
}

impl Planes {
    fn new(device: &Device, shape: Shape, count: usize) -> Self {
        let fitting = 256 / residues(device).family().word_bits.next_power_of_two() as usize;
        let sharing = fitting.min(MAX_PLANES);
        let memory = (0..count.div_ceil(sharing)).map(|_| device.column(shape)).collect();
        Self { memory, count, sharing, length: shape.rows() / LANES / fitting }
    }

    fn of(device: &Device, column: &Column, bits: u32, primes: &[Prime]) -> Self {
        let shape = column.shape();
        let mut planes = Self::new(device, shape, primes.len());
        let piece = planes.piece(shape);
        let pieces = side_by_side(planes.all_mut().into_iter(), piece);
        in_small_tasks(pieces.into_par_iter()).enumerate().for_each(|(index, mut pieces)| {
            let strip = (0..shape.tiles).map(|tile| &column.tile(tile)[index * STRIP..][..STRIP]);
            residues(device).split(&Vec::from_iter(strip), bits, primes, &mut pieces);
        });
        planes
    }

    /// The blocks that a plane has of one strip.
    fn piece(&self, shape: Shape) -> usize {
        self.length * STRIP / shape.height
    }

    fn get(&self, index: usize) -> &[Block] {
        let blocks = self.memory[index / self.sharing].blocks();
        &blocks[index % self.sharing * (blocks.len() / self.sharing)..][..self.length]
    }

    fn all_mut(&mut self) -> Vec<&mut [Block]> {
        let planes =
            self.memory.iter_mut().map(Column::blocks_mut).flat_map(|blocks| {
                blocks.chunks_mut(blocks.len() / self.sharing).take(self.sharing)
            });
        planes.take(self.count).map(|plane| &mut plane[..self.length]).collect()
    }

    fn traverse<'a>(&mut self, device: &Device, task: impl Fn(usize) -> Task<'a> + Sync) {
        let planes = self.all_mut().into_par_iter().enumerate().with_max_len(1);
        planes.for_each(|(index, plane)| residues(device).traverse(task(index), plane));
    }
}

/// The primes that it takes for twice a sum of products with field elements, of values whose own
/// sum is at most `2^bits`.
fn primes_for(device: &Device, bits: f64) -> Option<usize> {
    device.backend.residues?.family().needed(1.0 + bits + 251.01)
}

/// Takes `x` to `sum of x[j] * kernel[k - j]`, for each k.
pub struct Convolution {
    primes: Vec<Prime>,
    spectra: Planes,
}

impl Convolution {
    /// Whether it can be done for any values of this many bits. It is then faster than two NTTs.
    pub fn is_offered(device: &Device, rows: usize, bits: u32) -> bool {
        LENGTHS.contains(&rows) && primes_for(device, (rows.ilog2() + bits).into()).is_some()
    }

    /// The length must be offered.
    pub fn new(device: &Device, kernel: &Column) -> Self {
        let (rows, family) = (kernel.shape().rows(), residues(device).family());
        let indexes = (0..family.moduli.len()).into_par_iter();
        let primes: Vec<_> = indexes.map(|at| Prime::new(family, at, rows / LANES)).collect();
        let mut spectra = Planes::of(device, kernel, kernel.bits(), &primes);
        spectra.traverse(device, |at| Task { prime: &primes[at], cells: None, times: None });
        Self { primes, spectra }
    }

    /// Gives nothing for values that are too large.
    pub fn apply(&self, device: &Device, values: &Cells) -> Option<Column> {
        let shape = values.shape();
        let (mut planes, cells) = match values {
            Cells::Small(small) => {
                let count = primes_for(device, (small.sum as f64 + 1.0).log2())?;
                (Planes::new(device, shape, count), Some(small.cells()))
            }
            Cells::Large(column) => {
                let bits = column.bits();
                let count = primes_for(device, (shape.rows().ilog2() + bits).into())?;
                (Planes::of(device, column, bits, &self.primes[..count]), None)
            }
        };
        let primes = &self.primes[..planes.count];
        let (cofactors, mut weights): (Vec<_>, Vec<_>) =
            primes.iter().map(|prime| primes::cofactor(primes, prime)).unzip();
        weights.push(-weights[0] * primes[0].modulus.into());
        planes.traverse(device, |at| {
            let prime = &primes[at];
            let scale = prime.word_over(prime.mul(cofactors[at], (shape.rows() / LANES) as u64));
            Task { prime, cells, times: Some((self.spectra.get(at), prime.factor(scale))) }
        });

        let (mut output, piece) = (device.column(shape), planes.piece(shape));
        in_small_tasks(output.strips_mut(STRIP).into_par_iter()).enumerate().for_each(
            |(index, mut strip)| {
                let pieces = (0..primes.len()).map(|at| &planes.get(at)[index * piece..][..piece]);
                residues(device).join(&Vec::from_iter(pieces), primes, &weights, &mut strip);
            },
        );
        Some(output)
    }
}
