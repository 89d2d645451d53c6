//! Cheats against the CPU, the memory, the layout and the statement.

mod cpu;
mod markers;
mod pools;
mod products;
mod statement;
pub mod stepper;
