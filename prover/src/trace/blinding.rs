//! The random cells of a zero-knowledge trace. They are drawn once, so a shard can be built again.

use cairo_stark_air::field::{MODULUS, from_words};
use cairo_stark_air::{System, U256};
use rand::rngs::{OsRng, StdRng};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

/// The last cells of each column, the auxiliary ones after the main ones. An ordinary trace has none.
#[derive(Clone, Default)]
pub struct Blinding(pub Vec<Vec<U256>>);

impl Blinding {
    /// Each column has a generator of its own, which the operating system seeds.
    pub fn draw(system: &System) -> Result<Self, rand::Error> {
        let ([main, auxiliary, _], layout) = (system.widths(), &system.layout);
        let column = |column: usize| {
            let cells = match column {
                _ if layout.is_fixed(column) => 0,
                _ if (layout.width..main).contains(&column) => system.rows,
                _ => layout.blinding_rows,
            };
            let mut generator = StdRng::from_rng(OsRng)?;
            Ok((0..cells).map(|_| element(&mut generator)).collect())
        };
        (0..main + auxiliary).into_par_iter().map(column).collect::<Result<_, _>>().map(Self)
    }

    pub fn of(&self, column: usize) -> &[U256] {
        self.0.get(column).map_or(&[], Vec::as_slice)
    }

    /// Puts it into the cells from `first_row` on, of a column of this length.
    pub fn cover(&self, column: usize, rows: usize, first_row: usize, out: &mut [U256]) {
        let cells = self.of(column);
        let start = rows - cells.len();
        let out = out.iter_mut().skip(start.saturating_sub(first_row));
        out.zip(&cells[first_row.saturating_sub(start)..]).for_each(|(out, &cell)| *out = cell);
    }
}

/// Uniform below p. Reducing a wider number would favour some.
fn element(generator: &mut StdRng) -> U256 {
    loop {
        let candidate = from_words(generator.r#gen()) >> MODULUS.leading_zeros();
        if candidate < MODULUS {
            return candidate;
        }
    }
}
