// The part for the curve secp256r1, as in SEC 2.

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

    // p = 2^256 - 2^224 + 2^192 + 2^96 - 1.
    dw 2 ** 96 - 1;
    dw 0;
    dw 2 ** 64 - 2 ** 32 + 1;
    // a = p - 3.
    dw 2 ** 96 - 4;
    dw 0;
    dw 2 ** 64 - 2 ** 32 + 1;
    // b.
    dw 0xcc53b0f63bce3c3e27d2604b;
    dw 0xb3ebbd55769886bc651d06b0;
    dw 0x5ac635d8aa3a93e7;

    dw 'Secp256r1New';
    dw 'Secp256r1Add';
    dw 'Secp256r1Mul';
    dw 'Secp256r1GetPointFromX';
    dw 'Secp256r1GetXy';
}
