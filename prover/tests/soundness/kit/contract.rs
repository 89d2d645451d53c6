//! Leaves proofs for the contract's tests, in the folder that `EVM_PROOFS` names. Those tests ask both verifiers.

use std::path::Path;

use cairo_stark_air::layout::Layout;
use cairo_stark_air::proof::{self, HashFunction};
use cairo_stark_air::{Argument, Parameters, Shard};

use super::shards::Shards;

/// `kind` is `valid` or `forged`.
pub fn leave(kind: &str, bytes: impl FnOnce() -> Vec<u8>) {
    let Some(folder) = std::env::var_os("EVM_PROOFS") else { return };
    let bytes = bytes();
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(Path::new(&folder).join(format!("{}.{kind}", blake3::hash(&bytes))), bytes)
        .unwrap();
}

impl Shards {
    /// Their proof under Keccak, if a contract could have their header. A broken constraint needs no query to show, so
    /// there are few.
    pub fn leave_for_the_contract(&self, kind: &str) {
        let [Shard { parameters, contents, .. }] = self.header.shards[..] else { return };
        if contents.argument == Argument::Products && Layout::of_all(&self.header).is_ok() {
            let (hash, opens_trace) = (HashFunction::Keccak, false);
            let parameters =
                Parameters { hash, opens_trace, blowup: 2, queries: 4, grinding: 1, ..parameters };
            leave(kind, || {
                proof::write(&self.with(|it| it.header.shards[0].parameters = parameters).prove())
            });
        }
    }
}
