"""What proving and verifying give."""

import builtins
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Security:
    """Bits, with and without the conjecture on FRI."""

    conjectured: int
    proven: int


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A program, started properly, ran to its end and wrote this output.

    With zero knowledge, `steps`, `rows`, `builtins` and `extensions` are rounded up to powers of
    two. `extensions` counts the Blake2s and QM31 instructions. `warnings` names the calls and
    jumps that the proof leaves to the prover; oracles show only if `verify` was given the program.
    `program_checked` tells whether `verify` was given a program or its hash. `format` is that of
    the proof's file, and `detached` tells whether that leaves out the bytecode. Claims are compared
    without those three.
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


@dataclass(frozen=True, kw_only=True)
class Proof:
    """A proof that the prover has already verified. `bytes` is the content of its file."""

    bytes: builtins.bytes = field(repr=False)
    claim: Claim
    preset: str
    backend: str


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
    )
