// The part for the curve secp256k1, as in SEC 2.

from basics import data
from field import Number
from log import Request
from secp import Calls, check_log

func check{range_check_ptr: felt*, range_check96_ptr: Number*, unchecked: felt}(log: Request*) {
    let calls = constants();
    return check_log(log, cast(calls, Calls*));
}

// The `Calls`.
func constants() -> felt* {
    return data();

    // p = 2^256 - 2^32 - 977.
    dw 2 ** 96 - 2 ** 32 - 977;
    dw 2 ** 96 - 1;
    dw 2 ** 64 - 1;
    // a.
    dw 0;
    dw 0;
    dw 0;
    // b.
    dw 7;
    dw 0;
    dw 0;

    dw 'Secp256k1New';
    dw 'Secp256k1Add';
    dw 'Secp256k1Mul';
    dw 'Secp256k1GetPointFromX';
    dw 'Secp256k1GetXy';
}
