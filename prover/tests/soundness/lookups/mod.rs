//! What only lookups have. Every other trial tries its cheats under lookups too.

pub mod bytes;
mod exchange;
mod same_steps;
mod steps;
mod tables;
