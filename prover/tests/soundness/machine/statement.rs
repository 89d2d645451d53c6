//! True traces under false statements.

use cairo_stark_air::{Builtin, Felt, Program, Statement, proof};
use cairo_stark_verifier::Policy;

use crate::builtins::range_check::sample;
use crate::kit::assembler::Code;
use crate::kit::cut::LEAN;
use crate::kit::numbers::int;
use crate::kit::table::Table;
use crate::kit::trial::Trial;

/// Writes these values to a builtin's segment, and returns the pointer after them.
fn writer(builtin: Builtin, values: &[Felt]) -> Table {
    let stores = (0..).zip(values);
    let code = stores.fold(Code::entry(1), |code, (at, &value)| code.push(value).store(-3, at));
    Table::of(code.push_advanced(-3, values.len() as i64).ret().run(&[builtin]))
}

fn edit_program(statement: &mut Statement, edit: impl FnOnce(&mut [Felt], &mut [Builtin])) {
    let program = &statement.program;
    let (mut words, mut builtins) = (program.bytecode().to_vec(), program.builtins().to_vec());
    edit(&mut words, &mut builtins);
    statement.program = Program::new(words, program.start(), program.end(), builtins).unwrap();
}

#[test]
fn public_memory_must_be_what_the_run_read_and_wrote() {
    let honest = writer(Builtin::Output, &[int(11), int(22)]);
    assert_eq!(honest.statement.output, [int(11), int(22)]);
    let mut trial = Trial::new("statement", &honest.clone().settled());

    type Edit = fn(&mut Statement);
    let edits: [(&str, Edit); 8] = [
        ("a changed immediate", |it| edit_program(it, |words, _| words[7] += Felt::ONE)),
        ("a changed instruction", |it| edit_program(it, |words, _| words[6] += Felt::ONE)),
        ("a changed output", |it| it.output[1] += Felt::ONE),
        ("swapped outputs", |it| it.output.reverse()),
        ("an added output", |it| {
            it.output.push(Felt::ZERO);
            it.segments[0].end += 1;
        }),
        ("the last output dropped", |it| {
            it.output.pop();
            it.segments[0].end -= 1;
        }),
        ("the first output dropped", |it| {
            it.output.remove(0);
            it.segments[0].start += 1;
        }),
        ("an output segment elsewhere", |it| {
            it.segments[0] = it.segments[0].start + 2..it.segments[0].end + 2;
        }),
    ];
    for (what, edit) in edits {
        // The sorted memory holds either the cells that are claimed, or the true ones.
        let table = honest.with(|table| edit(&mut table.statement));
        trial.cheat(what, "memory__perm__last", &table);
        trial.cheat(what, "memory__is_func", &table.settled());
    }
    trial.finish();
}

#[test]
fn a_segment_cannot_escape_its_builtin() {
    let wide_value = sample(Builtin::RangeCheck, 1).table().cells(Builtin::RangeCheck, 0)[0];
    let honest = writer(Builtin::RangeCheck, &[wide_value; 2]);
    let mut trial = Trial::new("statement", &honest.clone().settled());

    let shorter = honest.with(|table| table.statement.segments[0].end -= 1).settled();
    trial.cheat("a stop pointer before the last instance", "memory__is_func", &shorter);
    let unused = honest.with(|table| {
        table.statement.segments[0].end -= 2;
        table.rows.iter_mut().for_each(|row| row.truncate(row.len() - 1));
    });
    trial.cheat("a used builtin called unused", "memory__is_func", &unused.settled());
    let relabelled = honest.with(|table| {
        edit_program(&mut table.statement, |_, builtins| builtins[0] = Builtin::RangeCheck96);
    });
    trial.cheat("128 bits relabelled as 96", "range_check96__value", &relabelled);
    trial.finish();

    // As an output the same code may write -1, but that is another program.
    let as_output = writer(Builtin::Output, &[int(-1)]);
    let proof = proof::write(&as_output.under(LEAN).prove());
    let mut checked = as_output.statement.clone();
    edit_program(&mut checked, |_, builtins| builtins[0] = Builtin::RangeCheck);
    let verify = |statement: &Statement| {
        let policy = Policy::default().program_hash(statement.program.hash());
        cairo_stark_verifier::verify(&proof, &policy)
    };
    verify(&as_output.statement).unwrap();
    assert!(verify(&checked).unwrap_err().to_string().contains("is of the program with hash"));
}
