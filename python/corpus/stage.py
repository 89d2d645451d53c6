"""A model of what cairo-lang gives the last hint of prover/tests/fixtures/hint_stage.cairo.

Operands have no narrower type than `Any`, since a generated hint may pass anything.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

PRIME = 2**251 + 17 * 2**192 + 1

# Each member's offset and type.
STRUCTS = {
    "Point": {"x": (0, "felt"), "y": (1, "felt")},
    "Node": {"point": (0, "Point"), "next": (2, "Node*"), "cells": (3, "felt")},
    "Frame": {
        "five": (0, "felt"),
        "minus_one": (1, "felt"),
        "cells": (2, "felt"),
        "node": (3, "Node*"),
        "free": (4, "felt"),
        "out": (5, "felt"),
        "point": (6, "Point"),
    },
}
SIZES = {"Point": 2, "Node": 4}


class LeftOut(BaseException):
    """The hint is of no use to the corpus."""


def check_not_spelled(value: Any) -> None:
    """The prover stores a text that spells an integer, where cairo-lang raises an error."""
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?([\d_]+|0[xX][\da-fA-F_]+)\s*", value):
        raise LeftOut


@dataclass(frozen=True)
class Pointer:
    segment: int
    offset: int

    def __repr__(self) -> str:
        return f"{self.segment}:{self.offset}"

    def __add__(self, distance: Any) -> "Pointer":
        if not isinstance(distance, int):
            raise TypeError
        return Pointer(self.segment, self.offset + distance)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Pointer | int":
        if isinstance(other, Pointer) and other.segment == self.segment:
            return self.offset - other.offset
        if not isinstance(other, int):
            raise TypeError
        return self + -other

    def __mod__(self, modulus: int) -> "Pointer":
        return Pointer(self.segment, self.offset % modulus)

    def _sign(self, other: Any) -> int:
        """A pointer is above every integer."""
        if isinstance(other, int):
            return 1
        return int(self.segment - other.segment or self.offset - other.offset)

    def __lt__(self, other: Any) -> bool:
        return self._sign(other) < 0

    def __le__(self, other: Any) -> bool:
        return self._sign(other) <= 0

    def __gt__(self, other: Any) -> bool:
        return self._sign(other) > 0

    def __ge__(self, other: Any) -> bool:
        return self._sign(other) >= 0


class Memory:
    def __init__(self) -> None:
        self.cells: dict[Any, Any] = {}

    def __getitem__(self, address: Any) -> Any:
        return self.cells[address]

    def __setitem__(self, address: Any, value: Any) -> None:
        check_not_spelled(value)
        self.write_unreduced(address, value % PRIME)

    def write_unreduced(self, address: Any, value: Any) -> None:
        check_not_spelled(value)
        is_cell = isinstance(value, Pointer) or isinstance(value, int) and value >= 0
        position = address.offset if isinstance(address, Pointer) else address
        is_address = isinstance(position, int) and position >= 0
        if not (is_cell and is_address) or self.cells.setdefault(address, value) != value:
            raise ValueError


class Segments:
    def __init__(self, memory: Memory, count: int) -> None:
        self.memory, self.count = memory, count

    def add(self) -> Pointer:
        self.count += 1
        return Pointer(self.count - 1, 0)

    def gen_arg(self, value: Any) -> Any:
        check_not_spelled(value)
        if isinstance(value, Iterable) and not isinstance(value, Struct):
            start = self.add()
            self.write_arg(start, value)
            return start
        return value % PRIME if isinstance(value, int) else value

    def write_arg(self, start: Any, values: Any) -> Any:
        return self.load_data(start, [self.gen_arg(value) for value in values])

    def load_data(self, start: Any, values: Any) -> Any:
        for offset, value in enumerate(values):
            self.memory.write_unreduced(start + offset, value)
        return start + len(values)


class Struct:
    """A struct, or a pointer to one. `ids` is modelled as one too."""

    def __init__(self, memory: Memory, name: str, address: Any) -> None:
        vars(self).update(_memory=memory, _name=name, address_=address)

    def __repr__(self) -> str:
        return f"<__main__.{self._name} at {self.address_}>"

    def __getattr__(self, member: str) -> Any:
        offset, kind = STRUCTS[self._name][member]
        if kind in STRUCTS:
            return Struct(self._memory, kind, self.address_ + offset)
        value = self._memory[self.address_ + offset]
        return value if kind == "felt" else Struct(self._memory, kind.rstrip("*"), value)

    def __setattr__(self, member: str, value: Any) -> None:
        self._memory[self.address_ + STRUCTS[self._name][member][0]] = value

    def __getitem__(self, index: Any) -> "Struct":
        return Struct(self._memory, self._name, self.address_ + index * SIZES[self._name])

    def __iter__(self) -> Iterator["Struct"]:
        # In cairo-lang this never ends.
        raise LeftOut


def to_felt_or_relocatable(value: Any) -> Any:
    if isinstance(value, str) and "x" in value.lower():
        check_not_spelled(value)
    return value if isinstance(value, Pointer) else int(value)


def variables() -> dict[str, Any]:
    memory = Memory()
    fp, cells, node, free = Pointer(1, 4), Pointer(2, 0), Pointer(3, 0), Pointer(4, 0)
    segments = Segments(memory, count=5)
    segments.write_arg(fp, [5, -1, cells, node, free])
    segments.write_arg(cells, [10, -2, 0, cells])
    segments.write_arg(node, [1, 2, node + 4, cells, 3, -4, 0, cells + 1])
    ids = Struct(memory, "Frame", fp)
    vars(ids).update(SEVEN=7, NEGATIVE=-3, LARGE=2**200 + 1)
    for name, size in SIZES.items():
        offsets = {member: offset for member, (offset, _) in STRUCTS[name].items()}
        vars(ids)[name] = type(name, (), {"SIZE": size, **offsets})
    return {
        "ids": ids,
        "memory": memory,
        "segments": segments,
        "fp": fp,
        "PRIME": PRIME,
        "to_felt_or_relocatable": to_felt_or_relocatable,
    }
