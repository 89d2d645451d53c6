//! A shard's conjectured security, by the random-words bound (IACR ePrint 2025/2010, section 1.5).
//!
//! For a code of rate rho, a query gives `-log2(rho + eta)` bits, with `eta = rho log2(e / rho) / 252`.
//! All arithmetic is on integers and rounds against the proof, so that every platform agrees.

use crate::algebra::Columns;
use crate::components::lookup_cpu::Decoded;
use crate::limits::{MAX_COLUMNS, MAX_OUTPUT_CELLS, MAX_PROGRAM_WORDS, MAX_TOTAL_ROWS};
use crate::{MAX_SHARDS_WITHOUT_FINGERPRINTS, Parameters};

/// Logarithms are counted in units of `1 / UNIT`.
const UNIT: u64 = 1 << 32;
/// `log2(e)`, rounded up.
const LOG2_E: u64 = 6_196_328_019;
/// [`log2`] is less than this below the truth.
const SLACK: u64 = 2;
const FIELD_BITS: u64 = 252;
/// What BLAKE3 gives against collisions. No figure is above it.
const MOST_BITS: u64 = 128;

/// The bits that the lookups' challenges give at the format's limits; `docs/soundness.md` has the steps.
///
/// A bus's fractions over one denominator have a numerator whose degree in z and alpha is at most the
/// messages times a tuple's length, and so has that denominator. Either is zero at a random point with at
/// most that probability over p. Without fingerprints, a cheat can try each of its open traces.
const LOOKUP_BITS: u64 = {
    /// The traces that one root can leave open, within the Johnson bound.
    const LIST_BITS: u64 = 13;
    let public = 2 * (MAX_PROGRAM_WORDS + MAX_OUTPUT_CELLS) as u64;
    let messages = MAX_TOTAL_ROWS as u64 * MAX_COLUMNS as u64 + public;
    let degree = 2 * messages * Decoded::<usize>::WIDTH as u64;
    FIELD_BITS
        - 1
        - (degree.ilog2() as u64 + 1)
        - LIST_BITS * MAX_SHARDS_WITHOUT_FINGERPRINTS as u64
};
// So they are never the weakest part of a proof, and need no term in its figures.
const _: () = assert!(LOOKUP_BITS >= MOST_BITS);

impl Parameters {
    /// For a trace of this length. The rate is `(rows + 2) / (rows * blowup)`; `docs/soundness.md` says
    /// why.
    pub fn conjectured_bits(&self, rows: usize) -> u32 {
        let of_rate = log2(rows as u64 * self.blowup as u64, rows as u64 + 2);
        let of_eta = log2(FIELD_BITS * UNIT + LOG2_E + of_rate + SLACK, FIELD_BITS * UNIT) + SLACK;
        self.with_grinding(self.queries as u64 * (of_rate - of_eta) / UNIT)
    }

    /// The figure of format 2, which takes the rate to be `1 / blowup`.
    pub fn conjectured_bits_of_format_2(&self) -> u32 {
        const MILLIONTHS: [u64; 4] = [986_082, 1_980_424, 2_974_787, 3_969_172];
        let per_query = MILLIONTHS[self.blowup.ilog2() as usize - 1];
        self.with_grinding(self.queries as u64 * per_query / 1_000_000)
    }

    /// As in Winterfell, grinding counts only once the queries give 80 bits.
    fn with_grinding(&self, bits: u64) -> u32 {
        let grinding = if bits >= 80 { self.grinding as u64 } else { 0 };
        (bits + grinding).min(self.hash.collision_bits().into()) as u32
    }
}

/// Of a fraction from 1 to 128, rounded down. Squaring a number doubles its logarithm, which brings
/// the next binary digit of that before the point.
fn log2(numerator: u64, denominator: u64) -> u64 {
    const POINT: u32 = 62;
    let value = (u128::from(numerator) << POINT) / u128::from(denominator);
    let whole = value.ilog2() - POINT;
    let (mut logarithm, mut mantissa) = (u64::from(whole), value >> whole);
    for _ in 0..UNIT.ilog2() {
        mantissa = (mantissa * mantissa) >> POINT;
        let digit = mantissa >> (POINT + 1);
        (logarithm, mantissa) = (2 * logarithm + digit as u64, mantissa >> digit);
    }
    logarithm
}
