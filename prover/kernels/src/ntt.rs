//! The number-theoretic transform (NTT) on a coset, by the four-step method, in two passes over
//! memory.
//!
//! A column with t tiles of h blocks is a matrix of h rows and 8 t columns, with eight columns to a
//! tile. The first pass does NTTs of length h in each tile, multiplies by the *twist* (the twiddle
//! factors between the steps), and writes the transpose. The second does NTTs of length 8 t in each
//! tile of that, in place. Input and output are both in natural order.

use cairo_stark_field::Felt;
use rayon::prelude::*;

use crate::block::{Block, LANES};
use crate::butterflies::{Blend, Twiddles, reversed};
use crate::column::{Column, Shape};
use crate::device::Device;
use crate::tasks::in_small_tasks;

/// Takes `c` to `scale * ratio^k * sum of c[j] * (shift * root^k)^j`, for each k. With the inverse
/// root, `scale = 1 / n` and `ratio = 1 / s`, that is the inverse NTT on the coset with the shift
/// s.
pub struct Ntt {
    first: Twiddles,
    /// Each tile is in bit-reversed order, like the results that it multiplies.
    twist: Column,
    second: Twiddles,
    /// The part of `ratio^k` that is not in the twist, times R. It is the same for each tile.
    after: Option<Vec<Block>>,
}

impl Ntt {
    /// `root` has the order of the number of rows.
    pub fn new(
        device: &Device,
        input: Shape,
        root: Felt,
        shift: Felt,
        [scale, ratio]: [Felt; 2],
    ) -> Self {
        let width = input.tiles * LANES;
        let scale = scale * device.kernels.radix();
        let twist = device.column_from_tiles(input, |index, tile| {
            let columns: [u64; LANES] =
                std::array::from_fn(|lane| (lane * input.tiles + index) as u64);
            let first = columns.map(|column| scale * shift.pow(column));
            device.kernels.geometric(
                tile,
                first,
                columns.map(|column| ratio * root.pow(column)),
                Felt::ZERO,
            );
            for position in
                (0..input.height).filter(|&position| position < reversed(position, input.height))
            {
                tile.swap(position, reversed(position, input.height));
            }
        });
        let prepare = |factors: &[Felt]| device.kernels.twiddles(factors);
        let (first, second) = rayon::join(
            || {
                Twiddles::new(
                    prepare,
                    input.height,
                    root.pow(width as u64),
                    shift.pow(width as u64),
                )
            },
            || Twiddles::new(prepare, width, root.pow(input.height as u64), Felt::ONE),
        );
        let after = (ratio != Felt::ONE).then(|| {
            let mut tile = vec![Block::default(); width];
            let (first, ratio) = (device.kernels.radix(), ratio.pow(input.height as u64));
            device.kernels.geometric(&mut tile, [first; LANES], [ratio; LANES], Felt::ZERO);
            tile
        });
        Self { first, twist, second, after }
    }

    /// Only the wanted tiles of the result are finished.
    pub fn apply(
        &self,
        device: &Device,
        input: &Column,
        wanted: impl Fn(usize) -> bool + Sync,
    ) -> Column {
        assert_eq!(input.shape(), self.twist.shape());
        self.passes(device, |index| Blend { tile: input.tile(index), towards: None }, wanted)
    }

    /// The NTT of `from + weight * (to - from)`, without making that column. The shift must not be
    /// 1.
    pub fn apply_blend(&self, device: &Device, [from, to]: [&Column; 2], weight: Felt) -> Column {
        assert_eq!([from.shape(), to.shape()], [self.twist.shape(); 2]);
        let blend =
            |index| Blend { tile: from.tile(index), towards: Some((to.tile(index), weight)) };
        self.passes(device, blend, |_| true)
    }

    fn passes<'a>(
        &self,
        device: &Device,
        input: impl Fn(usize) -> Blend<'a> + Sync,
        wanted: impl Fn(usize) -> bool + Sync,
    ) -> Column {
        let mut output = device.column(self.twist.shape().transposed());
        in_small_tasks(output.strips_mut(LANES).into_par_iter()).enumerate().for_each(
            |(index, mut strip)| {
                device.kernels.first_pass(
                    input(index),
                    &self.first,
                    self.twist.tile(index),
                    &mut strip,
                );
            },
        );
        output.tiles_mut().filter(|(index, _)| wanted(*index)).for_each(|(_, tile)| {
            device.kernels.second_pass(tile, &self.second);
            self.after.iter().for_each(|after| device.kernels.scale(tile, after));
        });
        output
    }
}
