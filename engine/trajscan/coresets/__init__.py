"""The paper's coresets: a few points of each trajectory that stand in for it.

Every kept point lies on its trajectory. A coreset is an α-approximation for a shape if a trajectory
that reaches depth α inside a region of that shape keeps a point in the region.

Each function takes `which`, positions in `tracks.ids`, to work on only those trajectories.
"""

from trajscan.coresets.arclength import even, random_sample
from trajscan.coresets.base import Coreset
from trajscan.coresets.catalogue import GUARANTEED_SHAPES, build
from trajscan.coresets.grids import grid_kernel, gridding
from trajscan.coresets.hulls import approx_hull, convex_hull, lifted_hull
from trajscan.coresets.waypoints import all_waypoints, douglas_peucker

__all__ = [
    "GUARANTEED_SHAPES",
    "Coreset",
    "all_waypoints",
    "approx_hull",
    "build",
    "convex_hull",
    "douglas_peucker",
    "even",
    "grid_kernel",
    "gridding",
    "lifted_hull",
    "random_sample",
]
