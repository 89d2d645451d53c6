//! The word-sized primes in which a convolution is computed.

use cairo_stark_field::Felt;

/// Every prime has roots of unity of this order.
pub const MAX_ORDER: usize = 1 << 21;

/// The primes of one back end.
pub struct Family {
    /// What its multiplier reads of a word.
    pub word_bits: u32,
    /// Only as many as are faster than two NTTs. Each is 1 modulo `2^(word_bits / 2)`, so its
    /// inverse modulo a word is 2 minus itself.
    pub moduli: &'static [u64],
}

impl Family {
    /// The fewest primes whose product is above `2^bits`.
    pub fn needed(&self, mut bits: f64) -> Option<usize> {
        let is_enough = |&modulus: &u64| {
            bits -= (modulus as f64).log2();
            bits < 0.0
        };
        Some(self.moduli.iter().position(is_enough)? + 1)
    }
}

/// A constant, and Shoup's quotient `floor(value * 2^word_bits / modulus)`.
#[derive(Clone, Copy, Default)]
pub struct Factor {
    pub value: u64,
    pub quotient: u64,
}

pub struct Prime {
    pub modulus: u64,
    word_bits: u32,
    /// Node m of any level stands for `x^(2 n) - w^2`, with this w. Its children `2 m` and
    /// `2 m + 1` stand for `x^n - w` and `x^n + w`.
    pub twiddles: Vec<Factor>,
    minus_one: Factor,
}

impl Prime {
    /// With the twiddles that split `x^n - 1` into this many factors, at most [`MAX_ORDER`].
    pub fn new(family: &Family, index: usize, factors: usize) -> Self {
        let (modulus, word_bits) = (family.moduli[index], family.word_bits);
        let prime = Self { modulus, word_bits, twiddles: Vec::new(), minus_one: Factor::default() };
        let nonsquare = (2..).find(|&base| prime.pow(base, modulus / 2) != 1).expect("half are");
        let mut twiddles = Vec::with_capacity(factors / 2);
        twiddles.push(prime.factor(1));
        while twiddles.len() < factors / 2 {
            let root = prime.pow(nonsquare, modulus / 4 / twiddles.len() as u64);
            for node in 0..twiddles.len() {
                twiddles.push(prime.factor(prime.mul(twiddles[node].value, root)));
            }
        }
        Self { twiddles, minus_one: prime.factor(modulus - 1), ..prime }
    }

    pub fn factor(&self, value: u64) -> Factor {
        let quotient = (u128::from(value) << self.word_bits) / u128::from(self.modulus);
        Factor { value, quotient: quotient as u64 }
    }

    /// `-1 / w` for a node's twiddle w. The twiddles of one order have these in reverse.
    #[inline(always)]
    pub fn back(&self, node: usize) -> &Factor {
        match node.checked_ilog2() {
            Some(log) => &self.twiddles[node ^ ((1 << log) - 1)],
            None => &self.minus_one,
        }
    }

    pub fn mul(&self, a: u64, b: u64) -> u64 {
        (u128::from(a) * u128::from(b) % u128::from(self.modulus)) as u64
    }

    fn pow(&self, base: u64, exponent: u64) -> u64 {
        (0..self.word_bits).rev().fold(1, |power, bit| {
            self.mul(self.mul(power, power), if (exponent >> bit) & 1 == 1 { base } else { 1 })
        })
    }

    /// `2^word_bits / divisor`, which also makes up for one step of Montgomery's reduction.
    pub fn word_over(&self, divisor: u64) -> u64 {
        self.mul(1 << self.word_bits, self.pow(divisor, self.modulus - 2))
    }

    /// What takes limbs of this many bits to their residue, by one step of Montgomery's reduction.
    pub fn limb_weights(&self, bits: u32, count: usize) -> Vec<u64> {
        let next = |&weight: &u64| Some(self.mul(weight, 1 << bits));
        std::iter::successors(Some(self.mul(1, 1 << self.word_bits)), next).take(count).collect()
    }
}

/// The product of all these primes but one, modulo that one and in the field.
pub fn cofactor(primes: &[Prime], own: &Prime) -> (u64, Felt) {
    let others = primes.iter().map(|it| it.modulus).filter(|&modulus| modulus != own.modulus);
    others.fold((1, Felt::ONE), |(small, large), it| (own.mul(small, it), large * Felt::from(it)))
}
