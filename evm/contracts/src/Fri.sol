// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Circuit} from "./Circuit.sol";
import {Felt, OFFSET, OFFSET_INVERSE, horner} from "./Field.sol";
import {openRows} from "./Merkle.sol";
import {Reader} from "./Reader.sol";

/// The value that a layer must have at one position. It is kept as a fraction, so that nothing is inverted.
struct Query {
    uint256 position;
    Felt numerator;
    Felt denominator;
}

/// What the prover has committed to, with the challenge that followed each root.
struct Layers {
    uint256[] roots;
    Felt[] challenges;
    /// The highest coefficient first.
    Felt[] remainder;
}

/// A layer does not have the values that the tables, or the layer before it, give.
error WrongLayer(uint256 layer);
/// The remainder does not have the values that the last layer folds to.
error WrongRemainder();

/// Checks that the queries' values are those of a polynomial of degree below the trace's length.
///
/// Position i of a layer is the point `3 w^i`, where w generates its domain. With k for the folding, its leaf i has the
/// values at the positions `i + j * size / k`, and those fold to the value at position i of the next layer.
function checkLowDegree(Circuit memory circuit, Reader memory proof, Layers memory fri, Query[] memory queries) view {
    (uint256 size, Felt generator) = (circuit.rows * circuit.blowup, circuit.generator);
    for (uint256 layer = 0; layer < circuit.layers; ++layer) {
        uint256 leaves = size / circuit.folding;
        (uint256[] memory positions, uint256[] memory leafOf) = foldPositions(queries, leaves);
        Felt[][] memory rows = openRows(proof, fri.roots[layer], leaves, circuit.folding, positions);
        for (uint256 i = 0; i < queries.length; ++i) {
            Felt value = rows[leafOf[i]][queries[i].position / leaves];
            if (value * queries[i].denominator != queries[i].numerator) revert WrongLayer(layer);
        }

        queries = new Query[](positions.length);
        Felt step = generator.pow(size - leaves);
        for (uint256 i = 0; i < queries.length; ++i) {
            Felt ratio = fri.challenges[layer] * OFFSET_INVERSE * generator.pow(size - positions[i]);
            queries[i] = Query(positions[i], fold(rows[i], ratio, step), Felt.wrap(circuit.folding));
        }
        (size, generator) = (leaves, generator.pow(circuit.folding));
    }

    for (uint256 i = 0; i < queries.length; ++i) {
        Felt value = horner(fri.remainder, OFFSET * generator.pow(queries[i].position));
        if (value * queries[i].denominator != queries[i].numerator) revert WrongRemainder();
    }
}

/// The distinct leaves that hold the queries, in the order in which those first reach them, and each query's place
/// in that list.
function foldPositions(Query[] memory queries, uint256 leaves)
    pure
    returns (uint256[] memory positions, uint256[] memory leafOf)
{
    (positions, leafOf) = (new uint256[](queries.length), new uint256[](queries.length));
    uint256 distinct = 0;
    for (uint256 i = 0; i < queries.length; ++i) {
        (uint256 position, uint256 place) = (queries[i].position % leaves, 0);
        while (place < distinct && positions[place] != position) ++place;
        if (place == distinct) positions[distinct++] = position;
        leafOf[i] = place;
    }
    assembly ("memory-safe") {
        mstore(positions, distinct)
    }
}

/// For the polynomial that has these k values at the points `x / step^j`: k times its value at `ratio * x`.
///
/// From f(y) and f(-y), the even part of f plus a times its odd part is `(f(y) + f(-y) + (f(y) - f(-y)) a / y) / 2`.
/// That is a polynomial in y^2 of half the degree, with the same value at a^2 as f has at a.
function fold(Felt[] memory values, Felt ratio, Felt step) pure returns (Felt) {
    for (uint256 half = values.length / 2; half > 0; half /= 2) {
        Felt turned = ratio;
        for (uint256 j = 0; j < half; ++j) {
            (Felt plus, Felt minus) = (values[j], values[j | half]);
            values[j] = plus + minus + (plus - minus) * turned;
            turned = turned * step;
        }
        (ratio, step) = (ratio * ratio, step * step);
    }
    return values[0];
}
