"""The options of `cairo-prove` and `cairo-verify`, as functions."""

import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Literal

from cairo_stark import _native
from cairo_stark._errors import InputError, UncheckedProgramWarning
from cairo_stark._line import File, Line, Path, json_of, json_of_values, text_of_sizes
from cairo_stark._results import Claim, DryRun, Proof, claim_of, dry_run_of

if TYPE_CHECKING:
    from distributed import Client


def prove(
    program: File | None = None,
    *,
    executable_name: str | None = None,
    profile: str | None = None,
    program_input: Mapping[str, object] | Sequence[object] | File | None = None,
    arguments: Iterable[int] | None = None,
    arguments_file: File | None = None,
    air_public_input: Path | None = None,
    air_private_input: Path | None = None,
    preset: Literal["default", "fast", "small", "proven", "evm"] = "default",
    zero_knowledge: bool = False,
    sizes: str | Mapping[str, int] | None = None,
    detached: bool = False,
    threads: int | None = None,
    max_steps: int | None = None,
    max_memory: int | str | None = None,
    output: Path | None = None,
    quiet: bool = False,
    client: "Client | None" = None,
) -> Proof:
    """Runs a program and proves the run. Without `zero_knowledge`, a proof can show the input.

    `program` is a Cairo 0 program, a Scarb executable or a Cairo PIE, as a path or as its bytes, or
    a Scarb package's folder, within which `executable_name` and `profile` choose. `program_input`
    is the value itself, or a JSON file likewise. A file is written only if `output` names one.
    `quiet` drops what the program prints. With a `client`, that Dask cluster's workers prove the
    shards, and see them. A `detached` proof leaves out the bytecode, so `verify` needs `program`.
    `sizes` pads the run, as in "steps=900,poseidon=21" or a mapping of those; `dry_run` gives some.

    Raises `RefusedError` if the run fails or cannot be proved, and `InputError` for a bad call.
    With `zero_knowledge`, neither holds a value of the run or its input.
    """
    line = _run_line(program, program_input, arguments, arguments_file, sizes, max_memory)
    line.texts(executable_name=executable_name, profile=profile, preset=preset)
    line.paths(air_public_input=air_public_input, air_private_input=air_private_input)
    line.paths(output=output)
    line.numbers(threads=threads, max_steps=max_steps)
    line.flags(zero_knowledge=zero_knowledge, detached=detached, quiet=quiet)

    cluster = None
    if client is not None:
        from cairo_stark._cluster import Cluster

        cluster = Cluster(client)
    with cluster or nullcontext():
        content, text = _native.prove(line.words, line.given, output is not None, cluster)
    report = json.loads(text)
    claim = claim_of(report)
    made = {key: report[key] for key in ("preset", "backend", "sizes")}
    return Proof(bytes=content, claim=claim, **made)


def dry_run(
    program: File | None = None,
    *,
    executable_name: str | None = None,
    profile: str | None = None,
    program_input: Mapping[str, object] | Sequence[object] | File | None = None,
    arguments: Iterable[int] | None = None,
    arguments_file: File | None = None,
    air_public_input: Path | None = None,
    air_private_input: Path | None = None,
    preset: Literal["default", "fast", "small", "proven", "evm"] = "default",
    zero_knowledge: bool = False,
    sizes: str | Mapping[str, int] | None = None,
    detached: bool = False,
    threads: int | None = None,
    max_steps: int | None = None,
    max_memory: int | str | None = None,
    quiet: bool = False,
) -> DryRun:
    """Runs a program and says what its proof would cost, but makes none.

    It takes the options of `prove`, and raises what that would. A proof shows its sizes, so take
    those of the result from the worst input, and not from a secret one.
    """
    line = _run_line(program, program_input, arguments, arguments_file, sizes, max_memory)
    line.texts(executable_name=executable_name, profile=profile, preset=preset)
    line.paths(air_public_input=air_public_input, air_private_input=air_private_input)
    line.numbers(threads=threads, max_steps=max_steps)
    line.flags(zero_knowledge=zero_knowledge, detached=detached, quiet=quiet, dry_run=True)
    return dry_run_of(json.loads(_native.prove(line.words, line.given, False, None)[1]))


def _run_line(
    program: File | None,
    program_input: Mapping[str, object] | Sequence[object] | File | None,
    arguments: Iterable[int] | None,
    arguments_file: File | None,
    sizes: str | Mapping[str, int] | None,
    max_memory: int | str | None,
) -> Line:
    """The options of a run that come in more than one form."""
    if isinstance(program_input, Mapping | Sequence) and not isinstance(
        program_input, str | bytes | bytearray | memoryview
    ):
        program_input = json_of(program_input)
    line = Line()
    if program is not None:
        line.positional("program", program)
    if arguments is not None:
        if arguments_file is not None:
            raise InputError("arguments cannot be used with arguments_file")
        # A file's content is read where it lies, and a word of the command line would be copied.
        line.texts(arguments_file=line.named("arguments", json_of_values("arguments", arguments)))
    line.files(program_input=program_input, arguments_file=arguments_file)
    line.texts(sizes=text_of_sizes(sizes) if isinstance(sizes, Mapping) else sizes)
    if isinstance(max_memory, str):
        line.texts(max_memory=max_memory)
    else:
        line.numbers(max_memory=max_memory)
    return line


def verify(
    proof: File,
    *,
    program: File | None = None,
    executable_name: str | None = None,
    profile: str | None = None,
    program_hash: str | None = None,
    expect_output: Iterable[int] | None = None,
    min_security: int | None = None,
    min_proven_security: int | None = None,
    min_format: int | None = None,
    deny_warnings: bool = False,
) -> Claim:
    """Checks a proof, given as a path or as its bytes, and returns what it proves.

    A proof can be of any program at all. Without `program` or `program_hash` you must compare the
    claim's hash yourself, and get an `UncheckedProgramWarning`. Unless told otherwise, it requires
    100 bits of conjectured security. With `deny_warnings`, any warning rejects the proof.

    `program_hash` is what `hash_of` gives, or one of `bootloader_hashes` after its function's name,
    as in "poseidon:0x52f0...". A detached proof needs `program`.

    Raises `RefusedError` if the proof is rejected, and `InputError` for a bad call.
    """
    line = Line()
    line.positional("proof", proof)
    line.files(program=program)
    line.values("expect_output", expect_output)
    line.texts(program_hash=program_hash, executable_name=executable_name, profile=profile)
    line.numbers(min_security=min_security, min_proven_security=min_proven_security)
    line.numbers(min_format=min_format)
    line.flags(deny_warnings=deny_warnings, json=True, quiet=True)
    claim = claim_of(json.loads(_native.verify(line.words, line.given)))
    if not claim.program_checked:
        warnings.warn(
            "you must still check which program this was, since any program can write any output; "
            "give program or program_hash",
            UncheckedProgramWarning,
            stacklevel=2,
        )
    return claim


def hash_of(
    program: File,
    *,
    executable_name: str | None = None,
    profile: str | None = None,
    deny_warnings: bool = False,
) -> str:
    """The hash that proofs of this program carry, as 64 hexadecimal digits."""
    report = _hash_of(program, executable_name, profile, deny_warnings=deny_warnings)
    return report.strip()


def bootloader_hashes(
    program: File,
    *,
    executable_name: str | None = None,
    profile: str | None = None,
    deny_warnings: bool = False,
) -> dict[str, str]:
    """The hashes that a bootloader gives this program, as "0x...", by the name of their function.

    The names are "pedersen", "poseidon" and "blake2s". A program with no `main` has none.
    """
    report = _hash_of(program, executable_name, profile, deny_warnings=deny_warnings, json=True)
    return dict(json.loads(report)["bootloader_hashes"])


def _hash_of(program: File, executable_name: str | None, profile: str | None, **flags: bool) -> str:
    line = Line()
    line.texts(hash_of=line.named("hash_of", program))
    line.texts(executable_name=executable_name, profile=profile)
    line.flags(**flags, quiet=True)
    return _native.verify(line.words, line.given)
