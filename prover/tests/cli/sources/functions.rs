//! The function of each word of a program.

use cairo_stark_files::ProgramFile;
use cairo_stark_runner::{Bound, Budget, Limits, Sources};

use super::build::{Build, COVERAGE, PROFILER};
use super::programs::COUNTDOWN;
use crate::sandbox::fixture;
use crate::system_calls::programs::Wrapper;

const ENTRY: &str = "the entry code";
const LIMITS: Limits =
    Limits { steps: 0, memory: Budget { bytes: 1 << 30, bound: Bound::Option }, addresses: None };

/// Checks each function's words in a row, and gives their total and the bytecode's.
#[track_caller]
fn check(program: &[u8], sierra: Option<&[u8]>, expected: &[(&str, usize)]) -> (usize, usize) {
    let file = ProgramFile::read(program).unwrap();
    let sources = Sources::read(&file, sierra, LIMITS).unwrap().unwrap();
    let expected = expected.iter().flat_map(|&(name, words)| vec![Some(name); words]);
    let expected = Vec::from_iter(expected);
    assert_eq!(Vec::from_iter((0..expected.len()).map(|pc| sources.function_at(pc))), expected);
    let words = file.program.bytecode().len();
    assert_eq!(sources.function_at(words), None);
    (expected.len(), words)
}

#[track_caller]
fn check_build(build: &Build, expected: &[(&str, usize)]) -> (usize, usize) {
    let [executable, sierra] = [&build.executable, &build.sierra].map(ToString::to_string);
    check(executable.as_bytes(), Some(sierra.as_bytes()), expected)
}

#[test]
fn cairo_0_needs_only_its_identifiers() {
    let mut program = crate::sandbox::read_json(fixture("bank.json"));
    program["debug_info"].take();
    let expected = [("withdraw", 5), ("main", 8), (ENTRY, 6)];
    assert_eq!(check(program.to_string().as_bytes(), None, &expected), (19, 19));
}

#[test]
fn inlined_code_goes_to_the_innermost_function() {
    let wrapper = "app::__executable_wrapper__main";
    let expected = [
        (ENTRY, 15),
        (wrapper, 1),
        ("app::main", 2),
        (wrapper, 1),
        ("app::count", 2),
        ("core::check", 2),
        ("app::count", 6),
        ("core::fail", 4),
        ("core::append", 1),
        ("core::fail", 6),
        (ENTRY, 1),
    ];
    assert_eq!(check_build(&Build::new(COUNTDOWN), &expected), (41, 41));
    let bare = Build::new(COUNTDOWN).without(PROFILER).without(COVERAGE);
    check_build(&bare, &[(ENTRY, 15), (wrapper, 4), ("app::count", 10), ("core::fail", 11)]);
}

#[test]
fn a_linked_executable_keeps_its_functions() {
    let build = Build::after(Wrapper::Plain.code(), COUNTDOWN).without(PROFILER).without(COVERAGE);
    // The entry code's 6 words, and the wrapper's 15.
    let expected = [
        (ENTRY, 21),
        ("app::__executable_wrapper__main", 4),
        ("app::count", 10),
        ("core::fail", 11),
        (ENTRY, 1),
        ("the checker of system calls", 20),
    ];
    check_build(&build, &expected);
}

#[test]
fn an_executable_alone_has_no_sources() {
    let executable = Build::new(COUNTDOWN).executable.to_string();
    let file = ProgramFile::read(executable.as_bytes()).unwrap();
    assert!(Sources::read(&file, None, LIMITS).unwrap().is_none());
}
