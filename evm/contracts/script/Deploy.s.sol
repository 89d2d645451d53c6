// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {DATA_CONTRACTS, ProgramRegistry} from "../src/ProgramRegistry.sol";

/// The few of Foundry's cheatcodes that are needed, so that the project has no dependency.
interface IVm {
    function startBroadcast() external;
    function stopBroadcast() external;
    function readFile(string calldata path) external view returns (string memory);
    function parseBytes(string calldata text) external pure returns (bytes memory);
    function toString(uint256 value) external pure returns (string memory);
}

/// Deploys each data contract, and then the registry: one transaction for each.
contract Deploy {
    IVm private constant VM = IVm(address(uint160(uint256(keccak256("hevm cheat code")))));

    function run() external returns (ProgramRegistry registry) {
        address[] memory data = new address[](DATA_CONTRACTS);
        VM.startBroadcast();
        for (uint256 i = 0; i < data.length; ++i) {
            bytes memory code = VM.parseBytes(VM.readFile(string.concat("data/", VM.toString(i), ".hex")));
            address part;
            assembly ("memory-safe") {
                part := create(0, add(code, 32), mload(code))
            }
            data[i] = part;
        }
        registry = new ProgramRegistry(data);
        VM.stopBroadcast();
    }
}
