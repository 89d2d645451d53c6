//! Arithmetic modulo p on four 64-bit words, with no branches. 256 bits hold 31 p.

pub type Words = [u64; 4];
/// A product, or a sum of them.
pub type Wide = [u64; 8];

/// p is `1 + TOP * 2^192`.
const TOP: u64 = (1 << 59) + 17;
pub const P: Words = [1, 0, 0, TOP];

/// On x86-64 the compiler turns only these intrinsics into a chain of `adc` or `sbb`.
#[inline(always)]
fn add_word(a: u64, b: u64, carry: u8) -> (u64, u8) {
    #[cfg(target_arch = "x86_64")]
    {
        let mut sum = 0;
        let carry = std::arch::x86_64::_addcarry_u64(carry, a, b, &mut sum);
        (sum, carry)
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let (sum, carry) = a.carrying_add(b, carry != 0);
        (sum, carry.into())
    }
}

#[inline(always)]
fn sub_word(a: u64, b: u64, borrow: u8) -> (u64, u8) {
    #[cfg(target_arch = "x86_64")]
    {
        let mut difference = 0;
        let borrow = std::arch::x86_64::_subborrow_u64(borrow, a, b, &mut difference);
        (difference, borrow)
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let (difference, borrow) = a.borrowing_sub(b, borrow != 0);
        (difference, borrow.into())
    }
}

/// Wraps around.
#[inline(always)]
pub fn add<const N: usize>(mut a: [u64; N], b: [u64; N]) -> [u64; N] {
    let mut carry = 0;
    for i in 0..N {
        (a[i], carry) = add_word(a[i], b[i], carry);
    }
    a
}

/// Wraps around.
#[inline(always)]
pub fn sub(mut a: Words, b: Words) -> Words {
    let mut borrow = 0;
    for i in 0..4 {
        (a[i], borrow) = sub_word(a[i], b[i], borrow);
    }
    a
}

/// Takes a value from -p up to p, in two's complement, to one from 0.
#[inline(always)]
pub fn lift(value: Words) -> Words {
    let negative = (value[3] as i64 >> 63) as u64;
    add(value, [1 & negative, 0, 0, TOP & negative])
}

/// Takes any value below p.
#[inline(always)]
pub fn reduce(value: Words) -> Words {
    let quotient = value[3] >> 59;
    lift(sub(value, [quotient, 0, 0, quotient * TOP]))
}

#[inline(always)]
fn times_word(a: Words, b: u64) -> [u64; 5] {
    let (mut low, mut high) = ([0; 4], [0; 4]);
    for i in 0..4 {
        (low[i], high[i]) = a[i].carrying_mul(b, 0);
    }
    let upper = add([low[1], low[2], low[3], 0], high);
    [low[0], upper[0], upper[1], upper[2], upper[3]]
}

#[inline(always)]
pub fn product(a: Words, b: Words) -> Wide {
    let mut wide = [0; 8];
    wide[..5].copy_from_slice(&times_word(a, b[0]));
    for i in 1..4 {
        let sum = add([wide[i], wide[i + 1], wide[i + 2], wide[i + 3], 0], times_word(a, b[i]));
        wide[i..i + 5].copy_from_slice(&sum);
    }
    wide
}

/// `wide / 2^256` modulo p, from -p up to the high half of `wide`, in two's complement.
///
/// This is Montgomery's reduction in one step. The inverse of p is `1 - TOP * 2^192`, so the
/// multiple of p that has the same low half is quick to find, and takes four multiplications.
#[inline(always)]
pub fn narrow(wide: Wide) -> Words {
    let multiple = [wide[0], wide[1], wide[2], wide[3].wrapping_sub(wide[0].wrapping_mul(TOP))];
    let [_, high @ ..] = add(times_word(multiple, TOP), [multiple[3], 0, 0, 0, 0]);
    sub([wide[4], wide[5], wide[6], wide[7]], high)
}
