"""Short pauses for garbage collection, and freeing memory when a tab closes."""

import ctypes
import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TEARDOWN_SECONDS = 3.0


@contextmanager
def lasting() -> Iterator[None]:
    """Exempt from garbage collection every object that exists when the block ends.

    Walking through the libraries' objects would stall every page for tenths of a second.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def release_soon() -> None:
    """Free a closed tab's memory, after giving Bokeh time to destroy its document."""
    timer = threading.Timer(_TEARDOWN_SECONDS, _release)
    timer.daemon = True
    timer.start()


def _release() -> None:
    gc.collect()
    # glibc keeps freed memory for later unless it is asked. Other systems lack the call.
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
