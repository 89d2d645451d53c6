// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Circuit, Lists, decodeCircuit} from "./Circuit.sol";
import {Coin, newCoin} from "./Coin.sol";
import {checkConstraints} from "./Constraints.sol";
import {Felt, OFFSET, dot} from "./Field.sol";
import {Layers, Query, checkLowDegree} from "./Fri.sol";
import {digestOf} from "./Hash.sol";
import {openRows} from "./Merkle.sol";
import {checkEnds} from "./PublicMemory.sol";
import {Reader, newReader} from "./Reader.sol";

// The main, the auxiliary and the composition table.
uint256 constant TABLES = 3;
// The memory's point and weight, and the points of the 16-bit values and of the calls.
uint256 constant CHALLENGES = 4;

/// The proof was made for another program, for other sizes, or with the other choice of zero knowledge.
error OtherProgramOrSizes();
/// The remainder is not the one that was committed to before the queries were drawn.
error UncommittedRemainder();

/// The prover's messages before the queries.
struct Messages {
    Felt[] ends;
    uint256[TABLES] roots;
    /// Every table's columns at the point z, and then at the next row's.
    Felt[] outOfDomain;
    uint256 remainderCommitment;
    uint256 nonce;
    Layers layers;
}

/// Reverts unless the proof shows that the circuit's program ran to its end, and wrote this output.
function verifyStark(bytes memory circuitData, bytes calldata proofData, uint256[] calldata output) view {
    (Circuit memory circuit, Lists memory lists) = decodeCircuit(circuitData);
    Reader memory proof = newReader(proofData);
    require(proof.number(32) == circuit.shape, OtherProgramOrSizes());
    Messages memory sent = readMessages(circuit, proof);

    // 1. The header, with the output and its length, and the main table's root give the buses' challenges.
    bytes32 header = keccak256(abi.encodePacked(circuit.shape, output.length, output));
    uint256 exchange = uint256(keccak256(abi.encodePacked("cairo-stark exchange\x00", header, sent.roots[0])));
    bytes memory halves = abi.encode(uint128(exchange), exchange >> 128);
    Felt[] memory challenges = newCoin(halves).drawList(CHALLENGES);

    // 2. Under those, the running products must end where the public memory says.
    checkEnds(circuit, lists, output, challenges, sent.ends);

    // 3. The STARK's own coin starts from its parameters, all of the above, the shard's index and those ends.
    Coin memory coin = newCoin(abi.encodePacked(lists.list(), halves, uint256(0), sent.ends));
    coin.reseed(sent.roots[0]);
    coin.reseed(sent.roots[1]);
    Felt[] memory weights = coin.drawList(circuit.constraints);
    coin.reseed(sent.roots[2]);

    // 4. At a random point z, the stated values must meet the constraints.
    Felt z = coin.draw();
    checkConstraints(circuit, lists, abi.encodePacked(z, sent.outOfDomain, challenges, sent.ends, weights));
    coin.reseed(digestOf(sent.outOfDomain));

    // 5. Draw a weight for each column, FRI's challenges, and after the proof of work, the queries.
    weights = coin.drawList(sent.outOfDomain.length / 2);
    for (uint256 layer = 0; layer < circuit.layers; ++layer) {
        coin.reseed(sent.layers.roots[layer]);
        sent.layers.challenges[layer] = coin.draw();
    }
    require(digestOf(sent.layers.remainder) == sent.remainderCommitment, UncommittedRemainder());
    coin.reseed(sent.remainderCommitment);
    coin.grind(sent.nonce, circuit.grinding);
    uint256[] memory positions = coin.drawPositions(circuit.queries, circuit.rows * circuit.blowup);

    // 6. The stated values are those of the committed tables if the DEEP polynomial has a low degree.
    checkLowDegree(circuit, proof, sent.layers, deepValues(circuit, proof, sent, z, weights, positions));
    proof.finish();
}

function readMessages(Circuit memory circuit, Reader memory proof) pure returns (Messages memory sent) {
    sent.ends = proof.elements(circuit.buses);
    for (uint256 table = 0; table < TABLES; ++table) {
        sent.roots[table] = proof.digest();
    }
    sent.layers.roots = new uint256[](circuit.layers);
    sent.layers.challenges = new Felt[](circuit.layers);
    for (uint256 layer = 0; layer < circuit.layers; ++layer) {
        sent.layers.roots[layer] = proof.digest();
    }
    sent.outOfDomain = proof.elements(2 * (circuit.mainWidth + circuit.auxiliaryWidth + circuit.compositionWidth));
    sent.remainderCommitment = proof.digest();
    sent.layers.remainder = proof.elements(circuit.rows / circuit.folding ** circuit.layers);
    sent.nonce = proof.number(8);
}

/// Opens the tables. With f for the weighted sum of their columns, and g z for the row after z, it gives
/// `(f(x) - f(z)) / (x - z) + (f(x) - f(g z)) / (x - g z)` at each query's point x.
function deepValues(
    Circuit memory circuit,
    Reader memory proof,
    Messages memory sent,
    Felt z,
    Felt[] memory weights,
    uint256[] memory positions
) view returns (Query[] memory queries) {
    uint256[TABLES] memory widths = [circuit.mainWidth, circuit.auxiliaryWidth, circuit.compositionWidth];
    Felt[] memory sums = new Felt[](positions.length);
    uint256 column = 0;
    for (uint256 table = 0; table < TABLES; ++table) {
        uint256 leaves = circuit.rows * circuit.blowup;
        Felt[][] memory rows = openRows(proof, sent.roots[table], leaves, widths[table], positions);
        for (uint256 i = 0; i < rows.length; ++i) {
            sums[i] = sums[i] + dot(rows[i], weights, column);
        }
        column += widths[table];
    }

    (Felt atZ, Felt atNext) = (dot(weights, sent.outOfDomain, 0), dot(weights, sent.outOfDomain, column));
    Felt next = z * circuit.generator.pow(circuit.blowup);
    queries = new Query[](positions.length);
    for (uint256 i = 0; i < queries.length; ++i) {
        Felt x = OFFSET * circuit.generator.pow(positions[i]);
        Felt numerator = (sums[i] - atZ) * (x - next) + (sums[i] - atNext) * (x - z);
        queries[i] = Query(positions[i], numerator, (x - z) * (x - next));
    }
}
