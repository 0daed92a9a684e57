"""Threads that wait for the next job, since PROJ sets itself up anew in each new thread.

A `ThreadPoolExecutor` would make Ctrl+C wait for whatever is running.
"""

import threading
from collections.abc import Callable
from queue import SimpleQueue

_Inbox = SimpleQueue[Callable[[], None]]
_idle: list[_Inbox] = []


def run_aside(action: Callable[[], None]) -> None:
    """Run `action` at once, on the thread that was busy last or else on a new one."""
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = SimpleQueue()
        threading.Thread(target=_serve, args=(inbox,), daemon=True).start()
    inbox.put(action)


def _serve(inbox: _Inbox) -> None:
    while True:
        inbox.get()()
        _idle.append(inbox)
