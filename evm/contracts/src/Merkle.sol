// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Felt} from "./Field.sol";
import {DIGEST_BYTES, DIGEST_MASK, digestOf} from "./Hash.sol";
import {Reader} from "./Reader.sol";

/// An opening does not have one row for each query, or just the nodes that those need.
error WrongOpeningSize();
/// An opening does not lead to its root.
error WrongOpening();

/// Reads the rows at these distinct positions, and checks that the tree with this root has them.
/// @param leaves How many the tree has: a power of two below 2^47.
/// @param width The elements in a row.
function openRows(Reader memory proof, uint256 root, uint256 leaves, uint256 width, uint256[] memory positions)
    pure
    returns (Felt[][] memory rows)
{
    require(proof.number(4) == positions.length, WrongOpeningSize());
    uint256 siblings = proof.number(4);

    // The root is node 1, and node n has the children 2n and 2n + 1. A known node is kept as its digest, with its
    // number in the six bytes after that.
    uint256[] memory nodes = new uint256[](positions.length);
    rows = new Felt[][](positions.length);
    for (uint256 i = 0; i < positions.length; ++i) {
        rows[i] = proof.elements(width);
        uint256 leaf = leaves + positions[i];
        uint256 place = i;
        for (; place > 0 && uint48(nodes[place - 1]) > leaf; --place) {
            nodes[place] = nodes[place - 1];
        }
        nodes[place] = digestOf(rows[i]) | leaf;
    }

    uint256 sibling = proof.take(siblings * DIGEST_BYTES);
    for (; leaves > 1; leaves /= 2) {
        sibling = climb(nodes, sibling);
    }
    require(sibling == proof.next, WrongOpeningSize());
    require(nodes[0] == (root | 1), WrongOpening());
}

/// Replaces nodes of one level, in rising order, with their parents. Each sibling that is not among them is the next
/// digest in the calldata, from the offset `unread` on. It gives the offset after those.
function climb(uint256[] memory nodes, uint256 unread) pure returns (uint256) {
    uint256 mask = DIGEST_MASK;
    assembly ("memory-safe") {
        let last := add(nodes, shl(5, mload(nodes)))
        let parent := nodes
        for { let item := nodes } lt(item, last) {} {
            item := add(item, 32)
            let own := and(mload(item), not(mask))
            // The two children go to the scratch words, the even one first.
            let side := shl(5, and(own, 1))
            mstore(side, and(mload(item), mask))
            switch and(lt(item, last), eq(and(mload(add(item, 32)), not(mask)), xor(own, 1)))
            case 0 {
                mstore(xor(side, 32), and(calldataload(unread), mask))
                unread := add(unread, DIGEST_BYTES)
            }
            default {
                item := add(item, 32)
                mstore(xor(side, 32), and(mload(item), mask))
            }
            parent := add(parent, 32)
            mstore(parent, or(and(keccak256(0, 64), mask), shr(1, own)))
        }
        mstore(nodes, shr(5, sub(parent, nodes)))
    }
    return unread;
}
