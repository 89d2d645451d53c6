//! A shard's constraints, as one straight-line program for the contract's interpreter.
//!
//! Its result is the weighted sum of all quotients less the composition polynomial, at the point z, and times all
//! their divisors. So it inverts nothing, and is zero just where Winterfell's check passes.

use std::collections::HashMap;

use cairo_stark_air::algebra::{Boundary, Constraints, Input, Node, NodeId};
use cairo_stark_air::{Bus, Challenge, Ends, Felt, System};
use winter_math::StarkField;

/// Those that a proof by products reads.
const CHALLENGES: usize = Challenge::CallsPoint as usize + 1;

/// What a register holds. They are numbered in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Register {
    Point,
    /// Columns are numbered across the three tables.
    Current(usize),
    Next(usize),
    Challenge(usize),
    End(usize),
    Weight(usize),
    Periodic(usize),
    Constant(usize),
    Result(usize),
}

/// The discriminant is its code in the contract.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    Mul = 0,
    Add = 1,
    Sub = 2,
}

pub type Operation = (Operator, Register, Register);

#[derive(Default)]
pub struct Program {
    pub constants: Vec<Felt>,
    pub operations: Vec<Operation>,
    /// The name of each constraint, in the order of their weights, and the register that has its value.
    pub constraints: Vec<(String, Register)>,
    known_constants: HashMap<Felt, usize>,
    known_operations: HashMap<Operation, usize>,
}

impl Program {
    pub fn of(system: &System) -> Self {
        let mut program = Self::default();
        let row = |row: usize| Felt::get_root_of_unity(system.rows.ilog2()).pow(row as u64);

        // Transitions hold on all rows but the last: their divisor is (z^n - 1) / (z - g^(n - 1)).
        let mut sum = program.constant(Felt::ZERO);
        for constraints in [&system.main, &system.auxiliary] {
            sum = program.add_transitions(sum, constraints);
        }
        let square = |power, _| program.apply(Operator::Mul, power, power);
        let power = (0..system.rows.ilog2()).fold(Register::Point, square);
        let exempt = program.less(Register::Point, row(system.rows - 1));
        let mut numerator = program.apply(Operator::Mul, sum, exempt);
        let mut denominator = program.less(power, Felt::ONE);

        // Assertions on one row share the divisor z - g^row.
        for assertions in assertions(system).chunk_by(|a, b| a.0.row == b.0.row) {
            let mut sum = program.constant(Felt::ZERO);
            for (Boundary { name, column, value, .. }, end) in assertions {
                let value = end.unwrap_or_else(|| program.constant(*value));
                let difference = program.apply(Operator::Sub, Register::Current(*column), value);
                sum = program.add_weighted(sum, name, difference);
            }
            let divisor = program.less(Register::Point, row(assertions[0].0.row));
            let [old, new] = [(numerator, divisor), (sum, denominator)]
                .map(|(a, b)| program.apply(Operator::Mul, a, b));
            numerator = program.apply(Operator::Add, old, new);
            denominator = program.apply(Operator::Mul, denominator, divisor);
        }

        // The composition's columns are the digits of that polynomial in z^n.
        let [main, auxiliary, columns] = system.widths();
        let columns = (main + auxiliary..).take(columns).map(Register::Current);
        let composition = Vec::from_iter(columns).into_iter().rev().reduce(|higher, column| {
            let shifted = program.apply(Operator::Mul, higher, power);
            program.apply(Operator::Add, shifted, column)
        });
        let stated =
            program.apply(Operator::Mul, composition.expect("it has a column"), denominator);
        // The contract takes the last register for the result, so this must not be shared with an earlier one.
        program.operations.push((Operator::Sub, numerator, stated));
        program
    }

    /// A register's number, which the order of [`Register`] gives.
    pub fn number(&self, system: &System, register: Register) -> usize {
        let columns = system.widths().iter().sum();
        let (group, index) = match register {
            Register::Point => (0, 0),
            Register::Current(index) => (1, index),
            Register::Next(index) => (2, index),
            Register::Challenge(index) => (3, index),
            Register::End(index) => (4, index),
            Register::Weight(index) => (5, index),
            Register::Periodic(index) => (6, index),
            Register::Constant(index) => (7, index),
            Register::Result(index) => (8, index),
        };
        let (weights, periodic) = (self.constraints.len(), system.main.periodic.len());
        let sizes = [
            1,
            columns,
            columns,
            CHALLENGES,
            system.buses.len(),
            weights,
            periodic,
            self.constants.len(),
            usize::MAX,
        ];
        assert!(index < sizes[group], "the contract has no {register:?}");
        sizes[..group].iter().sum::<usize>() + index
    }

    fn add_transitions(&mut self, mut sum: Register, constraints: &Constraints) -> Register {
        let mut nodes = HashMap::new();
        for constraint in &constraints.transitions {
            let mut value = self.node(constraints, constraint.polynomial, &mut nodes);
            if let Some(gate) = constraint.gate {
                let gate = self.node(constraints, gate, &mut nodes);
                value = self.apply(Operator::Mul, gate, value);
            }
            sum = self.add_weighted(sum, &constraint.name, value);
        }
        sum
    }

    /// With the next weight.
    fn add_weighted(&mut self, sum: Register, name: &str, value: Register) -> Register {
        let term = self.apply(Operator::Mul, Register::Weight(self.constraints.len()), value);
        self.constraints.push((name.into(), value));
        self.apply(Operator::Add, sum, term)
    }

    fn node(
        &mut self,
        of: &Constraints,
        id: NodeId,
        known: &mut HashMap<NodeId, Register>,
    ) -> Register {
        let (operator, a, b) = match of.graph.nodes()[id] {
            _ if known.contains_key(&id) => return known[&id],
            Node::Constant(value) => return self.constant(value),
            Node::Input(Input::Current(column)) => return Register::Current(column),
            Node::Input(Input::Next(column)) => return Register::Next(column),
            Node::Input(Input::Periodic(index)) => return Register::Periodic(index),
            Node::Input(Input::Challenge(index)) => return Register::Challenge(index),
            Node::Add(a, b) => (Operator::Add, a, b),
            Node::Sub(a, b) => (Operator::Sub, a, b),
            Node::Mul(a, b) => (Operator::Mul, a, b),
        };
        let [a, b] = [a, b].map(|operand| self.node(of, operand, known));
        *known.entry(id).or_insert(self.apply(operator, a, b))
    }

    fn less(&mut self, register: Register, value: Felt) -> Register {
        let constant = self.constant(value);
        self.apply(Operator::Sub, register, constant)
    }

    fn constant(&mut self, value: Felt) -> Register {
        Register::Constant(*self.known_constants.entry(value).or_insert_with(|| {
            self.constants.push(value);
            self.constants.len() - 1
        }))
    }

    fn apply(&mut self, operator: Operator, a: Register, b: Register) -> Register {
        Register::Result(*self.known_operations.entry((operator, a, b)).or_insert_with(|| {
            self.operations.push((operator, a, b));
            self.operations.len() - 1
        }))
    }
}

/// In the order of their weights: Winterfell sorts each table's by row and by column. A bus's end is no constant, and
/// comes with its register.
fn assertions(system: &System) -> Vec<(Boundary, Option<Register>)> {
    let with_end = |value| {
        system
            .auxiliary_boundaries(Ends { buses: Bus::ALL.map(|_| Some(value)), fingerprint: None })
    };
    let auxiliary =
        with_end(Felt::ZERO).into_iter().zip(with_end(Felt::ONE)).map(|(one, other)| {
            let bus = system.buses.iter().position(|bus| bus.column == one.column);
            let end = bus.filter(|_| one.value != other.value).map(Register::End);
            (one, end)
        });
    let mut all =
        Vec::from_iter(system.main.boundaries.iter().map(|it| (it.clone(), None)).chain(auxiliary));
    all.sort_by_key(|(it, _)| (it.column >= system.width, it.row, it.column));
    all
}
