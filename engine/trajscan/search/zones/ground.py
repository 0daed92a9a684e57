"""Zones laid over some trajectories, ready to be searched under any labels."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from trajscan._core.arrays import Floats, Ints
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.options.zones import zoning_for
from trajscan.search.exclusions import FENCE, RANK
from trajscan.search.zones.incidence import BASELINE, RECORDED, incidence_of
from trajscan.search.zones.unions import Ground
from trajscan.zones.zoning import Neighbours, Zoning


@dataclass(frozen=True, eq=False)
class Overlay:
    ground: Ground
    recorded: Any
    """A sparse matrix, from each trajectory's recorded share to each zone's."""


def overlay(model: Model, settings: Settings, chosen: Ints, baseline: Floats) -> Overlay:
    """Of the chosen trajectories, which have these shares of the baseline."""
    zoning, count = zoning_for(model.tracks, settings), len(model.tracks)
    incidence = incidence_of(model, zoning, None if count <= settings.sample_size else chosen)
    if len(chosen) < count <= settings.sample_size:  # Those with no label weigh nothing.
        places = np.full(count, -1, np.int32)
        places[chosen] = np.arange(len(chosen))
        owners = places[incidence.owners]
        weights = incidence.weights * (owners >= 0)[:, None]
        incidence = incidence._replace(owners=np.maximum(owners, 0), weights=weights)
    neighbours = Neighbours(np.zeros(len(zoning) + 1, np.int64), np.empty(0, np.int64))
    if settings.max_zones > 1:
        neighbours = zoning.neighbours
    areas, factors = shapely.area(zoning.areas), np.ones(1)
    if factor := model.size_factor(settings):
        steps = np.arange(2 * math.log2(settings.max_zones * areas.max() / areas.min()) + 2)
        factors = factor(np.sqrt(areas.min() * 2 ** (steps / 2) / math.pi))
    keys = np.random.default_rng(0).integers(1, 1 << 56, len(zoning))
    b = incidence.matrix(BASELINE, len(chosen)) @ baseline
    ground = Ground(incidence, neighbours, baseline, b, areas / areas.min(), factors, keys)
    return Overlay(ground, incidence.matrix(RECORDED, len(chosen)))


def conflicts(zoning: Zoning, avoid: Floats) -> Floats:
    """For each zone, the lowest rank among the exclusions that it meets, or infinity."""
    ranks, boxes = np.full(len(zoning), np.inf), zoning.polygons.boxes
    for row in avoid[::-1]:
        if row[RANK] != FENCE:
            ranks[int(row[0])] = row[RANK]
        else:
            ranks[((boxes[:, :2] < row[:2]) | (boxes[:, 2:4] > row[2:4])).any(axis=1)] = FENCE
    return ranks
