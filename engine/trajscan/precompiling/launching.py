"""`precompile`. It imports little, so that its processes start before anything slow does."""

import hashlib
import os
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from trajscan._core.cache import cache_folders, toolchain
from trajscan._core.claims import LOWEST_PRIORITY
from trajscan.options.table import CHOICES, OPTIONS, ModelName, ShapeName

_LATER_STAGES = ("searches", "tests", "times", "large", "tools", "proofs", "net")
"""In the order in which a visitor is likely to need them."""


def precompile(*, model: ModelName = "full", shape: ShapeName = "disk") -> threading.Event:
    """Fill the cache of compiled kernels in the background, if it is not full yet.

    Numba compiles one function at a time in a process, so two processes share the work. They start
    with what a search of this model and shape needs, do the rest at the lowest priority, and end
    when this process does. Setting the environment variable TRAJSCAN_PRECOMPILE to 0 turns it off.

    Parameters
    ----------
    model, shape : str
        Those of the first scan.

    Returns
    -------
    threading.Event
        Set once there is no more to gain by delaying that scan.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.precompile(shape="rectangle").wait()
    True
    """
    cell = f"{OPTIONS['model'].checked(model)}-{OPTIONS['shape'].checked(shape)}"
    ready = threading.Event()
    folder = None if os.environ.get("TRAJSCAN_PRECOMPILE") == "0" else _writable_folder()
    if folder is None:
        ready.set()
        return ready
    # Empty files record what has been done for this very code, so a later start starts nothing.
    digest = _source_digest()
    first, everything = folder / f"{digest}.{cell}", folder / f"{digest}.all"
    if first.exists() or everything.exists():
        ready.set()

    def work() -> None:
        try:
            if not ready.is_set():
                _rehearse([[f"search:{shape}:{model}"], [f"polish:{shape}"]], first)
        finally:
            ready.set()
        # Most kernels are compiled for one shape, so each process takes its own shapes.
        halves = CHOICES["shape"][::2], CHOICES["shape"][1::2]
        later = [[f"{stage}:{each}" for stage in _LATER_STAGES for each in half] for half in halves]
        _rehearse(later, everything, give_way=True)

    if not everything.exists():
        threading.Thread(target=work, name="trajscan precompile", daemon=True).start()
    return ready


def _rehearse(jobs_of_each: list[list[str]], record: Path, *, give_way: bool = False) -> None:
    """Run a process for each list. A failure costs only time: a scan compiles what it lacks."""
    command = [sys.executable, "-P", "-m", "trajscan.precompiling.rehearsals"]
    with suppress(OSError), ExitStack() as stack:
        processes = [
            stack.enter_context(
                subprocess.Popen(
                    [*command, *jobs],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            )
            for jobs in jobs_of_each
        ]
        if give_way and sys.platform != "win32":
            for process in processes:
                os.setpriority(os.PRIO_PROCESS, process.pid, LOWEST_PRIORITY)
        if {process.wait() for process in processes} == {0}:
            record.touch()


def _writable_folder() -> Path | None:
    for folder in cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def _source_digest() -> str:
    digest = hashlib.sha256(repr(toolchain()).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:32]
