//! A dishonest prover cannot choose any cell of a response.
//!
//! The checker is an ordinary program, so a log is refused if no run of it gets to the end. The true responses
//! come from the crates that the runner answers with, which share no code with the checker.

mod kit;

use ark_ec::AffineRepr;
use ark_ff::PrimeField;
use cairo_lang_casm::casm;
use cairo_lang_casm::instructions::{Instruction, InstructionBody, JumpInstruction};
use cairo_lang_casm::operand::{CellRef, Register};
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::MaybeRelocatable;
use kit::Argument::{Array, Number, Span};
use kit::{Argument, Call, EVERY_PART, GAS, Memory, Stage, idle, text};
use num_bigint::BigUint;

/// One less than the gas of the cheapest call.
const LACKING: u64 = 3029;

struct Curve {
    name: &'static str,
    prime: BigUint,
    order: BigUint,
    generator: [BigUint; 2],
    /// No point has this x.
    no_x: u8,
}

fn curves() -> [Curve; 2] {
    fn curve<A: AffineRepr<BaseField: PrimeField>>(name: &'static str, no_x: u8) -> Curve {
        let generator = <[_; 2]>::from(A::generator().xy().unwrap()).map(Into::into);
        let (prime, order) = (A::BaseField::MODULUS.into(), A::ScalarField::MODULUS.into());
        Curve { name, prime, order, generator, no_x }
    }
    [curve::<ark_secp256k1::Affine>("Secp256k1", 5), curve::<ark_secp256r1::Affine>("Secp256r1", 1)]
}

fn halves(value: &BigUint) -> Vec<Argument> {
    [value & BigUint::from(u128::MAX), value >> 128].map(|half| Number(half.into())).into()
}

impl Curve {
    fn call(&self, name: &str, arguments: &[Vec<Argument>]) -> Call {
        Call(format!("{}{name}", self.name), GAS, arguments.concat())
    }

    fn point(&self, x: &BigUint, y: &BigUint) -> Call {
        self.call("New", &[halves(x), halves(y)])
    }

    fn generator(&self) -> Call {
        self.point(&self.generator[0], &self.generator[1])
    }

    fn with_x(&self, x: &BigUint, parity: u8) -> Call {
        self.call("GetPointFromX", &[halves(x), vec![Number(parity.into())]])
    }

    fn add(&self, a: u8, b: u8) -> Call {
        self.call("Add", &[vec![Number(a.into()), Number(b.into())]])
    }

    fn mul(&self, point: u8, scalar: &BigUint) -> Call {
        self.call("Mul", &[vec![Number(point.into())], halves(scalar)])
    }

    fn coordinates(&self, point: u8) -> Call {
        self.call("GetXy", &[vec![Number(point.into())]])
    }

    /// Each kind of record, and each way in which two points can lie.
    fn logs(&self) -> Vec<Vec<Call>> {
        let ([x, y], p, zero) = (&self.generator, &self.prime, &BigUint::ZERO);
        let opposite = || self.point(x, &(p - y));
        vec![
            vec![self.generator(), self.coordinates(0)],
            vec![self.point(zero, zero), self.coordinates(0)],
            vec![self.point(x, &(y + 1u8))],
            vec![self.point(p, y), self.point(x, p)],
            vec![self.with_x(x, 0), self.coordinates(0)],
            vec![self.with_x(x, 1), self.coordinates(0)],
            vec![self.with_x(&self.no_x.into(), 1), self.with_x(p, 0)],
            vec![self.generator(), self.add(0, 0), self.add(0, 1), self.coordinates(2)],
            vec![self.generator(), self.generator(), self.add(0, 1), self.coordinates(2)],
            // Equal points, whose limbs are the prover's.
            vec![
                self.generator(),
                self.add(0, 0),
                self.add(0, 0),
                self.add(1, 2),
                self.coordinates(3),
            ],
            vec![self.generator(), opposite(), self.add(0, 1), self.coordinates(2)],
            vec![
                self.generator(),
                self.point(zero, zero),
                self.add(0, 1),
                self.add(1, 2),
                self.coordinates(3),
            ],
            vec![self.generator(), self.mul(0, &0x2fu8.into()), self.coordinates(1)],
            vec![Call(format!("{}GetXy", self.name), LACKING, vec![Number(Felt252::ZERO)])],
        ]
    }
}

fn words(count: u64, bits: u32) -> Vec<u64> {
    (1..=count).map(|index| index.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)).collect()
}

fn sha(name: &str, gas: u64) -> Call {
    let bits = if name == "Sha256" { 32 } else { 64 };
    Call(format!("{name}ProcessBlock"), gas, vec![Array(words(8, bits)), Array(words(16, bits))])
}

fn keccak(lanes: u64, gas: u64) -> Call {
    Call("Keccak".into(), gas, vec![Span(words(lanes, 64))])
}

fn hash_logs() -> Vec<Vec<Call>> {
    vec![
        vec![sha("Sha256", GAS), sha("Sha256", GAS)],
        vec![sha("Sha512", GAS)],
        vec![sha("Sha256", 852_059), sha("Sha512", 0)],
        vec![keccak(34, GAS), keccak(0, 0)],
        vec![keccak(18, GAS), keccak(34, 359_999)],
    ]
}

fn every_log() -> Vec<Vec<Call>> {
    hash_logs().into_iter().chain(curves().iter().flat_map(Curve::logs)).collect()
}

fn stage() -> Stage {
    Stage::new(idle(), &EVERY_PART)
}

impl Memory {
    /// Whether a cell is a response's, or in an array of one.
    fn is_answer(&self, segment: usize, offset: usize) -> bool {
        let record = self.records.iter().rfind(|[start, _]| *start <= offset);
        segment >= self.first_result || (segment == 0 && record.is_some_and(|it| offset >= it[1]))
    }

    /// With these cells from the start of one record's response on.
    fn with_response(&self, record: usize, cells: &[MaybeRelocatable]) -> Self {
        let (mut changed, start) = (self.clone(), self.records[record][1]);
        let end = self.records.get(record + 1).map_or(self.segments[0].len(), |next| next[0]);
        changed.segments[0].splice(start..end, cells.iter().cloned().map(Some));
        changed
    }

    /// With these results, and the gas and the flag as they are.
    fn with_results(&self, record: usize, results: &[MaybeRelocatable]) -> Self {
        let head = self.segments[0][self.records[record][1]..][..2].iter().flatten();
        self.with_response(record, &Vec::from_iter(head.chain(results).cloned()))
    }
}

fn numbers(values: &[&BigUint]) -> Vec<MaybeRelocatable> {
    let halves = values.iter().flat_map(|&it| [it & BigUint::from(u128::MAX), it >> 128]);
    halves.map(|half| Felt252::from(half).into()).collect()
}

#[test]
fn a_change_to_any_cell_is_refused_unless_the_log_is_still_true() {
    let stage = stage();
    for calls in every_log() {
        let honest = stage.answered(&calls);
        stage.attempt(&honest, None).outcome.unwrap();
        let segments = honest.segments.iter().enumerate();
        let cells =
            segments.flat_map(|(segment, cells)| (0..cells.len()).map(move |at| (segment, at)));
        for (segment, at) in cells {
            for change in [Felt252::ONE, -Felt252::ONE, Felt252::TWO.pow(200u8)] {
                let mut forged = honest.clone();
                let cell = forged.segments[segment][at].as_mut().unwrap();
                let Ok(changed) = cell.add(&change.into()) else { continue };
                *cell = changed;
                let place = format!("{}: {segment}:{at} + {change}", calls[0].0);
                let is_accepted = stage.attempt(&forged, None).outcome.is_ok();
                assert!(!is_accepted || !honest.is_answer(segment, at), "{place}");
                // Another request can have the same response, such as a second point off the curve.
                // The checker does not look at the arguments of a call that has no gas.
                let is_true = stage.is_true(&forged);
                assert!(
                    is_accepted == is_true || (is_accepted && calls[0].1 == LACKING),
                    "{place}"
                );
            }
        }
    }
}

#[test]
fn no_hint_changes_a_result() {
    let stage = stage();
    for calls in every_log() {
        let honest = stage.answered(&calls);
        // The checker's assertions fill each number that is left out. It reads flags and pointers.
        let mut open = honest.clone();
        let flags = Vec::from_iter(honest.records.iter().map(|[_, response]| response + 1));
        for (at, cell) in open.segments[0].iter_mut().enumerate() {
            cell.take_if(|it| {
                it.get_int().is_some() && honest.is_answer(0, at) && !flags.contains(&at)
            });
        }
        let accepted = Vec::from_iter(stage.with_each_lie(&open).filter(|it| it.outcome.is_ok()));
        assert!(!accepted.is_empty());
        accepted.iter().for_each(|attempt| assert_eq!(attempt.memory, honest, "{}", calls[0].0));
    }
}

#[test]
fn a_good_call_cannot_fail_and_a_bad_one_fails_in_one_way() {
    let stage = stage();
    let reasons = ["Syscall out of gas", "Invalid keccak input size", "Coordinates out of range"];
    let [curve, _] = curves();
    let ([x, y], p) = (&curve.generator, &curve.prime);
    let calls = [sha("Sha256", GAS), keccak(17, GAS), keccak(16, 0), keccak(17, 0)];
    for call in calls.into_iter().chain([curve.generator(), curve.point(p, y), curve.with_x(x, 0)])
    {
        let honest = stage.answered(&[call]);
        let gas = [1, honest.records[0][1]].map(|at| honest.segments[0][at].clone().unwrap());
        for (reason, gas) in reasons.iter().flat_map(|it| gas.iter().map(move |gas| (it, gas))) {
            let mut start = stage.in_log(0);
            start.segment_index += honest.segments.len() as isize;
            let cells = [gas.clone(), 1.into(), start.into(), (start + 1usize).unwrap().into()];
            let mut forged = honest.with_response(0, &cells);
            forged.segments.push(vec![Some(text(reason))]);
            if !stage.is_true(&forged) {
                stage.assert_refused(&forged);
            }
        }
    }
}

#[test]
fn a_point_cannot_be_denied_or_made_up() {
    let stage = stage();
    let (some, none) = ([0.into(), 0.into()], [1.into(), 0.into()]);
    for curve in curves() {
        let ([x, y], p) = (&curve.generator, &curve.prime);
        for call in [curve.generator(), curve.with_x(x, 0), curve.with_x(x, 1)] {
            stage.assert_refused(&stage.answered(&[call]).with_results(0, &none));
        }
        for call in [curve.point(x, &(y + 1u8)), curve.with_x(&curve.no_x.into(), 0)] {
            stage.assert_refused(&stage.answered(&[call]).with_results(0, &some));
        }
        // Modulo p it is the point at infinity.
        let unreduced = stage.answered(&[curve.point(p, p)]);
        let gas = unreduced.segments[0][6].clone().unwrap();
        stage.assert_refused(&unreduced.with_response(0, &[gas, 0.into(), 0.into(), 0.into()]));
    }
}

#[test]
fn the_root_has_the_parity_that_was_asked_for() {
    let stage = stage();
    for curve in curves() {
        let ([x, y], p) = (&curve.generator, &curve.prime);
        let honest = stage.answered(&[curve.with_x(x, y.bit(0).into()), curve.coordinates(0)]);
        assert!(stage.is_true(&honest.with_results(1, &numbers(&[x, y]))));
        // The second has the other parity, and the third is congruent to the second and has the right one.
        for other in [p - y, p + y, p + p - y] {
            stage.assert_refused(&honest.with_results(1, &numbers(&[x, &other])));
        }
    }
}

#[test]
fn a_sum_of_special_points_is_no_other_point() {
    let stage = stage();
    for curve in curves() {
        let ([x, y], p, zero) = (&curve.generator, &curve.prime, &BigUint::ZERO);
        let seconds = [curve.generator(), curve.point(x, &(p - y)), curve.point(zero, zero)];
        for second in seconds {
            let honest =
                stage.answered(&[curve.generator(), second, curve.add(0, 1), curve.coordinates(2)]);
            let claims = [[zero, zero], [x, y], [p, p], [&(x + p), y]].map(|it| numbers(&it));
            let forged = claims.map(|claim| honest.with_results(3, &claim));
            forged.iter().filter(|&it| *it != honest).for_each(|it| stage.assert_refused(it));
        }
    }
}

#[test]
fn a_scalar_counts_modulo_the_order() {
    let stage = stage();
    for curve in curves() {
        let ([x, y], n, zero) = (&curve.generator, &curve.order, &BigUint::ZERO);
        let minus_y = &(&curve.prime - y);
        let products = [[zero, zero], [x, y], [x, minus_y]];
        for (scalar, product) in [(zero.clone(), 0), (n.clone(), 0), (n + 1u8, 1), (n - 1u8, 2)] {
            let log =
                stage.answered(&[curve.generator(), curve.mul(0, &scalar), curve.coordinates(1)]);
            for (index, claim) in products.iter().enumerate() {
                let attempt = stage.attempt(&log.with_results(2, &numbers(claim)), None);
                assert_eq!(attempt.outcome.is_ok(), index == product, "{scalar}");
            }
        }
    }
}

#[test]
fn a_point_cannot_be_used_before_it_is_there() {
    let stage = stage();
    let [curve, other] = curves();
    let honest = stage.answered(&[curve.generator(), curve.coordinates(0), curve.generator()]);
    let ([first, second, third], log) =
        ([0, 1, 2].map(|it| honest.records[it][0]), &honest.segments[0]);
    let mut later = honest.clone();
    later.segments[0][second + 2] = Some(1.into());
    let mut swapped = honest.clone();
    swapped.segments[0] = [&log[second..third], &log[first..second]].concat();
    let mut foreign = honest.clone();
    foreign.segments[0][second] = Some(text(&other.coordinates(0).0));
    // The prover can put a point into the list beforehand.
    let mut planted =
        stage.answered(&[curve.point(&BigUint::ZERO, &BigUint::ZERO), curve.coordinates(0)]);
    planted.segments[0].drain(..second);
    [later, swapped, foreign, planted].iter().for_each(|forged| stage.assert_refused(forged));
}

#[test]
fn no_record_is_skipped_repeated_or_overlapped() {
    let stage = stage();
    let [curve, _] = curves();
    let honest = stage.answered(&[curve.generator(), curve.generator(), curve.add(0, 1)]);
    let (log, size) = (&honest.segments[0], honest.records[1][0]);
    let gap = [Some(10.into())];
    for cells in [
        [&log[..size], &log[2 * size..]].concat(),
        [&log[..size], &log[..]].concat(),
        [&log[..size - 1], &log[size..]].concat(),
        [&log[..size], &gap, &log[size..]].concat(),
        [&log[..], &gap].concat(),
    ] {
        let mut forged = honest.clone();
        forged.segments[0] = cells;
        stage.assert_refused(&forged);
    }
}

#[test]
fn a_record_that_no_linked_part_checks_is_refused() {
    let stage = Stage::new(idle(), &["Keccak", "StorageRead"]);
    stage.attempt(&stage.answered(&[keccak(17, GAS)]), None).outcome.unwrap();
    let unlinked = stage.answered(&[keccak(17, GAS), sha("Sha256", GAS)]);
    assert!(stage.with_each_lie(&unlinked).all(|attempt| attempt.outcome.is_err()));
    let mut stateful = unlinked.clone();
    stateful.segments[0][unlinked.records[1][0]] = Some(text("StorageRead"));
    stage.assert_refused(&stateful);
}

#[test]
fn the_checked_log_is_the_programs() {
    let stage = stage();
    let mut forged = stage.answered(&[keccak(17, GAS), keccak(17, GAS)]);
    forged.segments[0][6] = Some(1234.into());
    // The rest of the log is true, and so is the empty one at its end.
    for start in [forged.records[1][0], forged.segments[0].len()] {
        let attempt = stage.attempt_with(&forged, None, |linking, locals| {
            let log = locals.iter_mut().find(|(local, _)| *local == linking.frame.log).unwrap();
            log.1 = stage.in_log(start).into();
        });
        assert!(attempt.outcome.unwrap_err().to_string().contains("an assertion failed"));
    }
}

#[test]
fn a_forged_word_never_gets_to_a_jump_table() {
    // It jumps by a word of the digest, less the true word. A forged one leads on to `idle`, past a `ret`.
    let stage = stage();
    let honest = stage.answered(&[sha("Sha256", GAS)]);
    let word = honest.segments[2][0].as_ref().unwrap().get_int().unwrap().to_bigint();
    let mut function = casm! {
        [ap + 0] = [[fp + -7] + 6], ap++;
        [ap + 0] = [[ap + -1] + 0], ap++;
        [ap + 0] = [ap + -1] + (1 - &word), ap++;
    };
    let target = CellRef { register: Register::AP, offset: -1 }.into();
    let jump = InstructionBody::Jump(JumpInstruction { target, relative: true });
    function.instructions.push(Instruction::new(jump, false));
    function.instructions.extend(idle().instructions.into_iter().chain(idle().instructions));
    let stage = Stage::new(function, &EVERY_PART);

    let pcs = stage.attempt(&honest, None).pcs;
    let (words, start) = (stage.returned(&honest).unwrap().1.linking.words, stage.program.start());
    let own = Vec::from_iter((0..pcs.len()).filter(|&step| pcs[step] < words));
    assert_eq!((pcs[0], own.last().unwrap() - own[0] + 1), (start, own.len()));
    assert!(own[0] > 10_000 && pcs.len() - own.last().unwrap() < 20, "the checker runs first");

    // The program itself would take the jump.
    let mut forged = honest.clone();
    forged.segments[2][0] = Some(Felt252::from(word + 8).into());
    stage.assert_refused(&forged);
}

#[test]
fn the_checkers_instances_lie_within_their_segment() {
    let stage = stage();
    let honest = stage.answered(&[]);
    stage.attempt(&honest, None).outcome.unwrap();
    // The VM has no pointer before a segment. In the field that is a far one, like the second here.
    for (offset, gets_to_the_program) in [(1, true), (1 << 29, false)] {
        let attempt = stage.attempt_with(&honest, None, |linking, locals| {
            let middle = linking.frame.shared.values().next().unwrap();
            let pointer = &mut locals.iter_mut().find(|(local, _)| local == middle).unwrap().1;
            *pointer = pointer.add_usize(offset).unwrap();
        });
        assert!(attempt.outcome.is_err());
        assert_eq!(attempt.pcs[0] == stage.program.start(), gets_to_the_program);
    }
}

#[test]
fn a_program_has_room_to_append_to_each_reason() {
    let log = stage().answered(&[keccak(1, GAS), keccak(1, GAS), sha("Sha256", GAS)]);
    assert_eq!(Vec::from_iter(log.segments[log.first_result..].iter().map(Vec::len)), [1, 1, 8]);
}
