"""A look at a scan before it runs: what it would sample, and how long it would take."""

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.option import whole_number
from trajscan._core.threads import Workers
from trajscan.api.study import set_up
from trajscan.data.trajectories import TrajectorySet
from trajscan.models.base import Model
from trajscan.models.reduction import reduced
from trajscan.options.table import ScanOptions, Settings
from trajscan.sampling.draws import Draw, draw
from trajscan.sampling.pieces import X0, X1, Y0, Y1, Pieces
from trajscan.search.net.levels import TwoLevelSample
from trajscan.search.net.plan import seconds_for


@dataclass(frozen=True, eq=False)
class Layers:
    """What a search sees, as arrays with the x and y of a point in each row.

    Attributes
    ----------
    net : ndarray
        Empty where no net is used: under the lattice, and for the full model's rectangles.
    sample : ndarray
        Under the lattice without a coreset, the ends of the simplified segments.
    sample_share : float
        The share of the sampled trajectories (or of the points along them) that is shown.
    coreset : ndarray
        What stands for the chosen trajectory. Empty under the net method's partial model.
    path : ndarray
        The chosen trajectory's waypoints.
    settings : Settings
        Those that the scan would use.
    """

    net: Floats
    sample: Floats
    sample_share: float
    coreset: Floats
    path: Floats
    settings: Settings


def estimate_seconds(tracks: TrajectorySet, **options: Unpack[ScanOptions]) -> float | None:
    """Estimate how long the net method's scanner would take, without running it.

    Parameters
    ----------
    tracks : TrajectorySet
        The sample is drawn from these, and its coresets are built.
    **options
        As for `scan`.

    Returns
    -------
    float or None
        Seconds on one core, for one search. None under the lattice method.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> trajscan.estimate_seconds(storms, recorded="major") is None
    True
    """
    settings, hypothesis, _ = set_up(tracks, options, Workers())
    model = hypothesis.model
    if settings.method != "net":
        return None
    return seconds_for(model, settings)


def layers(
    tracks: TrajectorySet,
    trajectory: int = 0,
    *,
    most: int = 50_000,
    **options: Unpack[ScanOptions],
) -> Layers:
    """The points that a scan with these options would see.

    Parameters
    ----------
    tracks : TrajectorySet
        From `read` or `open_prepared`.
    trajectory : int
        The position in `tracks.ids` of the one whose coreset is wanted. A Grid Kernel is that of
        the smallest radius.
    most : int
        The sample is thinned to at most this many points.
    **options
        As for `scan`.

    Returns
    -------
    Layers
        The net, the sample and the coreset.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> seen = trajscan.layers(storms, recorded="major", alpha="200km")
    >>> len(seen.coreset) < len(seen.path)
    True
    """
    settings, hypothesis, _ = set_up(tracks, options, Workers())
    model = hypothesis.model
    chosen = tracks.positions(whole_number("trajectory", trajectory, least=0))
    most = whole_number("most", most, least=1)
    net = coreset = np.empty((0, 2))
    drawn: Draw | Pieces
    if settings.method == "net":
        levels = TwoLevelSample(model, settings)
        drawn = levels.drawn if settings.model == "full" else levels.sample()
        if (settings.model, settings.shape) != ("full", "rectangle"):
            net = levels.net()
    else:
        size = settings.sample_size
        drawn = draw(tracks, model.recorded, model.baseline, size, settings.seed)
    if (settings.method, settings.model) != ("net", "partial"):
        coreset = _ends(reduced(model, Draw(chosen, np.ones((1, 2)), 1, 1), settings))
    path = tracks.take(chosen)
    waypoints = np.column_stack([path.x, path.y])
    return Layers(net, *_thinned(model, drawn, settings, most), coreset, waypoints, settings)


def _thinned(
    model: Model, drawn: Draw | Pieces, settings: Settings, most: int
) -> tuple[Floats, float]:
    if isinstance(drawn, Pieces):
        stride = -(-len(drawn.rows) // most)
        return drawn.rows[::stride, [X0, Y0]], 1 / stride

    def every(stride: int) -> Floats:
        some = replace(drawn, tracks=drawn.tracks[::stride], shares=drawn.shares[::stride].copy())
        return _ends(reduced(model, some, settings))

    # A hundred trajectories tell how many fit, which spares reducing all the others.
    trial = 1 + len(drawn.tracks) // 100
    stride = 1 + len(every(trial)) * trial // most
    ends = every(stride)
    further = -(-len(ends) // most)
    return ends[::further], 1 / stride / further


def _ends(pieces: Pieces) -> Floats:
    ends = pieces.rows[:, [X0, Y0, X1, Y1]].reshape(-1, 2)
    return np.asarray(ends[np.any(np.diff(ends, axis=0, prepend=np.nan) != 0, axis=1)])
