import os
import pathlib
import runpy
import signal

import dask
import pytest
from distributed import Client, LocalCluster

_GUARD = pathlib.Path(__file__).resolve().parent / "guard"
runpy.run_path(str(_GUARD / "sitecustomize.py"))
os.environ["PYTHONPATH"] = str(_GUARD)

# A shell's background job ignores Ctrl-C, and so would its children.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def only_loopback_and_a_scratch_folder(tmp_path, tmp_path_factory, monkeypatch):
    strays = tmp_path_factory.mktemp("guard") / "strays"
    monkeypatch.setenv("STRAY_SOCKETS", str(strays))
    monkeypatch.chdir(tmp_path)
    yield
    assert not strays.exists(), strays.read_text()


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler here, and so many worker processes."""
    started = []

    def start(workers, memory_limit=0, threads=1):
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=memory_limit,
            local_directory=str(tmp_path / "dask"),
        )
        started.extend([cluster, Client(cluster, set_as_default=False, timeout=10)])
        return started[-1]

    yield start
    (tmp_path / "gate").unlink(missing_ok=True)
    # A cluster whose scheduler a test has closed would try to reach it for half a minute.
    with dask.config.set({"distributed.comm.timeouts.connect": "3s"}):
        for it in reversed(started):
            it.close()
