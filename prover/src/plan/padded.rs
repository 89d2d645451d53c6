//! The one shard of a zero-knowledge proof. It follows from the rounded sizes and the preset alone:
//! were it fitted to the run or to the free memory, it would show something of those.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::limits::MAX_ROWS;
use cairo_stark_air::row::{PUBLIC_SLOTS, SLOTS};
use cairo_stark_air::{Builtin, Contents, Counts, Parameters, Shard, Statement};
use cairo_stark_runner::rounding;

use super::cost::{self, Extras};
use super::{Plan, Request, parameters};

impl Request {
    /// `None` if no trace is long enough.
    pub fn plan_padded(&self, statement: &Statement) -> Option<Plan> {
        let has_bitwise = statement.instances(Builtin::Bitwise) > 0;
        let is_valid = |&row_bits: &usize| Shape { row_bits, ..Shape::default() }.is_valid();
        let row_bits = Shape::ROW_BITS.into_iter().filter(is_valid);
        let row_bits = row_bits.take(if has_bitwise { usize::MAX } else { 1 });
        // The header states the shape, so it must not follow the run's own filler.
        let least_filler = rounding::private_cells(0) / (SLOTS - PUBLIC_SLOTS);
        let time = |&row_bits: &usize| {
            let shard = self.padded_shard(statement, row_bits, least_filler);
            self.cost(&shard, Extras::ZeroKnowledge).nanoseconds as u64
        };
        let shard = self.padded_shard(statement, row_bits.min_by_key(time)?, self.work.filler);
        let (fixed, each) = parameters::proof_bytes(&shard.parameters, shard.rows);
        let columns: usize = cost::widths(&shard, Extras::ZeroKnowledge).iter().sum();
        (shard.rows <= MAX_ROWS).then(|| Plan {
            shards: vec![shard],
            costs: vec![self.cost(&shard, Extras::ZeroKnowledge)],
            bytes: (fixed + each * columns as f64) as u64,
            room: u64::MAX,
        })
    }

    fn padded_shard(&self, statement: &Statement, row_bits: usize, filler: usize) -> Shard {
        let contents = Contents::of(statement, Shape { row_bits, ..Shape::default() });
        let layout = Layout::of(statement, &contents, &Counts::default());
        let rows = layout.rows_with(filler).next_power_of_two();
        let ordinary = parameters::choose(self.preset, rows, self.blowups()[0]);
        Shard {
            parameters: Parameters { stages: SLOTS, opens_trace: false, ..ordinary },
            rows,
            contents,
        }
    }
}
