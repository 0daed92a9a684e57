"""Where the passes over a prepared folder run: on threads, or on a Dask cluster."""

import logging
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from importlib import import_module
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numba

from trajscan._core.threads import Item, Outcome
from trajscan.errors import Cancelled, TrajscanError

INSTALL = "Install trajscan with its dask extra, as in: pip install '.[dask]'"
# Below this, a pass on threads ends before a cluster has started.
FEWEST_POINTS_FOR_DASK = 20_000_000

_LOOPBACK = "127.0.0.1"
_WORKER_MEMORY = "4GB"
_CONNECT_SECONDS = 10
_LONGEST_WITHOUT_WORKERS = 60
_POLL_SECONDS = 0.1
_TASKS_A_THREAD = 2


def has_dask() -> bool:
    return find_spec("distributed") is not None


class Cluster:
    """The Dask cluster at `scheduler`; else one on this machine if `local`; else threads.

    It starts at the first pass, so that what the index alone can answer never waits for it.
    """

    def __init__(self, scheduler: str | None, *, local: bool = False) -> None:
        if scheduler is not None and not has_dask():
            raise TrajscanError(f"`scheduler=` needs Dask. {INSTALL}")
        self.on_dask = scheduler is not None or (local and has_dask())
        self._scheduler = scheduler
        self._lock = threading.Lock()
        self._executor: Executor | None = None
        self.client: Any = None
        self._checked_workers: set[str] = set()
        self._resources = ExitStack()
        weakref.finalize(self, self._resources.close)

    def close(self) -> None:
        with self._lock:
            self._resources.close()
            self._executor = self.client = None

    def map(
        self, task: Callable[[Item], Outcome], items: Iterable[Item], check: Callable[[], None]
    ) -> Iterator[Outcome]:
        """Outcomes in order. `check` may raise to cancel.

        Only a few tasks are under way at once, which bounds memory and lets two passes take turns.
        """
        executor, waiting = self._started(), iter(items)
        running: deque[Future[Outcome]] = deque()
        try:
            while True:
                check()
                room = _TASKS_A_THREAD * max(self._threads(), 1) - len(running)
                for item in islice(waiting, max(room, 0)):
                    running.append(executor.submit(task, item))
                if not running:
                    return
                yield self._outcome(running[0], check)
                running.popleft()
        except Exception as error:
            # A client that has lost its scheduler fails in many ways, AttributeError among them.
            closed = self.client is not None and self.client.status != "running"
            broke = isinstance(error, OSError | CancelledError)
            if broke or (closed and not isinstance(error, TrajscanError | Cancelled)):
                raise TrajscanError(
                    "The Dask cluster was lost. Start it again, and open the data again."
                    if self.on_dask
                    else f"The pass over the prepared folder broke off ({error!r})."
                ) from error
            raise
        finally:
            for future in running:
                future.cancel()

    def _outcome(self, future: Future[Outcome], check: Callable[[], None]) -> Outcome:
        deserted = 0.0
        while not wait([future], _POLL_SECONDS).done:
            check()
            deserted = 0.0 if self._threads() else deserted + _POLL_SECONDS
            if deserted > _LONGEST_WITHOUT_WORKERS:
                raise TrajscanError(
                    f"The Dask cluster has had no worker for {_LONGEST_WITHOUT_WORKERS} seconds. "
                    "Start one with 'dask worker ADDRESS'."
                )
        if self._scheduler is not None:  # A worker may have joined since, and run this task.
            self._check_versions(self.client.nthreads())
        if type(error := future.exception()).__name__ == "KilledWorker":
            raise TrajscanError(
                "One task killed several Dask workers in a row, most likely for lack of memory. "
                f"Give each at least {_WORKER_MEMORY}."
            ) from error
        return future.result()

    def _threads(self) -> int:
        if not (client := self.client):
            return int(numba.config.NUMBA_NUM_THREADS)
        workers = client.nthreads()
        if self._scheduler is not None:
            self._check_versions(workers)
        return sum(workers.values())

    def _check_versions(self, workers: Iterable[str]) -> None:
        """Another version could give other figures, with no sign of it."""

        def version() -> str:  # Nested, so that its code is sent: the worker may lack this module.
            try:
                return f"trajscan {import_module('trajscan').__version__}"
            except ImportError:
                return "no trajscan"

        new = [worker for worker in workers if worker not in self._checked_workers]
        answers = self.client.run(version, workers=new, on_error="ignore") if new else {}
        for worker, theirs in answers.items():
            if theirs != version():
                raise TrajscanError(
                    f"The Dask worker at {worker} has {theirs}, and this is {version()}. Install "
                    "the same version there, or stop that worker."
                )
            self._checked_workers.add(worker)

    def _started(self) -> Executor:
        with self._lock:
            if self._executor is None and self.on_dask:
                self.client = self._connect()
                self._executor = self.client.get_executor(pure=False)
            elif self._executor is None:
                pool = ThreadPoolExecutor(self._threads(), thread_name_prefix="trajscan")
                self._resources.callback(pool.shutdown, wait=False)
                self._executor = pool
            return self._executor

    def _connect(self) -> Any:
        import dask.config  # Slow to import, and optional.
        import distributed

        # A batch of the permutation test carries its sample, so that a lost worker loses nothing.
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "2GB"})
        address: Any = self._scheduler
        if address is None:
            local = distributed.LocalCluster(
                n_workers=numba.config.NUMBA_NUM_THREADS,
                threads_per_worker=1,
                memory_limit=_WORKER_MEMORY,
                host=_LOOPBACK,
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
                silence_logs=logging.CRITICAL,
            )
            address = self._resources.enter_context(local)
        try:
            client = distributed.Client(
                address,
                timeout=_CONNECT_SECONDS,
                set_as_default=False,
                direct_to_workers=self._scheduler is None,
            )
        except (OSError, ValueError) as error:
            raise TrajscanError(
                f"No Dask scheduler answers at {address} ({error}). Start one with 'dask "
                "scheduler', and give its address, such as tcp://10.0.0.5:8786."
            ) from error
        self._resources.callback(client.close)
        return client
