"""Carries a run's shards to a Dask cluster, and the replies back.

Each shard is three tasks: its message, and the two steps that read it. The scheduler keeps the
message as part of the first, so it can run any of them again when a worker is lost.
"""

import concurrent.futures
import queue
import sys
import time
import uuid
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cairo_stark import _background, _native
from cairo_stark._errors import InputError, RefusedError

try:
    import dask
    from distributed import Client, Future, KilledWorker
except ImportError as error:
    raise InputError("a cluster needs Dask: pip install 'cairo-stark[cluster]'") from error

from cairo_stark import _worker

# How long a cluster may have no workers: at the start, and in mid-run, when they may be restarting.
FIRST_WAIT_SECONDS = 10.0
LATER_WAIT_SECONDS = 60.0
# How long the scheduler, or a worker behind it, may take to answer a question.
ANSWER_SECONDS = 60.0
_POLL_SECONDS = 0.1
_NO_WORKERS = "the cluster has no workers; start some with `dask worker ADDRESS --host HOST`"
_LOST = "the connection to the scheduler was lost, or it cancelled the work"

# A worker's name, with its message or with why it has none.
_Reply = tuple[str, bytes | str]


class Cluster:
    """One run's use of a client. The driver calls its methods, from a thread of its own."""

    def __init__(self, client: Client) -> None:
        if not isinstance(client, Client):
            raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
        if client.asynchronous:
            raise InputError("the Dask client must be a synchronous one")
        self._client = client
        self._run = uuid.uuid4().hex
        self._addresses: list[str] = []
        self._memory = 0
        self._sent = 0
        # Each shard's message, and the worker that is likeliest to hold its work.
        self._shards: dict[int, tuple[Future[_worker.Shard], str]] = {}
        self._pending: dict[Future[_Reply], int] = {}
        self._done: queue.SimpleQueue[Future[_Reply]] = queue.SimpleQueue()
        # The step whose reply is on its way here.
        self._fetching: tuple[Future[_Reply], concurrent.futures.Future[_Reply]] | None = None
        self._last_seen = time.monotonic()

    def __enter__(self) -> "Cluster":
        """Refuses a cluster that cannot do the work, before the program is run."""
        deadline = time.monotonic() + FIRST_WAIT_SECONDS
        while not self._ask(self._client.nthreads) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        self.workers(sys.maxsize)
        return self

    def __exit__(self, *exception: object) -> None:
        for step in list(self._pending):
            step.release()
        for message, _ in list(self._shards.values()):
            message.release()

    def workers(self, cap: int) -> tuple[int, int, str]:
        """Their number, the memory of the smallest, and their back ends. Each keeps to `cap`."""
        found = self._ask(lambda: self._client.run(_worker.describe, on_error="return"))
        # One that does not answer has just been lost.
        found = {address: it for address, it in found.items() if not isinstance(it, OSError)}
        if not found:
            raise RefusedError(_NO_WORKERS)
        for address, worker in found.items():
            _admit(address, worker)
        sharing = Counter(worker["host"] for worker in found.values())
        shares = [worker["free"] // sharing[worker["host"]] for worker in found.values()]
        memory = min(shares + [it["limit"] for it in found.values() if it["limit"]])
        self._memory = min(memory, cap)
        self._addresses = sorted(found)
        backends = sorted({worker["backend"] for worker in found.values()})
        return len(found), memory, ", ".join(backends)

    def commit(self, shard: int, worker: int, shard_input: bytes) -> None:
        address = self._addresses[worker]
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": sys.maxsize}):
            message = self._submit(shard, address, _worker.Shard, shard_input)
        self._sent += len(shard_input)
        self._shards[shard] = message, address
        self._expect(shard, self._submit(shard, address, _worker.commit, message, self._memory))

    def finish(self, exchange: bytes) -> None:
        messages = [message for message, _ in self._shards.values()]
        holders = self._ask(lambda: self._client.who_has(messages))
        for shard, (message, address) in self._shards.items():
            address = next(iter(holders.get(message.key, ())), address)
            step = self._submit(shard, address, _worker.finish, message, self._memory, exchange)
            self._sent += len(exchange)
            self._expect(shard, step)

    def reply(self) -> tuple[int, str, bytes | str] | None:
        if self._fetching is None:
            with suppress(queue.Empty):
                future = self._done.get(timeout=_POLL_SECONDS)
                # If its worker was lost just now, this waits until Dask has run it again.
                self._fetching = future, _background.start(future.result)
        if self._fetching is None or concurrent.futures.wait([self._fetching[1]], _POLL_SECONDS)[1]:
            self._require_workers()
            return None
        (future, fetched), self._fetching = self._fetching, None
        shard = self._pending[future]
        try:
            worker, message = fetched.result()
        except concurrent.futures.CancelledError as error:
            raise RefusedError(_LOST) from error
        except KilledWorker as error:
            raise RefusedError(
                f"shard {shard + 1} was tried on one worker after another, and each died, lastly "
                f"{error.last_worker.address}; if they lack memory, give --max-memory"
            ) from error
        except Exception as error:
            raise RefusedError(f"shard {shard + 1} failed on the cluster: {error!r}") from error
        del self._pending[future]
        future.release()
        return shard, worker, message

    def figures(self) -> list[tuple[str, int]]:
        """What the command's JSON has of the cluster."""
        return [
            ("workers", len(self._addresses)),
            ("sent_bytes", self._sent),
            ("driver_bytes", _peak_bytes()),
        ]

    def _submit(self, shard: int, address: str, task: Callable[..., Any], *args: object) -> Any:
        key = f"cairo_stark_{task.__name__.lower()}-{self._run}-{shard}"
        return self._ask(
            lambda: self._client.submit(
                task, *args, key=key, workers=[address], allow_other_workers=True
            )
        )

    def _expect(self, shard: int, future: Future[_Reply]) -> None:
        self._pending[future] = shard
        future.add_done_callback(self._done.put)
        self._last_seen = time.monotonic()

    def _require_workers(self) -> None:
        absent = time.monotonic() - self._last_seen
        if absent > 1 and self._ask(self._client.nthreads):
            self._last_seen = time.monotonic()
        elif absent > LATER_WAIT_SECONDS:
            raise RefusedError(_NO_WORKERS)

    def _ask(self, question: Callable[[], Any]) -> Any:
        if self._client.status != "running":
            raise RefusedError(_LOST)
        try:
            return _background.within(ANSWER_SECONDS, question)
        except TimeoutError as error:
            raise RefusedError(f"the scheduler or one of its workers is stuck: {error}") from error
        except OSError as error:
            raise RefusedError(f"{_LOST}: {error}") from error


def _peak_bytes() -> int:
    """Of this process, without its children."""
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    else:
        import resource

        unit = 1 if sys.platform == "darwin" else 1024
        return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _admit(address: str, worker: dict[str, Any] | BaseException) -> None:
    if isinstance(worker, BaseException):
        raise RefusedError(f"the worker {address} cannot use cairo_stark: {worker!r}")
    if worker["version"] != _native.VERSION:
        raise RefusedError(
            f"the worker {worker['name']} has version {worker['version']} of cairo-stark, and the "
            f"driver has {_native.VERSION}"
        )
    if "error" in worker:
        raise RefusedError(f"the worker {worker['name']} cannot prove: {worker['error']}")
