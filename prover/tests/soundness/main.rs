//! A prover who lies is rejected, an honest one is not, and no file crashes the verifier.
//!
//! `docs/soundness.md` says what these tests stand for.

mod builtins;
mod extensions;
mod files;
mod guards;
mod honest;
mod kit;
mod lean;
mod lookups;
mod machine;
mod shards;
mod sweep;
mod zero_knowledge;
