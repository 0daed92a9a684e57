"""Hand a closed tab's memory back to the system."""

import ctypes
import gc
import threading
from contextlib import suppress

_TEARDOWN_SECONDS = 3.0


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
