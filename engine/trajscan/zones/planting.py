"""A bent union of zones, such as a road that turns a corner."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from trajscan.shapes import Zones
from trajscan.shapes.base import Point
from trajscan.zones.zoning import Zoning


def bent_unions(zoning: Zoning, at: Point, angle: float, across: float) -> Iterator[Zones]:
    """Ever larger connected unions along two arms at right angles, from the zone nearest a point.

    `across` is the arms' length. Where no neighbour lies on an arm, the nearest to them is taken.
    """
    taken = [int(np.argmin(shapely.distance(shapely.Point(at), zoning.areas)))]
    corner = zoning.areas[taken[0]].point_on_surface()
    tips = [
        (corner.x + across * math.cos(turn), corner.y + across * math.sin(turn))
        for turn in (angle, angle + math.pi / 2)
    ]
    arms, (offsets, zones) = shapely.LineString([tips[0], corner, tips[1]]), zoning.neighbours
    while True:
        yield zoning.region(taken)
        near = np.setdiff1d(
            np.concatenate([zones[offsets[z] : offsets[z + 1]] for z in taken]), taken
        )
        if not len(near):
            return
        distances = (shapely.distance(each, zoning.areas[near]) for each in (corner, arms))
        taken.append(int(near[np.lexsort(tuple(distances))[0]]))
