"""The exceptions, one for each exit code of the commands."""


class Error(Exception):
    """Why there is no proof or no claim, in the words of the command line."""


class RefusedError(Error):
    """The proof is rejected, or the run failed or cannot be proved. The commands exit with 1."""


class InputError(Error):
    """A bad call, or a file that cannot be read or written. The commands exit with 2."""
