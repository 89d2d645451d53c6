//! Shards that do not meet at their border.

use cairo_stark_air::components::modular::COUNT;
use cairo_stark_air::row::{Access, POOLS, PUBLIC_SLOTS, Pools, SORTED};
use cairo_stark_air::{Builtin, Contents, Felt, Link};

use super::{assert_breaks, assert_rejected, sample};
use crate::builtins;
use crate::kit::cut::{LEAN, cut, evenly};
use crate::kit::shards::{Shards, edit, get};

#[test]
fn each_part_of_a_link_is_asserted_on_both_sides() {
    type Edit = fn(&mut Link);
    let edits: [(Edit, &str, &str); 6] = [
        (|link| link.registers.pc += 1, "final_pc", "initial_pc"),
        (|link| link.registers.ap += 1, "final_ap", "initial_ap"),
        (|link| link.registers.fp += 1, "final_fp", "initial_fp"),
        (|link| link.address += 1, "link__after__addr", "link__before__addr"),
        (|link| link.value += Felt::ONE, "link__after__value", "link__before__value"),
        (|link| link.range += 1, "link__after__rc16", "link__before__rc16"),
    ];
    let honest = sample(3);
    for (edit, before, after) in edits {
        assert_breaks(&honest.with(|it| edit(&mut it.header.links[0])), &[before, after, ""]);
        assert_breaks(&honest.with(|it| edit(&mut it.header.links[1])), &["", before, after]);
    }
}

#[test]
fn the_run_cannot_jump_across_a_shard_without_steps() {
    let mut shards = sample(3);
    let dropped = std::mem::take(&mut shards.header.shards[1].contents.steps);
    shards.header.statement.steps -= dropped;
    // Its steps' rows would have to go too, but the header alone is refused.
    let mut proof = sample(3).prove();
    proof.header = shards.header;
    assert_rejected(&proof, "shard 1 has no steps, but its links have different registers");
}

/// Address 1 takes all spare slots, so its sorted entries lie across the border. Those after the
/// border get another value, and so do as many slots that read it.
#[test]
fn an_address_has_one_value_on_both_sides_of_a_border() {
    let honest = sample(2);
    let (true_value, first) = (honest.header.links[0].value, Felt::ONE);
    assert_eq!(honest.header.links[0].address, 1);
    let false_value = true_value + Felt::ONE;

    let mut forged = honest.clone();
    let mut entries = 0;
    for row in &mut forged.traces[1].0[..127] {
        edit(row, SORTED, |sorted: &mut Pools<Felt>| {
            for entry in sorted.memory.iter_mut().filter(|entry| entry.address == first) {
                (entry.value, entries) = (false_value, entries + 1);
            }
        });
    }
    for (layout, trace) in honest.layouts().iter().zip(&mut forged.traces) {
        for row in &mut trace.0[layout.filler_start..127] {
            edit(row, POOLS, |pools: &mut Pools<Felt>| {
                let spare =
                    pools.memory[PUBLIC_SLOTS..].iter_mut().filter(|it| it.address == first);
                for access in spare.take(entries) {
                    (access.value, entries) = (false_value, entries - 1);
                }
            });
        }
    }
    assert_eq!(entries, 0);

    assert_breaks(&forged, &["", "link__before__value"]);
    forged.header.links[0].value = false_value;
    assert_breaks(&forged, &["link__after__value", ""]);
    edit(&mut forged.traces[0].0[127], SORTED, |entry: &mut Access<Felt>| {
        entry.value = false_value
    });
    assert_breaks(&forged, &["memory__is_func[3]", ""]);
}

#[test]
fn a_shard_cannot_read_what_another_did_not_write() {
    let forged = sample(2).with(|shards| {
        edit(&mut shards.traces[1].0[126], POOLS, |pools: &mut Pools<Felt>| {
            pools.memory[3].value += Felt::ONE
        });
    });
    assert!(forged.violations().iter().all(|names| names.is_empty()));
    assert_rejected(&forged.prove_stating(false, &|_, _| ()), "memory is not what they read");
    assert_rejected(&forged.prove(), super::BROKEN_CONSTRAINT);
}

#[test]
fn a_shard_cannot_range_check_what_no_shard_has_sorted() {
    let forged = sample(2).with(|shards| {
        edit(&mut shards.traces[0].0[126], POOLS, |pools: &mut Pools<Felt>| {
            pools.range[3] = -Felt::ONE
        });
    });
    assert_rejected(&forged.prove_stating(false, &|_, _| ()), "16-bit values that the shards list");
    assert_rejected(&forged.prove(), super::BROKEN_CONSTRAINT);
}

#[test]
fn a_batch_that_is_cut_must_still_end() {
    for builtin in [Builtin::AddMod, Builtin::MulMod] {
        // The batch has three instances. The header drops the last, so the count ends at 2.
        let execution = builtins::sample(builtin, 3).execution();
        let parts = |whole: Contents| [evenly(3)(whole), vec![Contents::default()]].concat();
        let mut shards = Shards::of(&cut(execution, LEAN, parts).unwrap());
        assert_eq!(get::<Pools<Felt>>(&shards.traces[1].0[24], POOLS).memory[2].value, 2u8.into());
        assert!(shards.violations().iter().all(|names| names.is_empty()));

        shards.header.statement.segments[0].end -= COUNT + 1;
        shards.header.shards[2].contents.instances[builtin] = 0;
        shards.traces[2].0.iter_mut().for_each(|row| _ = row.pop());
        assert_eq!(
            shards.violations()[..2],
            [[].into(), [format!("{builtin}__last_count")].into()]
        );
    }
}
