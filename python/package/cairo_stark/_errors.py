"""The exceptions: one for each exit code of the commands, and one for each finer cause."""

import json


class Error(Exception):
    """Why there is no proof or no claim, in the words of the command line.

    `cause` and `panic_data` are those of the command's JSON, with integers for the values.
    """

    cause: str | None = None
    panic_data: list[int] | None = None


class RefusedError(Error):
    """The proof is rejected, or the run failed or cannot be proved. The commands exit with 1."""


class InputError(Error):
    """A bad call, or a file that cannot be read or written. The commands exit with 2."""


class InvalidProofError(RefusedError):
    """The proof is damaged or forged."""

    cause = "invalid_proof"


class OtherProgramError(RefusedError):
    """The proof is valid but not of the required program, or is detached and names another."""

    cause = "other_program"


class OtherOutputError(RefusedError):
    """The proof is valid, but of another output."""

    cause = "other_output"


class WeakSecurityError(RefusedError):
    """The proof claims less security than is required."""

    cause = "weak_security"


class OldFormatError(RefusedError):
    """The proof's format is older than `min_format`."""

    cause = "old_format"


class NeedsProgramError(InputError):
    """The proof is detached, and `verify` was not given `program`."""

    cause = "needs_program"


class DeniedWarningError(RefusedError):
    """There is a warning, and `deny_warnings` is set."""

    cause = "denied_warning"


class PanicError(RefusedError):
    """The executable panicked. Without zero knowledge, `panic_data` has its values."""

    cause = "panic"


class StepLimitError(RefusedError):
    """The run has more steps than `max_steps` allows."""

    cause = "step_limit"


class SizeLimitError(RefusedError):
    """The run passes one of the `sizes`."""

    cause = "size_limit"


class BadArgumentsError(Error):
    """The arguments or the program input cannot be read, or do not fit the program.

    It is also a `RefusedError` if the run finds that out, and otherwise an `InputError`.
    """

    cause = "bad_arguments"


class MemoryLimitError(Error):
    """More memory is needed than is available.

    From `prove` it is also a `RefusedError`. Otherwise it is an `InputError`, as it says nothing
    about the proof.
    """

    cause = "memory_limit"


class _BadArgumentsRefusedError(BadArgumentsError, RefusedError):
    pass


class _BadArgumentsInputError(BadArgumentsError, InputError):
    pass


class _MemoryLimitRefusedError(MemoryLimitError, RefusedError):
    pass


class _MemoryLimitInputError(MemoryLimitError, InputError):
    pass


class UncheckedProgramWarning(UserWarning):
    """`verify` was given no program, so its claim may be of any program at all."""


# The subclasses above, and none that a user derives later.
_BY_CAUSE = {
    (base, kind.cause): kind
    for base in (RefusedError, InputError)
    for kind in base.__subclasses__()
}


def error_of(exit_code: int, report: str) -> Error:
    """Reads the JSON of a command that has failed."""
    failure = json.loads(report)
    base = InputError if exit_code == 2 else RefusedError
    # The usage, and the advice to try --help, are for a shell.
    message = failure["error"].split("\n\nUsage:")[0]
    message = message.removesuffix("\n\nFor more information, try '--help'.")
    error = _BY_CAUSE.get((base, failure["cause"]), base)(message)
    if failure["panic_data"] is not None:
        error.panic_data = [int(value) for value in failure["panic_data"]]
    return error


def bad_arguments(message: str) -> Error:
    """For input that is refused before a command sees it."""
    return _BadArgumentsInputError(message)
