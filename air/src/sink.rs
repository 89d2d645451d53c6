//! The encodings of numbers, field elements and hashes.

use winter_crypto::Digest;

use crate::Felt;

/// The bytes that an element has up to its highest that is not zero.
pub(crate) fn trimmed_length(element: Felt) -> usize {
    32 - element.to_u256().leading_zeros() as usize / 8
}

/// Where an encoding goes: into a file, or straight into a hash.
pub trait Sink {
    fn bytes(&mut self, bytes: &[u8]);

    fn numbers(&mut self, numbers: impl IntoIterator<Item = usize>) {
        numbers.into_iter().for_each(|number| self.bytes(&(number as u32).to_le_bytes()));
    }

    fn elements(&mut self, elements: &[Felt]) {
        elements.iter().for_each(|element| self.bytes(&element.to_le_bytes()));
    }

    /// Each as its length, and then its bytes without the zeros at their end.
    fn trimmed_elements(&mut self, elements: &[Felt]) {
        for &element in elements {
            let length = trimmed_length(element);
            self.bytes(&[length as u8]);
            self.bytes(&element.to_le_bytes()[..length]);
        }
    }

    fn list(&mut self, elements: &[Felt], is_trimmed: bool) {
        if is_trimmed { self.trimmed_elements(elements) } else { self.elements(elements) }
    }

    fn short_numbers(&mut self, numbers: impl IntoIterator<Item = usize>) {
        numbers.into_iter().for_each(|number| self.bytes(&(number as u16).to_le_bytes()));
    }

    fn digests(&mut self, digests: &[impl Digest]) {
        digests.iter().for_each(|digest| self.bytes(&digest.as_bytes()));
    }
}

impl Sink for Vec<u8> {
    fn bytes(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

impl Sink for blake3::Hasher {
    fn bytes(&mut self, bytes: &[u8]) {
        self.update(bytes);
    }
}
