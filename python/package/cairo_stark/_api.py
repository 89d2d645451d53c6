"""The options of `cairo-prove` and `cairo-verify`, as functions."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Literal

from cairo_stark import _native
from cairo_stark._line import File, Line, Path, json_of
from cairo_stark._results import Claim, Proof, claim_of

if TYPE_CHECKING:
    from distributed import Client


def prove(
    program: File | None = None,
    *,
    program_input: Mapping[str, object] | Sequence[object] | File | None = None,
    arguments: Iterable[int] | None = None,
    arguments_file: File | None = None,
    air_public_input: Path | None = None,
    air_private_input: Path | None = None,
    preset: Literal["default", "fast", "small", "proven"] = "default",
    zero_knowledge: bool = False,
    threads: int | None = None,
    max_steps: int | None = None,
    max_memory: int | str | None = None,
    output: Path | None = None,
    quiet: bool = False,
    client: "Client | None" = None,
) -> Proof:
    """Runs a program and proves the run. Without `zero_knowledge`, a proof can show the input.

    `program` is a Cairo 0 program, a Scarb executable or a Cairo PIE, as a path or as its bytes, or
    a Scarb package's folder. `program_input` is the value itself, or a JSON file likewise. A file
    is written only if `output` names one. `quiet` drops what the program prints. With a `client`,
    that Dask cluster's workers prove the shards, and see them.

    Raises `RefusedError` if the run fails or cannot be proved, and `InputError` for a bad call.
    """
    if isinstance(program_input, Mapping | Sequence) and not isinstance(
        program_input, str | bytes | bytearray | memoryview
    ):
        program_input = json_of(program_input).encode()
    line = Line()
    if program is not None:
        line.positional("program", program)
    line.values("arguments", arguments)
    line.files(program_input=program_input, arguments_file=arguments_file)
    line.paths(air_public_input=air_public_input, air_private_input=air_private_input)
    line.paths(output=output)
    line.texts(preset=preset)
    line.numbers(threads=threads, max_steps=max_steps)
    if isinstance(max_memory, str):
        line.texts(max_memory=max_memory)
    else:
        line.numbers(max_memory=max_memory)
    line.flags(zero_knowledge=zero_knowledge, quiet=quiet)

    cluster = None
    if client is not None:
        from cairo_stark._cluster import Cluster

        cluster = Cluster(client)
    with cluster or nullcontext():
        content, text = _native.prove(line.words, line.given, output is not None, cluster)
    report = json.loads(text)
    claim = claim_of(report)
    return Proof(bytes=content, claim=claim, preset=report["preset"], backend=report["backend"])


def verify(
    proof: File,
    *,
    program: File | None = None,
    program_hash: str | None = None,
    expect_output: Iterable[int] | None = None,
    min_security: int | None = None,
    min_proven_security: int | None = None,
) -> Claim:
    """Checks a proof, given as a path or as its bytes, and returns what it proves.

    A proof can be of any program at all. Give `program` or `program_hash`, or compare the claim's
    hash yourself. Unless told otherwise, it requires 100 bits of conjectured security.

    Raises `RefusedError` if the proof is rejected, and `InputError` for a bad call.
    """
    line = Line()
    line.positional("proof", proof)
    line.files(program=program)
    line.values("expect_output", expect_output)
    line.texts(program_hash=program_hash)
    line.numbers(min_security=min_security, min_proven_security=min_proven_security)
    line.flags(json=True, quiet=True)
    return claim_of(json.loads(_native.verify(line.words, line.given)))


def hash_of(program: File) -> str:
    """The hash that proofs of this program carry, as 64 hexadecimal digits."""
    line = Line()
    line.texts(hash_of=line.named("hash_of", program))
    line.flags(quiet=True)
    return _native.verify(line.words, line.given).strip()
