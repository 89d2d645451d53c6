//! Known answers. The digests are NIST's examples and those of Python's hashlib and eth-hash, and the points and
//! signatures are SEC 2's, RFC 6979's and those of Python's ecdsa.

use num_bigint::{BigInt, BigUint};
use serde_json::Value;

use super::programs::{Gives, Input, Script};
use super::proved;

fn hex(digits: &str) -> BigUint {
    BigUint::parse_bytes(digits.as_bytes(), 16).unwrap()
}

/// The output without the gas at its end, as numbers.
fn results(claim: &Value) -> Vec<BigUint> {
    let (_, values) = claim["output"].as_array().unwrap().split_last().unwrap();
    values.iter().map(|value| value.as_str().unwrap().parse().unwrap()).collect()
}

fn halves(value: &BigUint) -> [BigUint; 2] {
    [value & BigUint::from(u128::MAX), value >> 128]
}

/// Hashes each message with words of so many bytes, and expects these digests.
fn check_sha2(name: &str, bytes: usize, cases: &[(&[u8], &str)]) {
    let (mut script, mut expected) = (Script::default(), Vec::new());
    // The first bits after the point of the first primes' square roots.
    let root = |prime: u8| {
        (BigUint::from(prime) << (16 * bytes)).sqrt() % (BigUint::from(1u8) << (8 * bytes))
    };
    let initial = script.data([2, 3, 5, 7, 11, 13, 17, 19].map(root));
    for &(message, digest) in cases {
        let mut padded = [message, &[0x80]].concat();
        padded.resize((padded.len() + 2 * bytes).next_multiple_of(16 * bytes) - 8, 0);
        padded.extend((8 * message.len() as u64).to_be_bytes());
        let (mut state, blocks) = (Input::Address(initial), padded.chunks(16 * bytes));
        for (left, block) in (0..blocks.len()).rev().zip(blocks) {
            let block =
                Input::Address(script.data(block.chunks(bytes).map(BigUint::from_bytes_be)));
            state = Input::Result(script.call(name, &[state, block], Gives::State, left == 0));
        }
        expected.extend((0..8).map(|word| hex(&digest[2 * bytes * word..][..2 * bytes])));
    }
    assert_eq!(results(&proved(&script, &["--preset", "fast"])), expected);
}

#[test]
fn sha_256_at_the_edges_of_a_block() {
    let two_blocks = b"abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq";
    let a = [b'a'; 500];
    check_sha2(
        "Sha256ProcessBlock",
        4,
        &[
            (b"", "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"),
            (b"abc", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
            (two_blocks, "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1"),
            (&a[..55], "9f4390f8d30c2dd92ec9f095b65e2b9ae9b0a925a5258e241c9f1e910f734318"),
            (&a[..56], "b35439a4ac6f0948b6d6f9e3c6af0f5f590ce20f1bde7090ef7970686ec6738a"),
            (&a[..64], "ffe054fe7ae0cb6dc65c3af9b61d5209f439851db43d0ba5997337df154668eb"),
            (&a[..119], "31eba51c313a5c08226adf18d4a359cfdfd8d2e816b13f4af952f7ea6584dcfb"),
            (&a[..120], "2f3d335432c70b580af0e8e1b3674a7c020d683aa5f73aaaedfdc55af904c21c"),
            (&a, "69206a472a1f384259f2c387211f123d3cb308ec3c29c9892333814c3ebeba22"),
        ],
    );
}

#[test]
fn sha_512_at_the_edges_of_a_block() {
    let two_blocks = b"abcdefghbcdefghicdefghijdefghijkefghijklfghijklmghijklmnhijklmno\
        ijklmnopjklmnopqklmnopqrlmnopqrsmnopqrstnopqrstu";
    let a = [b'a'; 128];
    check_sha2(
        "Sha512ProcessBlock",
        8,
        &[
            (
                b"",
                "cf83e1357eefb8bdf1542850d66d8007d620e4050b5715dc83f4a921d36ce9ce\
               47d0d13c5d85f2b0ff8318d2877eec2f63b931bd47417a81a538327af927da3e",
            ),
            (
                b"abc",
                "ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a\
                  2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f",
            ),
            (
                two_blocks,
                "8e959b75dae313da8cf4f72814fc143f8f7779c6eb9f7fa17299aeadb6889018\
                      501d289e4900f7e4331b99dec4b5433ac7d329eeb6dd26545e96e55b874be909",
            ),
            (
                &a[..111],
                "fa9121c7b32b9e01733d034cfc78cbf67f926c7ed83e82200ef8681819692176\
                     0b4beff48404df811b953828274461673c68d04e297b0eb7b2b4d60fc6b566a2",
            ),
            (
                &a[..112],
                "c01d080efd492776a1c43bd23dd99d0a2e626d481e16782e75d54c2503b5dc32\
                     bd05f0f1ba33e568b88fd2d970929b719ecbb152f58f130a407c8830604b70ca",
            ),
            (
                &a,
                "b73d1929aa615934e61a871596b3f3b33359f42b8175602e89f7e06e5f658a24\
              3667807ed300314b95cacdd579f3e33abdfbe351909519a846d465c59582f321",
            ),
        ],
    );
}

#[test]
fn keccak_at_the_edges_of_a_block() {
    let (mut script, mut expected, a) = (Script::default(), Vec::new(), [b'a'; 300]);
    for (message, digest) in [
        (&b""[..], "c5d2460186f7233c927e7db2dcc703c0e500b653ca82273b7bfad8045d85a470"),
        (b"abc", "4e03657aea45a94fc7d47ba826c8d667c0d1e6e33a64a036ec44f58fa12d6c45"),
        (&a[..135], "34367dc248bbd832f4e3e69dfaac2f92638bd0bbd18f2912ba4ef454919cf446"),
        (&a[..136], "a6c4d403279fe3e0af03729caada8374b5ca54d8065329a3ebcaeb4b60aa386e"),
        (&a, "5b7e0e47a96f32a88b4f14ca177982790807c40e1a105742ba0fc1babe1ef826"),
    ] {
        let mut padded = [message, &[1]].concat();
        padded.resize(padded.len().next_multiple_of(136), 0);
        *padded.last_mut().unwrap() |= 0x80;
        let start = script.data(padded.chunks(8).map(BigUint::from_bytes_le));
        let span = [start, start + padded.len() as i16 / 8].map(Input::Address);
        script.call("Keccak", &span, Gives::Numbers(2), true);
        expected.extend(halves(&BigUint::from_bytes_le(&hex(digest).to_bytes_be())));
    }
    script.call("Keccak", &[0, 16].map(Input::Address), Gives::Reason, true);
    expected.push(BigUint::from_bytes_be(b"Invalid keccak input size"));
    assert_eq!(results(&proved(&script, &[])), expected);
}

struct Curve {
    name: &'static str,
    order: &'static str,
    generator: [&'static str; 2],
    /// The generator times 2^256 - 1.
    product: [&'static str; 2],
    /// Under this key, of the SHA-256 of "sample".
    key: [&'static str; 2],
    signature: [&'static str; 2],
}

const MESSAGE: &str = "af2bdbe1aa9b6ec1e2ade1d694f41fc71a831d0268e9891562113d8a62add1bf";

fn check_curve(curve: Curve) {
    let mut script = Script::default();
    let name = |call: &str| format!("{}{call}", curve.name);
    let new = |script: &mut Script, point: [&str; 2]| {
        let inputs = point.map(|it| script.u256(&hex(it))).concat();
        Input::Result(script.call(&name("New"), &inputs, Gives::Numbers(2), false) + 1)
    };
    let times = |script: &mut Script, point, scalar: &BigUint| {
        let [low, high] = script.u256(scalar);
        Input::Result(script.call(&name("Mul"), &[point, low, high], Gives::Numbers(1), false))
    };
    let show =
        |script: &mut Script, point| script.call(&name("GetXy"), &[point], Gives::Numbers(4), true);
    let (generator, key) = (new(&mut script, curve.generator), new(&mut script, curve.key));
    let product = times(&mut script, generator, &((BigUint::from(1u8) << 256) - 1u8));
    show(&mut script, product);

    let [low, high] = script.u256(&hex(curve.key[0]));
    let parity = Input::Argument(script.data([hex(curve.key[1]) % 2u8]));
    let found = script.call(&name("GetPointFromX"), &[low, high, parity], Gives::Numbers(2), false);
    show(&mut script, Input::Result(found + 1));

    let (order, [r, s]) = (hex(curve.order), curve.signature.map(hex));
    let w = BigInt::from(s).modinv(&order.clone().into()).unwrap().into_parts().1;
    let signed = times(&mut script, key, &(&r * &w % &order));
    for message in [hex(MESSAGE), hex(MESSAGE) + 1u8] {
        let hashed = times(&mut script, generator, &(message * &w % &order));
        let sum = script.call(&name("Add"), &[hashed, signed], Gives::Numbers(1), false);
        show(&mut script, Input::Result(sum));
    }
    let above = script.u256(&((BigUint::from(1u8) << 256) - 1u8));
    script.call(&name("New"), &[above, above].concat(), Gives::Reason, true);

    let results = results(&proved(&script, &["--preset", "fast"]));
    let points = [curve.product, curve.key].map(|point| point.map(|it| halves(&hex(it))).concat());
    assert_eq!(results[..8], points.concat());
    assert_eq!([&results[8..10], &results[12..14]].map(|x| x == halves(&r)), [true, false]);
    assert_eq!(results[16..], [BigUint::from_bytes_be(b"Coordinates out of range")]);
}

#[test]
fn secp256k1_gives_known_points_and_tells_a_signature_from_a_false_one() {
    check_curve(Curve {
        name: "Secp256k1",
        order: "fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141",
        generator: [
            "79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798",
            "483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8",
        ],
        product: [
            "9166c289b9f905e55f9e3df9f69d7f356b4a22095f894f4715714aa4b56606af",
            "f181eb966be4acb5cff9e16b66d809be94e214f06c93fd091099af98499255e7",
        ],
        key: [
            "2c8c31fc9f990c6b55e3865a184a4ce50e09481f2eaeb3e60ec1cea13a6ae645",
            "64b95e4fdb6948c0386e189b006a29f686769b011704275e4459822dc3328085",
        ],
        signature: [
            "432310e32cb80eb6503a26ce83cc165c783b870845fb8aad6d970889fcd7a6c8",
            "530128b6b81c548874a6305d93ed071ca6e05074d85863d4056ce89b02bfab69",
        ],
    });
}

#[test]
fn secp256r1_does_too() {
    check_curve(Curve {
        name: "Secp256r1",
        order: "ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551",
        generator: [
            "6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296",
            "4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5",
        ],
        product: [
            "f72cbd240e26c0d21b1023179586eb532c6102c49c3677cc1a3d132b9db9d31a",
            "43e4ca77e2a36621dc0dbd91bfe7a5d223250ef0cdca831ee453d93fa83408a7",
        ],
        key: [
            "60fed4ba255a9d31c961eb74c6356d68c049b8923b61fa6ce669622e60f29fb6",
            "7903fe1008b8bc99a41ae9e95628bc64f2f1b20c2d7e9f5177a3c294d4462299",
        ],
        signature: [
            "efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716",
            "f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8",
        ],
    });
}
