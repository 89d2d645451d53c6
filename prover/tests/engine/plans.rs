//! The planner, on runs that are only counts.

use cairo_stark_air::components::{self, bitwise::Shape};
use cairo_stark_air::layout::Dimensions;
use cairo_stark_air::{Argument, Builtin, Contents, Counts, Extension, Shard};
use cairo_stark_prover::Preset;
use cairo_stark_prover::internals::plan::{Plan, Request, cost, parameters};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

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
    rows.checked_sub(Dimensions::of(contents, None).rows_with(0)).expect("the contents fit")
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
        for component in components::all(whole.bitwise, whole.argument) {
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
fn the_components_have_the_degrees_of_the_manual() {
    let builtins = components::all(Shape::default(), Argument::Products)
        .into_iter()
        .filter(|it| it.segment().is_some());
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
    for steps in (1..40).map(|count| count * 110_000) {
        for (range_checks, most) in [(0, 750e3), (steps / 7, 790e3)] {
            let plan =
                plan(run(steps, &[(Builtin::RangeCheck, range_checks)]), Preset::Default, AMPLE);
            assert!(plan.shards.iter().all(|it| it.parameters.stages == 1));
            let saved: f64 = plan.shards.iter().map(cost::trimmed_bytes).sum();
            assert!(plan.bytes as f64 - saved <= most);
        }
    }
}

#[test]
fn many_qm31_operations_cost_the_steps_no_higher_blowup() {
    let mut contents = Contents { has_extension_flags: true, ..run(240_000, &[]) };
    contents.instances[Extension::Qm31] = 80_000;
    let plan = plan(contents, Preset::Default, AMPLE);
    let steps = plan.shards.iter().find(|it| it.contents.steps > 0).unwrap();
    assert_eq!((steps.contents.steps, steps.parameters.blowup), (240_000, 2));
    let saved: f64 = plan.shards.iter().map(cost::trimmed_bytes).sum();
    assert!(plan.bytes as f64 - saved <= 950e3);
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
    assert_eq!(shared_out(4_000_000, 1, AMPLE), (1, 1 << 22));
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
