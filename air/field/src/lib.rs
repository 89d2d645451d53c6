//! Cairo's field: the integers modulo p = 2^251 + 17 * 2^192 + 1.
//!
//! ark-ff does the arithmetic. Files and hashes only ever see canonical little-endian integers.
//!
//! Only what `cairo-stark-verifier` re-exports is a stable interface.

// ark-ff's derive tests for a feature of its own in our crate.
#![allow(unexpected_cfgs)]

mod winterfell;

use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use std::str::FromStr;

use ark_ff::{AdditiveGroup, BigInt, Field, Fp256, MontBackend, MontConfig, PrimeField};
pub use ethnum::U256;
use starknet_types_core::felt::Felt as StarknetFelt;

/// The prime p.
pub const MODULUS: U256 = U256::from_words((1 << 123) + (17 << 64), 1);

#[derive(MontConfig)]
#[modulus = "3618502788666131213697322783095070105623107215331596699973092056135872020481"]
#[generator = "3"]
struct Parameters;

type Residue = Fp256<MontBackend<Parameters, 4>>;

/// An element of Cairo's field. It prints as a decimal integer in `0..p`, and parses from a decimal
/// or `0x` integer strictly between -p and p.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Felt(Residue);

/// The little-endian 64-bit words of an integer.
#[inline]
pub const fn to_words(value: U256) -> [u64; 4] {
    let (high, low) = value.into_words();
    [low as u64, (low >> 64) as u64, high as u64, (high >> 64) as u64]
}

/// The inverse of [`to_words`].
#[inline]
pub const fn from_words([a, b, c, d]: [u64; 4]) -> U256 {
    U256::from_words((d as u128) << 64 | c as u128, (b as u128) << 64 | a as u128)
}

/// From the element type of starknet-types-core, which is cairo-vm's too.
#[inline]
pub fn from_starknet(value: StarknetFelt) -> Felt {
    Felt::reduce(from_words(value.to_le_digits()))
}

/// The inverse of [`from_starknet`].
#[inline]
pub fn to_starknet(value: Felt) -> StarknetFelt {
    StarknetFelt::from_bytes_le(&value.to_le_bytes())
}

// The hidden methods serve the prover and the verifier, and are no part of their stable interface.
impl Felt {
    /// Zero.
    pub const ZERO: Self = Self(Residue::ZERO);
    /// One.
    pub const ONE: Self = Self(Residue::ONE);

    /// The element with this integer value, or `None` if it is p or more.
    #[inline]
    #[doc(hidden)]
    pub fn from_canonical(value: U256) -> Option<Self> {
        Residue::from_bigint(BigInt(to_words(value))).map(Self)
    }

    /// `value` modulo p.
    #[inline]
    #[doc(hidden)]
    pub fn reduce(value: U256) -> Self {
        let value = if value < MODULUS { value } else { value % MODULUS };
        Self::from_canonical(value).expect("reduced above")
    }

    /// The integer in `0..p`.
    #[inline]
    #[doc(hidden)]
    pub fn to_u256(self) -> U256 {
        from_words(self.0.into_bigint().0)
    }

    /// Reads what [`Self::to_le_bytes`] writes; `None` for an integer that is p or more.
    pub fn from_le_bytes(bytes: [u8; 32]) -> Option<Self> {
        Self::from_canonical(U256::from_le_bytes(bytes))
    }

    /// The integer in `0..p`, the least significant byte first.
    pub fn to_le_bytes(self) -> [u8; 32] {
        self.to_u256().to_le_bytes()
    }

    /// The element `words / 2^256`, at no cost. `words` must be below p.
    #[inline]
    #[doc(hidden)]
    pub const fn from_montgomery(words: [u64; 4]) -> Self {
        Self(Residue::new_unchecked(BigInt(words)))
    }

    /// The words of `self * 2^256`, at no cost.
    #[inline]
    #[doc(hidden)]
    pub const fn to_montgomery(self) -> [u64; 4] {
        self.0.0.0
    }

    #[doc(hidden)]
    pub fn pow(self, exponent: u64) -> Self {
        Self(self.0.pow([exponent]))
    }

    #[doc(hidden)]
    pub fn two_to(exponent: usize) -> Self {
        Self::from(2u8).pow(exponent as u64)
    }

    /// The multiplicative inverse; zero for zero.
    #[doc(hidden)]
    pub fn inverse(self) -> Self {
        Self(self.0.inverse().unwrap_or_default())
    }

    /// Inverts every element with one field inversion. Zeros stay zero.
    #[doc(hidden)]
    pub fn invert_all(values: &mut [Self]) {
        let mut products = Vec::with_capacity(values.len());
        let mut product = Self::ONE;
        for &value in values.iter().filter(|&&value| value != Self::ZERO) {
            products.push(product);
            product *= value;
        }
        let mut inverse = product.inverse();
        let nonzero = values.iter_mut().rev().filter(|value| **value != Self::ZERO);
        for (value, &before) in nonzero.zip(products.iter().rev()) {
            (*value, inverse) = (inverse * before, inverse * *value);
        }
    }

    #[doc(hidden)]
    pub fn sqrt(self) -> Option<Self> {
        self.0.sqrt().map(Self)
    }

    /// `1, self, self^2, ...`
    #[doc(hidden)]
    pub fn powers(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(Self::ONE), move |&power| Some(power * self))
    }
}

/// In WebAssembly each is one function. The module is then smaller, and a browser optimises it sooner.
macro_rules! operators {
    ($($op:ident::$method:ident, $assign:ident::$assign_method:ident;)*) => {$(
        impl $op for Felt {
            type Output = Self;
            #[cfg_attr(target_family = "wasm", inline(never))]
            #[cfg_attr(not(target_family = "wasm"), inline(always))]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl $assign for Felt {
            #[cfg_attr(target_family = "wasm", inline(never))]
            #[cfg_attr(not(target_family = "wasm"), inline(always))]
            fn $assign_method(&mut self, other: Self) {
                self.0.$assign_method(&other.0);
            }
        }
    )*};
}

operators! {
    Add::add, AddAssign::add_assign;
    Sub::sub, SubAssign::sub_assign;
    Mul::mul, MulAssign::mul_assign;
}

/// Division by zero gives zero.
impl Div for Felt {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        self.mul(other.inverse())
    }
}

impl DivAssign for Felt {
    fn div_assign(&mut self, other: Self) {
        *self = *self / other;
    }
}

impl Neg for Felt {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Sum for Felt {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Product for Felt {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::ONE, Mul::mul)
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Felt {
            #[inline]
            fn from(value: $integer) -> Self {
                Self::reduce(U256::new(value as u128))
            }
        }
    )*};
}

from_integers!(u8, u16, u32, u64, u128, usize);

impl From<bool> for Felt {
    #[inline]
    fn from(value: bool) -> Self {
        if value { Self::ONE } else { Self::ZERO }
    }
}

impl fmt::Display for Felt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.to_u256(), f)
    }
}

impl fmt::Debug for Felt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why a text is not a field element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseFeltError {
    #[error("it is not a decimal or 0x-prefixed hexadecimal integer")]
    NotAnInteger,
    #[error("its magnitude is not below the prime 2^251 + 17*2^192 + 1")]
    OutOfRange,
}

/// Reads a decimal or `0x` hexadecimal integer strictly between -p and p.
impl FromStr for Felt {
    type Err = ParseFeltError;

    fn from_str(text: &str) -> Result<Self, ParseFeltError> {
        let (negative, text) = match text.strip_prefix('-') {
            Some(rest) => (true, rest),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        let (radix, digits) = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            Some(digits) => (16, digits),
            None => (10, text),
        };
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            return Err(ParseFeltError::NotAnInteger);
        }
        let magnitude = U256::from_str_radix(digits, radix).ok().and_then(Self::from_canonical);
        let magnitude = magnitude.ok_or(ParseFeltError::OutOfRange)?;
        Ok(if negative { -magnitude } else { magnitude })
    }
}
