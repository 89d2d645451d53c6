//! All that a contract must know of one header, as `contracts/src/Circuit.sol` reads it.

use std::sync::Arc;

use cairo_stark_air::layout::Layout;
use cairo_stark_air::proof::{HashFunction, shape};
use cairo_stark_air::{Binding, Builtin, CairoAir, Felt, Header, InvalidHeader, System, U256};
use winter_air::Air;
use winter_math::{StarkField, ToElements};

use crate::program::{Program, Register};

pub struct Circuit {
    /// Those of the Solidity struct, by name and in its order.
    pub(crate) fields: Vec<(&'static str, U256)>,
    /// The public cells that are the same in every proof, as stretches with their first address.
    pub(crate) cells: Vec<(usize, Vec<Felt>)>,
    /// What Winterfell seeds its coin with, before the AIR's own part.
    pub(crate) context: Vec<Felt>,
    /// The coefficients of each periodic column, the highest first.
    pub(crate) periodic: Vec<Vec<Felt>>,
    pub(crate) program: Program,
    system: Arc<System>,
}

impl Circuit {
    /// It serves each header that differs from this one only in its output. The hash must be Keccak.
    pub fn of(header: &Header) -> Result<Self, InvalidHeader> {
        assert_eq!(header.hash(), HashFunction::Keccak, "a contract has no other hash");
        let layouts = Layout::of_all(header)?;
        let system = Arc::new(System::new(header, &layouts, 0)?);
        let (statement, parameters, program) =
            (&header.statement, system.parameters, Program::of(&system));

        let output = statement.segment(Builtin::Output).unwrap_or(0..0);
        let end_cell = statement.output_end_cell();
        let is_fixed =
            |(address, _): &(usize, Felt)| !output.contains(address) && Some(*address) != end_cell;
        let fixed = Vec::from_iter(statement.public_cells().filter(is_fixed));
        let stretches = fixed.chunk_by(|a, b| a.0 + 1 == b.0);
        let cells = stretches.map(|it| (it[0].0, it.iter().map(|cell| cell.1).collect())).collect();

        let ([main, auxiliary, composition], stand_ins) =
            (system.widths(), layouts[0].stand_ins(system.rows));
        let number = |number: usize| U256::new(number as u128);
        let fields = vec![
            ("shape", U256::from_be_bytes(shape(header, statement.program.hash()))),
            ("rows", number(system.rows)),
            ("mainWidth", number(main)),
            ("auxiliaryWidth", number(auxiliary)),
            ("compositionWidth", number(composition)),
            ("buses", number(system.buses.len())),
            ("constraints", number(program.constraints.len())),
            ("blowup", number(parameters.blowup)),
            ("queries", number(parameters.queries)),
            ("grinding", number(parameters.grinding)),
            ("folding", number(parameters.folding)),
            ("layers", number(parameters.fri_layers(system.rows).count())),
            (
                "generator",
                Felt::get_root_of_unity(system.rows.ilog2() + parameters.blowup.ilog2()).to_u256(),
            ),
            ("outputStart", number(output.start)),
            ("outputRoom", number(output.len())),
            ("outputEndCell", number(end_cell.unwrap_or(0))),
            ("standIns", number(stand_ins)),
            ("spareStandIns", number(stand_ins - statement.public_cells().count())),
            ("firstWord", statement.program.bytecode()[0].to_u256()),
            (
                "registers",
                number(program.number(&system, Register::Result(program.operations.len()))),
            ),
        ];

        let binding = Binding {
            seed: Vec::new(),
            challenges: Default::default(),
            ends: system.ends(|_| Felt::ONE),
        };
        let mut periodic = CairoAir::bind(system.clone(), binding).get_periodic_column_polys();
        periodic.iter_mut().for_each(|coefficients| coefficients.reverse());
        let context = system.proof_context().to_elements();
        Ok(Self { fields, cells, context, periodic, program, system })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out =
            Lists(self.fields.iter().flat_map(|(_, value)| value.to_be_bytes()).collect());
        out.number(self.cells.len());
        for (address, values) in &self.cells {
            out.number(*address);
            out.number(values.len());
            values.iter().for_each(|&value| out.number(value));
        }
        out.list(&self.context);
        out.number(self.periodic.len());
        self.periodic.iter().for_each(|coefficients| out.list(coefficients));
        out.number(self.program.constants.len());
        self.program.constants.iter().for_each(|&value| out.number(value));
        for &(operator, a, b) in &self.program.operations {
            let [a, b] = [a, b].map(|register| self.program.number(&self.system, register) as u64);
            assert!(a.max(b) < 1 << 24, "a register's number has three bytes");
            out.0.extend(&((operator as u64) << 48 | a << 24 | b).to_be_bytes()[1..]);
        }
        out.0
    }
}

struct Lists(Vec<u8>);

impl Lists {
    /// Its length, and then its bytes. One that is shorter as a distance below the prime has 128 added to its length.
    fn number(&mut self, value: impl Into<Felt>) {
        let value = value.into();
        let forms = [(0, value.to_u256()), (128, (-value).to_u256())];
        let (sign, magnitude) = if forms[1].1 < forms[0].1 { forms[1] } else { forms[0] };
        let zeros = magnitude.leading_zeros() as usize / 8;
        self.0.push(sign + (32 - zeros) as u8);
        self.0.extend(&magnitude.to_be_bytes()[zeros..]);
    }

    /// In whole words, for values that are seldom short.
    fn list(&mut self, values: &[Felt]) {
        let words = [values.len().into()].into_iter().chain(values.iter().copied());
        self.0.extend(words.flat_map(|value: Felt| value.to_u256().to_be_bytes()));
    }
}
