//! The primes of 30 bits in which a convolution is computed.

use cairo_stark_field::Felt;

/// The largest below 2^30 that have roots of unity of order 2^21.
const MULTIPLIERS: [u32; MAX_PRIMES] =
    [483, 479, 476, 470, 465, 459, 453, 450, 446, 441, 438, 429, 428, 420, 393, 381, 375, 360];
pub const MAX_PRIMES: usize = 18;
pub const MAX_ORDER: usize = 1 << 21;

/// The fewest primes whose product is above `2^bits`.
pub fn needed(bits: f64) -> Option<usize> {
    let mut left = bits;
    let is_enough = |&multiplier: &u32| {
        left -= (f64::from(multiplier) * MAX_ORDER as f64).log2();
        left < 0.0
    };
    Some(MULTIPLIERS.iter().position(is_enough)? + 1)
}

/// A constant, and Shoup's quotient `floor(value * 2^32 / modulus)`.
#[derive(Clone, Copy)]
pub struct Factor {
    pub value: u32,
    pub quotient: u32,
}

pub struct Prime {
    pub modulus: u32,
    /// Node m of any level stands for `x^(2 n) - w^2`, with this w. Its children `2 m` and
    /// `2 m + 1` stand for `x^n - w` and `x^n + w`.
    pub twiddles: Vec<Factor>,
    minus_one: Factor,
}

impl Prime {
    /// With the twiddles for a tree of this many leaves, at most [`MAX_ORDER`].
    pub fn new(index: usize, leaves: usize) -> Self {
        let modulus = MULTIPLIERS[index] * MAX_ORDER as u32 + 1;
        let factor = |value: u32| Factor {
            value,
            quotient: ((u64::from(value) << 32) / u64::from(modulus)) as u32,
        };
        let prime = Self { modulus, twiddles: Vec::new(), minus_one: factor(modulus - 1) };
        let nonsquare = (2..).find(|&base| prime.pow(base, modulus / 2) != 1).expect("half are");
        let mut twiddles = Vec::with_capacity(leaves / 2);
        twiddles.push(factor(1));
        while twiddles.len() < leaves / 2 {
            let root = prime.pow(nonsquare, modulus / 4 / twiddles.len() as u32);
            for node in 0..twiddles.len() {
                twiddles.push(factor(prime.mul(twiddles[node].value, root)));
            }
        }
        Self { twiddles, ..prime }
    }

    /// `-1 / w` for a node's twiddle w. The twiddles of one order have these in reverse.
    #[inline(always)]
    pub fn back(&self, node: usize) -> &Factor {
        match node.checked_ilog2() {
            Some(log) => &self.twiddles[node ^ ((1 << log) - 1)],
            None => &self.minus_one,
        }
    }

    pub fn mul(&self, a: u32, b: u32) -> u32 {
        (u64::from(a) * u64::from(b) % u64::from(self.modulus)) as u32
    }

    pub fn pow(&self, base: u32, exponent: u32) -> u32 {
        (0..u32::BITS).rev().fold(1, |power, bit| {
            self.mul(self.mul(power, power), if (exponent >> bit) & 1 == 1 { base } else { 1 })
        })
    }

    pub fn inverse(&self, value: u32) -> u32 {
        self.pow(value, self.modulus - 2)
    }
}

/// The product of all these primes but one, modulo that one and in the field.
pub fn cofactor(primes: &[Prime], own: &Prime) -> (u32, Felt) {
    let others = primes.iter().map(|it| it.modulus).filter(|&modulus| modulus != own.modulus);
    others.fold((1, Felt::ONE), |(small, large), it| (own.mul(small, it), large * Felt::from(it)))
}
