import asyncio
import hashlib
import os
import re
import signal

import pytest
from cairo_stark import InputError, RefusedError, _link, _native, _worker, prove, verify
from cairo_stark._cluster import Cluster
from examples import LONG, PROGRAMS, SHORT, output_of
from meddling import set_used, until, watch


def test_each_worker_proves_its_own_shard_once(start):
    client = start(2)
    _, jobs = watch(client)
    proof = prove(LONG, client=client)
    claim = verify(proof.bytes, program=LONG)
    assert (claim.output, claim.shards) == (output_of(LONG), 2)
    assert len(jobs()) == len(set(jobs())) == 2

    until(lambda: not any(client.run(lambda: len(_worker._shards)).values()))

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
    # That leaves a hundredth of the limit, 102 MiB, until Dask would start to spill.
    set_used(client, *client.nthreads(), 0.69)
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
    monkeypatch.setattr(_link, "ANSWER_SECONDS", 0.5)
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


def test_a_scheduler_of_another_version_is_refused(start, monkeypatch):
    client = start(0)
    monkeypatch.setattr(client, "run_on_scheduler", lambda _: "0.0.1")
    with pytest.raises(RefusedError, match="the scheduler has version 0.0.1"):
        prove(SHORT, client=client)


def test_the_version_tells_two_commits_apart(start, monkeypatch):
    root, digest = PROGRAMS.parents[1], hashlib.sha256()
    sources = [it for top in ("air", "prover", "python") for it in root.glob(f"{top}/**/*.rs")]
    names = sorted(it.relative_to(root).as_posix() for it in sources)
    for name in names:
        if "/src/" in name and "/tests/fixtures/" not in name:
            digest.update(f"{name}\0{(root / name).read_text('utf-8')}\0".encode())
    assert digest.hexdigest() == _native.SOURCES, "the extension is not built from these sources"

    def rebuild():
        _native.SOURCES = "0" * 64
        _worker.VERSION = _worker._version()

    client = start(1)
    client.run(rebuild)
    versions = rf"has version {_native.VERSION}\+\w+ of .* driver has {_native.VERSION}\+"
    with pytest.raises(RefusedError, match=versions):
        prove(SHORT, client=client)


def test_a_paused_or_nearly_full_worker_is_not_counted(start):
    client = start(2, memory_limit="2GiB")
    (full, jobs), pids = watch(client), client.run(os.getpid)
    for share in (0.9, 0.695):
        set_used(client, full, share)
        claim = prove(LONG, client=client).claim
        assert (claim.output, claim.shards) == (output_of(LONG), 1)
    assert len(jobs()) == 2
    assert str(pids[full]) not in jobs()

    set_used(client, *(pids.keys() - {full}), 0.69)
    with pytest.raises(RefusedError, match="20.5 MiB is available on the cluster's largest"):
        prove(LONG, client=client)


def test_a_limit_is_divided_among_the_workers_that_are_under_it(start, tmp_path):
    def confine(group, machine):
        real = getattr(_native.Machine, "real", _native.Machine)

        class Machine:
            def __init__(self, threads):
                self.backend = real(threads).backend

            def memory(self):
                return min(600 << 20, machine)

            def shared_memory(self):
                return [(group, 600 << 20), (None, machine)]

        _native.Machine, Machine.real = Machine, real

    client = start(2)
    # One group can have two paths, as it does inside a container and outside it.
    for name in "ab":
        (tmp_path / name).mkdir()
    (tmp_path / "c").symlink_to("a")
    for groups, machine, each in [("ab", 8000, 600), ("ac", 8000, 300), ("ab", 800, 400)]:
        for address, group in zip(client.nthreads(), groups, strict=True):
            client.run(confine, tmp_path / group, machine << 20, workers=[address])
        with Cluster(client) as cluster:
            assert cluster.workers(0, 1 << 40)[:2] == (2, each << 20)
