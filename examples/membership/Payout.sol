// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {IFactRegistry} from "./FactRegistry.sol";

/// Pays each member of a group once, at an address of their choice, and does not learn who they are. It asks only
/// `isValid`, so any registry of StarkWare's kind will do.
contract Payout {
    IFactRegistry private immutable REGISTRY;
    uint256 private immutable PROGRAM_HASH;
    uint256 private immutable ROOT;
    uint256 private immutable AMOUNT;

    mapping(uint256 nullifier => bool) public isSpent;

    error NotProved();
    error AlreadyPaid();
    error PaymentFailed();

    constructor(IFactRegistry registry, uint256 programHash, uint256 root, uint256 amount) payable {
        (REGISTRY, PROGRAM_HASH, ROOT, AMOUNT) = (registry, programHash, root, amount);
    }

    /// What a member gives the program as the recipient. Above the address, it names this contract and this chain,
    /// so that nobody can copy the proof to another payout for the same group.
    function addressed(address recipient) public view returns (uint256) {
        uint88 place = uint88(uint256(keccak256(abi.encode(block.chainid, address(this)))));
        return (uint256(place) << 160) | uint160(recipient);
    }

    /// Anyone may call this once the proof is registered, since the money goes only where its output says.
    function claim(uint256 nullifier, address recipient) external {
        bytes32 output = keccak256(abi.encode(ROOT, nullifier, addressed(recipient)));
        require(REGISTRY.isValid(keccak256(abi.encode(PROGRAM_HASH, output))), NotProved());
        require(!isSpent[nullifier], AlreadyPaid());
        isSpent[nullifier] = true;
        (bool isPaid,) = recipient.call{value: AMOUNT}("");
        require(isPaid, PaymentFailed());
    }
}
