//! Cyclic convolution modulo one small prime q, on eight consecutive coefficients at once.
//!
//! `x^n - 1` is split down to factors `x^8 - c`, so all lanes of a butterfly have one twiddle, and
//! the remainders are multiplied term by term.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::Task;
use super::primes::{Factor, Prime};
use crate::block::{Block, LANES};

/// Vectors that go through the lowest levels together, in the first-level cache.
pub const RUN: usize = 256;

/// Arithmetic modulo q. A *loose* value is one below the back end's own bound, of at least 2 q.
pub trait Modular: Copy {
    /// A vector in memory.
    type Lanes: Pod;
    type Vector: Copy;
    /// A [`Factor`] in every lane.
    type Twiddle: Copy;

    fn load(self, lanes: &Self::Lanes) -> Self::Vector;
    fn store(self, value: Self::Vector) -> Self::Lanes;
    fn widen(self, cells: &[u32; LANES]) -> Self::Vector;
    fn twiddle(self, factor: &Factor) -> Self::Twiddle;
    /// Takes a loose value to one below q.
    fn reduce(self, value: Self::Vector) -> Self::Vector;

    /// The sum and the difference, of values below 2 q and as such.
    fn root(self, values: [Self::Vector; 2]) -> [Self::Vector; 2];
    /// Two levels of `(a + w b, a - w b)` on loose values: a node's, and then its children's.
    fn down(self, values: [Self::Vector; 4], twiddles: [Self::Twiddle; 3]) -> [Self::Vector; 4];
    /// Undoes that, but for a factor of 4, on values below 2 q. It takes each `-1 / w`.
    fn up(self, values: [Self::Vector; 4], backs: [Self::Twiddle; 3]) -> [Self::Vector; 4];
    /// Multiplies a run of loose remainders by those of the spectrum and by `scale / 2^word_bits`,
    /// and leaves them below 2 q. `twiddles` are those of their parents.
    fn multiply(
        self,
        run: &mut [Self::Lanes; RUN],
        spectrum: &[Self::Lanes; RUN],
        twiddles: &[Factor],
        scale: Self::Twiddle,
    );
}

/// The root's butterflies, whose twiddle is 1 in both directions.
#[inline(always)]
fn root<M: Modular>(m: M, plane: &mut [M::Lanes], read: impl Fn(usize, &M::Lanes) -> M::Vector) {
    let half = plane.len() / 2;
    let (low, high) = plane.split_at_mut(half);
    for (index, (low, high)) in low.iter_mut().zip(high).enumerate() {
        let [sum, difference] = m.root([read(index, low), read(half + index, high)]);
        (*low, *high) = (m.store(sum), m.store(difference));
    }
}

/// Two levels below each node of `size` vectors, from this one on.
#[inline(always)]
fn levels<M: Modular, const DOWN: bool>(
    m: M,
    prime: &Prime,
    values: &mut [M::Lanes],
    size: usize,
    node: usize,
) {
    for (node, values) in (node..).zip(values.chunks_exact_mut(size)) {
        let factor = |node| if DOWN { &prime.twiddles[node] } else { prime.back(node) };
        let twiddles =
            [m.twiddle(factor(node)), m.twiddle(factor(2 * node)), m.twiddle(factor(2 * node + 1))];
        let (first, rest) = values.split_at_mut(size / 4);
        let (second, rest) = rest.split_at_mut(size / 4);
        let (third, fourth) = rest.split_at_mut(size / 4);
        for (((w, x), y), z) in first.iter_mut().zip(second).zip(third).zip(fourth) {
            let before = [m.load(w), m.load(x), m.load(y), m.load(z)];
            let [a, b, c, d] = if DOWN { m.down(before, twiddles) } else { m.up(before, twiddles) };
            (*w, *x, *y, *z) = (m.store(a), m.store(b), m.store(c), m.store(d));
        }
    }
}

/// Goes depth first, so that each level works in the nearest cache that holds it. With a spectrum,
/// it multiplies by that and comes back up.
#[inline(always)]
pub fn traverse<M: Modular>(m: M, Task { prime, cells, times }: Task<'_>, plane: &mut [Block]) {
    let plane: &mut [M::Lanes] = cast_slice_mut(plane);
    let length = plane.len();
    let sizes = (1..=length.ilog2() / 2).map(|levels| 1usize << (2 * levels));
    let has_odd_level = length.ilog2() % 2 == 1;
    match cells.map(|cells| cells.as_chunks().0) {
        Some(cells) if has_odd_level => root(
            m,
            plane,
            #[inline(always)]
            |index, _| m.widen(&cells[index]),
        ),
        Some(cells) => {
            for (lanes, cells) in plane.iter_mut().zip(cells) {
                *lanes = m.store(m.widen(cells));
            }
        }
        None if has_odd_level => root(m, plane, in_place(m)),
        None => (),
    }
    for start in (0..length).step_by(RUN) {
        let end = start + RUN;
        for size in sizes.clone().rev().filter(|size| start % size == 0) {
            levels::<M, true>(m, prime, &mut plane[start..][..size.max(RUN)], size, start / size);
        }
        let run = &mut plane.as_chunks_mut::<RUN>().0[start / RUN];
        let Some((spectrum, scale)) = times else {
            for value in run {
                *value = m.store(m.reduce(m.load(value)));
            }
            continue;
        };
        let spectrum = &cast_slice(spectrum).as_chunks().0[start / RUN];
        m.multiply(run, spectrum, &prime.twiddles[start / 2..end / 2], m.twiddle(&scale));
        for size in sizes.clone().filter(|size| end.is_multiple_of(*size)) {
            let start = end - size.max(RUN);
            levels::<M, false>(m, prime, &mut plane[start..end], size, start / size);
        }
    }
    if has_odd_level && times.is_some() {
        root(m, plane, in_place(m));
    }
}

#[inline(always)]
fn in_place<M: Modular>(m: M) -> impl Fn(usize, &M::Lanes) -> M::Vector {
    #[inline(always)]
    move |_, lanes| m.load(lanes)
}
