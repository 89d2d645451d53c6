//! The Pedersen hash for WebAssembly. The library's own comes with a table, which would be a third of the verifier's
//! download. This computes the same table when it is first needed.

use std::sync::LazyLock;

use cairo_stark_air::Felt;
use cairo_stark_air::curve::{self, Point};
use cairo_stark_air::field::to_starknet;
use starknet_types_core::curve::ProjectivePoint;
use starknet_types_core::felt::Felt as Word;

/// Of four bits. The last one of an input has a base of its own.
const DIGITS: usize = 63;

/// For each input and each of its digits, what that adds for each of its values.
static MULTIPLES: LazyLock<[Vec<[ProjectivePoint; 16]>; 2]> = LazyLock::new(|| {
    curve::pedersen_points().map(|[low, high]| {
        let times_16 = |base: &ProjectivePoint| Some(base.double().double().double().double());
        let bases =
            std::iter::successors(Some(point(low)), times_16).take(DIGITS - 1).chain([point(high)]);
        let multiples = |base: ProjectivePoint| {
            let mut all = std::array::from_fn(|_| ProjectivePoint::identity());
            (1..16).for_each(|value| all[value] = &all[value - 1] + &base);
            all
        };
        bases.map(multiples).collect()
    })
});

fn point(Point { x, y }: Point<Felt>) -> ProjectivePoint {
    ProjectivePoint::from_affine_unchecked(to_starknet(x), to_starknet(y))
}

pub struct Pedersen;

impl Pedersen {
    pub fn hash(first: &Word, second: &Word) -> Word {
        let mut sum = point(curve::shift_point());
        for (input, multiples) in [first, second].into_iter().zip(&*MULTIPLES) {
            let digits = input.to_bytes_le().into_iter().flat_map(|byte| [byte & 15, byte >> 4]);
            digits.zip(multiples).for_each(|(digit, all)| sum += &all[usize::from(digit)]);
        }
        sum.to_affine().expect("nobody knows the shift point's logarithm").x()
    }
}

#[cfg(test)]
mod tests {
    use starknet_types_core::hash::{self, StarkHash};

    use super::*;

    #[test]
    fn it_is_the_librarys_hash() {
        let mut words = vec![Word::ZERO, Word::ONE, Word::MAX, Word::TWO.pow(248u32) - Word::ONE];
        for index in 0..40 {
            let (first, second) = (words[index % 7 % words.len()], words[index]);
            words.push(hash::Pedersen::hash(&first, &second));
            assert_eq!(words.last(), Some(&Pedersen::hash(&first, &second)));
        }
    }
}
