//! False statements between shards under lookups, and headers that have no such shards.

use std::sync::Arc;

use cairo_stark_air::algebra::Input;
use cairo_stark_air::components::lanes::Lanes;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::{Argument, Bus, Ends, Felt, Header, LookupTable, Parameters, System, proof};
use cairo_stark_verifier::{Policy, verify};

use super::bytes;
use crate::extensions::script::Script;
use crate::kit::cut::{BLINDED, LEAN, cut_for_lookups, evenly, uncut};
use crate::kit::numbers::{random, seeded};
use crate::kit::shards::{BROKEN_CONSTRAINT, Shards};
use crate::shards::{self, assert_rejected};
use crate::zero_knowledge::idle_run;

/// The steps and the range checks lie in all but the last two.
fn sample(count: usize) -> Shards {
    let shards = shards::sample(count - 2).looked_up();
    shards.assert_valid();
    shards
}

#[test]
fn a_false_end_is_rejected() {
    let honest = sample(4);
    let reasons = [
        (Bus::Memory, "memory is not"),
        (Bus::Range, "16-bit values"),
        (Bus::Instructions, "instruction table"),
    ];
    for (bus, reason) in reasons {
        let lie = |shard: usize, ends: &mut Ends| {
            let end = &mut ends.buses[bus as usize];
            *end = end.map(|end| end + Felt::from(shard == 1));
        };
        assert_rejected(&honest.prove_stating(false, &lie), reason);
        // The last shard makes up for it.
        assert_rejected(&honest.prove_stating(true, &lie), BROKEN_CONSTRAINT);
    }

    // What one bus lacks, another cannot make up for.
    let traded = |shard: usize, ends: &mut Ends| {
        for (bus, change) in [(Bus::Memory, Felt::ONE), (Bus::Range, -Felt::ONE)] {
            ends.buses[bus as usize] =
                ends.buses[bus as usize].map(|end| end + change * Felt::from(shard == 0));
        }
    };
    assert_rejected(&honest.prove_stating(false, &traded), "memory is not");
}

#[test]
fn the_run_cannot_jump_at_a_link() {
    let honest = sample(4);
    for register in 0..3 {
        let forged = honest.with(|it| {
            let own = &mut it.header.links[0].registers;
            *[&mut own.pc, &mut own.ap, &mut own.fp][register] += 1;
        });
        let names =
            ["final", "initial"].map(|end| format!("{end}_{}", ["pc", "ap", "fp"][register]));
        assert_eq!(forged.violations_when_balanced(), names.into());
        assert_rejected(&forged.prove(), BROKEN_CONSTRAINT);
    }
}

#[test]
fn five_shards_need_true_fingerprints() {
    assert!(sample(4).prove().shards.iter().all(|shard| shard.ends.unwrap().fingerprint.is_none()));
    let honest = sample(5);
    for liar in 0..5 {
        let lie = |shard: usize, ends: &mut Ends| {
            ends.fingerprint = ends.fingerprint.map(|it| it + Felt::from(shard == liar));
        };
        assert_rejected(&honest.prove_stating(false, &lie), BROKEN_CONSTRAINT);
    }

    let without = |index: usize| {
        let mut system = System::new(&honest.header, &honest.layouts(), index).unwrap();
        system.fingerprint.take().unwrap();
        assert_eq!(system.auxiliary.transitions.pop().unwrap().name, "fingerprint__step");
        Arc::new(system)
    };
    let mut proof = honest.prove_under((0..5).map(without).collect(), false, &|_, _| ());
    assert!(verify(&proof::write(&proof), &Policy::default().min_security(0)).is_err());
    // With a fingerprint and a column of zeros in their places, the file has the right shape.
    for (shard, system) in proof.shards.iter_mut().zip(honest.systems()) {
        shard.ends.as_mut().unwrap().fingerprint = Some(Felt::ZERO);
        let column = system.fingerprint.unwrap().column;
        shard.stark.out_of_domain.iter_mut().for_each(|row| row.insert(column, Felt::ZERO));
        shard.stark.openings[1].rows.iter_mut().for_each(|row| row.push(Felt::ZERO));
    }
    assert_rejected(&proof, "the proof is invalid");
}

/// That goes for the counts, and for the next row's registers, which on the last row are in no other.
#[test]
fn a_fingerprint_covers_every_cell_that_changes_a_fraction() {
    let execution = Script::default().sample_blocks().sample_arithmetic().execution();
    let calling = Shards::of(&cut_for_lookups(execution, LEAN, evenly(4)).unwrap());
    let spelling = bytes::sample().with_tables().with_tables().with_tables();
    let (mut rng, mut next_cells) = (seeded(24), 0);
    for system in [calling, spelling].iter().flat_map(Shards::systems) {
        let cells = Vec::from_iter((0..2 * 256 + 8).map(|_| random(&mut rng, 251)));
        let values = |changed: Option<Input>| {
            let values = system.auxiliary.graph.evaluate(|input| {
                Felt::from(Some(input) == changed)
                    + match input {
                        Input::Current(at) => cells[at],
                        Input::Next(at) => cells[256 + at],
                        Input::Challenge(at) | Input::Periodic(at) => cells[512 + at],
                    }
            });
            let fractions = system.buses.iter().flat_map(|bus| &bus.fractions);
            let fractions = fractions.map(|it| [values[it.numerator], values[it.denominator]]);
            (Vec::from_iter(fractions), values[system.fingerprint.unwrap().row])
        };
        let own = values(None);
        for input in (0..system.width).flat_map(|at| [Input::Current(at), Input::Next(at)]) {
            let other = values(Some(input));
            assert_eq!(other.0 != own.0, other.1 != own.1, "{input:?}");
            next_cells += usize::from(matches!(input, Input::Next(_)) && other.1 != own.1);
        }
    }
    assert_eq!(next_cells, 2 * 5);
}

#[test]
fn a_header_without_a_system_is_refused() {
    let proof = sample(3).prove();
    type Edit = fn(&mut Header);
    let edits: [(Edit, &str); 5] = [
        (|it| it.shards[2].contents.lanes = Lanes::default(), "shard 2 holds nothing"),
        (|it| it.shards[0].contents.lanes.memory = 255, "columns, and the limit is 255"),
        (|it| it.shards[1].contents.instances[LookupTable::Bytes] = 128, "rows, but it has 128"),
        (
            |it| it.shards[1].contents.instances[LookupTable::Instructions] = u32::MAX as usize,
            "rows, but it has 128",
        ),
        (
            |it| (it.shards[2].rows, it.shards[2].contents.lanes.memory) = (1 << 27, 9),
            "the memory table lists",
        ),
    ];
    for (edit, reason) in edits {
        let mut edited = proof.clone();
        edit(&mut edited.header);
        assert_rejected(&edited, reason);
    }

    // No file can say these.
    let refusal = |header: &Header| Layout::of_all(header).unwrap_err().to_string();
    let mut mixed = proof.header.clone();
    mixed.shards[1].contents.argument = Argument::Products;
    assert!(refusal(&mixed).contains("shard 1 has parts that the proof's argument lacks"));
    mixed.shards.iter_mut().for_each(|shard| shard.contents.argument = Argument::Products);
    assert!(refusal(&mixed).contains("shard 1 has parts that the proof's argument lacks"));

    let mut hidden = uncut(idle_run(), BLINDED).header;
    hidden.shards[0].contents.argument = Argument::Lookups;
    let bytes = proof::header(&hidden);
    let error = verify(&bytes, &Policy::default()).unwrap_err().to_string();
    assert!(error.contains("padded statement must prove its buses by products"), "{error}");
}

#[test]
fn a_changed_bit_of_the_header_is_noticed() {
    let mut shards = bytes::sample();
    shards
        .header
        .shards
        .iter_mut()
        .for_each(|it| it.parameters = Parameters { queries: 2, ..LEAN });
    let (proof, policy) = (shards.prove(), Policy::default().min_security(0));
    let mut bytes = proof::write(&proof);
    assert!(proof::read(&bytes).unwrap().0 == proof);
    verify(&bytes, &policy).unwrap();
    for bit in 0..8 * proof::header(&proof.header).len() {
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(verify(&bytes, &policy).is_err(), "bit {bit}");
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
}
