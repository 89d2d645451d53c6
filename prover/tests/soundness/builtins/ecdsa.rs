//! `ecdsa`.

use cairo_stark_air::components::ecdsa::{Ecdsa, GENERATOR_DOUBLINGS, ROWS};
use cairo_stark_air::curve::{self, Point};
use cairo_stark_air::{Builtin, Felt, U256};
use cairo_stark_prover::internals::execution::Signature;
use num_bigint::BigUint;
use starknet_curve::curve_params::{BETA, EC_ORDER, SHIFT_POINT};

use super::bench::{Bench, Forgery, assert_results};
use super::gadgets::{add, bit_of_two, chord, ladder, multiples};
use crate::kit::lies::{Lies, lie, truth};
use crate::kit::numbers::{
    big, felt, int, lift, multiple, our_point, ours, random, seeded, their_point, theirs,
};
use crate::kit::run::{Run, trace};

const HALF: usize = ROWS / 2;

fn order() -> BigUint {
    EC_ORDER.to_biguint()
}

fn invert(scalar: Felt) -> Felt {
    felt(&big(scalar).modinv(&order()).unwrap())
}

fn times(scalar: Felt, point: Point<Felt>) -> Point<Felt> {
    our_point(&their_point(point) * theirs(scalar))
}

/// A signature, valid or not, with what it signs.
#[derive(Clone, Copy)]
pub struct Signed {
    pub key: Point<Felt>,
    pub message: Felt,
    pub r: Felt,
    pub w: Felt,
}

impl Signed {
    pub fn by(secret: Felt, message: Felt) -> Self {
        let (private, hash) = (theirs(secret), theirs(message));
        let nonce = starknet_crypto::rfc6979_generate_k(&hash, &private, None);
        let signature = starknet_crypto::sign(&private, &hash, &nonce).unwrap();
        Self { key: multiple(secret), message, r: ours(signature.r), w: invert(ours(signature.s)) }
    }

    /// Finds the key for which the equation holds, with the first r from `least_r` on that is an x.
    fn recovered(message: Felt, least_r: Felt, w: Felt) -> Self {
        let point = (0..).find_map(|step| Point::from_x(least_r + int(step))).unwrap();
        let signed = &their_point(curve::generator()) * theirs(message);
        let scaled_key = our_point(&their_point(times(invert(w), point)) - &signed);
        Self { key: times(invert(point.x), scaled_key), message, r: point.x, w }
    }

    fn is_valid(self) -> bool {
        let [key, message, r, s] = [self.key.x, self.message, self.r, invert(self.w)].map(theirs);
        starknet_crypto::verify(&key, &message, &r, &s).unwrap_or(false)
    }
}

pub fn run(instances: &[Signed]) -> Run {
    let signatures = instances.iter().map(|it| Signature { r: it.r, w: it.w }).collect();
    Run { signatures, ..Run::of(Builtin::Ecdsa, instances.iter().map(|it| [it.key.x, it.message])) }
}

fn random_signatures(count: usize) -> Vec<Signed> {
    let mut rng = seeded(7);
    (0..count).map(|_| Signed::by(random(&mut rng, 250), random(&mut rng, 251))).collect()
}

pub fn sample(count: usize) -> Run {
    run(&random_signatures(count))
}

#[test]
fn exactly_the_signatures_that_starknet_crypto_accepts_prove() {
    let (one, largest) = (Felt::ONE, Felt::two_to(251) - Felt::ONE);
    let mut valid = random_signatures(9);
    valid.extend([
        Signed::by(one, one),
        Signed::by(ours(EC_ORDER) - one, largest),
        Signed::recovered(one, one, one),
        Signed::recovered(largest, largest - int(64), largest),
    ]);
    assert!(valid.iter().all(|signed| signed.is_valid()));
    assert_results(Builtin::Ecdsa, &run(&valid), |_| Vec::new());

    for signed in random_signatures(4) {
        for wrong in [
            Signed { key: multiple(int(5)), ..signed },
            Signed { message: signed.message + one, ..signed },
            Signed { r: signed.r + one, ..signed },
            Signed { w: signed.w + one, ..signed },
        ] {
            assert!(!wrong.is_valid());
            let error = trace(run(&[wrong]).execution()).err().unwrap();
            assert!(error.to_string().ends_with("its signature is not valid"), "{error}");
        }
    }
}

#[test]
fn the_constants_are_those_of_starknet_curve() {
    assert_eq!(curve::beta(), ours(BETA));
    assert_eq!(curve::shift_point(), our_point(lift(&SHIFT_POINT)));
    let expected = (0..HALF).map(|i| multiple(felt(&((BigUint::from(1u8) << i) % order()))));
    assert_eq!(*GENERATOR_DOUBLINGS, expected.collect::<Vec<_>>());
}

/// The rows, and the point whose x should be r. Lies about the halves start with `first` or `second`.
fn rows(signed: Signed, lies: &Lies) -> (Vec<Ecdsa<Felt>>, Point<Felt>) {
    let (shift, mut base, mut r) = (curve::shift_point(), signed.key, signed.r);
    let second_message = lies.tell("second_message", 0, Felt::ZERO);
    let mut rows: Vec<Ecdsa<Felt>> = Vec::new();
    for (name, scalars) in [("first", [r, signed.message]), ("second", [signed.w, second_message])]
    {
        let (half, [scalar, message]) = (lies.within(name), scalars.map(Felt::to_u256));
        let ladder =
            ladder(shift, scalar, half.tell_point("base", 0, base), &half.within("ladder"));
        let doublings = GENERATOR_DOUBLINGS.iter().copied();
        let fixed = multiples(shift.negated(), message, doublings, &half.within("fixed"));
        let sums = [ladder[HALF - 1].multiples.sum, fixed[HALF - 1].sum];
        let closing;
        (closing, base) = add(sums, Felt::ONE, &half.within("closing"), 0);
        let scalar_inverse = half.tell("scalar_inverse", 0, ladder[0].multiples.rest.inverse());
        let message_inverse = lies.tell("message", 0, fixed[0].rest).inverse();
        for (ladder, fixed) in ladder.into_iter().zip(fixed) {
            r = lies.tell("r", rows.len(), r);
            rows.push(Ecdsa { ladder, fixed, closing, r, scalar_inverse, message_inverse });
        }
    }
    (rows, base)
}

fn forge(signed: Signed, lies: &Lies) -> Forgery {
    let (rows, _) = rows(signed, lies);
    Forgery::new([signed.key.x, lies.tell("message", 0, rows[0].fixed.rest)], &rows)
}

/// Cheats that sign for a key without its secret. Each makes the equation come out right.
fn without_the_secret(bench: &mut Bench, valid: Signed) {
    let (shift, target) = (curve::shift_point(), multiple(int(2)));
    let signed = Signed { r: target.x, w: int(2), ..valid };
    assert!(!signed.is_valid());
    let (honest, reached) = rows(signed, &truth());
    let (last, missing) = (honest[ROWS - 1], chord(target, reached.negated()));
    let sums = [last.ladder.multiples.sum, last.fixed.sum];
    let point = |name, row, point| truth().set_point(name, row, point);
    let other_r = |row| truth().set("r", row, reached.x);
    for (breaks, lies) in [
        ("signature", truth()),
        ("r", other_r(0)),
        ("same_r", other_r(1)),
        ("same_r", other_r(HALF)),
        ("same_r", other_r(ROWS - 1)),
        ("ladder__rest", other_r(0).set("first.ladder.rest", 0, reached.x)),
        ("second_base", point("second.base", 0, curve::generator())),
        ("ladder__double", point("second.ladder.double", 0, target)),
        ("ladder_start", point("second.ladder.start", 0, chord(shift, missing))),
        ("fixed_start", point("second.fixed.start", 0, chord(shift.negated(), missing))),
        ("ladder__sum", point("second.ladder.sum", HALF - 2, chord(sums[0], missing))),
        ("fixed__sum", point("second.fixed.sum", HALF - 2, chord(sums[1], missing))),
    ] {
        bench.forged("a signature without the secret", breaks, &forge(signed, &lies));
    }

    // The last addition reaches r with the right slope, which exists for half of all w.
    let with_slope = |w: i64| {
        let signed = Signed { w: int(w), ..signed };
        let last = rows(signed, &truth()).0[ROWS - 1];
        let [a, b] = [last.ladder.multiples.sum, last.fixed.sum];
        Some((signed, (signed.r + a.x + b.x).sqrt()?, a.y - b.y))
    };
    let (signed, slope, rise) = (2..).find_map(with_slope).unwrap();
    let lies = truth().set("second.closing.slope", 0, slope);
    bench.forged("a chosen last slope", "closing__slope", &forge(signed, &lies));
    let lies = truth().set("second.closing.inverse", 0, slope / rise);
    bench.forged("a chosen last inverse", "closing__distinct_x", &forge(signed, &lies));
}

/// Signatures whose equation holds, but which ECDSA does not allow.
fn out_of_range(bench: &mut Bench, valid: Signed) {
    let (one, bound, shift) = (Felt::ONE, Felt::two_to(251), curve::shift_point());
    for (what, breaks, signed) in [
        ("a zero message", "message_not_zero", Signed::recovered(Felt::ZERO, one, int(3))),
        ("a message of 2^251", "in_range", Signed::recovered(bound, one, int(3))),
        ("an r above 2^251", "in_range", Signed::recovered(int(5), bound, int(3))),
        ("a w of 2^251", "in_range", Signed::recovered(int(5), one, bound)),
        // The curve has no point with x = 0, and with w = 0 the last addition is S - S.
        ("a zero r", "scalar_not_zero signature", Signed { r: Felt::ZERO, ..valid }),
        (
            "a zero w",
            "scalar_not_zero closing__distinct_x",
            Signed { r: -shift.x - shift.x, w: Felt::ZERO, ..valid },
        ),
    ] {
        bench.forged(what, breaks, &forge(signed, &truth()));
    }

    // With r = w = 1 each addition can be undone, back from a last point that is off the curve.
    let fixed_sum = rows(valid, &truth()).0[HALF - 1].fixed.sum;
    let undone = [shift, shift.negated(), fixed_sum.negated(), shift.negated()];
    let key = undone.into_iter().fold(Point { x: one, y: one }, chord);
    let signed = Signed { key, r: one, w: one, ..valid };
    bench.forged("a key off the curve", "key_on_curve", &forge(signed, &truth()));
}

#[test]
fn each_constraint_stops_a_cheat() {
    let (secret, message) = (int(123_456_789), int(0b10_0110));
    let valid = Signed::by(secret, message);
    let control = forge(valid, &truth());
    let mut bench = Bench::with_control(Builtin::Ecdsa, &control);
    bench.forged("another key's signature", "key", &control.with_wrong_cell(0));
    bench.forged("another message's signature", "message", &forge(valid, &lie("message", 0)));
    let lies = lie("first.fixed.rest", 0);
    bench.forged("another message's bits", "fixed__rest", &forge(valid, &lies));
    let invalid = forge(Signed { w: valid.w + Felt::ONE, ..valid }, &truth());
    bench.in_each_place("signature", |table, index| invalid.plant(table, Builtin::Ecdsa, index));
    without_the_secret(&mut bench, valid);
    out_of_range(&mut bench, valid);

    // With w one too small, a multiple of G in the second half makes up the difference.
    let short = felt(&((big(message) + big(valid.r) * big(secret)) % order()));
    let lies = truth().set("second_message", 0, short);
    let signed = Signed { w: valid.w - Felt::ONE, ..valid };
    bench.forged("a second message", "no_second_message", &forge(signed, &lies));

    // These lies leave the curve, and only a root of a large polynomial would lead back to r. So
    // they are told where no later row depends on them, or they break the last equation too.
    for (wrong, row, breaks) in [
        ("first.scalar_inverse", 0, "scalar_not_zero"),
        ("first.ladder.inverse", 252, "ladder__distinct_x"),
        ("first.ladder.slope", 252, "ladder__slope"),
        ("second.ladder.tangent", 252, "ladder__tangent"),
        ("first.fixed.inverse", 252, "fixed__distinct_x"),
        ("second.fixed.slope", 252, "fixed__slope"),
    ] {
        bench.forged(format_args!("a wrong {wrong}"), breaks, &forge(valid, &lie(wrong, row)));
    }
    let signed = Signed::recovered(message, Felt::ONE, int(6));
    let forgery = forge(signed, &bit_of_two("second.ladder.bit"));
    bench.forged("a bit of w is 2", "ladder__bit signature", &forgery);
    let forgery = forge(signed, &bit_of_two("first.fixed.bit"));
    bench.forged("a bit of the message is 2", "fixed__bit signature", &forgery);
    let odd_r = Felt::reduce(valid.r.to_u256() | U256::ONE);
    let forgery = forge(Signed { key: curve::shift_point(), r: odd_r, ..valid }, &truth());
    bench.forged("the shift point added to itself", "ladder__distinct_x signature", &forgery);
    bench.finish();
}
