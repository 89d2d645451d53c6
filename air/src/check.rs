//! Says which constraints a trace breaks, and where.

use crate::Felt;
use crate::algebra::{Boundary, Constraints, Input};

impl Constraints {
    /// The names of the transition constraints that fail between `row` and the row after it.
    /// `cell` takes a column and a row.
    pub fn failing_transitions(
        &self,
        row: usize,
        challenges: &[Felt],
        cell: impl Fn(usize, usize) -> Felt,
    ) -> Vec<&str> {
        let values = self.evaluate(|input| match input {
            Input::Current(column) => cell(column, row),
            Input::Next(column) => cell(column, row + 1),
            Input::Periodic(index) => self.periodic[index][row % self.periodic[index].len()],
            Input::Challenge(index) => challenges[index],
        });
        let failing = self.transitions.iter().zip(values).filter(|(_, value)| *value != Felt::ZERO);
        failing.map(|(constraint, _)| constraint.name.as_str()).collect()
    }
}

impl Boundary {
    pub fn holds(&self, cell: impl Fn(usize, usize) -> Felt) -> bool {
        cell(self.column, self.row) == self.value
    }
}
