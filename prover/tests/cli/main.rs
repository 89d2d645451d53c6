//! `cairo-prove` and `cairo-verify`, run as their users run them.

mod assembler;
mod bootloader_hashes;
mod cases;
mod causes;
mod detached;
mod dry_run;
mod evm;
mod executables;
mod extensions;
mod failures;
mod hints;
mod interface;
#[cfg(target_os = "linux")]
mod large_files;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(unix)]
mod output_file;
#[cfg(target_os = "linux")]
mod output_obstacles;
mod packages;
mod pies;
mod program_input;
mod redacted;
mod runner;
mod runner_files;
mod sandbox;
mod saved_files;
mod secrets;
mod sizes;
#[cfg(feature = "sierra")]
mod sources;
#[cfg(unix)]
mod streams;
mod system_calls;
mod verdicts;
mod zero_knowledge;
