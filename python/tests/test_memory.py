"""Under a limit on addresses, the host gets a proof or an exception, and lives on."""

import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = Path(__file__).parents[2] / "examples/programs/workloads/fib_1k.json"

HOST = """
import json, resource, sys
import cairo_stark

path, room, zeros = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
with open(path) as file:
    program = json.load(file)
program["data"] += [0] * zeros
program = json.dumps(program).encode()
with open("/proc/self/statm") as file:
    limit = int(file.read().split()[0]) * resource.getpagesize() + (room << 20)
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
try:
    print(cairo_stark.prove(program, threads=2).claim.steps)
except cairo_stark.RefusedError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux's limits are read")
@pytest.mark.parametrize(
    ("room", "zeros", "expected"),
    [
        (1, 0, "`ulimit -v`"),
        (30, 0, "`ulimit -v`"),
        (80, 0, "972"),
        (140, 0, "972"),
        (220, 0, "972"),
        (200, 4_000_000, "`ulimit -v`"),
    ],
)
def test_a_limit_on_addresses_never_ends_the_host(room, zeros, expected):
    line = [sys.executable, "-c", HOST, str(PROGRAM), str(room), str(zeros)]
    assert expected in subprocess.run(line, capture_output=True, text=True, check=True).stdout
