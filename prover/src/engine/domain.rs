//! The extended domain, as cosets of the trace's.
//!
//! Winterfell's point `row * blowup + coset` is row `row` of coset `coset`. A coset is named by its
//! shift, which is its first point. The trace's own has the shift 1.

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Column, Device, Shape, Transform};
use winter_math::StarkField;

/// No constraint is evaluated on more cosets. Further ones cost less to compute again for the
/// queries than to hold.
pub const HELD_COSETS: usize = 4;

/// Is told the length of each transform that has been done.
pub type Tick<'a> = &'a (dyn Fn(usize) + Sync);

pub struct Domain<'a> {
    pub device: &'a Device,
    /// The shape of a polynomial's values. Its coefficients have the transposed one.
    pub shape: Shape,
    /// Generates the trace domain.
    pub generator: Felt,
    /// Of each committed coset.
    pub shifts: Vec<Felt>,
    pub tick: Tick<'a>,
}

impl<'a> Domain<'a> {
    pub fn new(
        device: &'a Device,
        rows: usize,
        blowup: usize,
        offset: Felt,
        tick: Tick<'a>,
    ) -> Self {
        let extended = Felt::get_root_of_unity((rows * blowup).ilog2());
        let shifts = extended.powers().take(blowup).map(|power| offset * power).collect();
        Self {
            device,
            shape: Shape::of(rows),
            generator: extended.pow(blowup as u64),
            shifts,
            tick,
        }
    }

    pub fn rows(&self) -> usize {
        self.shape.rows()
    }

    pub fn blowup(&self) -> usize {
        self.shifts.len()
    }

    /// Whether coset 0 is the trace's own.
    pub fn has_trace(&self) -> bool {
        self.shifts[0] == Felt::ONE
    }

    /// The cosets on which every table is held, and no divisor is zero.
    pub fn held(&self) -> std::ops::Range<usize> {
        usize::from(self.has_trace())..self.blowup().min(HELD_COSETS)
    }

    pub fn holds_all(&self) -> bool {
        self.blowup() <= HELD_COSETS
    }

    /// `scale * x + constant` on a coset.
    pub fn line(&self, shift: Felt, scale: Felt, constant: Felt) -> Column {
        self.device.geometric(self.shape, scale * shift, self.generator, constant)
    }

    /// What turns coefficients into values on a coset. It holds a column of factors.
    pub fn evaluator(&self, shift: Felt) -> Evaluator<'_> {
        let input = self.shape.transposed();
        let transform = Transform::new(self.device, input, self.generator, shift, [Felt::ONE; 2]);
        Evaluator { domain: self, transform }
    }

    /// What turns values on a coset into coefficients. It too holds a column of factors.
    pub fn interpolator(&self, shift: Felt) -> Interpolator<'_> {
        let Self { device, shape, .. } = *self;
        let (root, scale) = (self.generator.inverse(), Felt::from(self.rows()).inverse());
        let transform = Transform::new(device, shape, root, Felt::ONE, [scale, shift.inverse()]);
        Interpolator(Evaluator { domain: self, transform })
    }
}

pub struct Interpolator<'a>(Evaluator<'a>);

impl Interpolator<'_> {
    pub fn column(&self, values: &Column) -> Column {
        self.0.column(values)
    }
}

pub struct Evaluator<'a> {
    domain: &'a Domain<'a>,
    transform: Transform,
}

impl Evaluator<'_> {
    pub fn column(&self, coefficients: &Column) -> Column {
        let values = self.transform.apply(self.domain.device, coefficients, |_| true);
        (self.domain.tick)(self.domain.rows());
        values
    }

    /// The values of `from + weight * (to - from)`, on a coset that is not the trace's.
    pub fn between(&self, ends: [&Column; 2], weight: Felt) -> Column {
        let values = self.transform.apply_between(self.domain.device, ends, weight);
        (self.domain.tick)(self.domain.rows());
        values
    }

    /// The values on just these rows.
    pub fn rows(&self, coefficients: &Column, rows: &[usize]) -> Vec<Felt> {
        let wanted = |tile| rows.iter().any(|row| row % self.domain.shape.tiles == tile);
        let values = self.transform.apply(self.domain.device, coefficients, wanted);
        (self.domain.tick)(self.domain.rows());
        rows.iter().map(|&row| values.element(row)).collect()
    }
}
