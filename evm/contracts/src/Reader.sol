// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Felt, NotAnElement, P} from "./Field.sol"; // solhint-disable-line no-unused-import
import {DIGEST_BYTES, DIGEST_MASK} from "./Hash.sol";

/// The part of the proof that is not read yet, as offsets into the calldata. Every number in it is big-endian.
struct Reader {
    uint256 next;
    uint256 end;
}

using {take, number, digest, elements, finish} for Reader global;

error ProofTooShort();
error ProofTooLong();

function newReader(bytes calldata proof) pure returns (Reader memory) {
    uint256 start;
    assembly ("memory-safe") {
        start := proof.offset
    }
    return Reader({next: start, end: start + proof.length});
}

/// Steps over so many bytes, and gives the offset of the first.
function take(Reader memory reader, uint256 size) pure returns (uint256 offset) {
    offset = reader.next;
    reader.next = offset + size;
    require(reader.next <= reader.end, ProofTooShort());
}

/// One of `size` bytes, from 1 to 32.
function number(Reader memory reader, uint256 size) pure returns (uint256 value) {
    uint256 offset = reader.take(size);
    assembly ("memory-safe") {
        value := shr(sub(256, shl(3, size)), calldataload(offset))
    }
}

function digest(Reader memory reader) pure returns (uint256 value) {
    uint256 offset = reader.take(DIGEST_BYTES);
    assembly ("memory-safe") {
        value := calldataload(offset)
    }
    value &= DIGEST_MASK;
}

/// Every element of a proof is read here, and must be below the prime.
function elements(Reader memory reader, uint256 count) pure returns (Felt[] memory values) {
    uint256 offset = reader.take(32 * count);
    values = new Felt[](count);
    bool areElements = true;
    assembly ("memory-safe") {
        calldatacopy(add(values, 32), offset, shl(5, count))
        for { let i := shl(5, count) } i { i := sub(i, 32) } {
            areElements := and(areElements, lt(mload(add(values, i)), P))
        }
    }
    require(areElements, NotAnElement());
}

function finish(Reader memory reader) pure {
    require(reader.next == reader.end, ProofTooLong());
}
