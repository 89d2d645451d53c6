"""A group's Merkle tree, and the input with which a member proves to be in it.

python group.py leaf SECRET
python group.py root LEAVES
python group.py arguments LEAVES SECRET RECIPIENT

LEAVES is a file with one leaf on each line. For twin.json, say `input` in place of `arguments`.
"""

import json
import sys
from pathlib import Path

from poseidon_py.poseidon_hash import poseidon_hash

DEPTH = 20
PRIME = 2**251 + 17 * 2**192 + 1


def felt(text: str) -> int:
    value = int(text, 0)
    if not 0 <= value < PRIME:
        raise ValueError("a value must be from 0 to Cairo's prime")
    return value


def leaf_of(secret: int) -> int:
    return poseidon_hash(secret, 0)


def climb(leaves: list[int], index: int) -> tuple[int, list[tuple[int, int]]]:
    """The root, and each sibling and side on the way there. A leaf that is not taken is 0."""
    if not 0 < len(leaves) <= 2**DEPTH:
        raise ValueError(f"a group has from 1 to {2**DEPTH} leaves")
    nodes, empty, path = leaves, 0, []
    for _ in range(DEPTH):
        nodes = nodes + [empty] * (len(nodes) % 2)
        path.append((nodes[index ^ 1], index % 2))
        nodes = [poseidon_hash(*nodes[at : at + 2]) for at in range(0, len(nodes), 2)]
        index, empty = index // 2, poseidon_hash(empty, empty)
    return nodes[0], path


def read(file: str) -> list[int]:
    return [felt(line) for line in Path(file).read_text().split()]


def answer(words: list[str]) -> str:
    match words:
        case ["leaf", secret]:
            return str(leaf_of(felt(secret)))
        case ["root", file]:
            return str(climb(read(file), 0)[0])
        case [("arguments" | "input") as form, file, secret, recipient]:
            leaves, leaf = read(file), leaf_of(felt(secret))
            if leaf not in leaves:
                raise ValueError("the group has no leaf for this secret")
            _, path = climb(leaves, leaves.index(leaf))
            if form == "input":
                named = {"secret": felt(secret), "recipient": felt(recipient), "path": path}
                return json.dumps(named)
            fields = [field for level in path for field in level]
            return json.dumps([hex(it) for it in [felt(secret), felt(recipient), DEPTH, *fields]])
    raise ValueError(__doc__)


if __name__ == "__main__":
    try:
        print(answer(sys.argv[1:]))
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
