//! The rows of `ec_op`.

use cairo_stark_air::components::ec_op::{EcOp, ROWS};
use cairo_stark_air::components::gadgets::is_tight;
use cairo_stark_air::curve::Point;
use cairo_stark_air::{Felt, U256};

use super::{Fault, Instance, curve};

pub(super) fn fill(instance: &mut Instance<'_>) -> Result<Vec<Felt>, Fault> {
    let [p_x, p_y, q_x, q_y, m] = instance.inputs()?;
    let point = |name, x, y| {
        let point = Point { x: Felt::reduce(x), y: Felt::reduce(y) };
        point.is_on_curve().then_some(point).ok_or(Fault::OffCurve(name))
    };
    let rows = rows(point("P", p_x, p_y)?, point("Q", q_x, q_y)?, m)?;
    let result = rows[ROWS - 1].ladder.multiples.sum;
    instance.set_rows(rows);
    Ok(vec![result.x, result.y])
}

pub fn rows(p: Point<Felt>, q: Point<Felt>, m: U256) -> Result<Vec<EcOp<Felt>>, Fault> {
    let ladder = curve::ladder(p, m, q)?.into_iter().enumerate();
    Ok(ladder.map(|(i, ladder)| EcOp { ladder, tight: is_tight(m, i).into() }).collect())
}
