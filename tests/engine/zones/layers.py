"""Seeded zones, and plain ways to their figures."""

import math
from itertools import combinations, pairwise

import geopandas
import numpy as np
import shapely

from tests import oracles


def layer_of(shapes, crs=None, **columns):
    columns = columns or {"name": [f"z{place}" for place in range(len(shapes))]}
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def squares(across, side):
    return [
        shapely.box(side * column, side * row, side * (column + 1), side * (row + 1))
        for row in range(across)
        for column in range(across)
    ]


def awkward_zones(seed, count=12):
    """In about [0, 100]²: they overlap, and have holes, parts, many edges or round corners."""
    rng, zones = np.random.default_rng(seed), []
    for index in range(count):
        x, y = rng.uniform(5, 95, 2)
        turns = np.sort(rng.uniform(0, 2 * math.pi, 60))
        star = (x, y) + rng.uniform(3, 25, (60, 1)) * np.column_stack(
            [np.cos(turns), np.sin(turns)]
        )
        left, bottom = np.round([x, y], -1)
        block = shapely.box(left - 10, bottom - 10, left + 20, bottom + 20)
        zones.append(
            [
                shapely.Polygon(star),
                block.difference(shapely.box(left, bottom, left + 10, bottom + 10)),
                shapely.multipoints(rng.uniform(0, 100, (3, 2))).buffer(6),
                shapely.box(left, bottom, left + 10, bottom + 10),
                shapely.linestrings(rng.uniform(0, 100, (3, 2))).buffer(2),
                shapely.Polygon([(left, bottom), (left + 20, bottom), (left + 20, bottom + 20)]),
            ][index % 6]
        )
    return zones


def involvement(area, paths, model):
    """What each path adds for each unit of its weight, and its whole."""
    wholes = np.ones(len(paths))
    if model == "full":
        inside = shapely.intersects(area, [oracles.geometry(path) for path in paths])
    elif model == "flux":
        starts, ends = (shapely.points([path[end] for path in paths]) for end in (0, -1))
        inside = shapely.intersects(area, starts) + 0.0 - shapely.intersects(area, ends)
    else:  # Segment by segment, since Shapely counts a stretch that is travelled twice once.
        pairs = [(i, ends) for i, path in enumerate(paths) for ends in pairwise(path)]
        owners, lines = [i for i, _ in pairs], shapely.linestrings([ends for _, ends in pairs])
        wholes = np.bincount(owners, shapely.length(lines), len(paths))
        lengths = shapely.length(shapely.intersection(area, lines))
        inside = np.bincount(owners, lengths, len(paths))
    return inside + 0.0, wholes


def phi_of(area, paths, r, b, model, direction="high"):
    inside, wholes = involvement(area, paths, model)
    shares = inside @ r / (wholes @ r), inside @ b / (wholes @ b)
    return oracles.phi(*shares, "linear" if model == "flux" else "poisson", direction)


def are_neighbours(one, other):
    return one.intersection(other).length > 1e-9


def connected_unions(zones, most):
    pairs = [
        {a, b} for a, b in combinations(range(len(zones)), 2) if are_neighbours(zones[a], zones[b])
    ]
    unions = {frozenset([place]) for place in range(len(zones))}
    for _ in range(most - 1):
        unions |= {union | pair for union in unions for pair in pairs if union & pair}
    return [sorted(union) for union in unions]
