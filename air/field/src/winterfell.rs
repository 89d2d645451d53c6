//! [`Felt`] behind Winterfell's field traits.

use ark_ff::{FftField, Field};
use winter_math::{ExtensibleField, FieldElement, StarkField};
use winter_utils::{
    AsBytes, ByteReader, ByteWriter, Deserializable, DeserializationError, Randomizable,
    Serializable,
};

use super::{Felt, MODULUS, Residue, U256};

#[doc(hidden)]
impl FieldElement for Felt {
    type PositiveInteger = U256;
    type BaseField = Self;

    const EXTENSION_DEGREE: usize = 1;
    const ELEMENT_BYTES: usize = 32;
    // Makes Winterfell hash the serialised integer and not the Montgomery form in memory.
    const IS_CANONICAL: bool = false;
    const ZERO: Self = Self::ZERO;
    const ONE: Self = Self::ONE;

    #[inline]
    fn square(self) -> Self {
        Self(self.0.square())
    }

    fn inv(self) -> Self {
        self.inverse()
    }

    fn conjugate(&self) -> Self {
        *self
    }

    fn base_element(&self, index: usize) -> Self {
        assert_eq!(index, 0, "a base field element has one coordinate");
        *self
    }

    fn slice_as_base_elements(elements: &[Self]) -> &[Self] {
        elements
    }

    fn slice_from_base_elements(elements: &[Self]) -> &[Self] {
        elements
    }

    #[allow(unsafe_code)]
    fn elements_as_bytes(elements: &[Self]) -> &[u8] {
        const { assert!(size_of::<Self>() == 32) };
        // SAFETY: an element is four initialised words with no padding, as its size shows.
        unsafe { std::slice::from_raw_parts(elements.as_ptr().cast(), size_of_val(elements)) }
    }

    /// Always refuses: arbitrary bytes need not be reduced, and no part of the protocol calls this.
    #[allow(unsafe_code)]
    unsafe fn bytes_as_elements(_: &[u8]) -> Result<&[Self], DeserializationError> {
        Err(DeserializationError::InvalidValue("field elements cannot be read in place".into()))
    }
}

#[doc(hidden)]
impl StarkField for Felt {
    const MODULUS: U256 = MODULUS;
    const MODULUS_BITS: u32 = 252;
    const GENERATOR: Self = Self(Residue::GENERATOR);
    const TWO_ADICITY: u32 = Residue::TWO_ADICITY;
    const TWO_ADIC_ROOT_OF_UNITY: Self = Self(Residue::TWO_ADIC_ROOT_OF_UNITY);

    fn get_modulus_le_bytes() -> Vec<u8> {
        MODULUS.to_le_bytes().to_vec()
    }

    fn as_int(&self) -> U256 {
        self.to_u256()
    }
}

/// Winterfell's `Air` demands these, but 252 bits need no extension, and it asks `is_supported`
/// before it calls the rest.
#[doc(hidden)]
impl<const N: usize> ExtensibleField<N> for Felt {
    fn mul(_: [Self; N], _: [Self; N]) -> [Self; N] {
        unreachable!("the field has no extension")
    }

    fn mul_base(_: [Self; N], _: Self) -> [Self; N] {
        unreachable!("the field has no extension")
    }

    fn frobenius(_: [Self; N]) -> [Self; N] {
        unreachable!("the field has no extension")
    }

    fn is_supported() -> bool {
        false
    }
}

#[doc(hidden)]
impl TryFrom<&[u8]> for Felt {
    type Error = DeserializationError;

    fn try_from(bytes: &[u8]) -> Result<Self, Self::Error> {
        let element = bytes.try_into().ok().and_then(Self::from_le_bytes);
        element.ok_or_else(|| DeserializationError::InvalidValue("not a field element".into()))
    }
}

#[doc(hidden)]
impl AsBytes for Felt {
    fn as_bytes(&self) -> &[u8] {
        Self::elements_as_bytes(std::slice::from_ref(self))
    }
}

#[doc(hidden)]
impl Randomizable for Felt {
    const VALUE_SIZE: usize = 32;

    /// Masking to 252 bits lets every second draw succeed; Winterfell gives up after 1000.
    fn from_random_bytes(bytes: &[u8]) -> Option<Self> {
        let mut bytes: [u8; 32] = bytes.try_into().ok()?;
        bytes[31] &= 0x0f;
        Self::from_le_bytes(bytes)
    }
}

#[doc(hidden)]
impl Serializable for Felt {
    fn write_into<W: ByteWriter>(&self, target: &mut W) {
        target.write_bytes(&self.to_le_bytes());
    }

    fn get_size_hint(&self) -> usize {
        32
    }
}

#[doc(hidden)]
impl Deserializable for Felt {
    fn read_from<R: ByteReader>(source: &mut R) -> Result<Self, DeserializationError> {
        Self::try_from(source.read_slice(32)?)
    }
}
