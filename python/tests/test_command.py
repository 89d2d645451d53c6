import json
import os
import re
import signal
import socket
import subprocess

import psutil
import pytest
from cairo_stark import verify
from examples import COMMAND, LONG, PROGRAMS, SHORT, command, output_of


def started(*arguments):
    line = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(
        line,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def family(process):
    return [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]


def test_its_own_cluster_is_on_the_loopback_interface_and_reports_each_shard():
    process = started(LONG, "--workers", 2, "--json")
    first = process.stderr.readline()
    sockets = [it for member in family(process) for it in member.net_connections()]
    assert sum(it.status == psutil.CONN_LISTEN for it in sockets) >= 6
    assert {end.ip for it in sockets for end in (it.laddr, it.raddr) if end} == {"127.0.0.1"}

    progress, report = first + process.stderr.read(), json.load(process.stdout)
    assert process.wait() == 0
    lines = sorted(re.sub(r" by . \(tcp://127.0.0.1:\d+\)", "", progress).splitlines())
    assert lines == [f"shard {n} of 2: {it}" for n in (1, 2) for it in ("committed", "proved")]
    assert (report["workers"], report["shards"], report["valid"]) == (2, 2, True)
    assert verify("proof.bin", program=LONG).output == output_of(LONG)


def test_ctrl_c_leaves_no_file_and_no_process():
    process = started(PROGRAMS / "workloads/primes.json", "--workers", 2)
    assert "committed" in process.stderr.readline()
    members = family(process)
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.stderr.read()
    assert process.wait() == 130
    _, alive = psutil.wait_procs(members[1:], timeout=60)
    assert [it for it in alive if it.status() != psutil.STATUS_ZOMBIE] == []
    assert os.listdir() == []


def test_it_uses_a_scheduler(start):
    done = command(SHORT, "--scheduler", start(1).scheduler.address, "-q", "-o", "far.bin")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert verify("far.bin", program=SHORT).output == output_of(SHORT)


@pytest.mark.parametrize("accepts", [False, True])
def test_an_unreachable_or_silent_scheduler_is_a_bad_call(accepts):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        if accepts:
            unused.listen()
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        done = command(SHORT, "--scheduler", address, "--json")
    assert done.returncode == 2
    assert json.loads(done.stdout)["error"].startswith(f"cannot reach the scheduler at {address}")


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        ("CAIRO_STARK_BACKEND", "has the back ends"),
        ("DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION", "cannot start the workers"),
    ],
)
def test_workers_that_cannot_start_are_a_bad_call(monkeypatch, variable, cause):
    monkeypatch.setenv(variable, "True")
    done = command(SHORT, "--workers", 1)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr


def test_ctrl_c_ends_a_read_that_never_returns():
    os.mkfifo("program.json")
    process = started("program.json")
    with open("program.json", "w"):
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


def test_a_run_that_fits_no_worker_has_its_cause():
    done = command(SHORT, "--workers", 1, "--max-memory", "30M", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["cause"]) == (1, "memory_limit")
    assert report["error"].startswith("proving this run needs")


def test_the_proof_can_go_to_stdout():
    line = [*COMMAND, "-", "-o", "-", "--json"]
    done = subprocess.run(line, input=SHORT.read_bytes(), capture_output=True, timeout=300)
    assert verify(done.stdout, program=SHORT).output == output_of(SHORT)
    assert json.loads(done.stderr)["proof_bytes"] == len(done.stdout)


def test_bad_calls():
    for flags, cause in [
        (["--workers", 0], "not in 1..=1024"),
        (["--workers", 1, "--scheduler", "tcp://127.0.0.1:1"], "cannot be used with"),
        (["--workers", 1, "--zero-knowledge"], "made on one machine"),
        (["--scheduler", ""], "takes an address"),
        (["--scheduler", "nonsense://"], "takes an address"),
        (["--scheduler", "tcp://127.0.0.1:65536"], "takes an address"),
    ]:
        done = command(SHORT, *flags)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert "--scheduler <ADDRESS>" in command("--help").stdout
    assert os.listdir() == []
