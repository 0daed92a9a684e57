"""All the data, in the form that a proof reads.

A stretch is the waypoints from one to a later one. It stays within a known deviation of its chord,
so it is halved only where that leaves its side of an edge in doubt. A segment has no deviation.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.threads import Workers
from trajscan.data.trajectories import Trajectories
from trajscan.data.waypoints import batches
from trajscan.models.base import Model
from trajscan.models.passes import clock_of, step_from
from trajscan.options.table import Settings
from trajscan.shapes import Disk

Stretches = NDArray[np.int32]
FIRST, LAST, OWNER = range(3)
"""The columns of `Stretches`."""
R, B, COUNT, ANGLE, RAY = range(5)
"""The columns of `Paths.owners`: its shares, what it adds to `min_recorded`, `angles_of`, and its
place among the `rays`, which has a fraction if it lies between two."""

MOST_HALVINGS = 40
_POINTS_A_TASK = 200_000
_MOST_RAYS = 8


class Paths(NamedTuple):
    x: Floats
    y: Floats
    deviations: Floats
    """For each stretch of three waypoints or more, at the waypoint where it is halved."""
    along: Floats
    """The weight before each waypoint of a trajectory, in units of its owner's shares, or all of it
    if it never moves. Empty if an owner counts once."""
    stretches: Stretches
    """The unbroken parts of the trajectories, in the order of their owners."""
    owners: Floats
    """In order of ANGLE."""
    rays: Floats
    """A few values of r / (r + b), falling. Every owner's shares are a mix of two neighbours. Empty
    if shares have either sign, as under flux with a limit on b."""
    slack: float
    """Covers the rounding in any sum of shares."""


def paths_of(model: Model, settings: Settings) -> Paths:
    totals = np.array([model.recorded_total, model.baseline_total])
    counted = model.labels.known if model.is_measurement(settings) else model.recorded > 0
    counted = counted & (settings.min_recorded > 0)
    if model.name == "flux":
        steps = model.steps(Disk(0, 0, 0))
        assert steps is not None
        shares = np.column_stack([steps.recorded, steps.baseline]) / totals
        ends = model.tracks.outlines.ends
        points = np.vstack([ends[:, :2], ends[:, 2:]])
        return points_as_paths(points, shares, np.tile(counted, 2), netted=settings.max_share >= 1)
    shares = np.column_stack([model.recorded, model.baseline]) / totals
    chosen = np.flatnonzero(shares.any(axis=1) | counted)
    by_time = model.name == "partial" and model.measure == "time"
    tracks, places = model.tracks.at_hand(chosen, model.workers, by_time)
    weights = np.zeros((len(tracks), 3))
    weights[places] = np.column_stack([shares, counted])[chosen]
    clock = clock_of(tracks, by_time) if model.name == "partial" else None
    return _of_tracks(tracks, weights, clock, model.workers)


def points_as_paths(points: Floats, shares: Floats, counted: Flags, *, netted: bool) -> Paths:
    """Points in one place become one, since no region parts them.

    Where r - b alone matters, each may be `netted` to a positive r or a positive b, to have rays.
    """
    places, merged = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    sums = [np.bincount(merged, each) for each in (*shares.T, counted)]
    weights = np.column_stack(sums).astype(np.float64, copy=False)
    x, y, each = places.real.copy(), places.imag.copy(), np.arange(len(places))
    rays = np.empty(0)
    if netted:
        weights[:, [R, B]] = np.maximum(np.outer(weights[:, R] - weights[:, B], (1, -1)), 0.0)
    stretches, owners = _in_order(each, each, each, weights)
    if netted:
        rays, owners[:, RAY] = np.array([1.0, 0.0]), owners[:, B] > 0
    return Paths(x, y, np.zeros(len(x)), np.empty(0), stretches, owners, rays, _slack(len(points)))


def _of_tracks(
    tracks: Trajectories, weights: Floats, clock: Floats | None, workers: Workers
) -> Paths:
    """`clock` is None if a trajectory counts once, and else what `step_from` takes."""
    x, y, offsets = tracks.x, tracks.y, tracks.offsets
    lasts = np.flatnonzero(~tracks.linked)
    firsts = np.append(0, lasts[:-1] + 1)
    owned_by = np.searchsorted(offsets, firsts, side="right") - 1
    deviations, along = np.zeros(len(x)), np.zeros(0 if clock is None else len(x))
    if clock is not None:
        sizes = weights[:, R] + weights[:, B]
        workers.map(
            lambda some: fill_along(
                along, x, y, tracks.linked, clock, offsets[some.start :], sizes[some]
            ),
            batches(tracks.sizes, _POINTS_A_TASK),
        )
        # A trajectory that never moves is wholly at its start. Other lone points hold nothing.
        is_still = along[offsets[:-1]][owned_by] > 0
        lasts = np.where(is_still, firsts, lasts)
        kept = np.where(is_still, firsts == offsets[owned_by], along[lasts] > along[firsts])
        firsts, lasts = firsts[kept], lasts[kept]
        weights, pools = _pooled(weights)
        owned_by = pools[owned_by[kept]]
    workers.map(
        lambda some: fill_deviations(deviations, x, y, along, firsts[some], lasts[some]),
        batches(lasts - firsts + 1, _POINTS_A_TASK),
    )
    stretches, owners = _in_order(firsts, lasts, owned_by, weights)
    rays, owners[:, RAY] = _rays(owners)
    return Paths(x, y, deviations, along, stretches, owners, rays, _slack(len(x)))


def _pooled(weights: Floats) -> tuple[Floats, Ints]:
    """An owner of unit size for each ratio of shares, and whose each trajectory is.

    Lengths add up, so only trajectories that `min_recorded` counts need to stay apart.
    """
    angles = angles_of(weights[:, R], weights[:, B])
    keys = np.where(weights[:, COUNT] > 0, -1 - np.arange(len(weights)), angles)
    keys[weights[:, R] + weights[:, B] == 0] = math.inf
    _, firsts, pools = np.unique(keys, return_index=True, return_inverse=True)
    owners = weights[firsts]
    owners[:, [R, B]] /= np.maximum(owners[:, [R]] + owners[:, [B]], math.ulp(0.0))
    return owners, pools


def _in_order(
    firsts: Ints, lasts: Ints, owned_by: Ints, weights: Floats
) -> tuple[Stretches, Floats]:
    """Stretches and owners in order of angle, without the stretches that count for nothing."""
    angles = angles_of(weights[:, R], weights[:, B])
    order = np.argsort(angles, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    rows = np.column_stack([firsts, lasts, ranks[owned_by]]).astype(np.int32)
    rows = rows[np.abs(weights).sum(axis=1)[owned_by] > 0]
    owners = np.column_stack([weights, angles, 0 * angles])[order]
    return rows[np.argsort(rows[:, OWNER], kind="stable")], owners


def _rays(owners: Floats) -> tuple[Floats, Floats]:
    """`Paths.rays`, and each owner's RAY."""
    sizes = owners[:, R] + owners[:, B]
    shares = (owners[:, R] / np.maximum(sizes, math.ulp(0.0))).round(14)
    rays = np.unique(shares[sizes > 0])
    if len(rays) > _MOST_RAYS:  # The ends are often the commonest: those with r = 0, for one.
        inner = np.linspace(1, len(rays) - 2, _MOST_RAYS - 2).astype(int)
        rays = rays[[0, *inner, -1]]
    return rays[::-1].copy(), np.interp(shares, rays, np.arange(len(rays))[::-1])


def angles_of(r: Floats, b: Floats) -> Floats:
    """From 0 to π as r / b falls. It is rounded, so that equal ratios have equal angles."""
    signs = np.where((b < 0) | ((b == 0) & (r < 0)), -1.0, 1.0)
    return np.arctan2(np.abs(b), signs * r).round(14)


def _slack(terms: int) -> float:
    return 1e-13 + 2 * terms * math.ulp(1.0)


@kernel
def fill_deviations(
    deviations: Floats, x: Floats, y: Floats, along: Floats, firsts: Ints, lasts: Ints
) -> None:
    """Write how far each of these stretches strays from its chord, and so for all their halves.

    With `along`, each waypoint is compared with the point that has as much of the chord before it.
    """
    waiting = np.empty(MOST_HALVINGS, np.int64)
    for i in range(len(firsts)):
        p, waiting[0], count = firsts[i], lasts[i], 1
        while count:
            q = waiting[count - 1]
            if q - p < 2:
                p, count = q, count - 1
                continue
            dx, dy, furthest = x[q] - x[p], y[q] - y[p], 0.0
            whole = along[q] - along[p] if len(along) else dx * dx + dy * dy
            per = 1.0 / whole if whole > 1e-300 else 0.0
            for k in range(np.uint64(p + 1), np.uint64(q)):
                u, v = x[k] - x[p], y[k] - y[p]
                at = along[k] - along[p] if len(along) else u * dx + v * dy
                at = min(max(at * per, 0.0), 1.0)
                u, v = u - at * dx, v - at * dy
                furthest = max(furthest, u * u + v * v)
            waiting[count] = (p + q) // 2
            deviations[waiting[count]] = math.sqrt(furthest)
            count += 1


@kernel
def fill_along(
    along: Floats, x: Floats, y: Floats, linked: Flags, clock: Floats, offsets: Ints, sizes: Floats
) -> None:
    """Write `Paths.along` for trajectories of these sizes, spread by their length or time."""
    for track in range(len(sizes)):
        first, last = offsets[track], offsets[track + 1] - 1
        for p in range(first, last):
            along[p + 1] = along[p] + (step_from(x, y, clock, p) if linked[p] else 0.0)
        whole = along[last]
        for p in range(first, last + 1):
            along[p] = sizes[track] * (along[p] / whole if whole > 0.0 else 1.0)
