//! A place in the source.

use std::fmt;
use std::sync::Arc;

pub const UNNAMED: &str = "an unnamed function";

/// Its text is escaped.
#[derive(Debug, Clone)]
pub struct Site {
    pub function: Option<Arc<str>>,
    pub span: Option<Span>,
    /// Whether it is known to be the user's code, or a dependency's: not the core library's, nor entry code.
    pub is_own: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: Arc<str>,
    /// A line and a column, counted from 0.
    pub start: (u32, u32),
    pub end: (u32, u32),
}

impl Site {
    pub fn new(function: Option<Arc<str>>, span: Option<Span>) -> Self {
        Self { function, span, is_own: false }
    }

    pub fn name(&self) -> &str {
        self.function.as_deref().unwrap_or(UNNAMED)
    }

    /// Whether it is in the function that the compiler writes to read `main`'s arguments.
    pub fn is_wrapper(&self) -> bool {
        self.name().contains("::__executable_wrapper__")
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.span.as_ref().zip(other.span.as_ref()).is_some_and(|(outer, inner)| {
            outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
        })
    }
}

/// Whether the code at the `inner` sites is part of the expression at the `outer` ones, as far as the user's
/// source shows. Both come innermost first.
pub fn is_part_of(inner: &[Site], outer: &[Site]) -> bool {
    let outer = &outer[outer.iter().take_while(|site| !site.is_own).count()..];
    let mut pairs = outer.iter().rev().zip(inner.iter().rev());
    inner.len() >= outer.len() && pairs.all(|(outer, inner)| outer.contains(inner))
}

/// Its start, as editors count.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [line, column] = [self.start.0, self.start.1].map(|index| u64::from(index) + 1);
        write!(f, "{}:{line}:{column}", self.file)
    }
}
