"""Python's values as a command line, which the commands' own code then reads."""

import json
import operator
import os
from collections.abc import Iterable, Mapping
from decimal import Decimal

Path = str | os.PathLike[str]
File = Path | bytes | bytearray | memoryview


class Line:
    """A command line, and the contents that it names in place of files."""

    def __init__(self) -> None:
        self._options = ["cairo_stark"]
        self._positional: list[str] = []
        self.given: dict[str, bytes] = {}

    @property
    def words(self) -> list[str]:
        return [*self._options, "--", *self._positional]

    def positional(self, name: str, file: File) -> None:
        self._positional.append(self.named(name, file))

    def flags(self, **flags: bool) -> None:
        self._options += [_option(name) for name, is_set in flags.items() if is_set]

    def texts(self, **texts: str | None) -> None:
        for name, text in texts.items():
            if isinstance(text, str):
                self._options.append(f"{_option(name)}={text}")
            elif text is not None:
                raise TypeError(f"{name} must be a str, not {type(text).__name__}")

    def numbers(self, **numbers: int | None) -> None:
        self.texts(**{name: _digits(it) for name, it in numbers.items() if it is not None})

    def paths(self, **paths: Path | None) -> None:
        self.texts(**{name: os.fspath(it) for name, it in paths.items() if it is not None})

    def files(self, **files: File | None) -> None:
        for name, file in files.items():
            self.texts(**{name: None if file is None else self.named(name, file)})

    def values(self, name: str, values: Iterable[int] | None) -> None:
        if isinstance(values, str | bytes):
            raise TypeError(f"{name} must be integers, not {type(values).__name__}")
        if values is not None:
            self.texts(**{name: ",".join(_digits(value) for value in values)})

    def named(self, name: str, file: File) -> str:
        """A path, or the name under which these contents are given."""
        if not isinstance(file, bytes | bytearray | memoryview):
            return os.fspath(file)
        self.given[f"<{name}>"] = bytes(file)
        return f"<{name}>"


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _digits(number: int) -> str:
    # Python's own conversion refuses more than 4300 digits.
    return str(Decimal(operator.index(number)))


def json_of(value: object) -> str:
    """As `json.dumps`, but for integers of any size."""
    if isinstance(value, Mapping):
        if not all(isinstance(key, str) for key in value):
            raise TypeError("the keys of a program input must be strings")
        return "{" + ",".join(f"{json_of(key)}:{json_of(it)}" for key, it in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(json_of, value)) + "]"
    if isinstance(value, int) and not isinstance(value, bool):
        return _digits(value)
    return json.dumps(value)
