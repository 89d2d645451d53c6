//! Row hashes against the blake3 and sha3 crates.

use cairo_stark_field::{Felt, U256};
use cairo_stark_kernels::{Hash, RowHasher, Shape};
use proptest::prelude::*;
use sha3::{Digest, Keccak256};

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
                let mut hasher = RowHasher::new(device, Hash::Blake3, shape, width);
                for group in values[..width].chunks(group) {
                    let columns = Vec::from_iter(group.iter().map(|it| column(device, shape, it)));
                    hasher.absorb(&Vec::from_iter(&columns));
                }
                rows(&hasher.finish())
            });
        }
    }

    /// Seventeen words fill Keccak's rate four times, and leave the padding a block of its own.
    #[test]
    fn keccak_of_rows_of_every_length_modulo_its_rate(cells in elements(ROWS * 35)) {
        let (shape, values) = (Shape::of(ROWS), Vec::<&[Felt]>::from_iter(cells.chunks(ROWS)));
        for (width, (group, digest_bytes)) in (1..=35).flat_map(|width| [(4, 26), (35, 32)].map(|it| (width, it))) {
            let hash = |row: usize| {
                let bytes = Vec::from_iter(values[..width].iter().flat_map(|it| it[row].to_u256().to_be_bytes()));
                let mut hash: [u8; 32] = Keccak256::digest(bytes).into();
                hash[digest_bytes..].fill(0);
                U256::from_be_bytes(hash)
            };
            agree((0..ROWS).map(hash).collect(), |device| {
                let mut hasher = RowHasher::new(device, Hash::Keccak { digest_bytes }, shape, width);
                for group in values[..width].chunks(group) {
                    let columns = Vec::from_iter(group.iter().map(|it| column(device, shape, it)));
                    hasher.absorb(&Vec::from_iter(&columns));
                }
                rows(&hasher.finish())
            });
        }
    }
}
