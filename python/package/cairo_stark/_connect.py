"""A client for the command: of someone's scheduler, or of a cluster of its own."""

import logging
import multiprocessing
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster
from distributed.comm.addressing import get_address_host_port

from cairo_stark import _background
from cairo_stark._errors import InputError

CONNECT_SECONDS = 10
# How long its own workers may take to start, with a second more for each, and anything to close.
_START_SECONDS = 60
_CLOSE_SECONDS = 10
_HOST = "127.0.0.1"
# A terminal sends it to the workers too, and the driver is the one to stop them.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


@contextmanager
def scheduler(address: str) -> Iterator[Client]:
    _silence_dask()
    try:
        # Dask's client would take an empty address as a call for a cluster of its own.
        host, port = get_address_host_port(address)
        if not host or not 0 < port < 2**16:
            raise ValueError("it lacks a host, or a port from 1 to 65535")
    except (ValueError, NotImplementedError) as error:
        raise InputError(f"--scheduler takes an address such as tcp://HOST:8786: {error}") from None
    try:
        # Dask's own limit does not cover a peer that accepts the connection and then says nothing.
        client = _background.within(
            CONNECT_SECONDS + 2,
            lambda: Client(address, timeout=CONNECT_SECONDS, set_as_default=False),
        )
    except Exception as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from error
    try:
        yield client
    finally:
        _close(client)


@contextmanager
def own_cluster(workers: int, threads: int | None) -> Iterator[Client]:
    """Dask always opens HTTP ports. These are on the loopback interface, and serve nothing."""
    _silence_dask()
    with ExitStack() as stack:
        routes = [f"distributed.{it}.http.routes" for it in ("scheduler", "worker")]
        stack.enter_context(dask.config.set({key: [] for key in routes}))
        # The workers inherit this, until they get to their preloaded line.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            stack.callback(_kill_workers)
            cluster = _local_cluster(workers, threads)
            stack.callback(_close, cluster)
            client = Client(cluster, set_as_default=False)
            stack.callback(_close, client)
        except Exception as error:
            raise InputError(f"cannot start the workers: {_first_cause(error)}") from error
        finally:
            signal.signal(signal.SIGINT, handler)
        yield client


def _silence_dask() -> None:
    """Dask would log a traceback for each failure, and the command reports them itself."""
    logging.disable()


def _close(it: Client | LocalCluster) -> None:
    """The command has its outcome by now. A peer that is lost or frozen must not change it."""
    with suppress(Exception):
        _background.within(_CLOSE_SECONDS, it.close)


def _kill_workers() -> None:
    """Python would wait for ever for one that is frozen."""
    for process in multiprocessing.active_children():
        process.kill()


def _first_cause(error: BaseException) -> BaseException:
    earlier = error.__cause__ or error.__context__
    return _first_cause(earlier) if earlier else error


def _local_cluster(workers: int, threads: int | None) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=threads or max(1, CPU_COUNT // workers),
        host=_HOST,
        protocol="tcp",
        dashboard_address=f"{_HOST}:0",
        scheduler_kwargs={"dashboard": False},
        # The shards are cut to fit, so Dask need not write any to the disk.
        memory_limit=0,
        death_timeout=_START_SECONDS + workers,
        preload=[_IGNORE_CTRL_C],
        silence_logs=logging.CRITICAL,
    )
