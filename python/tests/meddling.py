"""Ways to watch a cluster's workers, and to make them misbehave."""

import os
import pathlib
import time

from cairo_stark import _native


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


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it did not come about"
        time.sleep(0.05)


def gated(reply):
    """An action that holds a step back for as long as the file `gate` exists."""
    while os.path.exists("gate"):
        time.sleep(0.05)
    return reply


def set_used(client, address, share):
    """Has Dask find this share of the worker's memory limit in use, and act on it."""

    def pretend(dask_worker):
        used = int(share * dask_worker.memory_manager.memory_limit)
        dask_worker.monitor.get_process_memory = lambda: used

    client.run(pretend, workers=[address])
    status = "paused" if share > 0.8 else "running"
    until(lambda: client.cluster.scheduler.workers[address].status.name == status)
