//! A call to the contract, in Solidity's standard encoding.

use cairo_stark_air::U256;
use cairo_stark_air::proof::Envelope;

use crate::keccak256;

pub const REGISTER: &str = "register(bytes,uint256[])";
pub const VERIFY: &str = "verify(bytes,uint256[])";

/// An argument whose length is not fixed.
#[derive(Clone)]
pub enum Argument {
    Bytes(Vec<u8>),
    Words(Vec<U256>),
}

impl Argument {
    fn encoded(&self) -> Vec<u8> {
        let (length, content) = match self {
            Self::Bytes(bytes) => (bytes.len(), bytes.clone()),
            Self::Words(words) => {
                (words.len(), words.iter().flat_map(|it| it.to_be_bytes()).collect())
            }
        };
        let mut bytes = [&word(length)[..], &content].concat();
        bytes.resize(bytes.len().next_multiple_of(32), 0);
        bytes
    }
}

pub fn word(number: usize) -> [u8; 32] {
    U256::new(number as u128).to_be_bytes()
}

/// The contract's `proof` is the header's shape and then the messages, and its `output` is the header's.
pub fn arguments(envelope: &Envelope<'_>) -> [Argument; 2] {
    let output = envelope.output.iter().map(|value| value.to_u256()).collect();
    [Argument::Bytes([&envelope.shape, envelope.messages].concat()), Argument::Words(output)]
}

/// The function's selector, each argument's offset, and the arguments.
pub fn encode(signature: &str, arguments: &[Argument]) -> Vec<u8> {
    let (mut head, mut tail) = (keccak256(signature.as_bytes())[..4].to_vec(), Vec::new());
    for argument in arguments {
        head.extend(word(32 * arguments.len() + tail.len()));
        tail.extend(argument.encoded());
    }
    [head, tail].concat()
}
