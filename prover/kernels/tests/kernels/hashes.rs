//! Row hashes against the blake3 crate.

use cairo_stark_field::{Felt, U256};
use cairo_stark_kernels::{RowHasher, Shape};
use proptest::prelude::*;

use crate::{agree, column, elements, rows};

const ROWS: usize = 128;
/// Around each multiple of a chunk where BLAKE3's tree changes.
const WIDTHS: [usize; 18] =
    [1, 2, 3, 4, 31, 32, 33, 46, 47, 64, 65, 96, 97, 129, 161, 193, 225, 254];

proptest! {
    #![proptest_config(ProptestConfig::with_cases(4))]

    #[test]
    fn rows_of_every_kind_of_width(cells in elements(ROWS * 254)) {
        let (shape, values) = (Shape::of(ROWS), Vec::<&[Felt]>::from_iter(cells.chunks(ROWS)));
        for (width, group) in WIDTHS.into_iter().flat_map(|width| [2, 6, 254].map(|it| (width, it))) {
            let hash = |row: usize| {
                let bytes = Vec::from_iter(values[..width].iter().flat_map(|it| it[row].to_le_bytes()));
                U256::from_le_bytes(*blake3::hash(&bytes).as_bytes())
            };
            agree((0..ROWS).map(hash).collect(), |device| {
                let mut hasher = RowHasher::new(device, shape, width);
                for group in values[..width].chunks(group) {
                    let columns = Vec::from_iter(group.iter().map(|it| column(device, shape, it)));
                    hasher.absorb(&Vec::from_iter(&columns));
                }
                rows(&hasher.finish())
            });
        }
    }
}
