"""Sampled trajectories as the pieces that a search sees: the model's own, or a coreset."""

import numpy as np

from trajscan import coresets
from trajscan._core.arrays import Ints
from trajscan.coresets.base import check_size
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.sampling.draws import Draw
from trajscan.sampling.pieces import Pieces

_TOLERANCE_IN_ALPHAS = 1 / 4
_POINTS_A_TASK = 200_000


def tolerance_of(settings: Settings) -> float:
    return _TOLERANCE_IN_ALPHAS * settings.alpha


def reduced(model: Model, sample: Draw, settings: Settings, radius: float | None = None) -> Pieces:
    """`radius` is the least for which a Grid Kernel must hold: by default, the scan's least."""
    if settings.coreset == "auto":
        return model.reduce(sample, tolerance_of(settings))
    tracks, places = model.tracks.at_hand(sample.tracks, model.workers)
    name, alpha, built = settings.coreset, settings.alpha, []
    radius = settings.min_radius if radius is None else radius

    def build(chosen: Ints) -> coresets.Coreset:
        part = coresets.build(name, tracks, alpha, radius=radius, seed=settings.seed, which=chosen)
        built.append(len(part.points))
        check_size(sum(built))
        return part

    work = tracks.sizes[places] + tracks.lengths[places] / alpha
    cuts = np.flatnonzero(np.diff(np.cumsum(work) // _POINTS_A_TASK)) + 1
    parts = model.workers.map(build, np.split(places, cuts))
    points = np.concatenate([part.points for part in parts])
    sizes = np.concatenate([part.sizes for part in parts])
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return Pieces(np.hstack([points, points, sample.shares[owners]]), owners, once=True)
