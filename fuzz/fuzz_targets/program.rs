//! Any file gives a well-formed program, or a message that is safe to print.

#![no_main]

use cairo_stark_air::Felt;
use cairo_stark_air::program::JUMP_RELATIVE;
use cairo_stark_files::read_program;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match read_program(bytes) {
        Ok(program) => {
            let bytecode = program.bytecode();
            assert!(program.start() < bytecode.len());
            assert_eq!(bytecode[program.end()..][..2], [JUMP_RELATIVE.into(), Felt::ZERO]);
            assert!(program.builtins().is_sorted_by(|a, b| a < b));
        }
        Err(error) => {
            let message = error.to_string();
            assert!(!message.is_empty() && !message.contains(char::is_control), "{message:?}");
        }
    }
});
