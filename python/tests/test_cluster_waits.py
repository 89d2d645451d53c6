"""Every wait on a cluster ends, in a proof or in an error that says why."""

import concurrent.futures
import os
import pathlib
import re
import signal
import subprocess
import sys
import threading

import dask
import psutil
import pytest
from cairo_stark import InputError, RefusedError, _background, _roster, _worker, prove, verify
from examples import COMMAND, LONG, SHORT, output_of
from meddling import copied, gated, set_used, until, watch

# Long enough for any machine. Only a hang gets there.
SECONDS = 120


def timeout(name, value):
    return dask.config.set({f"cairo-stark.timeouts.{name}": value})


def held_back(client, program=LONG, **options):
    """Starts a proof, and waits until the first worker is held in a shard's first step."""
    pathlib.Path("gate").touch()
    first, jobs = watch(client, "commit", copied(gated))
    pid = client.run(os.getpid)[first]
    proof = _background.start(lambda: prove(program, client=client, **options))
    until(lambda: os.path.exists("jobs.log") and str(pid) in jobs())
    return proof, first, pid


@pytest.fixture
def spawn():
    processes = []

    def spawn(*line):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(list(map(str, line)), start_new_session=True, **pipes))
        return processes[-1]

    yield spawn
    for process in processes:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def test_the_only_worker_is_killed_and_replaced(spawn):
    process = spawn(*COMMAND, LONG, "--workers", 1, "--max-memory", "100M")
    assert "committed" in process.stderr.readline()
    children = psutil.Process(process.pid).children()
    (worker,) = [it for it in children if "spawn_main" in " ".join(it.cmdline())]
    worker.kill()
    _, progress = process.communicate(timeout=SECONDS)
    assert process.returncode == 0, progress
    assert verify("proof.bin", program=LONG).output == output_of(LONG)


def test_a_newcomer_gets_no_shard_if_it_has_another_version_or_too_little_memory(start):
    client = start(1)
    with timeout("worker", "3s"):
        proof, _, pid = held_back(client, SHORT)
    cluster, other = client.cluster, "import cairo_stark._worker as it\nit.VERSION = '0.0.1'"
    small = "import cairo_stark._worker as it\nit._dask_limit = lambda _: 1"
    for name, preload in [("other", other), ("small", small)]:
        options = cluster.new_spec["options"] | {"preload": [preload]}
        cluster.worker_spec[name] = cluster.new_spec | {"options": options}
    cluster.scale(3)
    client.wait_for_workers(3, SECONDS)
    (nanny,) = [it for it in cluster.workers.values() if it.pid == pid]
    cluster.sync(nanny.close, timeout=0.1)
    with pytest.raises(RefusedError, match="no worker of the cluster can take a shard") as error:
        proof.result(SECONDS)
    assert "has version 0.0.1" in str(error.value)
    assert "has 0 B of memory free" in str(error.value)


@pytest.mark.parametrize("threads", [1, 3])
def test_shards_leave_a_worker_that_is_paused(start, threads):
    with dask.config.set({"distributed.scheduler.work-stealing": False}):
        client = start(2, memory_limit="2GiB", threads=threads)
    proof, first, pid = held_back(client, max_memory="100M")
    set_used(client, first, 0.9)
    os.remove("gate")
    assert proof.result(SECONDS).claim.output == output_of(LONG)
    assert pathlib.Path("jobs.log").read_text().split().count(str(pid)) == 1


def test_a_paused_worker_may_end_its_step_and_is_then_named(start):
    client = start(1, memory_limit="2GiB")
    with timeout("worker", "1s"):
        proof, address, _ = held_back(client, SHORT)
        set_used(client, address, 0.9)
        assert concurrent.futures.wait([proof], 2.5).not_done
        os.remove("gate")
        paused = re.escape(f"{address} is paused by Dask")
        with pytest.raises(RefusedError, match=paused):
            proof.result(SECONDS)
        with pytest.raises(RefusedError, match=paused):
            prove(SHORT, client=client)


def test_shards_leave_a_worker_that_is_frozen(start, monkeypatch):
    monkeypatch.setattr(_roster, "SILENT_SECONDS", 3)
    proof, _, pid = held_back(start(2))
    os.kill(pid, signal.SIGSTOP)
    try:
        assert proof.result(SECONDS).claim.output == output_of(LONG)
    finally:
        os.kill(pid, signal.SIGCONT)


def test_a_step_that_never_ends_is_an_error(start):
    client = start(1)
    with timeout("step", "2s"):
        proof, address, _ = held_back(client, SHORT)
    with pytest.raises(RefusedError, match=re.escape(f"{address} may be stuck")):
        proof.result(SECONDS)


def test_an_adaptive_cluster_starts_from_no_workers_and_returns_to_none(start):
    client = start(0)
    client.cluster.adapt(minimum=0, maximum=1, interval="100ms")
    assert prove(SHORT, client=client).claim.output == output_of(SHORT)
    until(lambda: not client.nthreads())


def test_a_cluster_without_workers_is_refused(start):
    client = start(0)
    with timeout("worker", "200ms"), pytest.raises(RefusedError, match="no workers.*0.2 seconds"):
        prove(SHORT, client=client)
    until(lambda: not client.cluster.scheduler.tasks)
    for value in ("soon", 0, None):
        with timeout("worker", value), pytest.raises(InputError, match="takes a time such as"):
            prove(SHORT, client=client)


@pytest.mark.parametrize(("lost", "cause"), [("workers", "no workers"), ("scheduler", "was lost")])
def test_a_cluster_that_goes_away_ends_the_wait(start, lost, cause):
    client = start(1)
    with timeout("worker", "2s"):
        proof, _, _ = held_back(client, SHORT)
    if lost == "workers":
        client.cluster.scale(0)
    else:
        client.cluster.sync(client.cluster.scheduler.close)
    with pytest.raises(RefusedError, match=cause):
        proof.result(SECONDS)


def test_a_killed_scheduler_gives_one_line(spawn):
    """It is a process of its own here, so that it can die without a word."""
    serve = """if True:
        import time, distributed
        cluster = distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, host="127.0.0.1", protocol="tcp",
            dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False},
            memory_limit=0, local_directory="dask",
        )
        print(cluster.scheduler_address, flush=True)
        time.sleep(600)
    """
    scheduler = spawn(sys.executable, "-c", serve)
    address = scheduler.stdout.readline().strip()
    process = spawn(*COMMAND, LONG, "--scheduler", address, "--max-memory", "100M")
    assert "committed" in process.stderr.readline()
    scheduler.kill()
    assert process.wait(SECONDS) == 1
    (line,) = [it for it in process.stderr.read().splitlines() if not it.startswith("shard ")]
    assert "the connection to the scheduler was lost" in line


def test_shards_that_wait_their_turn_are_dropped_with_the_run(start):
    client = start(1, threads=3)
    pathlib.Path("gate").touch()
    address, jobs = watch(client, "commit", copied(gated))

    def on_worker(question):
        return client.run(question)[address]

    def interrupt():
        until(lambda: on_worker(lambda dask_worker: len(steps(dask_worker))) == 3)
        os.kill(os.getpid(), signal.SIGINT)

    def steps(worker):
        return [key for key in worker.active_keys if "commit" in key]

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        prove(LONG, client=client, max_memory="100M")
    until(lambda: on_worker(lambda dask_worker: len(steps(dask_worker))) == 1)
    os.remove("gate")
    until(lambda: on_worker(lambda dask_worker: not dask_worker.state.tasks))
    assert len(jobs()) == 1
    assert on_worker(lambda: len(_worker._shards)) == 0
