// The part for SHA-512, and so for SHA-384.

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

    dw 'Sha512ProcessBlock';
    dw 4733 * STEP + 65 * RANGE_CHECK + 3320 * BITWISE;
    dw 2 ** 64;
    dw 3;
    dw 80;

    // The small sigma 0.
    dw 2 ** 1 - 1;
    dw 1 / 2 ** 1;
    dw 2 ** 8 - 1;
    dw 1 / 2 ** 8;
    dw 2 ** 7 - 1;
    dw 1 / 2 ** 7;
    dw 0;

    // The small sigma 1.
    dw 2 ** 19 - 1;
    dw 1 / 2 ** 19;
    dw 2 ** 61 - 1;
    dw 1 / 2 ** 61;
    dw 2 ** 6 - 1;
    dw 1 / 2 ** 6;
    dw 0;

    // The big sigma 0.
    dw 2 ** 28 - 1;
    dw 1 / 2 ** 28;
    dw 2 ** 34 - 1;
    dw 1 / 2 ** 34;
    dw 2 ** 39 - 1;
    dw 1 / 2 ** 39;
    dw 1;

    // The big sigma 1.
    dw 2 ** 14 - 1;
    dw 1 / 2 ** 14;
    dw 2 ** 18 - 1;
    dw 1 / 2 ** 18;
    dw 2 ** 41 - 1;
    dw 1 / 2 ** 41;
    dw 1;

    // The first 64 bits after the point of the cube roots of the first 80 primes.
    dw 0x428a2f98d728ae22;
    dw 0x7137449123ef65cd;
    dw 0xb5c0fbcfec4d3b2f;
    dw 0xe9b5dba58189dbbc;
    dw 0x3956c25bf348b538;
    dw 0x59f111f1b605d019;
    dw 0x923f82a4af194f9b;
    dw 0xab1c5ed5da6d8118;
    dw 0xd807aa98a3030242;
    dw 0x12835b0145706fbe;
    dw 0x243185be4ee4b28c;
    dw 0x550c7dc3d5ffb4e2;
    dw 0x72be5d74f27b896f;
    dw 0x80deb1fe3b1696b1;
    dw 0x9bdc06a725c71235;
    dw 0xc19bf174cf692694;
    dw 0xe49b69c19ef14ad2;
    dw 0xefbe4786384f25e3;
    dw 0x0fc19dc68b8cd5b5;
    dw 0x240ca1cc77ac9c65;
    dw 0x2de92c6f592b0275;
    dw 0x4a7484aa6ea6e483;
    dw 0x5cb0a9dcbd41fbd4;
    dw 0x76f988da831153b5;
    dw 0x983e5152ee66dfab;
    dw 0xa831c66d2db43210;
    dw 0xb00327c898fb213f;
    dw 0xbf597fc7beef0ee4;
    dw 0xc6e00bf33da88fc2;
    dw 0xd5a79147930aa725;
    dw 0x06ca6351e003826f;
    dw 0x142929670a0e6e70;
    dw 0x27b70a8546d22ffc;
    dw 0x2e1b21385c26c926;
    dw 0x4d2c6dfc5ac42aed;
    dw 0x53380d139d95b3df;
    dw 0x650a73548baf63de;
    dw 0x766a0abb3c77b2a8;
    dw 0x81c2c92e47edaee6;
    dw 0x92722c851482353b;
    dw 0xa2bfe8a14cf10364;
    dw 0xa81a664bbc423001;
    dw 0xc24b8b70d0f89791;
    dw 0xc76c51a30654be30;
    dw 0xd192e819d6ef5218;
    dw 0xd69906245565a910;
    dw 0xf40e35855771202a;
    dw 0x106aa07032bbd1b8;
    dw 0x19a4c116b8d2d0c8;
    dw 0x1e376c085141ab53;
    dw 0x2748774cdf8eeb99;
    dw 0x34b0bcb5e19b48a8;
    dw 0x391c0cb3c5c95a63;
    dw 0x4ed8aa4ae3418acb;
    dw 0x5b9cca4f7763e373;
    dw 0x682e6ff3d6b2b8a3;
    dw 0x748f82ee5defb2fc;
    dw 0x78a5636f43172f60;
    dw 0x84c87814a1f0ab72;
    dw 0x8cc702081a6439ec;
    dw 0x90befffa23631e28;
    dw 0xa4506cebde82bde9;
    dw 0xbef9a3f7b2c67915;
    dw 0xc67178f2e372532b;
    dw 0xca273eceea26619c;
    dw 0xd186b8c721c0c207;
    dw 0xeada7dd6cde0eb1e;
    dw 0xf57d4f7fee6ed178;
    dw 0x06f067aa72176fba;
    dw 0x0a637dc5a2c898a6;
    dw 0x113f9804bef90dae;
    dw 0x1b710b35131c471b;
    dw 0x28db77f523047d84;
    dw 0x32caab7b40c72493;
    dw 0x3c9ebe0a15c9bebc;
    dw 0x431d67c49c100d4c;
    dw 0x4cc5d4becb3e42b6;
    dw 0x597f299cfc657e2a;
    dw 0x5fcb6fab3ad6faec;
    dw 0x6c44198c4a475817;
}
