"""Progress on stderr: a bar in a terminal, and a line for each stage in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_QUIET_SECONDS = 2.0


@contextmanager
def shown_progress() -> Iterator[Callable[[float, str], None]]:
    """A callback for `progress=`. Quick work shows nothing, and the bar is wiped at the end."""
    started, lock = time.monotonic(), threading.Lock()
    said: set[str] = set()
    bar = None

    def report(done: float, stage: str) -> None:
        nonlocal bar
        slow = time.monotonic() - started > _QUIET_SECONDS or stage.startswith("Compiling")
        with lock:  # Any of a scan's threads may report.
            if done >= 1 or not (slow or bar is not None):
                return
            if sys.stderr.isatty():
                layout = "{percentage:3.0f}% |{bar:24}| {desc}"
                bar = bar or tqdm(desc=stage, total=1, leave=False, miniters=0, bar_format=layout)
                bar.update(done - bar.n)
                if stage != bar.desc:  # Drawn at once, since the next report may be long in coming.
                    bar.set_description_str(stage)
            elif (name := stage.partition(":")[0]) not in said:  # The rest is a running figure.
                said.add(name)
                print(f"{name}…", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
