//! Compiles polynomials into a [`Program`].
//!
//! Columns hold plain integers, while a product comes out divided by R. Instead of converting each
//! column, the compiler tracks every polynomial as a linear [`Form`] in the values computed so far,
//! and the stray powers of R end up in its coefficients, mostly where a constant is due anyway.
//! It also tracks how large each value can be, and reduces only where it has to.

use std::collections::HashMap;
use std::hash::Hash;

use cairo_stark_field::Felt;

use crate::arithmetic::HEADROOM;
use crate::interpreter::{Operation, Program, Term};
use crate::kernels::Kernels;

/// An index into the instructions.
type Value = usize;
/// `value + multiples * p`.
type Constant = (Felt, usize);

/// A value above this many p is reduced at once, so any value can be a factor or a term.
const MAX_BOUND: usize = 31;
/// Coefficients up to this size are applied by shifts and sums.
const MAX_SMALL: usize = 128;

/// `constant + sum of coefficient * value`.
#[derive(Debug, Clone, Default)]
pub struct Form {
    constant: Felt,
    terms: Vec<(Value, Felt)>,
}

impl Form {
    pub fn constant(constant: Felt) -> Self {
        Self { constant, terms: Vec::new() }
    }

    fn of(value: Value, coefficient: Felt) -> Self {
        Self { constant: Felt::ZERO, terms: vec![(value, coefficient)] }
    }

    pub fn plus(mut self, weight: Felt, other: &Self) -> Self {
        self.add(weight, other);
        self
    }

    /// Adds `weight * other`.
    pub fn add(&mut self, weight: Felt, other: &Self) {
        self.constant += weight * other.constant;
        for &(value, coefficient) in &other.terms {
            match self.terms.iter_mut().find(|term| term.0 == value) {
                Some(term) => term.1 += weight * coefficient,
                None => self.terms.push((value, weight * coefficient)),
            }
        }
        self.terms.retain(|term| term.1 != Felt::ZERO);
    }
}

/// Terms whose coefficients are small multiples of `base`.
struct Group {
    base: Felt,
    inverse: Felt,
    terms: Vec<(Value, isize)>,
}

/// `S` names the program's inputs.
pub struct Compiler<'a, S> {
    kernels: &'a dyn Kernels,
    /// `R^k` and its inverse, for each k up to the highest degree.
    scales: Vec<(Felt, Felt)>,
    sources: Vec<S>,
    operations: Vec<Operation<Constant, Felt>>,
    /// Each value is below this many p.
    bounds: Vec<usize>,
    known: HashMap<Operation<Constant, Felt>, Value>,
}

impl<'a, S: Copy + Eq + Hash> Compiler<'a, S> {
    pub fn new(kernels: &'a dyn Kernels) -> Self {
        let radix = kernels.radix();
        let scales = radix.powers().zip(radix.inverse().powers()).take(6).collect();
        let (sources, operations, bounds) = Default::default();
        Self { kernels, scales, sources, operations, bounds, known: HashMap::new() }
    }

    pub fn input(&mut self, source: S) -> Form {
        let input = self.sources.iter().position(|&known| known == source).unwrap_or_else(|| {
            self.sources.push(source);
            self.sources.len() - 1
        });
        Form::of(self.emit(Operation::Load { input }, 1), Felt::ONE)
    }

    pub fn multiply(&mut self, a: &Form, b: &Form) -> Form {
        for (constant, other) in [(a, b), (b, a)] {
            if constant.terms.is_empty() {
                return Form::default().plus(constant.constant, other);
            }
        }
        let [(a, a_scale), (b, b_scale)] = [a, b].map(|factor| self.compute(factor));
        let bound = (self.bounds[a] * self.bounds[b]).div_ceil(HEADROOM) + 1;
        let product = self.emit(Operation::Product(a.min(b), a.max(b)), bound);
        Form::of(product, a_scale * b_scale * self.scales[1].0)
    }

    /// The same polynomial as one term, so that multiplying it by a constant costs one product.
    pub fn collapse(&mut self, form: &Form) -> Form {
        if form.terms.is_empty() {
            return form.clone();
        }
        let (value, scale) = self.compute(form);
        Form::of(value, scale)
    }

    /// A form that takes no product to output, and the constant that makes it equal to `form`.
    pub fn unscaled(&mut self, form: &Form) -> (Form, Felt) {
        let (value, scale) = self.compute(form);
        (Form::of(value, Felt::ONE), scale)
    }

    /// A value and the constant that makes it equal to `form`.
    fn compute(&mut self, form: &Form) -> (Value, Felt) {
        if let [term] = &form.terms[..]
            && form.constant == Felt::ZERO
        {
            return *term;
        }
        let mut groups = self.group(form);
        let largest = (0..groups.len()).max_by_key(|&index| groups[index].terms.len());
        let main = groups.swap_remove(largest.expect("there is a group for each scale"));
        (self.sum_groups(form.constant, &main, groups), main.base)
    }

    fn group(&self, form: &Form) -> Vec<Group> {
        let empty = |&(base, inverse)| Group { base, inverse, terms: Vec::new() };
        let mut groups: Vec<Group> = self.scales.iter().map(empty).collect();
        for &(value, coefficient) in &form.terms {
            let limit = MAX_SMALL.min(HEADROOM / 2 / self.bounds[value]) as u128;
            let small = |ratio: Felt| {
                let [up, down] = [ratio, -ratio].map(Felt::to_u256);
                (up <= limit).then(|| up.as_isize()).or((down <= limit).then(|| -down.as_isize()))
            };
            let mut fits =
                groups.iter_mut().map(|group| (small(coefficient * group.inverse), group));
            match fits.find_map(|(ratio, group)| Some((ratio?, group))) {
                Some((ratio, group)) => group.terms.push((value, ratio)),
                None => {
                    let (base, inverse) = (coefficient, coefficient.inverse());
                    groups.push(Group { base, inverse, terms: vec![(value, 1)] });
                }
            }
        }
        groups
    }

    /// `(constant + main + others) / main.base`.
    fn sum_groups(&mut self, constant: Felt, main: &Group, others: Vec<Group>) -> Value {
        let weigh = |group: &Group| {
            let (value, ratio) = match group.terms[..] {
                [] => return None,
                [only] => only,
                _ => (self.sum(Felt::ZERO, &group.terms), 1),
            };
            let weight = group.base * main.inverse * ratio.unsigned_abs().into();
            Some((value, if ratio < 0 { -weight } else { weight }))
        };
        let weighted: Vec<(Value, Felt)> = others.iter().filter_map(weigh).collect();
        let mut terms = main.terms.clone();
        for weighted in weighted.chunks(self.kernels.max_products()) {
            let total: usize = weighted.iter().map(|&(value, _)| self.bounds[value]).sum();
            let bound = total.div_ceil(HEADROOM) + 1;
            terms.push((self.emit(Operation::Weighted(weighted.to_vec()), bound), 1));
        }
        self.sum(constant * main.inverse, &terms)
    }

    fn sum(&mut self, constant: Felt, terms: &[(Value, isize)]) -> Value {
        if let [(value, 1)] = terms
            && constant == Felt::ZERO
        {
            return *value;
        }
        let size = |&(value, ratio): &(Value, isize)| self.bounds[value] * ratio.unsigned_abs();
        let bound = 1 + terms.iter().map(size).sum::<usize>();
        if bound > HEADROOM {
            let (left, right) = terms.split_at(terms.len() / 2);
            let halves = [(self.sum(constant, left), 1), (self.sum(Felt::ZERO, right), 1)];
            return self.sum(Felt::ZERO, &halves);
        }
        // Adding as many p as the negative terms can take away keeps the sum from going below zero.
        let multiples = terms.iter().filter(|term| term.1 < 0).map(size).sum();
        let powers = terms.iter().flat_map(|&(register, ratio)| {
            let set = move |shift: &u32| (ratio.unsigned_abs() >> shift) & 1 == 1;
            let term = move |shift| Term { register, shift, is_negative: ratio < 0 };
            (0..=MAX_SMALL.ilog2()).filter(set).map(term)
        });
        self.emit(
            Operation::Sum { constant: (constant, multiples), terms: powers.collect() },
            bound,
        )
    }

    fn emit(&mut self, operation: Operation<Constant, Felt>, bound: usize) -> Value {
        let value = *self.known.entry(operation.clone()).or_insert_with(|| {
            self.operations.push(operation);
            self.bounds.push(bound);
            self.operations.len() - 1
        });
        if bound > MAX_BOUND { self.emit(Operation::Reduce(value), 1) } else { value }
    }

    /// The program that computes these forms, and what its inputs are.
    pub fn program(&mut self, outputs: &[Form]) -> (Program, Vec<S>) {
        let exact = |form: &Form| {
            let mut groups = self.group(form);
            let unscaled = groups.remove(0);
            let value = self.sum_groups(form.constant, &unscaled, groups);
            self.emit(Operation::Reduce(value), 1)
        };
        let outputs: Vec<Value> = outputs.iter().map(exact).collect();
        let constant = |(value, multiples): Constant| self.kernels.scalar(value, multiples);
        let prepare = (constant, |weight| self.kernels.weight(weight));
        let (program, inputs) = Program::allocate(&self.operations, &outputs, prepare);
        (program, inputs.into_iter().map(|input| self.sources[input]).collect())
    }
}
