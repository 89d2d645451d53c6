import ipaddress
import signal
import sys

import pytest
from distributed import Client, LocalCluster

_strays = []


def _watch(event, arguments):
    if event in ("socket.bind", "socket.connect") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
        if not host or not ipaddress.ip_address(host).is_loopback:
            _strays.append(arguments[1])
            raise PermissionError(f"{arguments[1]} is not on the loopback interface")


sys.addaudithook(_watch)
# A shell's background job ignores Ctrl-C, and so would its children.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def only_loopback_and_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert not _strays


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler here, and so many worker processes."""
    started = []

    def start(workers, memory_limit=0):
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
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
    for it in reversed(started):
        it.close()
