// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Felt, P} from "./Field.sol";
import {hashPair} from "./Hash.sol";

/// Fiat-Shamir: the prover's messages go in, and the verifier's challenges come out. The state is a whole hash.
struct Coin {
    uint256 state;
    /// The words that were drawn from this state.
    uint256 counter;
}

using {reseed, draw, drawList, grind, drawPositions} for Coin global;

/// The nonce is no proof of work.
error TooLittleWork();

function newCoin(bytes memory seed) pure returns (Coin memory) {
    return Coin({state: uint256(keccak256(seed)), counter: 0});
}

function reseed(Coin memory coin, uint256 word) pure {
    (coin.state, coin.counter) = (hashPair(coin.state, word), 0);
}

/// A word holds 31 whole copies of the field, so what lies below those reduces to a uniform element.
function draw(Coin memory coin) pure returns (Felt) {
    uint256 word = type(uint256).max;
    unchecked {
        while (word >= 31 * P) word = hashPair(coin.state, ++coin.counter);
    }
    return Felt.wrap(word % P);
}

function drawList(Coin memory coin, uint256 count) pure returns (Felt[] memory elements) {
    elements = new Felt[](count);
    for (uint256 i = 0; i < elements.length; ++i) {
        elements[i] = coin.draw();
    }
}

/// Takes in the nonce. The new state must end in so many zero bits.
function grind(Coin memory coin, uint256 nonce, uint256 bits) pure {
    coin.reseed(nonce);
    require(coin.state % (1 << bits) == 0, TooLittleWork());
}

/// Draws `count` numbers below `size`, a power of two. It gives the distinct ones, in rising order.
function drawPositions(Coin memory coin, uint256 count, uint256 size) pure returns (uint256[] memory positions) {
    positions = new uint256[](count);
    uint256 distinct = 0;
    for (uint256 i = 0; i < count; ++i) {
        uint256 position = hashPair(coin.state, ++coin.counter) % size;
        uint256 place = 0;
        while (place < distinct && positions[place] < position) ++place;
        if (place < distinct && positions[place] == position) continue;
        for (uint256 later = distinct++; later > place; --later) {
            positions[later] = positions[later - 1];
        }
        positions[place] = position;
    }
    assembly ("memory-safe") {
        mstore(positions, distinct)
    }
}
