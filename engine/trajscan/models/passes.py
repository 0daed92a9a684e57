"""Passes over all the data, which read only the trajectories whose box meets a region's edge."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan._core.simd import prefetch
from trajscan._core.threads import Workers
from trajscan.data.trajectories import Trajectories, TrajectorySet
from trajscan.shapes import Geometry, Growth, Region

FIXED: Growth = 0.0, 0.0
ANY_GROWTH: Growth = -math.inf, math.inf
Edge = tuple[Region, Growth]

OUTSIDE, UNDECIDED, INSIDE = -1, 0, 1
_ROWS_A_TASK = 50_000
_ROUNDING = 1e-12
_AHEAD = 6


def row_batches(count: int) -> list[slice]:
    return [slice(start, start + _ROWS_A_TASK) for start in range(0, count, _ROWS_A_TASK)]


def sides(
    tracks: TrajectorySet, region: Region, growth: Growth, workers: Workers
) -> NDArray[np.int8]:
    """Whether each trajectory's box is wholly INSIDE or OUTSIDE, however the region grows."""
    boxes, encoded = tracks.outlines.boxes, region.encoded()
    slack = _ROUNDING * max(region.magnitude, *map(abs, tracks.bounds))
    least, most = growth[0] - slack, growth[1] + slack
    return np.concatenate(
        workers.map(lambda rows: _sides(boxes[rows], encoded, least, most), row_batches(len(boxes)))
    )


def at_the_edges(
    tracks: TrajectorySet,
    measure: Callable[[Geometry, Trajectories, Ints], Floats],
    edges: Sequence[Edge],
    beyond: tuple[float, float],
    workers: Workers,
    times: bool = False,
) -> Iterator[Floats]:
    """For each region, `measure` of every trajectory. Data on disk is read once for all.

    One whose box is clear of the edge gets a value of `beyond`: that for outside, or for inside.
    """
    # A shared pass measures each region on the others' trajectories too. That only pays on disk.
    if len(edges) > 1 and tracks.in_memory:
        for edge in edges:
            yield from at_the_edges(tracks, measure, [edge], beyond, workers, times)
        return
    if not edges:
        return
    all_sides = [sides(tracks, *edge, workers) for edge in edges]
    near = np.flatnonzero(reduce(np.logical_or, [side == UNDECIDED for side in all_sides]))
    for_each = partial(_for_each, measure, [region.encoded() for region, _ in edges])
    measured = tracks.measured(for_each, near, workers, times).reshape(len(near), len(edges))
    for side, column in zip(all_sides, measured.T, strict=True):
        values = np.full(len(side), beyond[0])
        values[np.flatnonzero(side == INSIDE)] = beyond[1]
        values[near] = column
        yield values


def greatest_depths(
    tracks: TrajectorySet, edges: Sequence[Edge], workers: Workers
) -> Iterator[Floats]:
    """How deep each trajectory goes. It may be infinite where no such growth changes its side."""
    return at_the_edges(tracks, _depths_of, edges, (-math.inf, math.inf), workers)


def _for_each(
    measure: Callable[[Geometry, Trajectories, Ints], Floats],
    regions: list[Geometry],
    tracks: Trajectories,
    chosen: Ints,
) -> Floats:
    return np.column_stack([measure(region, tracks, chosen) for region in regions])


def _depths_of(region: Geometry, tracks: Trajectories, chosen: Ints) -> Floats:
    return _greatest_depths(tracks.x, tracks.y, tracks.linked, tracks.offsets, chosen, region)


@kernel
def _greatest_depths(
    x: Floats, y: Floats, linked: Flags, offsets: Ints, chosen: Ints, region: Geometry
) -> Floats:
    """For each chosen trajectory, the greatest depth of its segments in the region."""
    depths = np.empty(len(chosen))
    for i, track in enumerate(chosen):
        prefetch_ahead(x, y, offsets, chosen, i)
        greatest = -math.inf
        for p in range(np.uint64(offsets[track]), np.uint64(offsets[track + 1])):
            q = p + np.uint64(linked[p])
            greatest = max(greatest, region.depth(x[p], y[p], x[q], y[q]))
        depths[i] = greatest
    return depths


@kernel
def _sides(boxes: Floats, region: Geometry, least: float, most: float) -> NDArray[np.int8]:
    """Each box is INSIDE even after the `least` growth, OUTSIDE after the `most`, or neither."""
    found = np.empty(len(boxes), np.int8)
    for i in range(len(boxes)):
        deepest, shallowest = region.depth_range(boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3])
        found[i] = (shallowest > -least) * INSIDE + (deepest < -most) * OUTSIDE
    return found


@inlined
def prefetch_ahead(x: Floats, y: Floats, offsets: Ints, chosen: Ints, place: int) -> None:
    """Chosen trajectories lie far apart in memory, so ask for one some turns before its own."""
    first = offsets[chosen[min(place + _AHEAD, len(chosen) - 1)]]
    for start in (first, first + 8):
        prefetch(x, start)
        prefetch(y, start)


@inlined
def step_from(x: Floats, y: Floats, clock: Floats, p: int) -> float:
    """The time from point `p` to the next, or the distance if `clock` is empty."""
    here, after = np.uint64(p), np.uint64(p) + np.uint64(1)
    if len(clock):
        return float(clock[after] - clock[here])
    return math.sqrt((x[after] - x[here]) ** 2 + (y[after] - y[here]) ** 2)


def clock_of(tracks: Trajectories, by_time: bool) -> Floats:
    """What `step_from` takes."""
    return np.require(tracks.time, np.float64, ("C", "W")) if by_time else np.empty(0)
