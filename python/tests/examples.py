import json
import pathlib
import subprocess
import sys

PROGRAMS = pathlib.Path(__file__).resolve().parents[2] / "examples" / "programs"
FIXTURES = PROGRAMS.parents[1] / "prover" / "tests" / "fixtures"
GOLDEN = PROGRAMS.parents[1] / "verifier" / "tests" / "golden"
PRIME = 2**251 + 17 * 2**192 + 1
COMMAND = [sys.executable, "-m", "cairo_stark"]

# Two workers get one shard of it each.
LONG = PROGRAMS / "workloads/fib_64k.json"
SHORT = PROGRAMS / "workloads/fib_1k.json"


def output_of(program):
    return [int(value) for value in program.with_suffix(".output").read_text().split()]


def command(*arguments):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def adder():
    """An executable that outputs the sum of its two arguments."""
    bytecode = [
        *(0x40780017FFF7FFF, 1),  # ap += 1
        *(0x1104800180018000, 4),  # call rel 4
        *(0x10780017FFF7FFF, 0),  # jmp rel 0
        *(0x40780017FFF7FFF, 2),  # ap += 2, after the hint has put the arguments' span there
        0x4802800080008000,  # [ap] = [[fp]], ap++
        0x4802800180008000,  # [ap] = [[fp] + 1], ap++
        0x48307FFF7FFE8000,  # [ap] = [ap - 2] + [ap - 1], ap++
        0x400280007FFD7FFF,  # [ap - 1] = [[fp - 3]]
        *(0x482680017FFD8000, 1),  # [ap] = [fp - 3] + 1, ap++
        0x208B7FFF7FFF7FFE,  # ret
    ]
    hint = {"index": {"Immediate": "0x0"}, "dst": {"register": "FP", "offset": 0}}
    program = {"bytecode": list(map(hex, bytecode)), "hints": [[6, [{"WriteRunParam": hint}]]]}
    entries = [("Standalone", 0), ("Bootloader", 6)]
    entries = [{"builtins": ["output"], "offset": at, "kind": kind} for kind, at in entries]
    return json.dumps({"program": program, "entrypoints": entries}).encode()
