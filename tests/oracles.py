"""Slow and plain ways to the same answers, by Shapely and by brute force."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from scipy.special import rel_entr
from shapely import affinity

import trajscan

FAR = 1e6


def phi(r, b, score="poisson", direction="high"):
    if abs(r - b) < 1e-12 or direction == ("low" if r > b else "high"):
        return 0.0
    if score == "linear":
        return abs(r - b)
    return float(rel_entr(r, b) + rel_entr(max(1 - r, 0), max(1 - b, 1e-16)))


def geometry(path):
    path = np.asarray(path, dtype=float).reshape(-1, 2)
    return shapely.Point(path[0]) if (path == path[0]).all() else shapely.LineString(path)


@lru_cache(maxsize=8)
def polygon(region):
    if isinstance(region, trajscan.Disk):
        return shapely.Point(region.x, region.y).buffer(region.radius, quad_segs=2048)
    if isinstance(region, trajscan.Ellipse):
        circle = shapely.Point(0, 0).buffer(1, quad_segs=2048)
        level = affinity.scale(circle, region.semi_major, region.semi_minor, origin=(0, 0))
        turned = affinity.rotate(level, region.angle, origin=(0, 0))
        return affinity.translate(turned, region.x, region.y)
    if isinstance(region, trajscan.Rectangle):
        return shapely.box(region.xmin, region.ymin, region.xmax, region.ymax)
    normal, along = np.array([region.nx, region.ny]), np.array([-region.ny, region.nx]) * FAR
    foot, beyond = normal * region.offset, normal * (region.offset + FAR)
    return shapely.Polygon([foot - along, foot + along, beyond + along, beyond - along])


def touches(region, path):
    if isinstance(region, trajscan.Disk):
        return geometry(path).distance(shapely.Point(region.x, region.y)) <= region.radius
    return geometry(path).intersects(polygon(region))


def length_inside(region, path):
    """Segment by segment, since Shapely would count a stretch that is travelled twice once."""
    shape = polygon(region)
    return sum(geometry(ends).intersection(shape).length for ends in pairwise(path))


def counts(paths, r, b, region, model):
    """The recorded and the baseline inside, and their totals."""
    totals = np.ones(len(paths))
    if model == "full":
        inside = [touches(region, path) for path in paths]
    elif model == "flux":
        inside = [int(touches(region, path[0])) - touches(region, path[-1]) for path in paths]
    else:
        inside = [length_inside(region, path) for path in paths]
        totals = [sum(math.dist(*ends) for ends in pairwise(path)) for path in paths]
    inside = np.array(inside, dtype=float)
    return np.dot(r, inside), np.dot(b, inside), np.dot(r, totals), np.dot(b, totals)


def shares_inside(pieces, region, members=None):
    """What a region holds of a search's pieces."""
    rows, owners = (array if members is None else array[members] for array in pieces[:2])
    held = {}
    for row, owner in zip(rows, owners, strict=True):
        ends = row[:4].reshape(2, 2)
        if touches(region, ends):
            length = 0 if pieces.once else math.dist(*ends)
            held[owner] = row[4:] * (length_inside(region, ends) / length if length else 1)
    return sum(held.values(), np.zeros(2))


def piece_phi(problem, shares):
    return phi(*shares, problem.settings.score, problem.settings.direction)
