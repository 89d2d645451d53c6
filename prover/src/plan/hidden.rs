//! The one shard of a zero-knowledge proof. It follows from the rounded sizes and the preset alone:
//! were it fitted to the run or to the free memory, it would show something of those.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::limits::MAX_ROWS;
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Builtin, Contents, Counts, Parameters, Shard, Statement};

use super::cost::{self, Extras};
use super::{Plan, Request, parameters};

impl Request {
    /// `None` if no trace is long enough.
    pub fn plan_hidden(&self, statement: &Statement) -> Option<Plan> {
        let has_bitwise = statement.instances(Builtin::Bitwise) > 0;
        let row_bits = Shape::ROW_BITS.into_iter().take(if has_bitwise { usize::MAX } else { 1 });
        let plans = row_bits.filter_map(|row_bits| {
            let contents = Contents::of(statement, Shape { row_bits, ..Shape::default() });
            let layout = Layout::of(statement, &contents, &Counts::default());
            let rows = layout.rows_with(self.work.filler).next_power_of_two();
            let parameters = Parameters {
                stages: SLOTS,
                opens_trace: false,
                ..parameters::choose(self.preset, rows, self.blowups()[0])
            };
            let shard = Shard { parameters, rows, contents };
            let (fixed, each) = parameters::proof_bytes(&parameters, rows);
            let columns: usize = cost::widths(&shard, Extras::Hiding).iter().sum();
            (rows <= MAX_ROWS).then(|| Plan {
                shards: vec![shard],
                costs: vec![self.cost(&shard, Extras::Hiding)],
                bytes: (fixed + each * columns as f64) as u64,
            })
        });
        plans.min_by(|a, b| a.costs[0].nanoseconds.total_cmp(&b.costs[0].nanoseconds))
    }
}
