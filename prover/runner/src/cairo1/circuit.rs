//! The `EvalCircuit` hint: computes every gate of a circuit, and writes the instances of the
//! add_mod and mul_mod builtins that check them.

use cairo_lang_casm::operand::ResOperand;
use cairo_vm::hint_processor::hint_processor_utils::felt_to_usize;
use cairo_vm::vm::vm_core::VirtualMachine;

use super::operand::{number, pointer};
use crate::cairo0::modular::{Circuit, Gates};
use crate::error::Fault;
use crate::extent::Extent;

/// Each builtin is given by its pointer and its number of gates.
pub fn evaluate(
    vm: &mut VirtualMachine,
    extent: &mut Extent,
    add_mod: (&ResOperand, &ResOperand),
    mul_mod: (&ResOperand, &ResOperand),
) -> Result<(), Fault> {
    let gates = |(builtin, count): (&ResOperand, &ResOperand)| {
        Gates::new(vm, pointer(vm, builtin)?, felt_to_usize(&number(vm, count)?)?)
    };
    let (sums, mut products) = (gates(add_mod)?, gates(mul_mod)?);
    let mut circuit = Circuit::new(vm, extent, &products)?;
    // After an inversion has failed the gates are still computed, because every sum is checked.
    // The products are checked up to that one, and the program proves the failure itself.
    products.count = circuit.fill(&sums, &products)?.unwrap_or(products.count);
    circuit.write_instances(&sums)?;
    circuit.write_instances(&products)
}
