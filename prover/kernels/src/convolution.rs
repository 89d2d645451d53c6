//! Cyclic convolution with a fixed column, computed on the integers.
//!
//! The exact result is found modulo primes of 30 bits, and only then taken modulo p. A product in
//! the field costs the square of its limbs, while this costs one limb's product for each prime, and
//! a column of small values takes fewer primes.

use cairo_stark_field::Felt;
use rayon::prelude::*;

use crate::block::{Block, LANES};
use crate::column::{Column, Shape, side_by_side};
use crate::device::Device;
use crate::primes::{self, MAX_ORDER, Prime};

/// Eight consecutive rows modulo one prime.
pub type Lanes = [u32; LANES];

/// The kernels move eight tiles at a time, and stop splitting at eight rows.
const LENGTHS: std::ops::RangeInclusive<usize> = 1 << 12..=LANES * MAX_ORDER;
const FIELD_BITS: u32 = 252;
/// Planes that share a column's memory. Eight would fit, but in the same sets of the cache.
const PLANES: usize = 7;
/// Blocks of each tile that one task moves.
const STRIP: usize = 16;

/// The inner loops of a convolution. A *plane* is a column modulo one prime, row after row, with
/// values below twice the prime. A *strip* is the same blocks of each tile.
pub trait Residues: Sync {
    /// Writes the strip's values, which have at most `bits` bits, times each prime's scale.
    fn split(
        &self,
        strip: &[&[Block]],
        bits: u32,
        primes: &[(&Prime, u32)],
        planes: &mut [&mut [Lanes]],
    );
    /// Takes a plane to its remainders modulo each `x^8 - c`.
    fn spectrum(&self, prime: &Prime, plane: &mut [Lanes]);
    /// Convolves, and multiplies by `plane.len() / 2^32`.
    fn convolve(&self, prime: &Prime, plane: &mut [Lanes], spectrum: &[Lanes]);
    /// For M the primes' product, finds `sum of plane * M / prime` modulo M, which must be below
    /// `M / 2`, and writes that modulo p. `cofactors` has each `M / prime`.
    fn join(
        &self,
        planes: &[&[Lanes]],
        primes: &[Prime],
        cofactors: &[Felt],
        strip: &mut [&mut [Block]],
    );
}

/// One plane for each prime.
struct Planes {
    memory: Vec<Column>,
    count: usize,
    shape: Shape,
}

impl Planes {
    fn new(device: &Device, shape: Shape, count: usize) -> Self {
        let memory = (0..count.div_ceil(PLANES)).map(|_| device.column(shape)).collect();
        Self { memory, count, shape }
    }

    /// Each plane's length, and the distance between two.
    fn spacing(&self) -> (usize, usize) {
        let length = self.shape.rows() / LANES;
        (length, length + 5 * LANES)
    }

    fn get(&self, index: usize) -> &[Lanes] {
        let (length, distance) = self.spacing();
        let lanes: &[Lanes] = bytemuck::cast_slice(self.memory[index / PLANES].blocks());
        &lanes[index % PLANES * distance..][..length]
    }

    fn all_mut(&mut self) -> Vec<&mut [Lanes]> {
        let (length, distance) = self.spacing();
        let memory = self.memory.iter_mut().map(|it| bytemuck::cast_slice_mut(it.blocks_mut()));
        let planes = memory.flat_map(|lanes| lanes.chunks_mut(distance).take(PLANES));
        planes.take(self.count).map(|plane| &mut plane[..length]).collect()
    }

    fn of(device: &Device, column: &Column, bits: u32, primes: &[(&Prime, u32)]) -> Self {
        let shape = column.shape();
        let mut planes = Self::new(device, shape, primes.len());
        let pieces = side_by_side(planes.all_mut().into_iter(), STRIP * shape.tiles);
        pieces.into_par_iter().enumerate().for_each(|(index, mut pieces)| {
            let strip = (0..shape.tiles).map(|tile| &column.tile(tile)[index * STRIP..][..STRIP]);
            residues(device).split(&Vec::from_iter(strip), bits, primes, &mut pieces);
        });
        planes
    }
}

fn residues(device: &Device) -> &'static dyn Residues {
    device.backend.residues.expect("the back end offers convolutions")
}

/// The primes that it takes for twice a sum of products of such values and field elements.
fn primes_for(rows: usize, bits: u32) -> usize {
    primes::needed(f64::from(1 + rows.ilog2() + bits) + 251.01).expect("the length is offered")
}

/// Takes `x` to `sum of x[j] * kernel[k - j]`, for each k.
pub struct Convolution {
    primes: Vec<Prime>,
    spectra: Planes,
}

impl Convolution {
    /// The most columns' memory that one holds, and that it takes beside its result to apply it.
    pub const COLUMNS: usize = primes::MAX_PRIMES.div_ceil(PLANES);

    /// Whether it can be done. It is then faster than two transforms.
    pub fn is_offered(device: &Device, rows: usize) -> bool {
        device.backend.residues.is_some() && LENGTHS.contains(&rows)
    }

    /// The length must be offered.
    pub fn new(device: &Device, kernel: &Column) -> Self {
        let rows = kernel.shape().rows();
        let count = primes_for(rows, FIELD_BITS);
        let primes: Vec<Prime> =
            (0..count).into_par_iter().map(|index| Prime::new(index, rows / LANES)).collect();
        let unscaled = Vec::from_iter(primes.iter().map(|prime| (prime, 1)));
        let mut spectra = Planes::of(device, kernel, FIELD_BITS, &unscaled);
        let planes = spectra.all_mut().into_par_iter().zip(&primes);
        planes.for_each(|(plane, prime)| residues(device).spectrum(prime, plane));
        Self { primes, spectra }
    }

    pub fn apply(&self, device: &Device, column: &Column) -> Column {
        let (shape, bits) = (column.shape(), column.bits());
        let primes = &self.primes[..primes_for(shape.rows(), bits)];
        let (scaled, cofactors): (Vec<_>, Vec<_>) = (primes.iter())
            .map(|prime| {
                let (cofactor, in_field) = primes::cofactor(primes, prime);
                let divisor = prime.mul(cofactor, (shape.rows() / LANES) as u32);
                ((prime, prime.mul(prime.pow(2, 32), prime.inverse(divisor))), in_field)
            })
            .unzip();
        let mut planes = Planes::of(device, column, bits, &scaled);
        planes.all_mut().into_par_iter().enumerate().with_max_len(1).for_each(|(index, plane)| {
            residues(device).convolve(&primes[index], plane, self.spectra.get(index));
        });

        let (mut output, piece) = (device.column(shape), STRIP * shape.tiles);
        output.strips_mut(STRIP).into_par_iter().enumerate().for_each(|(index, mut strip)| {
            let pieces = (0..primes.len()).map(|at| &planes.get(at)[index * piece..][..piece]);
            residues(device).join(&Vec::from_iter(pieces), primes, &cofactors, &mut strip);
        });
        output
    }
}
