"""Proves and verifies Cairo executions with a STARK, on one machine or on a Dask cluster.

>>> proof = prove("app.executable.json", arguments=[1, 2], zero_knowledge=True)
>>> verify(proof.bytes, program="app.executable.json").output
[3]
"""

from cairo_stark import _native
from cairo_stark._api import bootloader_hashes, dry_run, hash_of, prove, verify
from cairo_stark._errors import (
    BadArgumentsError,
    DeniedWarningError,
    Error,
    InputError,
    InvalidProofError,
    MemoryLimitError,
    NeedsProgramError,
    OldFormatError,
    OtherOutputError,
    OtherProgramError,
    PanicError,
    RefusedError,
    SizeLimitError,
    StepLimitError,
    UncheckedProgramWarning,
    WeakSecurityError,
)
from cairo_stark._results import Claim, DryRun, Proof, Security

__version__ = _native.VERSION
__all__ = [
    "BadArgumentsError",
    "Claim",
    "DeniedWarningError",
    "DryRun",
    "Error",
    "InputError",
    "InvalidProofError",
    "MemoryLimitError",
    "NeedsProgramError",
    "OldFormatError",
    "OtherOutputError",
    "OtherProgramError",
    "PanicError",
    "Proof",
    "RefusedError",
    "Security",
    "SizeLimitError",
    "StepLimitError",
    "UncheckedProgramWarning",
    "WeakSecurityError",
    "bootloader_hashes",
    "dry_run",
    "hash_of",
    "prove",
    "verify",
]

# Tracebacks and pickles name a class by its module, and only this one is promised.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
