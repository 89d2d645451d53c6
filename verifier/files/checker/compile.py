"""Prints the checker's parts as the linker reads them. It needs `cairo-compile` on the path."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

PARTS = ["core", "sha256", "sha512", "keccak", "secp256k1", "secp256r1"]
FOLDER = Path(__file__).parent

Json = dict[str, Any]


def matched(pattern: str, text: str) -> tuple[str, ...]:
    """The groups of a pattern that the whole text must match."""
    match = re.fullmatch(pattern, text)
    if match is None:
        sys.exit(f"cannot understand `{text}`")
    return match.groups()


def hint(program: Json, compiled: Json) -> Json:
    """A hint is `name(ids.a, ids.b)`, and each operand is an argument of its function."""
    call = r"(\w+)\(([\w., ]*)\)"
    code = re.sub(r"^memory\[ap\] = to_felt_or_relocatable\((.*)\)$", r"\1", compiled["code"])
    name, operands = matched(call, code)
    ids = compiled["flow_tracking_data"]["reference_ids"]
    offsets = []
    for operand in re.findall(r"ids\.(\w+)", operands):
        reference = program["reference_manager"]["references"][
            ids[f"{compiled['accessible_scopes'][-1]}.{operand}"]
        ]
        (offset,) = matched(r"\[cast\(fp \+ \((-\d+)\), .*\)\]", reference["value"])
        offsets.append(int(offset))
    return {"name": name, "operands": offsets}


def part(name: str) -> Json:
    command = ["cairo-compile", "--no_debug_info", f"{name}.cairo"]
    program = json.loads(subprocess.check_output(command, cwd=FOLDER))
    identifiers = program["identifiers"]
    own = {
        key.removeprefix("__main__."): value["pc"]
        for key, value in identifiers.items()
        if key.startswith("__main__.") and value["type"] == "function"
    }
    entries = ["count", "assert_bits"] if name == "core" else ["check"]
    implicit = identifiers[f"__main__.{entries[0]}.ImplicitArgs"]["members"]
    in_order = sorted(implicit, key=lambda member: implicit[member]["offset"])
    hints = program["hints"].items()
    return {
        "name": name,
        "builtins": [it.removesuffix("_ptr") for it in in_order if it.endswith("_ptr")],
        "functions": {entry: own[entry] for entry in entries},
        "hints": [{"pc": int(pc), **hint(program, it)} for pc, listed in hints for it in listed],
        "words": program["data"],
    }


if __name__ == "__main__":
    generated = "by compile.py from the Cairo files beside it; do not edit"
    parts = ",\n".join(json.dumps(part(name), separators=(",", ":")) for name in PARTS)
    print(f'{{"generated":"{generated}","parts":[\n{parts}\n]}}')
