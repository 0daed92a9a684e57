"""Sampled trajectories as few segments.

This is Douglas-Peucker with a stricter distance: a waypoint is compared with the point at the same
fraction of the chord's length or time. Weight then stays where it was spent, even on a track that
doubles back, which the partial model needs.
"""

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan._core.kept import kept
from trajscan._core.threads import Workers
from trajscan.data.trajectories import Trajectories, TrajectorySet
from trajscan.data.waypoints import batches, offsets_from
from trajscan.models.passes import clock_of, prefetch_ahead, step_from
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
    points = tracks.x, tracks.y, tracks.linked, clock_of(tracks, by_time)
    corners, counts = _corners_of(tracks, places, tolerance, by_time, workers)
    firsts = offsets_from(counts)
    rows, origins = np.empty((firsts[-1], 6)), np.empty(firsts[-1], np.int64)

    def fill(part: slice) -> int:
        span = slice(firsts[part.start], firsts[part.stop])
        own = places[part], wholes[part], sample.shares[part], part.start
        return _fill_pieces(rows[span], origins[span], *points, corners, tracks.offsets, *own, once)

    if sum(workers.map(fill, batches(counts, _POINTS_A_TASK))) < len(rows):
        rows, origins = rows[origins >= 0], origins[origins >= 0]
    return Pieces(rows, origins if once else np.arange(len(rows)), once), origins


def _corners_of(
    tracks: Trajectories, places: Ints, tolerance: float, by_time: bool, workers: Workers
) -> tuple[Flags, Ints]:
    """The waypoints at which a piece ends, and how many pieces each of these trajectories has.

    They are marked as samples ask for them. A count is set only once its marks are in place, so
    another thread sees all of them, or else makes the same ones again.
    """
    corners, counts = kept(
        tracks,
        ("corners", tolerance, by_time),
        lambda: (np.zeros(tracks.point_count, bool), np.zeros(len(tracks), np.int64)),
    )
    new = places[counts[places] == 0]
    points = tracks.x, tracks.y, tracks.linked, clock_of(tracks, by_time), tracks.offsets

    def mark(part: slice) -> None:
        counts[new[part]] = _mark_corners(corners, *points, new[part], tolerance)

    workers.map(mark, batches(tracks.sizes[new], _POINTS_A_TASK) if len(new) else [])
    return corners, counts[places]


@kernel
def _mark_corners(
    corners: Flags,
    x: Floats,
    y: Floats,
    linked: Flags,
    clock: Floats,
    offsets: Ints,
    chosen: Ints,
    tolerance: float,
) -> Ints:
    """Mark where the chosen trajectories' pieces end, and give the number that each has."""
    along = np.empty(_LONGEST_STRETCH + 1)
    waiting = np.empty(_LONGEST_STRETCH + 1, np.int64)
    counts = np.zeros(len(chosen), np.int64)
    for i, track in enumerate(chosen):
        first = offsets[track]
        while first < offsets[track + 1]:
            last = _measure_stretch(x, y, linked, clock, first, along)
            anchor, top, waiting[0] = first, 0, last
            while top >= 0:
                end = waiting[top]
                split = _worst_waypoint(x, y, along, first, anchor, end, tolerance)
                if split >= 0:
                    top += 1
                    waiting[top] = split
                else:
                    corners[end], anchor, top = True, end, top - 1
                    counts[i] += 1
            first = last if linked[last] else last + 1
    return counts


@kernel
def _fill_pieces(
    rows: Floats,
    owners: Ints,
    x: Floats,
    y: Floats,
    linked: Flags,
    clock: Floats,
    corners: Flags,
    offsets: Ints,
    chosen: Ints,
    wholes: Floats,
    shares: Floats,
    first_owner: int,
    once: bool,
) -> int:
    """Write the chosen trajectories' pieces and their owners, and count those that weigh anything.

    The others get the owner -1.
    """
    count, weighty = np.uint64(0), 0
    for i, track in enumerate(chosen):
        prefetch_ahead(x, y, offsets, chosen, i)
        first = np.uint64(offsets[track])
        anchor, gone, share = first, 0.0, 1.0
        for p in range(first, np.uint64(offsets[track + 1])):
            if once:
                pass
            elif wholes[i] == 0.0:  # One that never moves is all at its start.
                share = 1.0 if anchor == first else 0.0
            else:
                share = gone / wholes[i]
                gone = (0.0 if corners[p] else gone) + (linked[p] and step_from(x, y, clock, p))
            # Each waypoint writes the piece that it might end, which spares a branch.
            rows[count, X0], rows[count, Y0] = x[anchor], y[anchor]
            rows[count, X1], rows[count, Y1] = x[p], y[p]
            rows[count, R], rows[count, B] = share * shares[i, 0], share * shares[i, 1]
            owners[count] = first_owner + i if share > 0.0 else -1
            count += np.uint64(corners[p])
            weighty += corners[p] & (share > 0.0)
            anchor = np.uint64(p + np.uint64(not linked[p])) if corners[p] else anchor
    return weighty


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
