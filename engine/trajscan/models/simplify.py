"""Sampled trajectories as few segments.

This is Douglas-Peucker with a stricter distance: a waypoint is compared with the point at the same
fraction of the chord's length or time. Weight then stays where it was spent, even on a track that
doubles back, which the partial model needs.
"""

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan._core.threads import Workers
from trajscan.data.trajectories import TrajectorySet
from trajscan.data.waypoints import batches, offsets_from
from trajscan.models.passes import clock_of, step_from
from trajscan.sampling.draws import Draw
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R

# Douglas-Peucker is quadratic at worst, so it works on stretches of at most this many segments.
_LONGEST_STRETCH = 256
_POINTS_A_TASK = 30_000


def simplified(
    everything: TrajectorySet,
    sample: Draw,
    tolerance: float,
    workers: Workers,
    totals: Floats | None = None,
    by_time: bool = False,
) -> tuple[Pieces, Ints]:
    """Pieces, and the place in the sample of each one's trajectory.

    With `totals`, each trajectory's whole length or time, shares are spread; without, owners count
    once.
    """
    once = totals is None
    wholes = (everything.lengths if totals is None else totals)[sample.tracks]
    tracks, places = everything.at_hand(sample.tracks, workers, by_time)
    starts, stops = tracks.offsets[places], tracks.offsets[places + 1]
    points = tracks.x, tracks.y, tracks.linked, clock_of(tracks, by_time)

    def run(part: slice) -> tuple[Floats, Ints]:
        own = starts[part], stops[part], wholes[part], sample.shares[part]
        rows, owners = _simplify(*points, *own, tolerance, once)
        return rows, owners + part.start

    parts = workers.map(run, batches(stops - starts, _POINTS_A_TASK))
    firsts = offsets_from(np.array([len(owners) for _, owners in parts]))
    rows, origins = np.empty((firsts[-1], 6)), np.empty(firsts[-1], np.int64)

    def place(index: int) -> None:
        span = slice(firsts[index], firsts[index + 1])
        rows[span], origins[span] = parts[index]

    workers.map(place, range(len(parts)))
    return Pieces(rows, origins if once else np.arange(len(rows)), once), origins


@kernel
def _simplify(
    x: Floats,
    y: Floats,
    linked: Flags,
    clock: Floats,
    starts: Ints,
    stops: Ints,
    wholes: Floats,
    shares: Floats,
    tolerance: float,
    once: bool,
) -> tuple[Floats, Ints]:
    """Rows of pieces for the waypoints `starts` to `stops`, and the trajectory that owns each."""
    capacity = 0
    for track in range(len(starts)):
        capacity += stops[track] - starts[track]
    rows, owners = np.empty((capacity, 6)), np.empty(capacity, np.int64)
    along = np.empty(_LONGEST_STRETCH + 1)
    waiting = np.empty(_LONGEST_STRETCH + 1, np.int64)
    count = 0
    for track in range(len(starts)):
        first = starts[track]
        while first < stops[track]:
            last = _measure_stretch(x, y, linked, clock, first, along)
            anchor, top, waiting[0] = first, 0, last
            while top >= 0:
                end = waiting[top]
                split = _worst_waypoint(x, y, along, first, anchor, end, tolerance)
                if split >= 0:
                    top += 1
                    waiting[top] = split
                    continue
                if once or wholes[track] == 0.0:  # One that never moves is all at its start.
                    share = 1.0 if once or anchor == starts[track] else 0.0
                else:
                    share = (along[end - first] - along[anchor - first]) / wholes[track]
                if share > 0.0:
                    rows[count, X0], rows[count, Y0] = x[anchor], y[anchor]
                    rows[count, X1], rows[count, Y1] = x[end], y[end]
                    rows[count, R] = share * shares[track, 0]
                    rows[count, B] = share * shares[track, 1]
                    owners[count] = track
                    count += 1
                anchor, top = end, top - 1
            first = last if linked[last] else last + 1
    return rows[:count], owners[:count]


@inlined
def _measure_stretch(
    x: Floats, y: Floats, linked: Flags, clock: Floats, first: int, along: Floats
) -> int:
    """Fill in the length or time to each waypoint from `first` on, and return the last."""
    p, along[0] = first, 0.0
    while linked[p] and p - first < _LONGEST_STRETCH:
        along[p + 1 - first] = along[p - first] + step_from(x, y, clock, p)
        p += 1
    return p


@inlined
def _worst_waypoint(
    x: Floats, y: Floats, along: Floats, first: int, start: int, end: int, tolerance: float
) -> int:
    """The waypoint that the chord misplaces most, or -1 if all are within `tolerance`."""
    worst, worst_error = -1, tolerance * tolerance
    length = along[end - first] - along[start - first]
    if end - start > 1 and length > 0.0:
        vx, vy = (x[end] - x[start]) / length, (y[end] - y[start]) / length
        for p in range(start + 1, end):
            gone = along[p - first] - along[start - first]
            error = (x[p] - x[start] - gone * vx) ** 2 + (y[p] - y[start] - gone * vy) ** 2
            if error > worst_error:
                worst, worst_error = p, error
    return worst
