"""Trajectories' weights, spread along their paths into the cells of a grid in one pass."""

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.kept import kept
from trajscan._core.simd import DOTS, store_cells, store_copies
from trajscan._core.threads import Workers
from trajscan.data.trajectories import TrajectorySet
from trajscan.models.passes import clock_of, step_from
from trajscan.sampling.tables import Frame, running_sums

TRAJECTORIES_A_LAYER, _MOST_LAYERS = 20_000, 4
_MOST_LISTED = 1024
# A segment to a far outlier may take longer steps.
_MOST_DOTS_IN_SIDES = 8


def spread_sums(
    everything: TrajectorySet,
    chosen: Ints,
    shares: Floats,
    wholes: Floats,
    frame: Frame,
    by_time: bool,
    workers: Workers,
) -> Floats:
    """One side of a `SumTable`. `wholes` are the lengths or the times of all the trajectories."""

    def make() -> Floats:
        tracks, places = everything.at_hand(chosen, workers, by_time)
        points = tracks.x, tracks.y, tracks.linked, clock_of(tracks, by_time), tracks.offsets
        count = min(1 + len(chosen) // TRAJECTORIES_A_LAYER, _MOST_LAYERS)
        layers, ends = np.zeros((count, frame.height, frame.width)), np.arange(count + 1)
        ends = ends * len(chosen) // count

        def fill(layer: int) -> None:
            some = slice(ends[layer], ends[layer + 1])
            own = places[some], shares[some].copy(), wholes[chosen[some]]
            _spread(layers[layer].ravel(), *points, *own, frame)

        workers.map(fill, range(count))
        return running_sums(layers)

    return kept(everything, ("spread sums", frame, by_time, shares, chosen), make)


@kernel
def _spread(
    sums: Floats,
    x: Floats,
    y: Floats,
    linked: Flags,
    clock: Floats,
    offsets: Ints,
    chosen: Ints,
    shares: Floats,
    wholes: Floats,
    frame: Frame,
) -> None:
    """Add each chosen trajectory's share to the cells, as dots at most a cell apart."""
    scale, size = 1.0 / frame.cell, (frame.width, frame.height)
    most_dots = _MOST_DOTS_IN_SIDES * max(size)
    cells = np.empty(_MOST_LISTED + most_dots + DOTS, np.uint32)
    parts, listed = np.empty(len(cells)), 0
    for i, track in enumerate(chosen):
        if shares[i] == 0.0:
            continue
        first, last = np.uint64(offsets[track]), np.uint64(offsets[track + 1])
        rate = shares[i] / wholes[i]
        for p in range(first, last):
            x0, y0 = (x[p] - frame.x) * scale, (y[p] - frame.y) * scale
            if wholes[i] == 0.0 and p == first:  # One that never moves is all at its start.
                run, rise, share = 0.0, 0.0, shares[i]
            elif wholes[i] > 0.0 and linked[p]:
                q = p + np.uint64(1)
                run, rise = (x[q] - x[p]) * scale, (y[q] - y[p]) * scale
                share = rate * step_from(x, y, clock, p)
            else:
                continue
            dots = min(int(max(abs(run), abs(rise))) + 1, most_dots)
            part = 1.0 / dots
            dx, dy = run * part, rise * part
            for dot in range(0, dots, DOTS):
                line = x0 + (dot + 0.5) * dx, y0 + (dot + 0.5) * dy, dx, dy
                store_cells(cells, listed + dot, line, size)
                store_copies(parts, listed + dot, share * part)
            listed += dots
            if listed >= _MOST_LISTED:
                for k in range(listed):
                    sums[cells[k]] += parts[k]
                listed = 0
    for k in range(listed):
        sums[cells[k]] += parts[k]
