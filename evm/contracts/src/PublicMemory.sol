// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.28;

import {Circuit, Lists} from "./Circuit.sol";
import {Felt, ONE, ZERO, felt} from "./Field.sol";

/// The output is longer than the sizes allow.
error OutputTooLong();
/// The proof is not of this output, or its products do not end where they must.
error UnbalancedBuses();

/// Checks where the trace's running products end. That of the memory has read (0, 0) in place of each public cell,
/// which leaves a quotient. The others must come back to 1.
/// @param challenges The memory's point z and its weight alpha come first.
function checkEnds(
    Circuit memory circuit,
    Lists memory lists,
    uint256[] calldata output,
    Felt[] memory challenges,
    Felt[] memory ends
) view {
    require(output.length <= circuit.outputRoom, OutputTooLong());
    (Felt z, Felt alpha) = (challenges[0], challenges[1]);
    Felt product = (z - ONE - alpha * circuit.firstWord).pow(circuit.spareStandIns);

    // The bytecode, the first frame and the epilogue, as stretches of consecutive cells.
    for (uint256 stretches = lists.number(); stretches > 0; --stretches) {
        Felt shifted = z - lists.element();
        uint256 cells = lists.number();
        for (uint256 i = 0; i < cells; ++i) {
            product = product * (shifted - Felt.wrap(i) - alpha * lists.element());
        }
    }

    // The output, the zeros that fill its room, and the cell that holds its end.
    for (uint256 i = 0; i < circuit.outputRoom; ++i) {
        Felt value = i < output.length ? felt(output[i]) : ZERO;
        product = product * (z - Felt.wrap(circuit.outputStart + i) - alpha * value);
    }
    if (circuit.outputEndCell != 0) {
        Felt end = Felt.wrap(circuit.outputStart + output.length);
        product = product * (z - Felt.wrap(circuit.outputEndCell) - alpha * end);
    }

    if (ends[0] * product != z.pow(circuit.standIns)) revert UnbalancedBuses();
    for (uint256 bus = 1; bus < ends.length; ++bus) {
        if (ends[bus] != ONE) revert UnbalancedBuses();
    }
}
