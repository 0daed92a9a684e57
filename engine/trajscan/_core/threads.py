"""The threads of one scan, with progress and cancelling between short tasks."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import numba
from numba.core import event

from trajscan.errors import Cancelled, TrajscanError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

Progress = Callable[[float, str], None]
"""Takes the fraction done and the name of the stage."""

COMPILING = "Compiling the search (first run only)"


class Workers:
    """Runs tasks and returns their outcomes in order.

    Callers cut work into tasks without regard to the number of threads, so that results do not
    depend on it.
    """

    def __init__(
        self,
        pool: ThreadPoolExecutor | None = None,
        threads: int = 1,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self._pool = pool
        self._threads = threads
        self._progress = progress
        self._cancel = cancel
        self.done = 0.0
        self.span = 0.0, 1.0
        """The part of the whole run that reports now refer to."""

    def report(self, done: float, stage: str) -> None:
        self.check()
        self.done = max(self.done, self.span[0] + done * (self.span[1] - self.span[0]))
        if self._progress:
            self._progress(self.done, stage)

    def mention(self, stage: str) -> None:
        """Name a stage, and leave the fraction done as it is."""
        self.report(0.0, stage)

    def quiet(self) -> "Workers":
        """The same threads and cancelling, with no reports."""
        return Workers(self._pool, self._threads, None, self._cancel)

    def check(self) -> None:
        if self._cancel and self._cancel.is_set():
            raise Cancelled

    def map(self, task: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        # One shared queue, which this thread works on too: a future a task would cost more in
        # handing over the GIL than many tasks take.
        queue = iter(list(enumerate(items)))
        outcomes: dict[int, Outcome] = {}

        def work() -> None:
            for index, item in queue:
                self.check()
                outcomes[index] = task(item)

        spare = min(self._threads, len(items)) - 1
        if spare < 1 or self._pool is None:
            work()
            return list(outcomes.values())
        helpers = [self._pool.submit(work) for _ in range(spare)]
        try:
            work()
        finally:
            deque(queue, maxlen=0)  # After an error, leave the helpers nothing to start.
            wait(helpers)
        for helper in helpers:
            helper.result()
        return [outcomes[index] for index in range(len(items))]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def __init__(self, workers: Workers, progress: Progress | None) -> None:
        self._workers = workers
        self._progress = progress

    def on_start(self, started: Any) -> None:
        # Every library's compiling is announced here, and generated code has no module.
        ours = (started.data["dispatcher"].py_func.__module__ or "").startswith("trajscan.")
        if ours and self._progress:
            self._progress(self._workers.done, COMPILING)

    def on_end(self, _ended: Any) -> None:
        """The next report replaces the notice."""


@contextmanager
def start_workers(
    threads: int | None, progress: Progress | None = None, cancel: threading.Event | None = None
) -> Iterator[Workers]:
    if threads is not None and (not isinstance(threads, int) or threads < 1):
        raise TrajscanError(f"threads must be a whole number, 1 or more, not {threads!r}.")
    count = threads or numba.config.NUMBA_NUM_THREADS
    with ThreadPoolExecutor(count, thread_name_prefix="trajscan") as pool:
        workers = Workers(pool, count, progress, cancel)
        with event.install_listener("numba:compile", _CompileNotice(workers, progress)):
            yield workers
