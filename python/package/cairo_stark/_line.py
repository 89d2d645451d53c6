"""Python's values as a command line, which the commands' own code then reads."""

import io
import json
import operator
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal

from cairo_stark._errors import InputError, bad_arguments

Path = str | os.PathLike[str]
File = Path | bytes | bytearray | memoryview

# Writing an integer in decimal takes quadratic time. No command takes one of this many digits.
_TOO_LARGE = 10**20_000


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
                self._options.append(f"{_option(name)}={_word(name, text)}")
            elif text is not None:
                raise TypeError(f"{name} must be a str, not {type(text).__name__}")

    def numbers(self, **numbers: int | None) -> None:
        for name, number in numbers.items():
            if number is not None:
                if abs(operator.index(number)) >= _TOO_LARGE:
                    raise InputError(f"{name} is too large")
                self.texts(**{name: _digits(number)})

    def paths(self, **paths: Path | None) -> None:
        self.texts(**{name: _path(name, it) for name, it in paths.items() if it is not None})

    def files(self, **files: File | None) -> None:
        for name, file in files.items():
            self.texts(**{name: None if file is None else self.named(name, file)})

    def values(self, name: str, values: Iterable[int] | None) -> None:
        if values is not None:
            self.texts(**{name: json_of_values(name, values).decode()})

    def named(self, name: str, file: File) -> str:
        """A path, or the name under which these contents are given."""
        if not isinstance(file, bytes | bytearray | memoryview):
            return _path(name, file)
        self.given[f"<{name}>"] = bytes(file)
        return f"<{name}>"


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _word(name: str, text: str) -> str:
    # Python's own error would hold the text, which may be a secret.
    with suppress(UnicodeEncodeError):
        os.fsencode(text)
        return text
    raise InputError(f"{name} has a character that the system cannot encode")


def _path(name: str, path: Path) -> str:
    text = os.fspath(path)
    if not isinstance(text, str):
        raise TypeError(f"{name} must be a path, not {type(text).__name__}")
    # To a command, a bare dash is its standard input or output.
    return os.path.join(os.curdir, text) if text == "-" else _word(name, text)


def _digits(number: int) -> str:
    # Python's own conversion refuses more than 4300 digits.
    return str(Decimal(operator.index(number)))


def text_of_sizes(sizes: Mapping[str, int]) -> str:
    for name, number in sizes.items():
        if not isinstance(name, str):
            raise TypeError("the keys of sizes must be strings")
        if not name.isidentifier():
            raise InputError(f"there is no size {name!r}")
        if abs(operator.index(number)) >= _TOO_LARGE:
            raise InputError(f"the size {name} is too large")
    return ",".join(f"{name}={_digits(number)}" for name, number in sizes.items())


def json_of_values(name: str, values: Iterable[int]) -> bytes:
    """In hexadecimal, which takes linear time however large a value is."""
    if isinstance(values, str | bytes):
        raise TypeError(f"{name} must be integers, not {type(values).__name__}")
    out, separator = io.BytesIO(), b""
    out.write(b"[")
    for value in values:
        out.write(b'%b"%#x"' % (separator, operator.index(value)))
        separator = b","
    out.write(b"]")
    return out.getvalue()


def json_of(value: object) -> bytes:
    """As `json.dumps`, but for larger integers, and with no list of the items' texts."""
    out = io.BytesIO()
    _write_json(value, out)
    return out.getvalue()


def _write_json(value: object, out: io.BytesIO) -> None:
    if isinstance(value, int) and not isinstance(value, bool):
        if abs(value) >= _TOO_LARGE:
            raise bad_arguments("the program input has an integer with too many digits")
        out.write(_digits(value).encode())
    elif isinstance(value, Mapping):
        out.write(b"{")
        for index, (key, item) in enumerate(value.items()):
            if not isinstance(key, str):
                raise TypeError("the keys of a program input must be strings")
            out.write(b"%b%b:" % (b"," if index else b"", json.dumps(key).encode()))
            _write_json(item, out)
        out.write(b"}")
    elif isinstance(value, list | tuple):
        out.write(b"[")
        for index, item in enumerate(value):
            out.write(b"," if index else b"")
            _write_json(item, out)
        out.write(b"]")
    else:
        out.write(json.dumps(value).encode())
