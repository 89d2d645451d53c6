// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Verifier} from "./Verifier.sol";

/// What a contract asks of StarkWare's registries.
interface IFactRegistry {
    function isValid(bytes32 fact) external view returns (bool);
}

/// Records each output that has been proved, as StarkWare's fact. It has no owner and takes no other verifier, so only
/// a proof of its own program adds a fact.
contract FactRegistry is Verifier, IFactRegistry {
    /// The hash that names the program in its facts.
    uint256 public immutable PROGRAM_HASH;

    /// Whether a proof of this fact has been registered.
    mapping(bytes32 fact => bool) public isValid;

    event FactRegistered(bytes32 indexed fact);

    constructor(uint256 programHash, bytes32 dataHash, address[] memory data) Verifier(dataHash, data) {
        PROGRAM_HASH = programHash;
    }

    /// Verifies the proof, and records its fact. Anyone may send a proof, and may send it again.
    function register(bytes calldata proof, uint256[] calldata output) external returns (bytes32 fact) {
        verify(proof, output);
        fact = keccak256(abi.encode(PROGRAM_HASH, keccak256(abi.encodePacked(output))));
        isValid[fact] = true;
        emit FactRegistered(fact);
    }
}
