//! The cells of the guards.

use cairo_stark_air::{Felt, U256};

use super::regions::Cells;

pub struct Guards {
    /// The address of op1 on each of the CPU's rows.
    pub addresses: Vec<u32>,
    pub ends: Vec<usize>,
}

impl Cells for Guards {
    /// Any further cell is a mask's.
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        out.fill(U256::ZERO);
        let Some(&end) = self.ends.get(cell) else { return };
        let (end, addresses) = (Felt::from(end), self.addresses.iter().skip(first).take(out.len()));
        let mut distances = Vec::from_iter(addresses.map(|&address| Felt::from(address) - end));
        Felt::invert_all(&mut distances);
        out.iter_mut().zip(distances).for_each(|(out, inverse)| *out = inverse.to_u256());
    }
}
