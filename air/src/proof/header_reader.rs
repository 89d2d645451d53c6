//! Reads the header of a proof file, of any format.

use super::choices::Choices;
use super::{HashFunction, MAGIC, ReadError, Reader, shape};
use crate::components::bitwise::Shape;
use crate::components::lanes::Lanes;
use crate::layout::Layout;
use crate::limits::{MAX_OUTPUT_CELLS, MAX_PROGRAM_WORDS, MAX_SHARDS};
use crate::program::JUMP_RELATIVE;
use crate::{
    Argument, Builtin, Bytecode, Contents, Counts, Extension, Felt, Format, Header, InvalidHeader,
    InvalidStatement, Link, LookupTable, Mode, Parameters, Program, ProgramHash, Registers, Shard,
    Statement,
};

const STATEMENT: &str = "the statement";

/// What a file has for a contract, which knows the rest. It can be read without the program.
pub struct Envelope<'a> {
    pub hash: HashFunction,
    /// The [shape](super::shape) of its header.
    pub shape: [u8; 32],
    pub output: Vec<Felt>,
    /// All that follows the header, unread.
    pub messages: &'a [u8],
}

impl<'a> Envelope<'a> {
    /// It checks only that the header is well formed, and vouches for nothing.
    pub fn read(bytes: &'a [u8]) -> Result<Self, ReadError> {
        let (mut reader, mut stated) = (Reader(bytes), None);
        let header = reader.any_header(&mut |hash, builtins| {
            stated = Some(hash);
            Ok(Program::new(vec![JUMP_RELATIVE.into(), Felt::ZERO], 0, 0, builtins)?)
        })?;
        let shape = shape(&header, stated.unwrap_or_else(|| header.statement.program.hash()));
        Ok(Self { hash: header.hash(), shape, output: header.statement.output, messages: reader.0 })
    }
}

/// Gives the program that a detached header names, by its hash and its builtins.
type Attach<'a> = &'a mut dyn FnMut(ProgramHash, Vec<Builtin>) -> Result<Program, ReadError>;

impl Reader<'_> {
    /// The start of a file, with each shard's layout. A detached one must be of the `given` program.
    pub fn checked_header(
        &mut self,
        given: Option<&Program>,
    ) -> Result<(Header, Vec<Layout>), ReadError> {
        let header = self.any_header(&mut |stated, builtins| {
            let program = given.ok_or(ReadError::NeedsProgram(stated))?;
            match program.hash() {
                given if given != stated => Err(ReadError::OtherProgram { stated, given }),
                _ if program.builtins() != builtins => Err(ReadError::OtherBuiltins),
                _ => Ok(program.clone()),
            }
        })?;
        let layouts = Layout::of_all(&header)?;
        Ok((header, layouts))
    }

    fn any_header(&mut self, attach: Attach<'_>) -> Result<Header, ReadError> {
        self.0 = self.0.strip_prefix(MAGIC).ok_or(ReadError::NotAProof)?;
        let (format, choices) = match self.u16("the format version")? {
            1 => return self.first_header(),
            2 => (Format::Two, Choices::before_format_3(self.flag(STATEMENT)?)),
            3 => (Format::Three, Choices::from_codes(self.array("the choices")?)?),
            version => return Err(ReadError::Version(version)),
        };
        self.header(format, choices, attach)
    }

    /// Format 1 is one shard that has the whole run.
    fn first_header(&mut self) -> Result<Header, ReadError> {
        let format = Format::One;
        let (parameters, program) =
            (self.parameters(format, Choices::before_format_3(false))?, self.program(format)?);
        let (steps, rows) = (self.number(STATEMENT)?, self.number(STATEMENT)?);
        let statement = self.exact_statement(format, program, steps)?;
        let guards = format.guards(&statement.program);
        let contents = Contents { guards, ..Contents::of(&statement, Shape::default()) };
        let shards = vec![Shard { parameters, rows, contents }];
        Ok(Header { format, ..Header::new(statement, shards, Vec::new()) })
    }

    fn header(
        &mut self,
        format: Format,
        choices @ Choices { is_padded, is_blinded, bytecode, argument, .. }: Choices,
        attach: Attach<'_>,
    ) -> Result<Header, ReadError> {
        let program = match bytecode {
            Bytecode::Embedded => self.program(format)?,
            Bytecode::Detached => {
                attach(self.array("the program's hash")?.into(), self.builtins()?)?
            }
        };
        let steps = self.number(STATEMENT)?;
        let statement = match format {
            _ if !is_padded => self.exact_statement(format, program, steps)?,
            Format::Three => self.padded_statement(program, steps, is_blinded)?,
            _ => self.rounded_statement(program, steps)?,
        };
        let count = self.count("shards", 1, MAX_SHARDS, "the shards")?;
        let shards = (0..count)
            .map(|_| self.shard(format, choices, &statement))
            .collect::<Result<_, _>>()?;
        let links = (1..count).map(|_| self.link(argument)).collect::<Result<_, _>>()?;
        Ok(Header { format, bytecode, statement, shards, links })
    }

    fn parameters(
        &mut self,
        format: Format,
        Choices { hash, argument, .. }: Choices,
    ) -> Result<Parameters, ReadError> {
        let mut next = || self.u16("the parameters").map(usize::from);
        let (blowup, queries, grinding) = (next()?, next()?, next()?);
        let (folding, max_remainder) = (next()?, next()?);
        let (stages, opens_trace) = match format {
            Format::One => (if blowup == 2 { 2 } else { 1 }, false),
            _ if argument == Argument::Lookups => (1, self.flag("the parameters")?),
            _ => (next()?, self.flag("the parameters")?),
        };
        Ok(Parameters {
            hash,
            blowup,
            queries,
            grinding,
            folding,
            max_remainder,
            stages,
            opens_trace,
        })
    }

    fn shard(
        &mut self,
        format: Format,
        choices @ Choices { argument, .. }: Choices,
        statement: &Statement,
    ) -> Result<Shard, ReadError> {
        const PART: &str = "the shards";
        let (parameters, rows) = (self.parameters(format, choices)?, self.number(PART)?);
        let steps = self.number(PART)?;
        let mut instances = self.instances(format, &statement.program, PART)?;
        let has_extension_flags = format >= Format::Three && steps > 0 && self.flag(PART)?;
        let looks_up = argument == Argument::Lookups;
        let bitwise = match instances[Builtin::Bitwise] {
            0 => Shape::default(),
            _ => Shape {
                width: self.u16(PART)?.into(),
                row_bits: self.u16(PART)?.into(),
                in_bytes: looks_up && self.flag(PART)?,
            },
        };
        let has_range_checks = Contents { instances, ..Contents::default() }.has_range_checks();
        let checks_in_bits =
            format >= Format::Three && !looks_up && has_range_checks && self.flag(PART)?;
        let mut lanes = Lanes::default();
        if looks_up {
            for table in LookupTable::ALL {
                instances[table] = self.number(PART)?;
            }
            [lanes.memory, lanes.range] = self.array(PART)?.map(usize::from);
        }
        let guards = format.guards(&statement.program);
        let contents = Contents {
            argument,
            steps,
            has_extension_flags,
            guards,
            instances,
            bitwise,
            checks_in_bits,
            lanes,
        };
        Ok(Shard { parameters, rows, contents })
    }

    fn instances(
        &mut self,
        format: Format,
        program: &Program,
        part: &'static str,
    ) -> Result<Counts, ReadError> {
        let mut instances = Counts::default();
        for builtin in program.builtins_with_rows() {
            instances[builtin] = self.number(part)?;
        }
        for (extension, calls) in Extension::ALL.into_iter().zip(self.calls(format, part)?) {
            instances[extension] = calls;
        }
        Ok(instances)
    }

    fn calls(
        &mut self,
        format: Format,
        part: &'static str,
    ) -> Result<[usize; Extension::ALL.len()], ReadError> {
        if format >= Format::Three {
            Ok([self.number(part)?, self.number(part)?])
        } else {
            Ok([0; _])
        }
    }

    fn link(&mut self, argument: Argument) -> Result<Link, ReadError> {
        const PART: &str = "the links";
        let mut next = || self.array(PART).map(u32::from_le_bytes);
        let registers = Registers { pc: next()?, ap: next()?, fp: next()? };
        if argument == Argument::Lookups {
            return Ok(registers.into());
        }
        let address = next()?;
        Ok(Link { registers, address, value: self.element(PART)?, range: self.u16(PART)? })
    }

    fn program(&mut self, format: Format) -> Result<Program, ReadError> {
        const PART: &str = "the program";
        let (start, end) = (self.number(PART)?, self.number(PART)?);
        let words = self.count("program words", 0, MAX_PROGRAM_WORDS, PART)?;
        let bytecode = self.list(words, format >= Format::Three, PART)?;
        Ok(Program::new(bytecode, start, end, self.builtins()?)?)
    }

    fn builtins(&mut self) -> Result<Vec<Builtin>, ReadError> {
        const PART: &str = "the program";
        let [count] = self.array(PART)?;
        let builtins = self.chunks(count.into(), PART)?.iter().map(|&[code]| {
            Builtin::ALL.get(usize::from(code)).copied().ok_or(ReadError::UnknownBuiltin(code))
        });
        builtins.collect()
    }

    /// What follows the steps.
    fn exact_statement(
        &mut self,
        format: Format,
        program: Program,
        steps: usize,
    ) -> Result<Statement, ReadError> {
        let (initial_ap, final_ap) = (self.number(STATEMENT)?, self.number(STATEMENT)?);
        let segments = (program.builtins().iter())
            .map(|_| Ok(self.number(STATEMENT)?..self.number(STATEMENT)?))
            .collect::<Result<_, ReadError>>()?;
        let (range_min, range_max) = (self.u16(STATEMENT)?, self.u16(STATEMENT)?);
        let (calls, output) = (self.calls(format, STATEMENT)?, self.output(format)?);
        let mode = Mode::Exact { final_ap };
        Ok(Statement {
            program,
            steps,
            initial_ap,
            mode,
            segments,
            calls,
            output,
            range_min,
            range_max,
        })
    }

    fn padded_statement(
        &mut self,
        program: Program,
        steps: usize,
        is_blinded: bool,
    ) -> Result<Statement, ReadError> {
        let (format, mut room) = (Format::Three, Counts::default());
        for &builtin in program.builtins() {
            room[builtin] = self.number(STATEMENT)?;
        }
        let (range_min, range_max) = (self.u16(STATEMENT)?, self.u16(STATEMENT)?);
        for extension in Extension::ALL {
            room[extension] = self.number(STATEMENT)?;
        }
        let output = self.output(format)?;
        let statement = Statement::padded(format, program, (steps, &room), output, is_blinded);
        Ok(Statement { range_min, range_max, ..statement.map_err(InvalidHeader::from)? })
    }

    /// The padded statement of format 2 has powers of two, and no more room for output than it fills.
    fn rounded_statement(
        &mut self,
        program: Program,
        steps: usize,
    ) -> Result<Statement, ReadError> {
        let format = Format::Two;
        let mut room = self.instances(format, &program, STATEMENT)?;
        let sizes = program.builtins_with_rows().map(|builtin| (builtin.name(), room[builtin]));
        let odd = [("steps", steps)].into_iter().chain(sizes).find(|it| !it.1.is_power_of_two());
        let output = self.output(format)?;
        room[Builtin::Output] = output.len();
        let statement = match odd {
            Some((what, found)) => Err(InvalidStatement::NotRounded { what, found }),
            None => Statement::padded(format, program, (steps, &room), output, true),
        };
        Ok(statement.map_err(InvalidHeader::from)?)
    }

    fn output(&mut self, format: Format) -> Result<Vec<Felt>, ReadError> {
        let cells = self.count("output cells", 0, MAX_OUTPUT_CELLS, STATEMENT)?;
        self.list(cells, format >= Format::Three, "the output")
    }
}
