"""What proving and verifying give."""

import builtins
from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Security:
    """Bits, with and without the conjecture on FRI."""

    conjectured: int
    proven: int


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A program, started properly, ran to its end and wrote this output.

    If the run is `padded`, as it is with zero knowledge or with sizes, then `steps`, `builtins` and
    `extensions` are upper bounds. `extensions` counts the Blake2s and QM31 instructions. `warnings`
    names the calls and jumps that the proof leaves to the prover; oracles show only if `verify` was
    given the program. `program_checked` tells whether `verify` was given a program or its hash.
    `format` is that of the proof's file, and `detached` tells whether that leaves out the bytecode.
    Claims are compared without those three, and without `padded`.
    """

    program_hash: str
    output: list[int]
    zero_knowledge: bool
    steps: int
    rows: int
    shards: int
    builtins: dict[str, int]
    extensions: dict[str, int] = field(default_factory=dict)
    security: Security
    warnings: list[str]
    program_checked: bool = field(default=False, compare=False)
    format: int = field(default=2, compare=False)
    detached: bool = field(default=False, compare=False)
    padded: bool = field(default=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Proof:
    """A proof that the prover has already verified. `bytes` is the content of its file.

    `sizes` are those that were stated, or that the preset "evm" took from the dry run.
    """

    bytes: builtins.bytes = field(repr=False)
    claim: Claim
    preset: str
    backend: str
    sizes: str | None = None


@dataclass(frozen=True, kw_only=True)
class DryRun:
    """What a proof of a run would cost, and why.

    `parts` says where the rows go, and `functions` which functions they are owed to, if the program
    has debug information. `memory_bytes` is an upper bound, and `proof_bytes` an estimate. `sizes`
    is a value for that option: enough for this run, and grown to fill its rows. `notes` says what
    most raises the cost. With zero knowledge, every figure is that of the padded run.
    """

    program_hash: str
    output: list[int]
    steps: int
    builtins: dict[str, int]
    extensions: dict[str, int]
    rows: int
    parts: dict[str, int]
    functions: dict[str, int]
    shards: int
    memory_bytes: int
    proof_bytes: int
    sizes: str
    notes: list[str]


def dry_run_of(report: dict[str, Any]) -> DryRun:
    """Reads the JSON of a dry run."""
    own = {it.name: report[it.name] for it in fields(DryRun)}
    own["output"] = [int(value) for value in report["output"]]
    return DryRun(**own)


def claim_of(report: dict[str, Any]) -> Claim:
    """Reads a command's JSON."""
    return Claim(
        program_hash=report["program_hash"],
        output=[int(value) for value in report["output"]],
        zero_knowledge=report["zero_knowledge"],
        steps=report["steps"],
        rows=report["rows"],
        shards=report["shards"],
        builtins=report["builtins"],
        extensions=report["extensions"],
        security=Security(**report["security"]),
        warnings=report.get("warnings", []),
        program_checked=report.get("program_checked", False),
        format=report["format"],
        detached=report["detached"],
        padded=report["padded"],
    )
