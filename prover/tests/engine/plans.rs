//! The planner, mostly on runs that are only counts.

use cairo_lang_casm::casm;
use cairo_stark_air::components::{self, bitwise::Shape};
use cairo_stark_air::layout::Dimensions;
use cairo_stark_air::{Argument, Builtin, Contents, Counts, Extension, LookupTable, Shard, proof};
use cairo_stark_prover::internals::plan::{Extras, Plan, Request, cost, parameters};
use cairo_stark_prover::internals::trace::Listed;
use cairo_stark_prover::{Options, Preset, prove};
use num_bigint::BigInt;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::assembler::Assembler;

const AMPLE: u64 = 1 << 40;

fn run(steps: usize, builtins: &[(Builtin, usize)]) -> Contents {
    let mut contents = Contents { steps, ..Contents::default() };
    builtins.iter().for_each(|&(builtin, count)| contents.instances[builtin] = count);
    contents
}

fn plan(contents: Contents, preset: Preset, memory: u64) -> Plan {
    Request::new(contents, 500, preset, false).plan(memory).unwrap()
}

fn lengths(plan: &Plan) -> Vec<usize> {
    plan.shards.iter().map(|shard| shard.rows).collect()
}

fn filler_rows(Shard { rows, contents, .. }: &Shard) -> usize {
    rows.checked_sub(Dimensions::of(contents).rows_with(0)).expect("the contents fit")
}

#[test]
fn any_run_gets_shards_that_hold_it_within_the_memory() {
    let mut rng = StdRng::seed_from_u64(1);
    for round in 0..120 {
        let mut size =
            |most: u32| 1 + rng.gen_range(0..1usize << most) / (1 << rng.gen_range(0..most));
        let (mut whole, filler) = (run(size(22), &[]), size(17));
        let memory = if round % 3 == 0 { AMPLE } else { (400 << 20) + 1000 * size(23) as u64 };
        whole.bitwise = Shape { width: Shape::WIDTHS[round % 5], ..Shape::default() };
        for component in components::all(&whole).into_iter().take(12) {
            whole.instances[component.kind()] =
                if size(4) > 3 { size(19) / component.rows } else { 0 };
        }
        whole.has_extension_flags = round % 2 == 0;
        let plan = Request::new(whole, filler, Preset::ALL[round % 4], round % 9 == 0)
            .plan(memory)
            .unwrap();

        let total = |of: &dyn Fn(&Shard) -> usize| plan.shards.iter().map(of).sum::<usize>();
        assert_eq!(total(&|shard| shard.contents.steps), whole.steps);
        assert_eq!(
            Counts::from_fn(|kind| total(&|shard| shard.contents.instances[kind])),
            whole.instances
        );
        assert!(total(&filler_rows) >= filler);
        assert!(plan.costs.iter().all(|cost| cost.peak <= memory));
        assert!(memory < AMPLE || plan.shards.len() <= 4);
        for Shard { contents, .. } in &plan.shards {
            let has_bitwise = contents.instances[Builtin::Bitwise] > 0;
            assert!(
                contents.bitwise.is_valid()
                    && (!has_bitwise || contents.bitwise.width == whole.bitwise.width)
            );
        }
    }
}

#[test]
fn under_lookups_the_shards_also_hold_the_tables() {
    let mut rng = StdRng::seed_from_u64(2);
    for round in 0..60 {
        let mut size =
            |most: u32| 1 + rng.gen_range(0..1usize << most) / (1 << rng.gen_range(0..most));
        let mut whole = Contents { argument: Argument::Lookups, ..run(size(23), &[]) };
        let listed = Listed { addresses: size(24), values: size(16) };
        let memory = if round % 3 == 0 { AMPLE } else { (400 << 20) + 1000 * size(23) as u64 };
        whole.bitwise.width = Shape::WIDTHS[round % 5];
        for component in components::all(&whole) {
            whole.instances[component.kind()] =
                if size(4) > 3 { size(19) / component.rows } else { 0 };
        }
        let has_bitwise = whole.instances[Builtin::Bitwise] > 0;
        whole.instances[LookupTable::Instructions] = size(14);
        whole.instances[LookupTable::Bytes] = usize::from(has_bitwise) * size(14);
        whole.has_extension_flags = round % 2 == 0;
        let request = Request::new(whole, 0, Preset::Fast, round % 9 == 0).listing(listed);
        let plan = request.plan(memory).unwrap();

        let total = |of: &dyn Fn(&Shard) -> usize| plan.shards.iter().map(of).sum::<usize>();
        if !plan.shards.iter().any(|shard| shard.contents.bitwise.in_bytes) {
            whole.instances[LookupTable::Bytes] = 0;
        }
        assert_eq!(total(&|shard| shard.contents.steps), whole.steps);
        assert_eq!(
            Counts::from_fn(|kind| total(&|shard| shard.contents.instances[kind])),
            whole.instances
        );
        assert!(total(&|it| it.contents.lanes.memory * (it.rows - 1)) >= listed.addresses);
        assert!(
            plan.shards.iter().any(|it| it.contents.lanes.range * (it.rows - 1) >= listed.values)
        );
        assert!(plan.costs.iter().all(|cost| cost.peak <= memory));
        for shard in &plan.shards {
            let [main, auxiliary, _] = cost::widths(shard, Extras::Fingerprint);
            assert!(
                Dimensions::of(&shard.contents).rows_with(0) <= shard.rows
                    && main + auxiliary <= 255
            );
        }
    }
}

#[test]
fn one_wide_bitwise_operand_widens_few_others() {
    // Each of 13,000 turns has an instance of 16 bits. One more, of 201 bits, lies between two such loops.
    let turns = || {
        casm! {
            [ap + 0] = [ap + -1], ap++;
            [ap + 0] = 13000, ap++;
            [ap + -1] = [[ap + -2] + 0];
            [ap + -1] = [[ap + -2] + 1];
            [ap + 0] = [ap + -2] + 5, ap++;
            [ap + 0] = [ap + -2] + (-1), ap++;
            jmp rel (-6) if [ap + -1] != 0;
            [ap + 0] = [ap + -2], ap++;
        }
    };
    let wide = casm! {
        [ap + 0] = (BigInt::from(1) << 200), ap++;
        [ap + -1] = [[ap + -2] + 0];
        [ap + -1] = [[ap + -2] + 1];
        [ap + 0] = [ap + -2] + 5, ap++;
    };
    let program = Assembler::new(&["bitwise"]).code(casm!([ap + 0] = [fp + -3], ap++;));
    let program = program.code(turns()).code(wide).code(turns()).code(casm!(ret;)).executable();
    for preset in [Preset::Default, Preset::Fast] {
        let proof = prove(program.as_bytes(), &Options::default().preset(preset)).unwrap();
        let shards = proof::read(proof.bytes()).unwrap().0.header.shards;
        let wide = shards.iter().map(|shard| shard.contents).filter(|it| it.bitwise.width > 16);
        let widened: usize = wide.map(|contents| contents.instances[Builtin::Bitwise]).sum();
        assert!((1..4000).contains(&widened), "{preset}: {widened}");
    }
}

#[test]
fn wide_bitwise_is_spelled_in_bytes_if_there_is_much_of_it() {
    let in_bytes = |count: usize| {
        let mut whole = Contents {
            argument: Argument::Lookups,
            ..run(6 * count, &[(Builtin::Bitwise, count)])
        };
        whole.instances[LookupTable::Instructions] = 100;
        whole.instances[LookupTable::Bytes] = (32 * count).min(1 << 14);
        let listed = Listed { addresses: 10 * count, values: 1 << 16 };
        let plan = Request::new(whole, 0, Preset::Fast, false).listing(listed).plan(AMPLE).unwrap();
        plan.shards.iter().any(|shard| shard.contents.bitwise.in_bytes)
    };
    assert_eq!([500, 100_000].map(in_bytes), [false, true]);
}

#[test]
fn the_components_have_the_degrees_of_the_manual() {
    let builtins =
        components::all(&Contents::default()).into_iter().filter(|it| it.segment().is_some());
    let degrees = builtins.map(|it| (it.kind().name(), it.degrees().with_gate));
    let manual = include_str!("../../../docs/builtins.md");
    for (name, degree) in degrees {
        let has_name = |line: &&str| line.starts_with("| `") && line.contains(&format!("`{name}`"));
        let row = manual.lines().find(has_name).unwrap();
        assert_eq!(row.split('|').nth(4).unwrap().trim(), degree.to_string(), "{name}");
    }
}

#[test]
fn a_short_run_is_one_shard_and_a_long_one_is_cut_where_that_pays() {
    let all = Builtin::ALL[1..].iter().map(|&builtin| (builtin, 1)).collect::<Vec<_>>();
    assert_eq!(lengths(&plan(run(400, &[]), Preset::Default, AMPLE)), [1024]);
    assert_eq!(plan(run(400, &all), Preset::Small, AMPLE).shards.len(), 1);
    assert_eq!(lengths(&plan(run(1_000_000, &[]), Preset::Default, AMPLE)), [1 << 19; 2]);
    assert_eq!(lengths(&plan(run(1_060_000, &[]), Preset::Default, AMPLE)), [1 << 20, 1 << 14]);
    assert_eq!(lengths(&plan(run(1_060_000, &[]), Preset::Small, AMPLE)), [1 << 21]);
    let keccak = plan(run(1_000_000, &[(Builtin::Keccak, 1)]), Preset::Default, AMPLE);
    assert_eq!(lengths(&keccak), [1024, 1 << 19, 1 << 19]);
    assert!(keccak.shards[0].parameters.blowup > 2 && keccak.shards[1].parameters.blowup == 2);
}

#[test]
fn the_default_keeps_two_interaction_columns_and_its_size() {
    for steps in (1..15).map(|count| count * 110_000) {
        for (range_checks, most) in [(0, 750e3), (steps / 7, 790e3)] {
            let plan =
                plan(run(steps, &[(Builtin::RangeCheck, range_checks)]), Preset::Default, AMPLE);
            assert!(plan.shards.iter().all(|it| it.parameters.stages == 1));
            assert!(plan.file_bytes() <= most);
        }
    }
}

#[test]
fn on_a_long_run_the_default_keeps_its_memory_and_lets_its_proof_grow() {
    for steps in (2..60).map(|count| count * 1_100_000) {
        let contents = run(steps, &[(Builtin::RangeCheck, steps / 15)]);
        let (plan, rows) = (plan(contents, Preset::Default, AMPLE), steps + steps / 15 * 2);
        assert!(plan.shards.iter().all(|it| it.parameters.stages == 1));
        assert!(plan.file_bytes() <= 0.4 * rows as f64, "{steps}");
        let held = &plan.costs[plan.first_held(AMPLE)..];
        assert!(
            held.iter().map(|cost| cost.held).sum::<u64>().max(plan.memory()) <= 6 << 30,
            "{steps}"
        );
    }
    assert_eq!(lengths(&plan(run(8_000_000, &[]), Preset::Small, AMPLE)), [1 << 23]);
}

#[test]
fn many_qm31_operations_cost_the_steps_no_higher_blowup() {
    let mut contents = Contents { has_extension_flags: true, ..run(240_000, &[]) };
    contents.instances[Extension::Qm31] = 80_000;
    let plan = plan(contents, Preset::Default, AMPLE);
    let steps = plan.shards.iter().find(|it| it.contents.steps > 0).unwrap();
    assert_eq!((steps.contents.steps, steps.parameters.blowup), (240_000, 2));
    assert!(plan.file_bytes() <= 950e3);
}

#[test]
fn less_memory_gives_shorter_shards_until_none_fits() {
    let request = Request::new(run(16_000_000, &[]), 500, Preset::Default, false);
    let longest = |memory| lengths(&request.plan(memory).unwrap()).into_iter().max().unwrap();
    assert_eq!([longest(5 << 30), longest(1 << 30)], [1 << 20, 1 << 18]);
    let least = request.least_memory().unwrap();
    assert!(request.plan(least).is_some() && request.plan(least * 8 / 10).is_none());
}

#[test]
fn each_worker_gets_an_equal_part_that_fits_it() {
    let shared_out = |steps, workers, memory| {
        let request = Request::new(run(steps, &[]), 500, Preset::Default, false);
        let plan = request.plan_for_cluster(workers, memory).unwrap();
        assert!(plan.costs.iter().all(|cost| cost.peak <= memory));
        let mut rows = vec![0; workers];
        plan.deal(workers).0.iter().zip(&plan.shards).for_each(|(&at, it)| rows[at] += it.rows);
        (plan.shards.len(), rows.into_iter().max().unwrap())
    };
    assert_eq!(shared_out(1000, 8, AMPLE), (1, 2048));
    assert_eq!(shared_out(4_000_000, 1, AMPLE), (4, 1 << 22));
    assert_eq!(shared_out(4_000_000, 2, AMPLE), (4, 1 << 21));
    assert_eq!(shared_out(4_100_000, 2, 3 << 29), (8, 1 << 21));
    assert_eq!(shared_out(100_000_000, 32, 16 << 30), (96, 3 << 20));
}

#[test]
fn each_preset_has_a_bit_to_spare_by_the_random_words_bound() {
    for (blowup, log_rows) in
        [2, 4, 8, 16].into_iter().flat_map(|it| (7..=27).map(move |n| (it, n)))
    {
        let rows = 1 << log_rows;
        let parameters = parameters::choose(Preset::Default, rows, blowup);
        let bits = |rho: f64, queries: usize| {
            let eta = rho * (std::f64::consts::E / rho).log2() / 252.0;
            let bits = -(rho + eta).log2() * queries as f64;
            ((bits + if bits >= 80.0 { parameters.grinding as f64 } else { 0.0 }) as u32).min(128)
        };
        let rho = (rows + 2) as f64 / (rows * blowup) as f64;
        assert!(bits(rho, parameters.queries) >= 101);
        for queries in 1..=254 {
            let other = cairo_stark_air::Parameters { queries, ..parameters };
            assert_eq!(other.conjectured_bits(rows), bits(rho, queries));
            assert_eq!(other.conjectured_bits_of_format_2(), bits(1.0 / blowup as f64, queries));
        }
    }
}
