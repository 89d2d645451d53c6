//! Rows as structs with named fields.

use super::Expr;
use crate::Felt;

/// A group of cells that lies in consecutive columns, in the order of its fields.
///
/// With `usize` cells it is a table of column numbers, with [`Felt`] cells a piece of a trace.
pub trait Columns: Copy {
    type Cell;
    const WIDTH: usize;

    fn read(next: &mut impl FnMut() -> Self::Cell) -> Self;
    fn write(&self, put: &mut impl FnMut(Self::Cell));

    /// The name of each cell: the path, and then its fields and indexes, as in `memory_0_address`.
    fn names(path: &str) -> Vec<String> {
        vec![path.trim_start_matches('_').into()]
    }

    /// Takes cell `i` from `cell(first + i)`.
    fn starting_at(first: usize, cell: impl Fn(usize) -> Self::Cell) -> Self {
        let mut column = first;
        Self::read(&mut || {
            column += 1;
            cell(column - 1)
        })
    }

    fn cells(&self) -> Vec<Self::Cell> {
        let mut cells = Vec::with_capacity(Self::WIDTH);
        self.write(&mut |cell| cells.push(cell));
        cells
    }
}

macro_rules! single_cells {
    ($($cell:ty),*) => {$(
        impl Columns for $cell {
            type Cell = Self;
            const WIDTH: usize = 1;

            fn read(next: &mut impl FnMut() -> Self) -> Self {
                next()
            }

            fn write(&self, put: &mut impl FnMut(Self)) {
                put(*self);
            }
        }
    )*};
}

single_cells!(usize, Felt, Expr<'_>);

impl<C: Columns, const N: usize> Columns for [C; N] {
    type Cell = C::Cell;
    const WIDTH: usize = N * C::WIDTH;

    fn read(next: &mut impl FnMut() -> C::Cell) -> Self {
        std::array::from_fn(|_| C::read(next))
    }

    fn write(&self, put: &mut impl FnMut(C::Cell)) {
        self.iter().for_each(|group| group.write(put));
    }

    fn names(path: &str) -> Vec<String> {
        (0..N).flat_map(|index| C::names(&format!("{path}_{index}"))).collect()
    }
}

/// Declares structs, generic over the cell type, that are [`Columns`].
macro_rules! columns {
    ($(
        $(#[$doc:meta])*
        pub struct $name:ident<$t:ident> {
            $($(#[$field_doc:meta])* pub $field:ident: $type:ty,)*
        }
    )*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
        pub struct $name<$t> {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        impl<$t: $crate::algebra::Columns<Cell = $t>> $crate::algebra::Columns for $name<$t> {
            type Cell = $t;
            const WIDTH: usize = 0 $(+ <$type as $crate::algebra::Columns>::WIDTH)*;

            fn read(next: &mut impl FnMut() -> $t) -> Self {
                Self { $($field: $crate::algebra::Columns::read(next),)* }
            }

            fn write(&self, put: &mut impl FnMut($t)) {
                $($crate::algebra::Columns::write(&self.$field, put);)*
            }

            fn names(path: &str) -> Vec<String> {
                [$(<$type as $crate::algebra::Columns>::names(&format!("{path}_{}", stringify!($field))),)*].concat()
            }
        }
    )*};
}

pub(crate) use columns;
