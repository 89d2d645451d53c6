//! A shard's conjectured security, by the random-words bound (IACR ePrint 2025/2010, section 1.5).
//!
//! For a code of rate rho, a query gives `-log2(rho + eta)` bits, with `eta = rho log2(e / rho) / 252`.
//! All arithmetic is on integers and rounds against the proof, so that every platform agrees.

use crate::Parameters;

/// Logarithms are counted in units of `1 / UNIT`.
const UNIT: u64 = 1 << 32;
/// `log2(e)`, rounded up.
const LOG2_E: u64 = 6_196_328_019;
/// [`log2`] is less than this below the truth.
const SLACK: u64 = 2;
const FIELD_BITS: u64 = 252;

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

    /// As in Winterfell, grinding counts only once the queries give 80 bits, and BLAKE3 gives at most 128.
    fn with_grinding(&self, bits: u64) -> u32 {
        let grinding = if bits >= 80 { self.grinding as u64 } else { 0 };
        (bits + grinding).min(128) as u32
    }
}

/// Of a fraction from 1 to 16, rounded down. Squaring a number doubles its logarithm, which brings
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
