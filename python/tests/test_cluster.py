import asyncio
import os
import pathlib
import re
import signal
import threading
import time

import pytest
from cairo_stark import InputError, RefusedError, _cluster, _native, _worker, prove, verify
from examples import LONG, PROGRAMS, SHORT, output_of


def spy(log, step=None, action=None):
    """Runs on a worker. It logs each job that is read, and does `action` to one step's reply."""
    real = _native.Job

    class Job:
        def __init__(self, shard_input):
            self.job = real(shard_input)
            with open(log, "a") as file:
                file.write(f"{os.getpid()}\n")

        def __getattr__(self, name):
            method = getattr(self.job, name)
            return (lambda *it: action(method(*it))) if name == step else method

    _native.Job = Job


def watch(client, step=None, action=None):
    """Spies on every worker, and meddles with the first. Gives its address, and the log."""
    log, (first, *others) = pathlib.Path("jobs.log").resolve(), sorted(client.nthreads())
    client.run(copied(spy), log, step, action, workers=[first])
    if others:
        client.run(copied(spy), log, workers=others)
    return first, lambda: log.read_text().split()


def copied(function):
    """A copy that is sent by value, as a worker cannot import the tests."""
    copy = type(function)(function.__code__, function.__globals__)
    copy.__defaults__, copy.__qualname__ = function.__defaults__, "<locals>"
    return copy


def test_each_worker_proves_its_own_shard_once(start):
    client = start(2)
    _, jobs = watch(client)
    proof = prove(LONG, client=client)
    claim = verify(proof.bytes, program=LONG)
    assert (claim.output, claim.shards) == (output_of(LONG), 2)
    assert len(jobs()) == len(set(jobs())) == 2

    deadline = time.monotonic() + 30
    while any(client.run(lambda: len(_worker._shards)).values()):
        assert time.monotonic() < deadline, "the workers keep the run"
        time.sleep(0.05)

    with pytest.raises(InputError, match="made on one machine"):
        prove(SHORT, zero_knowledge=True, client=client)


def test_the_same_cuts_give_the_bytes_of_one_machine(start):
    program = PROGRAMS / "workloads/xorshift.json"
    proof = prove(program, client=start(1))
    assert proof.claim.shards > 1
    assert proof.bytes == prove(program).bytes


@pytest.mark.parametrize("step", ["commit", "finish"])
def test_a_killed_worker_costs_only_time(start, step):
    client = start(2)
    expected = prove(LONG, client=client)
    _, jobs = watch(client, step, lambda _: os.kill(os.getpid(), signal.SIGKILL))
    before = set(client.run(os.getpid).values())
    assert prove(LONG, client=client).bytes == expected.bytes
    assert set(map(int, jobs())) == before
    assert not before <= set(client.run(os.getpid).values())


def test_a_small_worker_builds_its_shards_again(start):
    client = start(1, memory_limit="10GiB")
    _, jobs = watch(client)
    capped = prove(LONG, client=client, max_memory="100M").claim
    assert len(jobs()) > capped.shards > 2

    os.remove("jobs.log")
    client.run(lambda: setattr(_worker, "_USABLE", 0.01))
    limited = prove(LONG, client=client).claim
    assert len(jobs()) > limited.shards > 2
    assert capped.output == limited.output == output_of(LONG)


def test_a_slow_scheduler_costs_time_and_a_stuck_one_is_an_error(start, monkeypatch):
    client = start(1)
    handlers = client.cluster.scheduler.handlers

    def delay(name, seconds):
        real = handlers[name]

        async def slow(**arguments):
            await asyncio.sleep(seconds)
            return await real(**arguments)

        monkeypatch.setitem(handlers, name, slow)

    delay("gather", 0.5)
    assert prove(SHORT, client=client).claim.output == output_of(SHORT)
    delay("broadcast", 3)
    monkeypatch.setattr(_cluster, "ANSWER_SECONDS", 0.5)
    with pytest.raises(RefusedError, match="is stuck"):
        prove(SHORT, client=client)


@pytest.mark.parametrize("step", ["commit", "finish"])
def test_a_worker_that_returns_a_wrong_shard_is_named(start, step):
    client = start(2)
    liar, _ = watch(client, step, lambda reply: reply[:-1] + bytes([reply[-1] ^ 1]))
    with pytest.raises(RefusedError, match=re.escape(f"({liar}) returned a wrong shard")):
        prove(LONG, client=client, output="proof.bin")
    assert not os.path.exists("proof.bin")


def test_a_worker_of_another_version_is_refused_by_name(start):
    client = start(2)
    other = sorted(client.nthreads())[1]
    client.run(lambda: setattr(_worker, "VERSION", "0.0.1"), workers=[other])
    with pytest.raises(RefusedError, match=re.escape(f"({other}) has version 0.0.1")):
        prove(SHORT, client=client)
    client.run(lambda: delattr(_worker, "describe"), workers=[other])
    with pytest.raises(RefusedError, match=re.escape(f"{other} cannot use cairo_stark")):
        prove(SHORT, client=client)


def test_a_cluster_without_workers_is_refused(start, monkeypatch):
    monkeypatch.setattr(_cluster, "FIRST_WAIT_SECONDS", 0.2)
    with pytest.raises(RefusedError, match="no workers"):
        prove(SHORT, client=start(0))


@pytest.mark.parametrize(("lost", "cause"), [("workers", "no workers"), ("scheduler", "was lost")])
def test_a_cluster_that_goes_away_ends_the_wait(start, monkeypatch, lost, cause):
    monkeypatch.setattr(_cluster, "LATER_WAIT_SECONDS", 2)
    client = start(1)
    watch(client, "commit", lambda _: time.sleep(60))

    def go_away():
        while not os.path.exists("jobs.log"):
            time.sleep(0.05)
        if lost == "workers":
            client.cluster.scale(0)
        else:
            client.cluster.sync(client.cluster.scheduler.close)

    thread = threading.Thread(target=go_away, daemon=True)
    thread.start()
    with pytest.raises(RefusedError, match=cause):
        prove(SHORT, client=client)
    thread.join()
