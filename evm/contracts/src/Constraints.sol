// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Circuit, Lists} from "./Circuit.sol";
import {Felt, P, ZERO, horner} from "./Field.sol"; // solhint-disable-line no-unused-import

/// The composition polynomial is not that of the trace's constraints.
error BrokenConstraints();

/// Runs the circuit's program, whose result is zero just if the constraints' weighted quotients add up to the
/// composition polynomial at the point z.
///
/// Each value has a register: first the inputs, then the periodic columns, the constants, and the result of each
/// operation. An operation is `a + b`, `a - b` or `a * b`, of two earlier registers.
/// @param inputs The words of z, the stated values, the buses' challenges, their ends, and the constraints' weights.
function checkConstraints(Circuit memory circuit, Lists memory lists, bytes memory inputs) view {
    Felt[] memory registers = new Felt[](circuit.registers);
    assembly ("memory-safe") {
        mcopy(add(registers, 32), add(inputs, 32), mload(inputs))
    }
    uint256 next = inputs.length / 32;

    // A column of period m is a polynomial in z^(rows / m), with m coefficients, the highest first.
    for (uint256 columns = lists.number(); columns > 0; --columns) {
        Felt[] memory coefficients = lists.list();
        registers[next++] = horner(coefficients, registers[0].pow(circuit.rows / coefficients.length));
    }
    for (uint256 constants = lists.number(); constants > 0; --constants) {
        registers[next++] = lists.element();
    }
    operate(registers, next, lists.next);
    if (registers[registers.length - 1] != ZERO) revert BrokenConstraints();
}

/// Fills the registers from `next` on. An operation is a byte for its kind, and three for each of its two registers.
function operate(Felt[] memory registers, uint256 next, uint256 operation) pure {
    assembly ("memory-safe") {
        let first := add(registers, 32)
        let end := add(first, shl(5, mload(registers)))
        for { let result := add(first, shl(5, next)) } lt(result, end) { result := add(result, 32) } {
            let word := mload(operation)
            let a := mload(add(first, shl(5, and(shr(224, word), 0xffffff))))
            let b := mload(add(first, shl(5, and(shr(200, word), 0xffffff))))
            switch byte(0, word)
            case 0 { mstore(result, mulmod(a, b, P)) }
            case 1 { mstore(result, addmod(a, b, P)) }
            default { mstore(result, addmod(a, sub(P, b), P)) }
            operation := add(operation, 7)
        }
    }
}
