//! Fills in a circuit of the add_mod and mul_mod builtins as cairo-lang does.
//!
//! A gate `a op b = c` holds if `a op b` is `c + q p` for a q within the builtin's bounds, and its
//! unknown is the least value for which it holds. cairo-vm reduces a quotient modulo p, which
//! makes q negative if the dividend was not reduced.

use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::Relocatable;
use cairo_vm::vm::vm_core::VirtualMachine;
use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::Context;
use crate::error::Fault;
use crate::extent::Extent;

const WORDS: usize = 4;
const WORD_BITS: usize = 96;
const BITS: usize = WORDS * WORD_BITS;
/// An instance is the words of the modulus, then these cells.
const VALUES_POINTER: usize = WORDS;
const OFFSETS_POINTER: usize = WORDS + 1;
const GATES_LEFT: usize = WORDS + 2;
const INSTANCE_CELLS: usize = WORDS + 3;

/// The gates of one builtin. Each has three offsets into the values.
pub struct Gates {
    instances: Relocatable,
    offsets: Relocatable,
    pub count: usize,
}

pub struct Circuit<'a> {
    vm: &'a mut VirtualMachine,
    extent: &'a mut Extent,
    values: Relocatable,
    modulus: BigUint,
}

/// The hint of the common library's `run_mod_p_circuit`.
pub(super) fn run_circuit(context: &mut Context) -> Result<(), Fault> {
    let gates =
        |pointer, count| Gates::new(context.vm, context.pointer(pointer)?, context.count(count)?);
    let (sums, products) = (gates("add_mod_ptr", "add_mod_n")?, gates("mul_mod_ptr", "mul_mod_n")?);
    let Some(first) = [&products, &sums].into_iter().find(|gates| gates.count > 0) else {
        return Ok(());
    };
    let mut circuit = Circuit::new(context.vm, context.extent, first)?;
    if let Some(gate) = circuit.fill(&sums, &products)? {
        return Err(Fault::hint(message!(
            "multiplication {gate} of the circuit divides by a value that has no inverse"
        )));
    }
    circuit.write_instances(&sums)?;
    circuit.write_instances(&products)
}

/// The same hint, for the batch size that the program names.
pub(super) fn run_batched_circuit(context: &mut Context) -> Result<(), Fault> {
    if context.number("BATCH_SIZE")? != Felt252::ONE {
        return Err(Fault::hint("the modular builtins can be proved only with a batch size of 1"));
    }
    run_circuit(context)
}

impl Gates {
    /// The program has started the first instance, if there is one.
    pub fn new(vm: &VirtualMachine, instances: Relocatable, count: usize) -> Result<Self, Fault> {
        let offsets = if count == 0 {
            instances
        } else {
            vm.get_relocatable((instances + OFFSETS_POINTER)?)?
        };
        Ok(Self { instances, offsets, count })
    }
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

impl<'a> Circuit<'a> {
    /// The modulus and the values are those of the first instance of `gates`.
    pub fn new(
        vm: &'a mut VirtualMachine,
        extent: &'a mut Extent,
        gates: &Gates,
    ) -> Result<Self, Fault> {
        let values = vm.get_relocatable((gates.instances + VALUES_POINTER)?)?;
        let modulus = read(vm, gates.instances).filter(|modulus| !modulus.is_zero());
        let modulus = modulus.ok_or_else(|| Fault::hint("the circuit has no modulus"))?;
        Ok(Self { vm, extent, values, modulus })
    }

    /// Computes every gate, each sum as soon as it can be. Gives the first product that divides by
    /// a value without an inverse.
    pub fn fill(&mut self, sums: &Gates, products: &Gates) -> Result<Option<usize>, Fault> {
        let (mut sums_done, mut failed) = (0, None);
        for product in 0..=products.count {
            while sums_done < sums.count && self.add(self.operands(sums, sums_done)?)? {
                sums_done += 1;
            }
            if product < products.count && !self.multiply(self.operands(products, product)?)? {
                failed.get_or_insert(product);
            }
        }
        if sums_done < sums.count {
            return Err(Fault::hint(message!(
                "addition {sums_done} of the circuit lacks an input"
            )));
        }
        Ok(failed)
    }

    fn operands(&self, gates: &Gates, gate: usize) -> Result<[Relocatable; 3], Fault> {
        let offsets = self.vm.get_integer_range((gates.offsets + 3 * gate)?, 3)?;
        let operand = |index: usize| self.values + &*offsets[index];
        Ok([operand(0)?, operand(1)?, operand(2)?])
    }

    fn write(&mut self, address: Relocatable, value: &BigUint) -> Result<(), Fault> {
        if value.bits() > BITS as u64 {
            return Err(Fault::hint(message!(
                "a value of the circuit needs over {} bits",
                Message::public(BITS)
            )));
        }
        let mask = (BigUint::one() << WORD_BITS) - 1u8;
        (0..WORDS).try_for_each(|index| {
            let word = Felt252::from((value >> (index * WORD_BITS)) & &mask);
            self.extent.write(self.vm, (address + index)?, word)
        })
    }

    /// `whole - q p`, for the greatest q below `2^bits` that leaves it at least zero.
    fn reduce(&self, whole: BigUint, bits: usize) -> BigUint {
        let quotient = (&whole / &self.modulus).min((BigUint::one() << bits) - 1u8);
        whole - quotient * &self.modulus
    }

    /// A sum or a difference. False if the inputs are not ready.
    fn add(&mut self, [a, b, c]: [Relocatable; 3]) -> Result<bool, Fault> {
        let (target, known, sum) = match [a, b, c].map(|address| read(self.vm, address)) {
            [Some(_), Some(_), Some(_)] => return Ok(true),
            [Some(a), Some(b), None] => {
                return self.write(c, &self.reduce(a + b, 1)).map(|()| true);
            }
            [Some(known), None, Some(sum)] => (b, known, sum),
            [None, Some(known), Some(sum)] => (a, known, sum),
            _ => return Ok(false),
        };
        let sum = if known <= sum { sum } else { sum + &self.modulus };
        if known > sum {
            return Err(Fault::hint("a difference of the circuit lies below minus the modulus"));
        }
        self.write(target, &(sum - known)).map(|()| true)
    }

    /// A product or a quotient. If the divisor has no inverse, this gives false, and the unknown is
    /// the witness: a non-zero value whose product with the divisor is zero.
    fn multiply(&mut self, [a, b, c]: [Relocatable; 3]) -> Result<bool, Fault> {
        let (target, divisor, product) = match [a, b, c].map(|address| read(self.vm, address)) {
            [Some(_), Some(_), Some(_)] => return Ok(true),
            [Some(a), Some(b), None] => {
                return self.write(c, &self.reduce(a * b, BITS)).map(|()| true);
            }
            [Some(divisor), None, Some(product)] => (b, divisor, product),
            [None, Some(divisor), Some(product)] => (a, divisor, product),
            _ => return Err(Fault::hint("a multiplication of the circuit lacks an input")),
        };
        let modulus = &self.modulus;
        let Some(inverse) = divisor.modinv(modulus) else {
            return self.write(target, &(modulus / divisor.gcd(modulus))).map(|()| false);
        };
        let mut quotient = &product * inverse % modulus;
        let reached = &quotient * &divisor;
        // Modulo 1 even zero has an inverse.
        if reached < product && !divisor.is_zero() {
            quotient += Integer::div_ceil(&(product - reached), &(divisor * modulus)) * modulus;
        }
        self.write(target, &quotient).map(|()| true)
    }

    pub fn write_instances(&mut self, gates: &Gates) -> Result<(), Fault> {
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
