"""Questions to a Dask client. Each ends in its answer, or in an error that says why it has none."""

import concurrent.futures
import time
from collections.abc import Callable
from typing import Any

from distributed import Client

from cairo_stark import _background
from cairo_stark._errors import RefusedError

# How long the scheduler, or a worker behind it, may take to answer.
ANSWER_SECONDS = 60.0
POLL_SECONDS = 0.1
LOST = "the connection to the scheduler was lost, or it cancelled the work"


class Link:
    def __init__(self, client: Client) -> None:
        self.client = client
        # After Ctrl-C the driver's thread can outlive the run, and must start nothing more.
        self.is_closed = False

    def ask(self, question: Callable[[Client], Any], failure: str = "the scheduler failed") -> Any:
        self._require_open()
        answer = _background.start(lambda: question(self.client))
        deadline = time.monotonic() + ANSWER_SECONDS
        while not concurrent.futures.wait([answer], POLL_SECONDS).done:
            self._require_open()
            if time.monotonic() > deadline:
                raise RefusedError(
                    "the scheduler or one of its workers is stuck: there was no answer for "
                    f"{ANSWER_SECONDS:g} seconds"
                )
        # A client that is closing fails in many ways, and none of them is the cause.
        self._require_open()
        try:
            return answer.result()
        except OSError as error:
            raise RefusedError(f"{LOST}: {error}") from error
        except Exception as error:
            raise RefusedError(f"{failure}: {error!r}") from error

    def _require_open(self) -> None:
        if self.is_closed or self.client.status != "running":
            raise RefusedError(LOST)
