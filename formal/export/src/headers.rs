//! Small headers, each with one part of the AIR in it. Their systems are built as the verifier builds any.

use cairo_stark_air::layout::Layout;
use cairo_stark_air::program::JUMP_RELATIVE;
use cairo_stark_air::proof::HashFunction;
use cairo_stark_air::{
    Argument, Builtin, Contents, Felt, Format, Header, Mode, Parameters, Program, Shard, Statement,
    System,
};

/// The first word of `jmp rel [fp - 1]`, which gives a program guards.
const COMPUTED_JUMP: u64 = 0x010b_7fff_7fff_7fff;

/// A shard with these contents. With `is_blinded`, its statement is padded, and it has every marker that there is.
pub fn system(contents: Contents, is_blinded: bool) -> (System, Statement) {
    let code = vec![JUMP_RELATIVE.into(), Felt::ZERO, COMPUTED_JUMP.into()];
    let program = Program::new(code, 0, 0, Builtin::ALL.into()).expect("it ends in its loop");
    let padded = Statement::padded(
        Format::NEWEST,
        program,
        (1, &contents.instances),
        Vec::new(),
        is_blinded,
    );
    let mut statement = padded.expect("its sizes are small");
    if !is_blinded {
        statement.mode = Mode::Exact { final_ap: statement.initial_ap };
    }
    let parameters = Parameters {
        hash: HashFunction::Blake3,
        blowup: 4,
        queries: 1,
        grinding: 0,
        folding: 2,
        max_remainder: 128,
        stages: if contents.argument == Argument::Products { 2 } else { 1 },
        opens_trace: false,
    };
    let layouts = Layout::of_each(&statement, [contents].into_iter());
    let header =
        Header::new(statement, vec![Shard { parameters, rows: 1 << 14, contents }], Vec::new());
    (System::new(&header, &layouts, 0).expect("it has few columns"), header.statement)
}
