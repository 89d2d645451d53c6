// The part for SHA-256.

from basics import Bitwise, data
from log import BITWISE, RANGE_CHECK, STEP, Request
from sha2 import Hash, check_log

func check{range_check_ptr: felt*, bitwise_ptr: Bitwise*, unchecked: felt}(log: Request*) {
    let hash = constants();
    return check_log(log, cast(hash, Hash*));
}

// A `Hash`.
func constants() -> felt* {
    return data();

    dw 'Sha256ProcessBlock';
    dw 1852 * STEP + 65 * RANGE_CHECK + 1115 * BITWISE;
    dw 2 ** 32;
    dw 7;
    dw 64;

    // The small sigma 0.
    dw 2 ** 7 - 1;
    dw 1 / 2 ** 7;
    dw 2 ** 18 - 1;
    dw 1 / 2 ** 18;
    dw 2 ** 3 - 1;
    dw 1 / 2 ** 3;
    dw 0;

    // The small sigma 1.
    dw 2 ** 17 - 1;
    dw 1 / 2 ** 17;
    dw 2 ** 19 - 1;
    dw 1 / 2 ** 19;
    dw 2 ** 10 - 1;
    dw 1 / 2 ** 10;
    dw 0;

    // The big sigma 0.
    dw 2 ** 2 - 1;
    dw 1 / 2 ** 2;
    dw 2 ** 13 - 1;
    dw 1 / 2 ** 13;
    dw 2 ** 22 - 1;
    dw 1 / 2 ** 22;
    dw 1;

    // The big sigma 1.
    dw 2 ** 6 - 1;
    dw 1 / 2 ** 6;
    dw 2 ** 11 - 1;
    dw 1 / 2 ** 11;
    dw 2 ** 25 - 1;
    dw 1 / 2 ** 25;
    dw 1;

    // The first 32 bits after the point of the cube roots of the first 64 primes.
    dw 0x428a2f98;
    dw 0x71374491;
    dw 0xb5c0fbcf;
    dw 0xe9b5dba5;
    dw 0x3956c25b;
    dw 0x59f111f1;
    dw 0x923f82a4;
    dw 0xab1c5ed5;
    dw 0xd807aa98;
    dw 0x12835b01;
    dw 0x243185be;
    dw 0x550c7dc3;
    dw 0x72be5d74;
    dw 0x80deb1fe;
    dw 0x9bdc06a7;
    dw 0xc19bf174;
    dw 0xe49b69c1;
    dw 0xefbe4786;
    dw 0x0fc19dc6;
    dw 0x240ca1cc;
    dw 0x2de92c6f;
    dw 0x4a7484aa;
    dw 0x5cb0a9dc;
    dw 0x76f988da;
    dw 0x983e5152;
    dw 0xa831c66d;
    dw 0xb00327c8;
    dw 0xbf597fc7;
    dw 0xc6e00bf3;
    dw 0xd5a79147;
    dw 0x06ca6351;
    dw 0x14292967;
    dw 0x27b70a85;
    dw 0x2e1b2138;
    dw 0x4d2c6dfc;
    dw 0x53380d13;
    dw 0x650a7354;
    dw 0x766a0abb;
    dw 0x81c2c92e;
    dw 0x92722c85;
    dw 0xa2bfe8a1;
    dw 0xa81a664b;
    dw 0xc24b8b70;
    dw 0xc76c51a3;
    dw 0xd192e819;
    dw 0xd6990624;
    dw 0xf40e3585;
    dw 0x106aa070;
    dw 0x19a4c116;
    dw 0x1e376c08;
    dw 0x2748774c;
    dw 0x34b0bcb5;
    dw 0x391c0cb3;
    dw 0x4ed8aa4a;
    dw 0x5b9cca4f;
    dw 0x682e6ff3;
    dw 0x748f82ee;
    dw 0x78a5636f;
    dw 0x84c87814;
    dw 0x8cc70208;
    dw 0x90befffa;
    dw 0xa4506ceb;
    dw 0xbef9a3f7;
    dw 0xc67178f2;
}
