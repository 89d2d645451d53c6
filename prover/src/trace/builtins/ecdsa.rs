//! The rows of `ecdsa`.

use cairo_stark_air::components::ecdsa::{Ecdsa, GENERATOR_DOUBLINGS, INPUT_BITS};
use cairo_stark_air::curve::{Point, shift_point};
use cairo_stark_air::{Felt, U256};
use cairo_stark_runner::execution::Signature;

use super::{Fault, Instance, below, curve};

pub(super) fn fill(
    instance: &mut Instance<'_>,
    signature: Option<&Signature>,
) -> Result<(), Fault> {
    let [key, message] = instance.inputs()?;
    let &Signature { r, w } = signature.ok_or(Fault::NoSignature)?;
    let scalar = |what, value: U256| match value {
        U256::ZERO => Err(Fault::Zero(what)),
        _ => below(what, value, INPUT_BITS),
    };
    let message = scalar("the message", message)?;
    let (r_bits, w) = (scalar("r", r.to_u256())?, scalar("the inverse of s", w.to_u256())?);

    // The key is only an x, and the signature may be valid for either point that has it.
    let key = Point::from_x(Felt::reduce(key)).ok_or(Fault::OffCurve("the public key"))?;
    let attempt = |key| match rows(key, message, r_bits, w)? {
        (rows, x) if x == r => Ok(rows),
        _ => Err(Fault::InvalidSignature),
    };
    instance.set_rows(attempt(key).or_else(|_| attempt(key.negated()))?);
    Ok(())
}

/// The rows, and the x of `w * (message * G + r * key)`.
pub fn rows(
    key: Point<Felt>,
    message: U256,
    r: U256,
    w: U256,
) -> Result<(Vec<Ecdsa<Felt>>, Felt), Fault> {
    let blank = Ecdsa { r: Felt::reduce(r), ..Ecdsa::default() };
    let mut rows = Vec::new();
    let mut base = key;
    for (scalar, fixed_scalar) in [(r, message), (w, U256::ZERO)] {
        let ladder = curve::ladder(shift_point(), scalar, base)?;
        let fixed = curve::multiples(shift_point().negated(), fixed_scalar, &GENERATOR_DOUBLINGS)?;
        let first = rows.len();
        let half = ladder.into_iter().zip(fixed);
        rows.extend(half.map(|(ladder, fixed)| Ecdsa { ladder, fixed, ..blank }));
        rows[first].scalar_inverse = Felt::reduce(scalar).inverse();
        rows[first].message_inverse = Felt::reduce(fixed_scalar).inverse();

        let last = rows.last_mut().expect("a half has rows");
        let sums = [last.ladder.multiples.sum, last.fixed.sum];
        last.closing = curve::additions([Some(sums)].into_iter())?[0];
        base = sums[0].running_sums([Some(sums[1])])[1];
    }
    Ok((rows, base.x))
}
