"""The tasks that run on a Dask worker."""

import hashlib
import socket
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from distributed import Reschedule, Status, Worker, get_worker

from cairo_stark import _native
from cairo_stark._errors import Error


def _version() -> str:
    """The version's number, and a digest of the code that a driver relies on others to have."""
    folder, names = Path(__file__).parent, ("_scheduler.py", "_worker.py")
    sources = [_native.SOURCES, *((folder / name).read_text("utf-8") for name in names)]
    return f"{_native.VERSION}+{hashlib.sha256(''.join(sources).encode()).hexdigest()[:12]}"


VERSION = _version()

# Dask starts to spill at this share of a worker's limit, and soon after it pauses the worker.
_USABLE = 0.7
_POLL_SECONDS = 0.1

# One shard at a time has all of the worker's threads and memory.
_turn = threading.Lock()
_shards: "weakref.WeakSet[Shard]" = weakref.WeakSet()
# The process's memory without the work of shards, as measured when no shard was being proved.
_other_bytes = 0


class Shard:
    """A shard's input, with any work that is kept between its two steps.

    Dask owns it, so the work goes when the run does. A copy that Dask moves or spills has only the
    input, from which the work is done again.
    """

    def __init__(self, shard_input: bytes) -> None:
        self.shard_input = shard_input
        self.job: _native.Job | None = None

    def __reduce__(self) -> tuple[type["Shard"], tuple[bytes]]:
        return Shard, (self.shard_input,)

    def __sizeof__(self) -> int:
        return len(self.shard_input)


def describe(dask_worker: Worker) -> dict[str, object]:
    """What the driver plans with. Every version has this function, and its first two keys.

    `free` is the memory that this worker could take if it were alone. `shared` has what is left
    under each limit that others may be under too, by a name that is the same for all of them.
    """
    found: dict[str, object] = {"version": VERSION, "name": _name(dask_worker)}
    try:
        machine = _native.Machine(1)
    except Error as error:
        return found | {"error": str(error)}
    free = machine.memory()
    if limit := _dask_limit(dask_worker):
        if _turn.acquire(blocking=False):
            try:
                _measure(dask_worker)
            finally:
                _turn.release()
        free = min(free, max(0, limit - _other_bytes))
    shared = {_limit_name(group): left for group, left in machine.shared_memory()}
    return found | {"backend": machine.backend(), "free": free, "shared": shared}


def _dask_limit(worker: Worker) -> int:
    """The memory up to which Dask leaves the worker alone, or 0 if it always does."""
    manager = worker.memory_manager
    return int(min(_USABLE, manager.memory_pause_fraction or 1) * (manager.memory_limit or 0))


def _measure(worker: Worker) -> None:
    """The caller holds the turn. Kept work counts as free, since `_make_room` drops it."""
    global _other_bytes
    kept = sum(shard.job.kept_bytes() for shard in list(_shards) if shard.job)
    _other_bytes = max(0, worker.monitor.get_process_memory() - kept)


def _limit_name(group: Path | None) -> str:
    """Names this machine, or one of its control groups. Containers have host names and paths of
    their own, but they see the same boot and the same inodes."""
    try:
        machine = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        machine = socket.gethostname()
    return machine if group is None else f"{machine} {group.stat().st_ino}"


def commit(shard: Shard, memory: int) -> tuple[str, bytes | str]:
    return _step(shard, memory, lambda job, machine: job.commit(machine), keeps=True)


def finish(shard: Shard, memory: int, exchange: bytes) -> tuple[str, bytes | str]:
    return _step(shard, memory, lambda job, machine: job.finish(machine, exchange), keeps=False)


def _step(
    shard: Shard, memory: int, work: Callable[[_native.Job, _native.Machine], bytes], keeps: bool
) -> tuple[str, bytes | str]:
    """The worker's name, with its message or with why it has none."""
    worker = get_worker()
    with _own_turn(worker):
        try:
            _measure(worker)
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


@contextmanager
def _own_turn(worker: Worker) -> Iterator[None]:
    """Dask takes a task that waits here for one that has begun, and cannot stop it. So the task
    hands itself back if it is cancelled, or if the worker is paused or retired."""
    task = worker.state.tasks[worker.get_current_task()]

    def require_wanted() -> None:
        if task.state != "executing" or worker.status != Status.running:
            raise Reschedule

    while not _turn.acquire(timeout=_POLL_SECONDS):
        require_wanted()
    try:
        require_wanted()
        yield
    finally:
        _turn.release()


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
