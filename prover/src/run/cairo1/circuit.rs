//! The `EvalCircuit` hint: computes every gate of a circuit, and writes the instances of the
//! add_mod and mul_mod builtins that check them.

use cairo_lang_casm::operand::ResOperand;
use cairo_vm::Felt252;
use cairo_vm::hint_processor::hint_processor_utils::felt_to_usize;
use cairo_vm::types::relocatable::Relocatable;
use cairo_vm::vm::vm_core::VirtualMachine;
use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::Zero;

use super::operand::{number, pointer};
use crate::run::error::Fault;
use crate::run::extent::Extent;

const WORDS: usize = 4;
const WORD_BITS: usize = 96;
/// An instance is the words of the modulus, then these cells.
const VALUES_POINTER: usize = WORDS;
const OFFSETS_POINTER: usize = WORDS + 1;
const GATES_LEFT: usize = WORDS + 2;
const INSTANCE_CELLS: usize = WORDS + 3;

/// The gates of one builtin. Each has three offsets into the values: `a op b = c`.
struct Gates {
    instances: Relocatable,
    offsets: Relocatable,
    count: usize,
}

struct Circuit<'a> {
    vm: &'a mut VirtualMachine,
    extent: &'a mut Extent,
    values: Relocatable,
    modulus: BigUint,
}

/// Each builtin is given by its pointer and its number of gates.
pub fn evaluate(
    vm: &mut VirtualMachine,
    extent: &mut Extent,
    add_mod: (&ResOperand, &ResOperand),
    mul_mod: (&ResOperand, &ResOperand),
) -> Result<(), Fault> {
    let gates = |(builtin, count): (&ResOperand, &ResOperand)| {
        let (instances, count) = (pointer(vm, builtin)?, felt_to_usize(&number(vm, count)?)?);
        // The program starts the first instance, if there is one.
        let offsets = if count == 0 {
            instances
        } else {
            vm.get_relocatable((instances + OFFSETS_POINTER)?)?
        };
        Ok::<_, Fault>(Gates { instances, offsets, count })
    };
    let (sums, products) = (gates(add_mod)?, gates(mul_mod)?);
    let values = vm.get_relocatable((products.instances + VALUES_POINTER)?)?;
    let modulus = read(vm, products.instances).filter(|modulus| !modulus.is_zero());
    let modulus = modulus.ok_or_else(|| Fault::hint("the circuit has no modulus"))?;
    let mut circuit = Circuit { vm, extent, values, modulus };

    // After an inversion has failed the gates are still computed, because every sum is checked.
    // The products are checked up to that one, and the program proves the failure itself.
    let (mut sums_done, mut products_valid) = (0, products.count);
    for product in 0..=products.count {
        while sums_done < sums.count && circuit.add(circuit.operands(&sums, sums_done)?)? {
            sums_done += 1;
        }
        if product < products.count && !circuit.multiply(circuit.operands(&products, product)?)? {
            products_valid = products_valid.min(product);
        }
    }
    if sums_done < sums.count {
        return Err(Fault::hint(format_args!(
            "addition {sums_done} of the circuit lacks an input"
        )));
    }
    circuit.write_instances(&sums)?;
    circuit.write_instances(&Gates { count: products_valid, ..products })
}

/// The integer at `address`, if all its words are written.
fn read(vm: &VirtualMachine, address: Relocatable) -> Option<BigUint> {
    let words = vm.get_integer_range(address, WORDS).ok()?;
    Some(
        words
            .iter()
            .rev()
            .fold(BigUint::ZERO, |high, word| (high << WORD_BITS) + word.to_biguint()),
    )
}

impl Circuit<'_> {
    fn operands(&self, gates: &Gates, gate: usize) -> Result<[Relocatable; 3], Fault> {
        let offsets = self.vm.get_integer_range((gates.offsets + 3 * gate)?, 3)?;
        let operand = |index: usize| self.values + &*offsets[index];
        Ok([operand(0)?, operand(1)?, operand(2)?])
    }

    fn write(&mut self, address: Relocatable, value: &BigUint) -> Result<(), Fault> {
        let mask = (BigUint::from(1u8) << WORD_BITS) - 1u8;
        (0..WORDS).try_for_each(|index| {
            let word = Felt252::from((value >> (index * WORD_BITS)) & &mask);
            self.extent.write(self.vm, (address + index)?, word)
        })
    }

    /// A sum, or a difference if `a` is the unknown. False if the inputs are not ready.
    fn add(&mut self, [a, b, c]: [Relocatable; 3]) -> Result<bool, Fault> {
        let modulus = &self.modulus;
        let (target, value) = match [a, b, c].map(|address| read(self.vm, address)) {
            [Some(a), Some(b), _] => (c, (a + b) % modulus),
            [None, Some(b), Some(c)] => (a, (c + modulus - b % modulus) % modulus),
            _ => return Ok(false),
        };
        self.write(target, &value).map(|()| true)
    }

    /// A product, or an inverse if `a` is the unknown. If `b` has no inverse, this gives false, and
    /// `a` is the witness: a non-zero value whose product with `b` is zero.
    fn multiply(&mut self, [a, b, c]: [Relocatable; 3]) -> Result<bool, Fault> {
        let modulus = &self.modulus;
        let (target, value, valid) = match [a, b].map(|address| read(self.vm, address)) {
            [Some(a), Some(b)] => (c, a * b % modulus, true),
            [None, Some(b)] => match b.modinv(modulus) {
                Some(inverse) => (a, inverse, true),
                None => (a, modulus / b.gcd(modulus), false),
            },
            _ => return Err(Fault::hint("a multiplication of the circuit lacks an input")),
        };
        self.write(target, &value).map(|()| valid)
    }

    fn write_instances(&mut self, gates: &Gates) -> Result<(), Fault> {
        let modulus = self.modulus.clone();
        for gate in 0..gates.count {
            let instance = (gates.instances + gate * INSTANCE_CELLS)?;
            self.write(instance, &modulus)?;
            self.extent.write(self.vm, (instance + VALUES_POINTER)?, self.values)?;
            self.extent.write(
                self.vm,
                (instance + OFFSETS_POINTER)?,
                (gates.offsets + 3 * gate)?,
            )?;
            self.extent.write(self.vm, (instance + GATES_LEFT)?, gates.count - gate)?;
        }
        Ok(())
    }
}
