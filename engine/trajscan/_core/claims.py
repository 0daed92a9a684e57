"""Lets one process compile a kernel while others that need it wait, and leave it the cores."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

if sys.platform != "win32":
    import fcntl

LOWEST_PRIORITY = 19
_PATIENCE_SECONDS = 45.0
"""Several times what the slowest kernel takes. The holder may have been suspended."""
_POLL_SECONDS = 0.02


@contextmanager
def claim(path: Path) -> Iterator[None]:
    """Wait until no other process holds this file, and hold it.

    It only saves work, so the caller goes ahead in any case. A process that dies lets go.
    """
    with ExitStack() as held:
        if sys.platform != "win32":
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                file = held.enter_context(path.open("a"))
                held.callback(_remove, path)
                _lock(file)
            # On a busy machine, such a process would keep others waiting for long.
            if os.getpriority(os.PRIO_PROCESS, 0) >= LOWEST_PRIORITY:
                held.close()
        yield


def _lock(file: IO[str]) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while sys.platform != "win32" and time.monotonic() < deadline:
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        time.sleep(_POLL_SECONDS)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
