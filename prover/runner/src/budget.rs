//! How much memory there is, and what says so.

use std::fmt;

use crate::Bytes;

/// It prints as the end of a refusal: the amount, the limit that binds, and what would lift it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Budget {
    pub bytes: u64,
    pub bound: Bound,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    Option,
    System,
    ControlGroup,
    AddressSpace,
    DataSize,
    Worker,
    Wasm,
}

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bound = match self.bound {
            Bound::Option => "under --max-memory; raise that",
            Bound::System => "on this machine; close other programs, or use a larger one",
            Bound::ControlGroup => {
                "under the memory limit of this container or control group; raise that"
            }
            Bound::AddressSpace => {
                "under `ulimit -v`; raise that, or use fewer --threads, as each reserves address \
                 space"
            }
            Bound::DataSize => "under `ulimit -d`; raise that",
            Bound::Wasm => "in WebAssembly; prove this run with the command cairo-prove",
            Bound::Worker => {
                "on the cluster's largest worker; free its memory, or raise its Dask memory limit \
                 or its process's limits"
            }
        };
        write!(f, "{} is available {bound}", Bytes(self.bytes))
    }
}
