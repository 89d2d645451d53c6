"""`python -m cairo_stark`: `cairo-prove`, with a cluster if one is asked for."""

import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING

from cairo_stark import _native

if TYPE_CHECKING:
    from cairo_stark._cluster import Cluster

# What a shell reports for a command that Ctrl-C has ended.
_INTERRUPTED = 130


def main() -> int:
    with ExitStack() as stack:

        def connect(scheduler: str | None, workers: int | None, threads: int | None) -> "Cluster":
            # It comes first, as it explains a missing Dask.
            from cairo_stark._cluster import Cluster

            # isort: split
            from cairo_stark import _connect

            if workers is None:
                client = stack.enter_context(_connect.scheduler(scheduler or ""))
            else:
                client = stack.enter_context(_connect.own_cluster(workers, threads))
            return stack.enter_context(Cluster(client))

        return _native.main(sys.argv, connect)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
