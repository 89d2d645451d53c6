//! The LDE domain, as `blowup` cosets of the trace domain, and the NTTs to and from one coset.
//!
//! With w the root of unity of order `n * blowup`, coset c has the shift `offset * w^c`. Its row r
//! is the point `offset * w^c * g^r`, which Winterfell numbers `r * blowup + c`. No NTT is ever
//! longer than n.
//!
//! The offset is the field's generator, or 1 if the shard's parameters say `opens_trace`. Coset 0
//! is then the trace domain itself.
//!
//! A coset is *held* if the tables keep their values on it in memory, to evaluate quotients there.
//! Those are the first [`HELD_COSETS`] but for the trace domain, on which the divisors vanish.
//! To save memory the tables can hold none, and keep only their coefficients.

use cairo_stark_air::proof::HashFunction;
use cairo_stark_air::{Felt, Parameters};
use cairo_stark_kernels::{Column, Device, Ntt, Shape};
use winter_math::StarkField;

/// No quotient needs more cosets, as no constraint's degree is above 5. The others of the LDE
/// domain cost less to compute again for the queries than to hold.
pub const HELD_COSETS: usize = 4;

/// Whether a shard's tables hold no coset. From this blowup on, that costs few NTTs beside those of the
/// commitments, and takes a fifth of the memory.
pub fn holds_none(parameters: &Parameters, saves_memory: bool) -> bool {
    !parameters.opens_trace && (saves_memory || parameters.blowup >= 16)
}

/// Is told the length of each NTT that has been done.
pub type Tick<'a> = &'a (dyn Fn(usize) + Sync);

pub struct LdeDomain<'a> {
    pub device: &'a Device,
    /// The shape of a polynomial's values. Its coefficients have the transposed one.
    pub shape: Shape,
    /// g, which generates the trace domain.
    pub generator: Felt,
    /// The shift of each coset.
    pub shifts: Vec<Felt>,
    pub tick: Tick<'a>,
    /// Then coset 0 must not be the trace domain.
    pub holds_none: bool,
    /// What commits to values on it.
    pub hash: HashFunction,
}

impl<'a> LdeDomain<'a> {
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
            holds_none: false,
            hash: HashFunction::default(),
        }
    }

    pub fn rows(&self) -> usize {
        self.shape.rows()
    }

    pub fn blowup(&self) -> usize {
        self.shifts.len()
    }

    /// Whether coset 0 is the trace domain.
    pub fn contains_trace(&self) -> bool {
        self.shifts[0] == Felt::ONE
    }

    /// The cosets on which every table is held, and no divisor is zero.
    pub fn held(&self) -> std::ops::Range<usize> {
        let end = if self.holds_none { 0 } else { self.blowup().min(HELD_COSETS) };
        usize::from(self.contains_trace())..end
    }

    /// Whether no coset has to be computed again for the queries.
    pub fn holds_all(&self) -> bool {
        self.held().end == self.blowup()
    }

    /// The point that Winterfell gives this number.
    pub fn point(&self, position: usize) -> Felt {
        self.shifts[position % self.blowup()]
            * self.generator.pow((position / self.blowup()) as u64)
    }

    /// `scale * x + constant` on a coset.
    pub fn line(&self, shift: Felt, scale: Felt, constant: Felt) -> Column {
        self.device.geometric(self.shape, scale * shift, self.generator, constant)
    }

    /// From coefficients to values on a coset. Its twiddle factors take the memory of a column.
    pub fn ntt(&self, shift: Felt) -> CosetNtt<'_> {
        let input = self.shape.transposed();
        let ntt = Ntt::new(self.device, input, self.generator, shift, [Felt::ONE; 2]);
        CosetNtt { domain: self, ntt }
    }

    /// From values on a coset to coefficients, with as much memory.
    pub fn inverse_ntt(&self, shift: Felt) -> InverseNtt<'_> {
        let Self { device, shape, .. } = *self;
        let (root, scale) = (self.generator.inverse(), Felt::from(self.rows()).inverse());
        let ntt = Ntt::new(device, shape, root, Felt::ONE, [scale, shift.inverse()]);
        InverseNtt(CosetNtt { domain: self, ntt })
    }
}

pub struct InverseNtt<'a>(CosetNtt<'a>);

impl InverseNtt<'_> {
    /// The coefficients of the polynomial of degree below n that has these values.
    pub fn interpolate(&self, values: &Column) -> Column {
        self.0.evaluate(values)
    }
}

pub struct CosetNtt<'a> {
    domain: &'a LdeDomain<'a>,
    ntt: Ntt,
}

impl CosetNtt<'_> {
    pub fn evaluate(&self, coefficients: &Column) -> Column {
        let values = self.ntt.apply(self.domain.device, coefficients, |_| true);
        (self.domain.tick)(self.domain.rows());
        values
    }

    /// The values of `from + weight * (to - from)`, on a coset other than the trace domain.
    pub fn evaluate_blend(&self, ends: [&Column; 2], weight: Felt) -> Column {
        let values = self.ntt.apply_blend(self.domain.device, ends, weight);
        (self.domain.tick)(self.domain.rows());
        values
    }

    /// The values on just these rows.
    pub fn evaluate_rows(&self, coefficients: &Column, rows: &[usize]) -> Vec<Felt> {
        let wanted = |tile| rows.iter().any(|row| row % self.domain.shape.tiles == tile);
        let values = self.ntt.apply(self.domain.device, coefficients, wanted);
        (self.domain.tick)(self.domain.rows());
        rows.iter().map(|&row| values.element(row)).collect()
    }
}
