"""The best score of a region centred at each place."""

import threading
from dataclasses import dataclass, field, replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from trajscan._core.arrays import Floats
from trajscan._core.threads import Progress, start_workers
from trajscan.api.study import set_up
from trajscan.data.trajectories import TrajectorySet
from trajscan.options.table import ScanOptions
from trajscan.search.driver import searcher
from trajscan.search.families import FAMILIES, disk
from trajscan.search.lattice.stencils import X, Y
from trajscan.search.lattice.tally import PATCH
from trajscan.search.lattice.tiles import lattice_candidates, root_tile
from trajscan.search.problem import Problem
from trajscan.search.spatial import sample_of

_MOST_CELLS_ACROSS = 600


@dataclass(frozen=True, eq=False)
class Surface:
    """Scores from the lattice, on the sample and unpolished: a guide to the eye, not exact.

    Attributes
    ----------
    highest : float
        The highest score anywhere.
    """

    highest: float
    _grids: list[tuple[Floats, float, Floats]] = field(repr=False)
    """For each octave: the corner, the spacing, and the scores by column and row."""

    def at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The best score of a region centred near each point of the plane."""
        from scipy.ndimage import map_coordinates  # Slow to import.

        x, y = np.broadcast_arrays(x, y)
        best = np.zeros(x.size)
        for corner, spacing, scores in self._grids:
            places = (np.array([x.ravel(), y.ravel()]) - corner[:, None]) / spacing - 0.5
            best = np.maximum(best, map_coordinates(scores, places, order=1, mode="grid-constant"))
        return best.reshape(x.shape)


def surface(
    tracks: TrajectorySet,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[ScanOptions],
) -> Surface:
    """Map roughly the best Φ of a region centred at each place.

    Parameters
    ----------
    tracks : TrajectorySet
        From `read` or `open_prepared`.
    threads, progress, cancel, **options
        As for `scan`. Disks stand in for halfplanes and zones, which have no centre. Under
        `when`, the scores are those during the best window.

    Returns
    -------
    Surface
        Its `at(x, y)` gives the scores.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> scores = trajscan.surface(storms, recorded="major")
    >>> scores.highest > 0, float(scores.at(1e9, 1e9))
    (True, 0.0)
    """
    with start_workers(threads, progress, cancel) as workers:
        study = set_up(tracks, options, workers)
        hypothesis, settings = study.hypothesis, study.settings
        best = hypothesis.grid and searcher(hypothesis, settings)(())[1]
        if hypothesis.grid and not best:
            return Surface(0.0, [])
        model = hypothesis.during(best[0].window if best else None)
        alpha = max(settings.alpha, tracks.extent / _MOST_CELLS_ACROSS)
        shape = "disk" if settings.shape == "zones" else settings.shape
        settings = replace(settings, shape=shape, alpha=alpha, coreset="auto")
        pieces, bounds = sample_of(model, settings)[2], tracks.core_bounds
        problem = Problem.of(model, replace(settings, within=bounds), pieces, np.empty((0, 1)))
        levels = (FAMILIES[settings.shape].levels or disk.levels)(settings)
        regions, scores, cells = lattice_candidates(problem, levels, everywhere=True)
    roles = levels[max(levels)].roles
    centres = np.column_stack([regions[:, roles == axis].mean(axis=1) for axis in (X, Y)])
    root, grids = root_tile(problem, max(levels)), []
    for cell in np.unique(cells):
        spacing, here = PATCH * float(cell), cells == cell
        # The 1e-6 keeps a centre that lies on a border in the patch that it came from.
        places = ((centres[here] - (root.x, root.y)) / spacing + 1e-6).astype(int)
        first = places.min(axis=0)
        if np.ptp(places, axis=0).max() <= 4 * _MOST_CELLS_ACROSS:
            grid = np.zeros(np.ptp(places, axis=0) + 1)
            np.maximum.at(grid, tuple((places - first).T), scores[here])
            grids.append((first * spacing + (root.x, root.y), spacing, grid))
    return Surface(float(scores.max(initial=0.0)), grids)
