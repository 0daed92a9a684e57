"""Runs pyscan, the C++ code of the paper's authors, by its best path in each cell.

It needs `pip install pyscan-stats`. It can hang or crash, so each run is a child process.
"""

import math
import multiprocessing
import signal
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from itertools import pairwise
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

import trajscan
from trajscan._core.arrays import Flags, Floats, Ints
from trajscan.search.net.ham import ham_size
from trajscan.search.net.levels import net_size


@dataclass(frozen=True)
class PeerRun:
    region: trajscan.Region | None
    """In the data's plane. Score it with `trajscan.score`: pyscan's own score is its sample's."""
    scan_seconds: float
    """CPU time in pyscan's sampling, coresets and scanners, but not in making its objects."""


def run(
    tracks: trajscan.Trajectories, recorded: Flags, settings: trajscan.Settings, limit: float
) -> PeerRun | None:
    """One scan at these settings' n, s and α, or None if it crashed.

    A run that passes `limit` seconds of scanning has no region, and infinite `scan_seconds`.
    pyscan's scores are two-sided, and its point rectangles have no largest side.
    """
    if not find_spec("pyscan"):
        sys.exit("This benchmark needs pyscan: pip install pyscan-stats")
    _unit_paths(tracks)  # Once, for all the children.
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(sender, tracks, recorded, settings, limit))
    child.start()
    sender.close()
    try:
        outcome: PeerRun = receiver.recv()
        return outcome
    except EOFError:
        child.join()
        return PeerRun(None, math.inf) if child.exitcode == -signal.SIGPROF else None
    finally:
        child.kill()
        child.join()


def _child(
    sender: Connection,
    tracks: trajscan.Trajectories,
    recorded: Flags,
    settings: trajscan.Settings,
    limit: float,
) -> None:
    scan = _Scan(tracks, recorded, settings, limit)
    found = scan.full() if settings.model == "full" else scan.points()
    sender.send(PeerRun(scan.region(found), scan.seconds))


def _unit_square(tracks: trajscan.Trajectories) -> tuple[Floats, float, Floats]:
    """Its origin and its side in the data's plane, and the waypoints in it."""
    xmin, ymin, xmax, ymax = tracks.bounds
    origin, scale = np.array([xmin, ymin]), max(xmax - xmin, ymax - ymin)
    return origin, scale, (np.column_stack([tracks.x, tracks.y]) - origin) / scale


@lru_cache(maxsize=1)
def _unit_paths(tracks: trajscan.Trajectories) -> tuple[list[list[Any]], list[Any]]:
    """Each trajectory as a list of pyscan's points, and as its own class."""
    import pyscan  # type: ignore[import-untyped, import-not-found, unused-ignore]

    points = [pyscan.Point(x, y, 1.0) for x, y in _unit_square(tracks)[2].tolist()]
    paths = [points[first:last] for first, last in pairwise(tracks.offsets)]
    return paths, list(map(pyscan.Trajectory, paths))


class _Scan:
    """One run, in the unit square that pyscan works in."""

    def __init__(
        self,
        tracks: trajscan.Trajectories,
        recorded: Flags,
        settings: trajscan.Settings,
        limit: float,
    ) -> None:
        import pyscan  # type: ignore[import-untyped, import-not-found, unused-ignore]

        self.peer, self.tracks, self.settings, self.seconds = pyscan, tracks, settings, 0.0
        self.limit = limit
        self.origin, self.scale, self.xy = _unit_square(tracks)
        self.n, self.s = net_size(settings.eps), settings.sample_size
        self.score = pyscan.DISC if settings.score == "linear" else pyscan.KULLDORF
        self.recorded, self.everyone = np.flatnonzero(recorded), np.arange(len(tracks))

    def timed(self, work: Callable[..., Any], *arguments: Any) -> Any:
        signal.setitimer(signal.ITIMER_PROF, max(self.limit - self.seconds, 1e-3))
        started = time.process_time()
        outcome = work(*arguments)
        self.seconds += time.process_time() - started
        signal.setitimer(signal.ITIMER_PROF, 0)
        return outcome

    def draws(self) -> list[Ints]:
        """The net, the recorded sample and the baseline sample."""
        rng = np.random.default_rng(self.settings.seed)
        wanted = (self.everyone, self.n), (self.recorded, self.s), (self.everyone, self.s)
        return [rng.choice(among, min(size, len(among)), replace=False) for among, size in wanted]

    def located(self, indices: Iterable[int] | Ints) -> list[Any]:
        return [self.peer.Point(x, y, 1.0) for x, y in self.xy[np.asarray(indices)].tolist()]

    def paths(self, chosen: Ints) -> list[list[Any]]:
        paths = _unit_paths(self.tracks)[0]
        return [paths[each] for each in chosen]

    def flux_points(self) -> list[list[Any]]:
        net, recorded, baseline = self.draws()
        # It takes no signed weights, so each side joins one set's starts to the other's ends.
        baseline = baseline[: len(recorded)]
        starts, ends = self.tracks.offsets[:-1], self.tracks.offsets[1:] - 1
        pairs = (net, net), (recorded, baseline), (baseline, recorded)
        return [self.located(np.append(starts[first], ends[second])) for first, second in pairs]

    def partial_points(self) -> list[list[Any]]:
        everyone = _unit_paths(self.tracks)[1]
        recorded = [everyone[each] for each in self.recorded]
        wanted = (everyone, self.n), (recorded, self.s), (everyone, self.s)
        return [self.timed(self.peer.even_sample, among, size, False) for among, size in wanted]

    def points(self) -> Any:
        peer, settings = self.peer, self.settings
        net, *sides = self.flux_points() if settings.model == "flux" else self.partial_points()
        sides = [peer.to_weighted(side) for side in sides]
        if settings.shape == "halfplane":
            if settings.sampling == "ham":
                size = ham_size(settings.eps)
                sides = [self.timed(peer.ham_tree_sample, side, size) for side in sides]
            return self.timed(peer.max_halfplane, net, *sides, self.score)[0]
        if settings.shape == "disk":
            doublings = max(1, math.ceil(math.log2(settings.max_radius / settings.min_radius)))
            radii = settings.min_radius / self.scale * 2.0 ** np.arange(doublings)
            found = [self.timed(peer.max_disk_scale, net, *sides, r, self.score) for r in radii]
            return max(found, key=lambda each: each[1])[0]
        grid = self.timed(peer.Grid, len(net), *sides)
        if settings.score == "linear":
            return grid.toRectangle(self.timed(peer.max_subgrid_linear, grid, 1.0, -1.0))
        return grid.toRectangle(self.timed(peer.max_subgrid, grid, self.score))

    def full(self) -> Any:
        peer, settings = self.peer, self.settings
        alpha, sets = settings.alpha / self.scale, [self.paths(each) for each in self.draws()]
        if settings.shape == "disk":
            radii = settings.min_radius / self.scale, settings.max_radius / self.scale
            return self.timed(peer.max_disk_trajectory, *sets, *radii, alpha, self.score)[0]
        coreset = peer.halfplane_kernel if settings.shape == "halfplane" else peer.grid_kernel
        net, *sides = ([self.timed(coreset, path, alpha) for path in paths] for paths in sets)
        sides = [list(peer.trajectories_to_labels(side)) for side in sides]
        if settings.shape == "halfplane":
            pivots = [point for path in net for point in path]
            return self.timed(peer.max_halfplane_labeled, pivots, *sides, self.score)[0]
        side = settings.max_side / self.scale
        return self.timed(peer.max_rect_labeled, self.n, side, *sides, self.score)[0]

    def region(self, found: Any) -> trajscan.Region | None:
        try:
            if self.settings.shape == "disk":
                centre = found.get_origin()
                x, y = self.origin + self.scale * np.array([centre[0], centre[1]]) / centre[2]
                return trajscan.Disk(x, y, found.get_radius() * self.scale)
            if self.settings.shape == "rectangle":
                corners = [[found.lowX(), found.lowY()], [found.upX(), found.upY()]]
                ordered = np.sort(np.clip(corners, -1, 2), axis=0)
                return trajscan.Rectangle(*(self.origin + self.scale * ordered).ravel())
            line = found.get_coords()
            normal = np.array([line[0], line[1]])
            beyond = normal * (0.1 / np.hypot(*normal) - line[2] / (normal @ normal))
            side = 1 if found.contains(self.peer.Point(*beyond, 1.0)) else -1
            offset = normal @ self.origin - line[2] * self.scale
            return trajscan.Halfplane(side * normal[0], side * normal[1], side * offset)
        except (AttributeError, trajscan.TrajscanError):  # It found nothing, or nothing finite.
            return None
