// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Felt, P} from "./Field.sol"; // solhint-disable-line no-unused-import

/// What is fixed for one program and one set of sizes. `cairo-evm` works it out, and data/circuit.txt lists it.
/// It is trusted, like this code: none of it comes from a proof.
struct Circuit {
    /// Names all of a proof's header but its output.
    uint256 shape;
    // The trace, and its three tables.
    uint256 rows;
    uint256 mainWidth;
    uint256 auxiliaryWidth;
    uint256 compositionWidth;
    uint256 buses;
    uint256 constraints;
    // The STARK's parameters.
    uint256 blowup;
    uint256 queries;
    uint256 grinding;
    uint256 folding;
    uint256 layers;
    /// A root of unity of order `rows * blowup`.
    Felt generator;
    // The public memory.
    uint256 outputStart;
    uint256 outputRoom;
    /// The address of the cell that says where the output ends, or 0 if the program has no output builtin.
    uint256 outputEndCell;
    /// The slots of the trace that stand in for public cells. The first word of the bytecode takes those that are spare.
    uint256 standIns;
    uint256 spareStandIns;
    Felt firstWord;
    /// The constraints' program has so many.
    uint256 registers;
}

/// The lists of numbers that follow the circuit's fields, in the order in which the verifier needs them, and then the
/// operations. This is the place in memory of the next number.
struct Lists {
    uint256 next;
}

using {number, element, list} for Lists global;

function decodeCircuit(bytes memory data) pure returns (Circuit memory circuit, Lists memory lists) {
    circuit = abi.decode(data, (Circuit));
    uint256 fields = abi.encode(circuit).length;
    assembly ("memory-safe") {
        mstore(lists, add(add(data, 32), fields))
    }
}

/// A byte has the number's length in bytes, plus 128 if the number is that much below the prime.
function number(Lists memory lists) pure returns (uint256 value) {
    assembly ("memory-safe") {
        let start := mload(lists)
        let tag := byte(0, mload(start))
        let size := and(tag, 127)
        value := shr(sub(256, shl(3, size)), mload(add(start, 1)))
        if gt(tag, 127) { value := sub(P, value) }
        mstore(lists, add(start, add(size, 1)))
    }
}

function element(Lists memory lists) pure returns (Felt) {
    return Felt.wrap(lists.number());
}

/// A length, and then so many elements, each as a whole word. That is an array already.
function list(Lists memory lists) pure returns (Felt[] memory elements) {
    assembly ("memory-safe") {
        elements := mload(lists)
        mstore(lists, add(elements, shl(5, add(mload(elements), 1))))
    }
}
