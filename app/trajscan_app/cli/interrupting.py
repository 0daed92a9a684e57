"""Ctrl-C during a proof ends the proof alone, so that the bound reached so far is not lost."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float, str], None]


@contextmanager
def ending_a_proof(stop: threading.Event, progress: Progress) -> Iterator[Progress]:
    """Gives a callback for `progress=`. At any other stage, or a second time, Ctrl-C is as ever."""
    is_proving = False

    def report(done: float, stage: str) -> None:
        nonlocal is_proving
        is_proving = stage.startswith("Proving")
        progress(done, stage)

    def interrupt(*_: object) -> None:
        if stop.is_set() or not is_proving:
            raise KeyboardInterrupt
        stop.set()

    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield progress
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield report
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
