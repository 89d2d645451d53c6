// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Felt} from "./Field.sol";

// A digest is the first 26 bytes of a Keccak-256 hash. In a word, six zeros follow them.
uint256 constant DIGEST_BYTES = 26;
uint256 constant DIGEST_MASK = ~uint256(type(uint48).max);

/// The whole hash of two words.
function hashPair(uint256 left, uint256 right) pure returns (uint256 hash) {
    assembly ("memory-safe") {
        mstore(0, left)
        mstore(32, right)
        hash := keccak256(0, 64)
    }
}

/// The digest of these words.
function digestOf(Felt[] memory elements) pure returns (uint256 digest) {
    assembly ("memory-safe") {
        digest := keccak256(add(elements, 32), shl(5, mload(elements)))
    }
    digest &= DIGEST_MASK;
}
