//! The random curve points that hints ask for.

use cairo_stark_air::curve::Point;
use cairo_stark_air::{Felt, U256};
use cairo_stark_files::{Message, message};
use rand::RngCore;
use rand::rngs::OsRng;

use super::error::Fault;

pub enum Points {
    /// The same run gives the same points, and so the same proof.
    Derived(Box<blake3::OutputReader>),
    /// From the operating system.
    Fresh,
}

impl Points {
    pub fn derived_from(arguments: &[Felt]) -> Self {
        let mut seed = blake3::Hasher::new_derive_key("cairo-stark hint randomness");
        for argument in arguments {
            seed.update(&argument.to_le_bytes());
        }
        Self::Derived(Box::new(seed.finalize_xof()))
    }

    pub fn draw(&mut self) -> Result<Point<Felt>, Fault> {
        loop {
            let mut bytes = [0; 32];
            match self {
                Self::Derived(stream) => stream.fill(&mut bytes),
                Self::Fresh => OsRng.try_fill_bytes(&mut bytes).map_err(|error| {
                    Fault::hint(message!(
                        "the operating system gives no randomness: {}",
                        Message::public(error)
                    ))
                })?,
            }
            if let Some(point) = Point::from_x(Felt::reduce(U256::from_le_bytes(bytes))) {
                return Ok(point);
            }
        }
    }
}
