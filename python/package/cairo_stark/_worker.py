"""The tasks that run on a Dask worker."""

import socket
import threading
import weakref
from collections.abc import Callable

from distributed import Worker, get_worker

from cairo_stark import _native
from cairo_stark._errors import Error

VERSION = _native.VERSION

# Dask starts to spill at this share of a worker's limit, and soon after it pauses the worker.
_USABLE = 0.7

# One shard at a time has all of the worker's threads and memory.
_turn = threading.Lock()
_shards: "weakref.WeakSet[Shard]" = weakref.WeakSet()


class Shard:
    """A shard's message, with any work that is kept between its two steps.

    Dask owns it, so the work goes when the run does. A copy that Dask moves or spills has only the
    message, from which the work is done again.
    """

    def __init__(self, shard_input: bytes) -> None:
        self.shard_input = shard_input
        self.job: _native.Job | None = None

    def __reduce__(self) -> tuple[type["Shard"], tuple[bytes]]:
        return Shard, (self.shard_input,)

    def __sizeof__(self) -> int:
        return len(self.shard_input)


def describe(dask_worker: Worker) -> dict[str, str | int]:
    """What the driver plans with. Every version has this function, and its first two keys."""
    found: dict[str, str | int] = {"version": VERSION, "name": _name(dask_worker)}
    try:
        machine = _native.Machine(1)
    except Error as error:
        return found | {"error": str(error)}
    limit = dask_worker.memory_manager.memory_limit
    return found | {
        "backend": machine.backend(),
        "host": socket.gethostname(),
        "free": machine.memory(),
        "limit": int(_USABLE * limit) if limit else 0,
    }


def commit(shard: Shard, memory: int) -> tuple[str, bytes | str]:
    return _step(shard, memory, lambda job, machine: job.commit(machine), keeps=True)


def finish(shard: Shard, memory: int, exchange: bytes) -> tuple[str, bytes | str]:
    return _step(shard, memory, lambda job, machine: job.finish(machine, exchange), keeps=False)


def _step(
    shard: Shard, memory: int, work: Callable[[_native.Job, _native.Machine], bytes], keeps: bool
) -> tuple[str, bytes | str]:
    """The worker's name, with its message or with why it has none."""
    worker = get_worker()
    with _turn:
        try:
            job, shard.job = shard.job or _native.Job(shard.shard_input), None
            _make_room(memory - job.peak_bytes())
            message = work(job, _native.Machine(worker.state.nthreads))
        except Error as error:
            return _name(worker), str(error)
        except Exception as error:
            return _name(worker), repr(error)
        if keeps:
            shard.job = job
            _shards.add(shard)
    return _name(worker), message


def _make_room(spare: int) -> None:
    """Drops the work of other shards, until what is left of it fits."""
    for shard in list(_shards):
        kept = shard.job.kept_bytes() + 3 * len(shard.shard_input) if shard.job else 0
        if kept > spare:
            shard.job = None
        else:
            spare -= kept


def _name(worker: Worker) -> str:
    return worker.address if worker.name == worker.address else f"{worker.name} ({worker.address})"
