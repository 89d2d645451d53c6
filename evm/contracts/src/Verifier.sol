// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {verifyStark} from "./Stark.sol";

/// Verifies the proofs of one Cairo program under one set of sizes. Nothing in it can change once it is deployed.
contract Verifier {
    /// The hash of the code hashes that the data contracts must have.
    bytes32 public immutable DATA_HASH;
    /// The data contracts. The code of each is a STOP, and then the next part of the circuit.
    address[] private parts;

    /// The data contracts are not those of this verifier's circuit.
    error WrongData();
    /// The call is not the standard encoding of its arguments, with nothing after it.
    error MalformedCall();

    constructor(bytes32 dataHash, address[] memory data) {
        (DATA_HASH, parts) = (dataHash, data);
        require(hashOf(data) == dataHash, WrongData());
    }

    /// Reverts unless the proof shows that the program ran to its end, and wrote just this output.
    function verify(bytes calldata proof, uint256[] calldata output) public view {
        requireStandardCall(proof, output);
        verifyStark(circuit(), proof, output);
    }

    /// So that no byte of a call goes unchecked.
    function requireStandardCall(bytes calldata proof, uint256[] calldata output) private pure {
        uint256 padded = (proof.length + 31) / 32 * 32;
        bool isStandard = msg.data.length == 132 + padded + 32 * output.length
            && keccak256(msg.data[4:68]) == keccak256(abi.encode(64, 96 + padded))
            && bytes32(msg.data[100 + proof.length:100 + padded]) == 0;
        require(isStandard, MalformedCall());
    }

    function hashOf(address[] memory data) private view returns (bytes32) {
        bytes32[] memory hashes = new bytes32[](data.length);
        for (uint256 i = 0; i < data.length; ++i) {
            hashes[i] = data[i].codehash;
        }
        return keccak256(abi.encodePacked(hashes));
    }

    /// It checks the data each time. A contract can destroy itself in the transaction that creates it, so a deployer
    /// could put other code at an address after the constructor has seen it.
    function circuit() private view returns (bytes memory data) {
        address[] memory all = parts;
        require(hashOf(all) == DATA_HASH, WrongData());
        uint256 length = 0;
        for (uint256 i = 0; i < all.length; ++i) {
            length += all[i].code.length - 1;
        }
        data = new bytes(length);
        length = 0;
        for (uint256 i = 0; i < all.length; ++i) {
            (address part, uint256 size) = (all[i], all[i].code.length - 1);
            assembly ("memory-safe") {
                extcodecopy(part, add(add(data, 32), length), 1, size)
            }
            length += size;
        }
    }
}
