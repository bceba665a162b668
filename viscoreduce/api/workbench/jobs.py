"""A long computation that runs beside the pages, which ask how far it is."""

import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Any

from viscoreduce.messages import InputError, Progress


class Job:
    """Runs `work` in a thread. `key` says what is being computed."""

    def __init__(self, key: object, work: Callable[[Progress], Any]) -> None:
        self.key, self.fraction, self.cancelled = key, 0.0, False
        self.result: Any = None
        self.error = InputError("the computation has stopped.")
        self.thread = threading.Thread(
            target=copy_context().run, args=(self._run, work), daemon=True
        )
        self.thread.start()

    def _progress(self, done: int, total: int) -> None:
        if self.cancelled:
            raise self.error
        self.fraction = done / max(total, 1)

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            self.result = work(self._progress)
        except InputError as error:
            self.error = error
