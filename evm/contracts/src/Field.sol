// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

// Cairo's prime, 2^251 + 17 * 2^192 + 1.
uint256 constant P = 0x0800000000000011000000000000000000000000000000000000000000000001;

// An element of the field. It is always below P, so equal elements are equal words.
type Felt is uint256;

using {add as +, sub as -, mul as *, differs as !=, pow} for Felt global;

Felt constant ZERO = Felt.wrap(0);
Felt constant ONE = Felt.wrap(1);
// The first point of every committed domain, and its inverse.
Felt constant OFFSET = Felt.wrap(3);
Felt constant OFFSET_INVERSE = Felt.wrap((P + 1) / 3);

/// A value in the proof or in the output is not below the prime.
error NotAnElement();

function felt(uint256 word) pure returns (Felt) {
    require(word < P, NotAnElement());
    return Felt.wrap(word);
}

function add(Felt a, Felt b) pure returns (Felt) {
    return Felt.wrap(addmod(Felt.unwrap(a), Felt.unwrap(b), P));
}

function sub(Felt a, Felt b) pure returns (Felt) {
    unchecked {
        return Felt.wrap(addmod(Felt.unwrap(a), P - Felt.unwrap(b), P));
    }
}

function mul(Felt a, Felt b) pure returns (Felt) {
    return Felt.wrap(mulmod(Felt.unwrap(a), Felt.unwrap(b), P));
}

function differs(Felt a, Felt b) pure returns (bool) {
    return Felt.unwrap(a) != Felt.unwrap(b);
}

/// By the modexp precompile.
function pow(Felt base, uint256 exponent) view returns (Felt result) {
    assembly ("memory-safe") {
        let input := mload(0x40)
        mstore(input, 32)
        mstore(add(input, 32), 32)
        mstore(add(input, 64), 32)
        mstore(add(input, 96), base)
        mstore(add(input, 128), exponent)
        mstore(add(input, 160), P)
        let success := staticcall(gas(), 5, input, 192, input, 32)
        if iszero(and(success, eq(returndatasize(), 32))) { revert(0, 0) }
        result := mload(input)
    }
}

/// The polynomial with these coefficients, the highest first.
function horner(Felt[] memory coefficients, Felt x) pure returns (Felt value) {
    assembly ("memory-safe") {
        let end := add(coefficients, shl(5, add(mload(coefficients), 1)))
        for { let item := add(coefficients, 32) } lt(item, end) { item := add(item, 32) } {
            value := addmod(mulmod(value, x, P), mload(item), P)
        }
    }
}

/// The sum of `values[i] * weights[first + i]`.
function dot(Felt[] memory values, Felt[] memory weights, uint256 first) pure returns (Felt sum) {
    assert(first + values.length <= weights.length);
    assembly ("memory-safe") {
        let weight := add(weights, shl(5, first))
        for { let i := shl(5, mload(values)) } i { i := sub(i, 32) } {
            sum := addmod(sum, mulmod(mload(add(values, i)), mload(add(weight, i)), P), P)
        }
    }
}
