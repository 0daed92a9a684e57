"""What the server keeps for good, and what it hands back when a tab closes."""

import ctypes
import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TEARDOWN_SECONDS = 3.0


@contextmanager
def lasting() -> Iterator[None]:
    """Hide all that exists afterwards from the collector, which would else stall every page
    for tenths of a second to walk through the libraries' objects."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def release_soon() -> None:
    """Once Bokeh has taken the tab's document apart."""
    timer = threading.Timer(_TEARDOWN_SECONDS, _release)
    timer.daemon = True
    timer.start()


def _release() -> None:
    gc.collect()
    # glibc keeps freed memory for later unless it is asked. Other systems lack the call.
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
