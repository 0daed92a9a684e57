"""The speed filter."""

import math

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import inlined, kernel

_CLOCK_TICK = 1.0
"""Two fixes with one time may be this many seconds apart."""


@kernel
def too_fast(x: Floats, y: Floats, times: Floats, offsets: Ints, speed: float) -> Flags:
    """True for each point that cannot be reached from the rest of its track at `speed`.

    Track `i` is the points `offsets[i]:offsets[i + 1]`, in the plane, with times in seconds. The
    walk starts from the track's longest plausible run, since its first point may be the outlier.
    """
    bad = np.zeros(len(x), dtype=np.bool_)
    for track in range(len(offsets) - 1):
        start, stop = offsets[track], offsets[track + 1]
        anchor, longest, run = start, 0, 0
        for p in range(start + 1, stop):
            run = run + 1 if _reaches(x, y, times, p - 1, p, speed) else 0
            if run > longest:
                anchor, longest = p, run
        for step, end in ((1, stop), (-1, start - 1)):
            last = anchor
            for p in range(anchor + step, end, step):
                if _reaches(x, y, times, last, p, speed):
                    last = p
                else:
                    bad[p] = True
    return bad


@inlined
def _reaches(x: Floats, y: Floats, times: Floats, p: int, q: int, speed: float) -> bool:
    """Whether `speed` is enough to get from point `p` to point `q` in the time between them."""
    seconds = abs(times[q] - times[p]) or _CLOCK_TICK
    return bool(math.hypot(x[q] - x[p], y[q] - y[p]) <= speed * seconds)
