"""Work off the page's thread, where only the newest request matters."""

import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import trajscan
from trajscan_app.analysis import keywords
from trajscan_app.dashboard.runtime.threads import run_aside
from trajscan_app.dashboard.runtime.turns import Turns

Outcome = TypeVar("Outcome")

_log = logging.getLogger(__name__)


class Latest:
    """Runs one job at a time off the page's thread. A new job cancels all older ones."""

    def __init__(self, turns: Turns, on_error: Callable[[str], None]) -> None:
        self._turns = turns
        self._on_error = on_error
        self._lock = threading.Lock()
        self._cancel = threading.Event()
        self._waiting: Callable[[], None] | None = None
        self._running = False

    def start(
        self,
        work: Callable[[threading.Event], Outcome],
        finish: Callable[[Outcome], None],
        *,
        let_finish: bool = False,
    ) -> None:
        """Run `work(cancel)`, then `finish` on the page's thread unless a newer job has come.

        With `let_finish`, a job that is under way is not cancelled, only one that waits.
        """
        cancel = self._cancel if let_finish and not self._cancel.is_set() else threading.Event()

        def job() -> None:
            try:
                self.deliver(cancel, finish, work(cancel))
            except trajscan.Cancelled:
                pass
            except trajscan.TrajscanError as error:
                self.deliver(cancel, self._on_error, keywords.for_page(str(error)))
            except Exception as error:
                _log.exception("A job failed")
                message = f"trajscan failed ({type(error).__name__}). Its terminal has the details."
                self.deliver(cancel, self._on_error, message)

        with self._lock:
            if cancel is not self._cancel:
                self._cancel.set()
            self._cancel, self._waiting = cancel, job
            if not self._running:
                self._running = True
                run_aside(self._drain)

    def stop(self) -> None:
        with self._lock:
            self._cancel.set()
            self._waiting = None

    def deliver(self, cancel: threading.Event, callback: Callable[..., None], *values: Any) -> None:
        """Call back on the page's thread, unless the job is cancelled by then."""

        def call() -> None:
            if not cancel.is_set():
                callback(*values)

        if not cancel.is_set():
            self._turns.take(call)

    def _drain(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._running = False
                    return
            job()
