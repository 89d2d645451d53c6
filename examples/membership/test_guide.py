"""The steps of docs/guide.md, with the Cairo 0 twin."""

import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import cairo_stark
import pytest
from poseidon_py.poseidon_hash import poseidon_hash

HERE = Path(__file__).parent
TWIN = HERE / "twin.json"
SECRETS = [11, 22, 33]


def group(*words):
    line = [sys.executable, HERE / "group.py", *map(str, words)]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


def members(folder, secrets):
    path = folder / f"{secrets[0]}.txt"
    path.write_text("".join(group("leaf", secret) for secret in secrets))
    return path


def prove(leaves, secret, sizes):
    own = group("input", leaves, secret, 0xABC).encode()
    return cairo_stark.prove(TWIN, program_input=own, zero_knowledge=True, sizes=sizes)


@pytest.fixture
def post(tmp_path):
    root = group("root", members(tmp_path, SECRETS)).strip()
    line = [sys.executable, HERE / "service.py", TWIN, root, tmp_path / "spent", "0"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as service:
        address = service.stdout.readline().split()[-1]
        assert address.startswith("http://127.0.0.1:")
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        def post(body):
            try:
                reply = opener.open(address, data=body)
            except urllib.error.HTTPError as error:
                reply = error
            with reply:
                return reply.status, reply.read().decode()

        yield post
        service.kill()


def test_each_member_is_admitted_once(tmp_path, post):
    worst = {"secret": 1, "recipient": 1, "path": [[0, 1]] * 20}
    sizes = cairo_stark.dry_run(TWIN, program_input=worst).sizes
    leaves = members(tmp_path, SECRETS)
    proofs = [prove(leaves, secret, sizes) for secret in SECRETS]
    for secret, proof in zip(SECRETS, proofs, strict=True):
        assert proof.claim.output[1:] == [poseidon_hash(secret, 1), 0xABC]
        assert proof.claim.rows == 2048
        assert post(proof.bytes) == (200, "admitted, for the recipient 0xabc\n")
    assert post(prove(leaves, SECRETS[0], sizes).bytes)[0] == 409

    stranger = prove(members(tmp_path, [44]), 44, sizes)
    assert post(stranger.bytes) == (403, "the proof is for another group\n")
    other = cairo_stark.prove(HERE / "../programs/workloads/fib_1k.json")
    assert [post(body)[0] for body in (other.bytes, proofs[0].bytes[:-1], b"")] == [403] * 3


def test_the_arguments_are_the_input_in_a_row(tmp_path):
    leaves = members(tmp_path, SECRETS)
    first = hex(poseidon_hash(11, 0))
    assert group("arguments", leaves, 22, 7).startswith(f'["0x16", "0x7", "0x14", "{first}", "0x1"')
    with pytest.raises(subprocess.CalledProcessError) as caught:
        group("arguments", leaves, 44, 7)
    assert "no leaf for this secret" in caught.value.stderr
