//! Witnesses for the additions and ladders that the builtins on the curve share.

use cairo_stark_air::components::gadgets::{Addition, Ladder, Multiples, SCALAR_BITS, bit};
use cairo_stark_air::curve::Point;
use cairo_stark_air::{Felt, U256};

use super::Fault;

/// The witness of each addition; an absent one has a witness of zeros.
pub fn additions(
    pairs: impl Iterator<Item = Option<[Point<Felt>; 2]>> + Clone,
) -> Result<Vec<Addition<Felt>>, Fault> {
    if pairs.clone().flatten().any(|[a, b]| a.x == b.x) {
        return Err(Fault::SameX);
    }
    let pairs = pairs.map(Option::unwrap_or_default);
    let mut inverses: Vec<Felt> = pairs.clone().map(|[a, b]| a.x - b.x).collect();
    Felt::invert_all(&mut inverses);
    let witness = |([a, b], inverse): ([Point<Felt>; 2], Felt)| Addition {
        inverse,
        slope: inverse * (a.y - b.y),
    };
    Ok(pairs.zip(inverses).map(witness).collect())
}

/// The rows of `start + scalar * base`, given the doublings of the base.
pub fn multiples(
    start: Point<Felt>,
    scalar: U256,
    doublings: &[Point<Felt>],
) -> Result<Vec<Multiples<Felt>>, Fault> {
    let terms = (0..SCALAR_BITS).map(|i| bit(scalar, i).then_some(doublings[i]));
    let sums = start.running_sums(terms.clone());
    let additions = additions(terms.zip(&sums).map(|(term, &sum)| Some([sum, term?])))?;
    let row = |i: usize| Multiples {
        bit: bit(scalar, i).into(),
        rest: Felt::reduce(scalar >> i as u32),
        sum: sums[i],
        addition: additions[i],
    };
    Ok((0..SCALAR_BITS).map(row).collect())
}

/// The rows of `start + scalar * base`. The last row's sum is the result.
pub fn ladder(
    start: Point<Felt>,
    scalar: U256,
    base: Point<Felt>,
) -> Result<Vec<Ladder<Felt>>, Fault> {
    let doublings = base.doublings(SCALAR_BITS);
    let mut inverses: Vec<Felt> = doublings.iter().map(|point| point.y + point.y).collect();
    Felt::invert_all(&mut inverses);
    let three = Felt::from(3u8);
    let rows = multiples(start, scalar, &doublings)?.into_iter().zip(doublings).zip(inverses);
    let row = |((multiples, base), inverse): ((_, Point<Felt>), Felt)| Ladder {
        multiples,
        base,
        tangent: (three * base.x * base.x + Felt::ONE) * inverse,
    };
    Ok(rows.map(row).collect())
}
