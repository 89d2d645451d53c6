"""Which workers can take a shard, with how much memory, and why the others cannot."""

import time
from collections import Counter
from typing import Any

from dask.utils import format_bytes

from cairo_stark import _scheduler, _worker
from cairo_stark._errors import RefusedError
from cairo_stark._link import Link

# How long a worker may send no heartbeat before its shards go to others. Dask drops it only after
# five minutes, if at all.
SILENT_SECONDS = 60.0
_MOST_NAMED = 3

# What `_worker.describe` gave.
_Description = dict[str, Any]


class Roster:
    """A worker is usable once it has been admitted, for as long as it runs and is heard from."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._admitted: set[str] = set()
        self._left_out: dict[str, str] = {}
        # Each worker's latest heartbeat by the scheduler's clock, and when it was first seen here.
        self._heartbeats: dict[str, tuple[float, float]] = {}
        self._statuses: dict[str, str] = {}

    def require_scheduler_version(self) -> None:
        version = self._link.ask(
            lambda client: client.run_on_scheduler(_scheduler.version),
            failure="the scheduler lacks cairo-stark, or has another version",
        )
        if version != _worker.VERSION:
            raise RefusedError(f"the scheduler {_other_version(version)}")

    def choose(self, least: int) -> tuple[int, str] | None:
        """Admits workers afresh, to plan a run: all that run and have `least` bytes free, or else
        the one that has most. Gives the free memory of the smallest, and their back ends."""
        self._look()
        self._admitted, self._left_out = set(), {}
        chosen: dict[str, _Description] = {}
        for address, worker in self._describe_newcomers().items():
            if fault := _fault(worker):
                name = address if isinstance(worker, BaseException) else worker["name"]
                raise RefusedError(f"the worker {name} {fault}")
            chosen[address] = worker
        while chosen:
            memory, smallest = min((free, address) for address, free in _free(chosen).items())
            if memory >= least or len(chosen) == 1:
                self._admitted = set(chosen)
                return memory, ", ".join(sorted({it["backend"] for it in chosen.values()}))
            self._left_out[smallest] = _too_small(memory, least)
            del chosen[smallest]
        return None

    def update(self, needed: int) -> None:
        """In mid-run. Admits the workers that have joined or resumed, if they can hold a shard."""
        self._look()
        for address, worker in self._describe_newcomers().items():
            if fault := _fault(worker):
                self._left_out[address] = fault
            elif worker["free"] < needed:
                self._left_out[address] = _too_small(worker["free"], needed)
            else:
                self._admitted.add(address)

    def usable(self) -> list[str]:
        return [it for it in self._having("running") if it in self._admitted]

    def silent(self) -> list[str]:
        return self._having("silent")

    def why_none_is_usable(self) -> str:
        if not self._statuses:
            return "the cluster has no workers; start some with `dask worker ADDRESS --host HOST`"
        reasons = [f"{address} {self._hindrance(address)}" for address in sorted(self._statuses)]
        if len(reasons) > _MOST_NAMED:
            reasons[_MOST_NAMED:] = [f"and {len(reasons) - _MOST_NAMED} more"]
        return f"no worker of the cluster can take a shard: {'; '.join(reasons)}"

    def _hindrance(self, address: str) -> str:
        return {
            "running": self._left_out.get(address, "cannot be reached"),
            "paused": "is paused by Dask, as its memory is nearly full",
            "silent": f"has sent no heartbeat for {SILENT_SECONDS:g} seconds",
        }.get(self._statuses[address], "is starting or closing")

    def _having(self, status: str) -> list[str]:
        return sorted(address for address, it in self._statuses.items() if it == status)

    def _look(self) -> None:
        found = self._link.ask(_identity)
        now, self._statuses = time.monotonic(), {}
        for address, worker in found["workers"].items():
            heartbeat, since = self._heartbeats.get(address, (None, now))
            since = since if heartbeat == worker["last_seen"] else now
            self._heartbeats[address] = worker["last_seen"], since
            self._statuses[address] = "silent" if now - since > SILENT_SECONDS else worker["status"]

    def _describe_newcomers(self) -> dict[str, Any]:
        known = self._admitted | self._left_out.keys()
        addresses = [address for address in self._having("running") if address not in known]
        if not addresses:
            return {}
        found = self._link.ask(
            lambda client: client.run(_worker.describe, workers=addresses, on_error="return")
        )
        # One that cannot be reached has just been lost.
        return {address: it for address, it in found.items() if not isinstance(it, OSError)}


def _identity(client: Any) -> Any:
    # `Client.scheduler_info` would answer from its cache once the scheduler is gone.
    return client.sync(client.scheduler.identity, n_workers=-1)


def _free(workers: dict[str, _Description]) -> dict[str, int]:
    """Each worker's memory: a limit that several of them are under is divided among those."""
    sharers = Counter(limit for worker in workers.values() for limit in worker["shared"])
    return {
        address: min([it["free"], *(left // sharers[name] for name, left in it["shared"].items())])
        for address, it in workers.items()
    }


def _fault(worker: _Description | BaseException) -> str | None:
    if isinstance(worker, BaseException):
        return f"cannot use cairo_stark: {worker!r}"
    if worker["version"] != _worker.VERSION:
        return _other_version(worker["version"])
    return f"cannot prove: {worker['error']}" if "error" in worker else None


def _other_version(version: str) -> str:
    return f"has version {version} of cairo-stark, and the driver has {_worker.VERSION}"


def _too_small(free: int, needed: int) -> str:
    return f"has {format_bytes(free)} of memory free, and a shard needs {format_bytes(needed)}"
