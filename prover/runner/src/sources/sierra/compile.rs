//! Compiling a Sierra program as the compiler of executables does, to learn where each statement lies.

use std::collections::HashMap;
use std::fmt::Display;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use cairo_lang_sierra::extensions::ConcreteLibfunc;
use cairo_lang_sierra::ids::ConcreteTypeId;
use cairo_lang_sierra::program::{GenericArg, Program, Statement};
use cairo_lang_sierra_to_casm::compiler::{CompilationError, SierraToCasmConfig, compile};
use cairo_lang_sierra_to_casm::metadata::calc_metadata_ap_change_only;
use cairo_lang_sierra_type_size::ProgramRegistryInfo;
use cairo_stark_air::Felt;
use cairo_stark_files::text::excerpt;
use cairo_vm::Felt252;

use crate::extent::Extent;
use crate::from_vm;
use crate::sources::Unusable;

/// A word as an instruction with its hints, and again as a number.
const WORD_BYTES: usize = 512;
/// The compiler keeps an expression for each cell of each value that a statement takes or gives.
const CELL_BYTES: usize = 128;

/// The offsets into `code` of each statement, if `program` compiles to just that code.
pub fn ranges(
    program: &Program,
    code: &[Felt],
    extent: &mut Extent,
) -> Result<Vec<Range<usize>>, Unusable> {
    // The compiler panics on some programs that are not valid.
    catch_unwind(AssertUnwindSafe(|| compare(program, code, extent)))
        .unwrap_or_else(|_| Err(refused("the compiler gave up")))
}

fn compare(
    program: &Program,
    code: &[Felt],
    extent: &mut Extent,
) -> Result<Vec<Range<usize>>, Unusable> {
    let info = ProgramRegistryInfo::new(program).map_err(refused)?;
    extent.hold(code.len() * WORD_BYTES)?;
    extent.hold(cells(program, &info).saturating_mul(CELL_BYTES))?;
    extent.hold(constant_parts(program).saturating_mul(CELL_BYTES))?;
    let metadata = calc_metadata_ap_change_only(program, &info).map_err(refused)?;
    let config = SierraToCasmConfig { gas_usage_check: false, max_bytecode_size: code.len() };
    let compiled = compile(program, &info, &metadata, config).map_err(|error| match *error {
        CompilationError::CodeSizeLimitExceeded => Unusable::OtherCode,
        error => refused(error),
    })?;
    let words = compiled.assemble().bytecode;
    if !words.iter().map(|word| from_vm(Felt252::from(word))).eq(code.iter().copied()) {
        return Err(Unusable::OtherCode);
    }
    let statements = compiled.debug_info.sierra_statement_info.iter();
    Ok(statements.map(|statement| statement.start_offset..statement.end_offset).collect())
}

/// The cells of the values that the functions and statements take and give. A short file can have many.
fn cells(program: &Program, info: &ProgramRegistryInfo) -> usize {
    let size = |ty: &ConcreteTypeId| {
        1 + info.type_sizes.get(ty).map_or(0, |size| usize::from(size.unsigned_abs()))
    };
    let of_statement = |statement: &Statement| {
        let Statement::Invocation(invocation) = statement else { return None };
        let libfunc = info.registry.get_libfunc(&invocation.libfunc_id).ok()?;
        let taken = libfunc.param_signatures().iter().map(|param| &param.ty);
        let given = libfunc.branch_signatures().iter().flat_map(|branch| &branch.vars);
        Some(taken.chain(given.map(|var| &var.ty)).map(size).sum())
    };
    let parameters = program.funcs.iter().flat_map(|function| &function.params);
    let parameters = parameters.map(|param| size(&param.ty));
    program
        .statements
        .iter()
        .filter_map(of_statement)
        .chain(parameters)
        .fold(0, usize::saturating_add)
}

/// The members that the constants have at all depths. Empty structs have no cells, and can still double them
/// with each declaration.
fn constant_parts(program: &Program) -> usize {
    let (mut parts, mut total) = (HashMap::new(), 0usize);
    let declared = |is_constant| {
        program
            .type_declarations
            .iter()
            .filter(move |it| (it.long_id.generic_id.0 == "Const") == is_constant)
    };
    // A struct is declared after its members, but a constant may come before its type.
    for declaration in declared(false).chain(declared(true)) {
        let mut inner = declaration.long_id.generic_args.iter().filter_map(|arg| match arg {
            GenericArg::Type(ty) => parts.get(ty).copied(),
            _ => None,
        });
        let count: usize = match declaration.long_id.generic_id.0.as_str() {
            "Const" => {
                total = total.saturating_add(inner.next().unwrap_or(1));
                continue;
            }
            "Struct" => inner.fold(0, usize::saturating_add),
            _ => inner.max().unwrap_or(0),
        };
        parts.insert(&declaration.id, count.saturating_add(1));
    }
    total
}

fn refused(reason: impl Display) -> Unusable {
    Unusable::Uncompilable(excerpt(&reason.to_string()))
}
