//! The stages that a caller can watch.

/// A stage of proving. Those from [`Phase::Trace`] to [`Phase::Queries`] come again for each shard.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// Running the program.
    Run,
    /// Building the trace.
    Trace,
    /// Extending and hashing the trace.
    CommitMain,
    /// The same for the running products.
    CommitProducts,
    /// Evaluating the constraints, and committing to their sum.
    Constraints,
    /// Opening the polynomials at a random point.
    Deep,
    /// The low-degree test.
    Fri,
    /// Grinding, and answering the queries.
    Queries,
    /// Checking the finished proof.
    Verify,
}

impl Phase {
    #[doc(hidden)]
    pub const ALL: [Self; 9] = [
        Self::Run,
        Self::Trace,
        Self::CommitMain,
        Self::CommitProducts,
        Self::Constraints,
        Self::Deep,
        Self::Fri,
        Self::Queries,
        Self::Verify,
    ];

    /// A short name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Run => "run",
            Self::Trace => "trace",
            Self::CommitMain => "commit",
            Self::CommitProducts => "products",
            Self::Constraints => "constraints",
            Self::Deep => "deep",
            Self::Fri => "fri",
            Self::Queries => "queries",
            Self::Verify => "verify",
        }
    }
}

/// How far the shards' proofs have come.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct Progress<'a> {
    /// The one being worked on, from 0.
    pub shard: usize,
    pub shards: usize,
    /// An estimate, from 0 to 1, for all of them.
    pub done: f64,
    /// What a cluster has just done for that shard.
    pub news: Option<&'a str>,
}
