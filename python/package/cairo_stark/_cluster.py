"""Carries a run's shards to a Dask cluster, and the replies back.

Each shard is three tasks: its input, and the two steps that read it. The scheduler keeps the input
as part of the first, so it can run any of them again when a worker is lost.
"""

import concurrent.futures
import queue
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cairo_stark import _background
from cairo_stark._errors import InputError, RefusedError

try:
    import dask
    from dask.utils import parse_timedelta
    from distributed import Client, Future, KilledWorker
except ImportError as error:
    raise InputError("a cluster needs Dask: pip install 'cairo-stark[cluster]'") from error

from cairo_stark import _scheduler, _worker
from cairo_stark._link import LOST, POLL_SECONDS, Link
from cairo_stark._roster import Roster

# How often the driver looks at the workers while it waits for replies.
_WATCH_SECONDS = 0.5

# A worker's name, with its message or with why it has none.
_Reply = tuple[str, bytes | str]


class _Timeout:
    """A bound on a wait, which users can change in Dask's configuration."""

    def __init__(self, name: str, default: str) -> None:
        self._key = f"cairo-stark.timeouts.{name}"
        value = dask.config.get(self._key, default)
        self._seconds = 0.0
        with suppress(Exception):
            self._seconds = float(parse_timedelta(value))
        if not self._seconds > 0:
            raise InputError(f"Dask's setting {self._key} takes a time such as 90s, not {value!r}")
        self.restart()

    def restart(self) -> None:
        self._start = time.monotonic()

    def check(self, cause: Callable[[], str]) -> None:
        if time.monotonic() - self._start > self._seconds:
            raise RefusedError(
                f"{cause()} (waited {self._seconds:g} seconds, which is Dask's setting {self._key})"
            )


class Cluster:
    """One run's use of a client. The driver calls its methods, from a thread of its own."""

    def __init__(self, client: Client) -> None:
        if not isinstance(client, Client):
            raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
        if client.asynchronous:
            raise InputError("the Dask client must be a synchronous one")
        self._worker_timeout = _Timeout("worker", "60s")
        self._step_timeout = _Timeout("step", "1h")
        self._link = Link(client)
        self._roster = Roster(self._link)
        self._run = uuid.uuid4().hex
        # The workers that the run is planned for.
        self._addresses: list[str] = []
        # The bytes that a worker may use, those that the largest shard needs, and those sent.
        self._memory = 0
        self._needed = 0
        self._sent = 0
        # Every task of the run, by its key.
        self._tasks: dict[str, Future[Any]] = {}
        # Each shard's input, and the worker that is likeliest to hold its work.
        self._shards: dict[int, tuple[Future[_worker.Shard], str]] = {}
        self._pending: dict[Future[_Reply], int] = {}
        self._done: queue.SimpleQueue[Future[_Reply]] = queue.SimpleQueue()
        # The step whose reply is on its way here.
        self._fetching: tuple[Future[_Reply], concurrent.futures.Future[_Reply]] | None = None
        # The usable and the silent workers that all tasks have been steered for.
        self._steered: tuple[list[str], list[str]] | None = None
        self._watched = time.monotonic()

    def __enter__(self) -> "Cluster":
        """Refuses a cluster that cannot do the work, before the program is run."""
        try:
            self._roster.require_scheduler_version()
            self.workers(0, sys.maxsize)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._link.is_closed = True
        for task in list(self._tasks.values()):
            # The client's event loop may have been closed.
            with suppress(RuntimeError):
                task.release()

    def workers(self, least: int, cap: int) -> tuple[int, int, str]:
        """Their number, the memory of the smallest, and their back ends. Each keeps to `cap`."""
        self._worker_timeout.restart()
        while not (chosen := self._roster.choose(least)):
            # An adaptive cluster starts a worker only for a task that waits. It then keeps its
            # last worker for as long as that holds the result.
            if self._key("demand") not in self._tasks:
                self._submit(self._key("demand"), None, bool)
            self._worker_timeout.check(self._roster.why_none_is_usable)
            time.sleep(POLL_SECONDS)
        memory, backends = chosen
        self._memory = min(memory, cap)
        self._addresses = self._roster.usable()
        return len(self._addresses), memory, backends

    def commit(self, shard: int, worker: int, shard_input: bytes, needed: int) -> None:
        address = self._addresses[worker]
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": sys.maxsize}):
            held = self._submit(self._key("shard", shard), address, _worker.Shard, shard_input)
        self._sent += len(shard_input)
        self._needed = max(self._needed, needed)
        self._shards[shard] = held, address
        self._start_step(shard, address, _worker.commit)

    def finish(self, exchange: bytes) -> None:
        inputs = [held for held, _ in self._shards.values()]
        holders = self._link.ask(lambda client: client.who_has(inputs))
        for shard, (held, address) in self._shards.items():
            address = next(iter(holders.get(held.key, ())), address)
            self._start_step(shard, address, _worker.finish, exchange)
            self._sent += len(exchange)

    def reply(self) -> tuple[int, str, bytes | str] | None:
        if self._fetching is None:
            with suppress(queue.Empty):
                future = self._done.get(timeout=POLL_SECONDS)
                # If its worker was lost just now, this waits until Dask has run it again.
                self._fetching = future, _background.start(future.result)
        if self._fetching is None or concurrent.futures.wait([self._fetching[1]], POLL_SECONDS)[1]:
            self._watch()
            return None
        (future, fetched), self._fetching = self._fetching, None
        shard = self._pending.pop(future)
        try:
            worker, message = fetched.result()
        except KilledWorker as error:
            raise RefusedError(
                f"shard {shard + 1} was tried on one worker after another, and each died, lastly "
                f"{error.last_worker.address}; if they lack memory, give --max-memory"
            ) from error
        except Exception as error:
            is_cancelled = isinstance(error, concurrent.futures.CancelledError)
            if is_cancelled or self._link.client.status != "running":
                raise RefusedError(LOST) from error
            raise RefusedError(f"shard {shard + 1} failed on the cluster: {error!r}") from error
        self._tasks.pop(str(future.key)).release()
        self._restart_timeouts()
        return shard, worker, message

    def figures(self) -> list[tuple[str, int]]:
        """What the command's JSON has of the cluster."""
        return [
            ("workers", len(self._addresses)),
            ("sent_bytes", self._sent),
            ("driver_bytes", _peak_bytes()),
        ]

    def _key(self, name: str, shard: int = 0) -> str:
        return f"cairo_stark_{name}-{self._run}-{shard}"

    def _submit(
        self, key: str, address: str | None, task: Callable[..., Any], *args: object
    ) -> Any:
        """The task is bound to this worker until `_watch` opens it to the other usable ones."""
        future = self._link.ask(lambda client: client.submit(task, *args, key=key, workers=address))
        self._tasks[key], self._steered = future, None
        if self._link.is_closed:
            future.release()
        return future

    def _start_step(
        self, shard: int, address: str, step: Callable[..., _Reply], *args: object
    ) -> None:
        key, (held, _) = self._key(step.__name__, shard), self._shards[shard]
        future = self._submit(key, address, step, held, self._memory, *args)
        self._pending[future] = shard
        future.add_done_callback(self._done.put)
        self._restart_timeouts()

    def _restart_timeouts(self) -> None:
        self._worker_timeout.restart()
        self._step_timeout.restart()

    def _watch(self) -> None:
        """Keeps the tasks with workers that can run them, and ends a wait that leads nowhere."""
        if time.monotonic() - self._watched < _WATCH_SECONDS:
            return
        self._roster.update(self._needed)
        usable, silent, is_at_work = self._roster.usable(), self._roster.silent(), False
        if self._steered != (usable, silent):
            keys = list(self._tasks)
            is_settled, is_at_work = self._link.ask(
                lambda client: client.run_on_scheduler(_scheduler.steer, keys, usable, silent)
            )
            self._steered = (usable, silent) if is_settled else None
        if usable or is_at_work:
            self._worker_timeout.restart()
        self._worker_timeout.check(self._roster.why_none_is_usable)
        self._step_timeout.check(self._why_no_reply)
        self._watched = time.monotonic()

    def _why_no_reply(self) -> str:
        processing = self._link.ask(lambda client: client.processing())
        holders = [address for address, keys in processing.items() if self._tasks.keys() & keys]
        cause = f"{', '.join(sorted(holders))} may be stuck, or busy with other tasks"
        return f"the shards make no progress: {cause if holders else 'a reply does not arrive'}"


def _peak_bytes() -> int:
    """Of this process, without its children."""
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    else:
        import resource

        unit = 1 if sys.platform == "darwin" else 1024
        return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
