//! The constraints, as the verifier evaluates them, against values computed from the Lean file.

use std::collections::BTreeSet;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::program::JUMP_RELATIVE;
use cairo_stark_air::row::{Access, POOLS, Pools, SLOTS, SORTED, WORK};
use cairo_stark_air::{
    Binding, Builtin, CairoAir, Contents, Felt, Header, Mode, Parameters, Program, Shard,
    Statement, System,
};
use serde_json::Value;
use winter_air::{Air, AuxRandElements, EvaluationFrame};

/// The cells and the polynomials' values at one random point.
struct Point(Value);

impl Point {
    fn all() -> Vec<Self> {
        let file: Value = serde_json::from_str(include_str!("vectors.json")).unwrap();
        let points: Vec<Self> =
            file["points"].as_array().unwrap().iter().cloned().map(Self).collect();
        assert_eq!(points.len(), 4);
        points
    }

    fn felt(value: &Value) -> Felt {
        value.as_str().unwrap().parse().unwrap()
    }

    fn cell(&self, name: &str) -> Felt {
        Self::felt(&self.0["cells"][name])
    }

    fn list<const N: usize>(&self, name: &str, first: usize) -> [Felt; N] {
        std::array::from_fn(|index| Self::felt(&self.0["cells"][name][first + index]))
    }

    fn access(&self, address: &str, value: &str) -> Access<Felt> {
        Access { address: self.cell(address), value: self.cell(value) }
    }

    fn value(&self, name: &str) -> Felt {
        Self::felt(&self.0["values"][name])
    }

    fn challenges(&self) -> AuxRandElements<Felt> {
        AuxRandElements::new(["z", "alpha", "z_rc"].map(|name| self.cell(name)).into())
    }
}

/// The AIR of a run that uses `range_check`, with this many columns for each product.
fn air(stages: usize) -> CairoAir {
    let bytecode = vec![JUMP_RELATIVE.into(), Felt::ZERO];
    let statement = Statement {
        program: Program::new(bytecode, 0, 0, vec![Builtin::RangeCheck]).unwrap(),
        steps: 1,
        initial_ap: 5,
        mode: Mode::Exact { final_ap: 7 },
        segments: Vec::from_iter(Some(7..9)),
        calls: [0; _],
        output: Vec::new(),
        range_min: 0,
        range_max: 0,
    };
    let parameters = Parameters {
        hash: Default::default(),
        blowup: 2,
        queries: 1,
        grinding: 0,
        folding: 2,
        max_remainder: 128,
        stages,
        opens_trace: false,
    };
    let shard =
        Shard { parameters, rows: 128, contents: Contents::of(&statement, Default::default()) };
    let header = Header::new(statement, vec![shard], Vec::new());
    let system = System::new(&header, &Layout::of_all(&header).unwrap(), 0).unwrap();
    let binding = Binding {
        seed: Vec::new(),
        challenges: Default::default(),
        ends: system.ends(|_| Felt::ONE),
    };
    CairoAir::bind(system.into(), binding)
}

#[derive(Default, Clone, Copy)]
struct Row {
    pools: Pools<Felt>,
    sorted: Pools<Felt>,
    cpu: Cpu<Felt>,
    /// The CPU's and the range checks'.
    markers: [u8; 2],
}

impl Row {
    fn cells(&self) -> Vec<Felt> {
        assert_eq!([POOLS, SORTED, WORK], [0, 12, 24]);
        let markers = self.markers.map(Felt::from).into();
        [self.pools.cells(), self.sorted.cells(), self.cpu.cells(), markers].concat()
    }
}

/// A main constraint through `Air::evaluate_transition`, with every periodic column at 1.
fn evaluate(name: &str, row: Row, next: Row) -> Felt {
    let air = air(1);
    let main = &air.system().main;
    let mut values = vec![Felt::ZERO; main.transitions.len()];
    let frame = EvaluationFrame::from_rows(row.cells(), next.cells());
    air.evaluate_transition(&frame, &vec![Felt::ONE; main.periodic.len()], &mut values);
    values[main.transitions.iter().position(|it| it.name == name).expect(name)]
}

fn cpu_rows(point: &Point) -> (Row, Row) {
    let cell = |name| point.cell(name);
    let mut next = Row { markers: [1, 1], ..Row::default() };
    let mut row = next;
    row.pools.memory =
        [("pc", "inst"), ("dst_addr", "dst"), ("op0_addr", "op0"), ("op1_addr", "op1")]
            .map(|(address, value)| point.access(address, value));
    row.pools.range = [cell("off_dst"), cell("off_op0"), cell("off_op1"), Felt::ZERO];
    let [ap, fp, mul, res, t0, t1] = ["ap", "fp", "mul", "res", "t0", "t1"].map(cell);
    row.cpu = Cpu { f_tilde: point.list("f_tilde", 0), ap, fp, mul, res, t0, t1 };
    next.pools.memory[0].address = cell("next_pc");
    (next.cpu.ap, next.cpu.fp) = (cell("next_ap"), cell("next_fp"));
    (row, next)
}

/// The point's two sorted entries, placed at `slot` and after it.
fn sorted_rows(point: &Point, slot: usize) -> (Row, Row) {
    let mut rows = [Row::default(); 2];
    for (place, prefix) in [(slot, ""), (slot + 1, "next_")] {
        let sorted = &mut rows[place / SLOTS].sorted;
        let [address, value, range] =
            ["addr", "value", "rc"].map(|it| format!("{prefix}sorted_{it}"));
        sorted.memory[place % SLOTS] = point.access(&address, &value);
        sorted.range[place % SLOTS] = point.cell(&range);
    }
    rows.into()
}

fn range_check_rows(point: &Point) -> (Row, Row) {
    let mut next = Row { markers: [0, 1], ..Row::default() };
    let mut row = next;
    (row.pools.range, next.pools.range) = (point.list("limbs", 0), point.list("limbs", SLOTS));
    row.pools.memory[0] = point.access("rc_addr", "rc_value");
    next.pools.memory[0].address = point.cell("next_rc_addr");
    (row, next)
}

#[test]
fn every_main_polynomial_has_its_listed_value() {
    for point in Point::all() {
        let mut left_out = BTreeSet::new();
        for (name, listed) in point.0["values"].as_object().unwrap() {
            let check = |name: &str, (row, next), listed| {
                assert_eq!(evaluate(name, row, next), Point::felt(listed), "{name}");
            };
            if name.contains("__perm__") {
                left_out.insert(name.as_str());
            } else if name.starts_with("memory__") || name.starts_with("rc16__") {
                for slot in 0..SLOTS {
                    check(&format!("{name}[{slot}]"), sorted_rows(&point, slot), listed);
                }
            } else if name.starts_with("rc_builtin__") {
                check(name, range_check_rows(&point), listed);
            } else if let Some(list) = listed.as_array() {
                assert_eq!(list.len(), 15);
                for (index, listed) in list.iter().enumerate() {
                    check(&format!("{name}[{index}]"), cpu_rows(&point), listed);
                }
            } else {
                check(name, cpu_rows(&point), listed);
            }
        }
        assert_eq!(left_out, ["memory__perm__step0", "rc16__perm__step0"].into());
    }
}

/// The auxiliary constraints, memory's first. `products` are this row's auxiliary cells, and
/// `after` the two products on the next row.
fn evaluate_products(
    air: &CairoAir,
    point: &Point,
    row: Row,
    products: &[Felt],
    after: [Felt; 2],
) -> Vec<Felt> {
    let main = EvaluationFrame::from_rows(row.cells(), Row::default().cells());
    let mut next = vec![Felt::ZERO; products.len()];
    (next[0], next[products.len() / 2]) = after.into();
    let aux = EvaluationFrame::from_rows(products.to_vec(), next);
    let mut values = vec![Felt::ZERO; products.len()];
    air.evaluate_aux_transition::<Felt, Felt>(&main, &aux, &[], &point.challenges(), &mut values);
    values
}

fn place_entry(row: &mut Row, slot: usize, entry: &Point) {
    row.pools.memory[slot] = entry.access("next_addr", "next_value");
    row.sorted.memory[slot] = entry.access("next_sorted_addr", "next_sorted_value");
    row.pools.range[slot] = entry.cell("next_rc");
    row.sorted.range[slot] = entry.cell("next_sorted_rc");
}

/// A row on which every slot's factor is 1.
fn neutral_row(point: &Point) -> Row {
    let access = Access { address: point.cell("z") - Felt::ONE, value: Felt::ZERO };
    let pools = Pools { memory: [access; SLOTS], range: [point.cell("z_rc") - Felt::ONE; SLOTS] };
    Row { pools, sorted: pools, ..Row::default() }
}

#[test]
fn each_slot_of_a_product_alone_is_the_papers_step() {
    for (point, slot) in
        Point::all().iter().flat_map(|point| (0..SLOTS).map(move |slot| (point, slot)))
    {
        let mut row = neutral_row(point);
        place_entry(&mut row, slot, point);
        let before = ["memory_product", "rc_product"].map(|name| point.cell(name));
        let after = ["next_memory_product", "next_rc_product"].map(|name| point.cell(name));
        let listed = ["memory__perm__step0", "rc16__perm__step0"].map(|name| point.value(name));
        assert_eq!(evaluate_products(&air(1), point, row, &before, after), listed);
    }
}

/// The paper's step is linear in the product after it, so the test above lets us solve for that.
fn take_step(point: &Point, entry: &Point, before: [Felt; 2]) -> [Felt; 2] {
    let mut row = neutral_row(point);
    place_entry(&mut row, 0, entry);
    let [at_zero, at_one] = [Felt::ZERO, Felt::ONE]
        .map(|after| evaluate_products(&air(1), point, row, &before, [after; 2]));
    [0, 1].map(|product| at_zero[product] / (at_zero[product] - at_one[product]))
}

#[test]
fn a_row_of_a_product_is_the_papers_step_taken_four_times() {
    let entries = Point::all();
    for point in &entries {
        let mut row = Row::default();
        let mut steps = vec![["memory_product", "rc_product"].map(|name| point.cell(name))];
        for (slot, entry) in entries.iter().enumerate() {
            place_entry(&mut row, slot, entry);
            steps.push(take_step(point, entry, steps[slot]));
        }
        for stages in [1, 2, 4] {
            let cells =
                |product: usize| steps[..4].iter().step_by(4 / stages).map(move |it| it[product]);
            let products = &Vec::from_iter(cells(0).chain(cells(1)));
            let failing = |after| {
                let values = evaluate_products(&air(stages), point, row, products, after);
                values.into_iter().filter(|&value| value != Felt::ZERO).count()
            };
            assert_eq!((failing(steps[4]), failing(steps[3])), (0, 2), "{stages}");
        }
    }
}
