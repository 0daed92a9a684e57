"""The coresets by the names that `scan` takes."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from trajscan._core.coreset_names import CoresetName
from trajscan._core.lengths import Length
from trajscan.coresets.arclength import even, random_sample
from trajscan.coresets.base import Coreset
from trajscan.coresets.grids import grid_kernel, gridding
from trajscan.coresets.hulls import approx_hull, convex_hull, lifted_hull
from trajscan.coresets.waypoints import all_waypoints, douglas_peucker
from trajscan.data.trajectories import Trajectories
from trajscan.errors import TrajscanError

_ALL_SHAPES = ("disk", "rectangle", "halfplane", "ellipse")

GUARANTEED_SHAPES: dict[str, tuple[str, ...]] = {
    "waypoints": ("halfplane",),
    "random": _ALL_SHAPES,
    "even": _ALL_SHAPES,
    "dp": ("halfplane",),
    "hull": ("halfplane",),
    "approx-hull": ("halfplane",),
    "lifted-hull": ("halfplane",),
    "gridding": _ALL_SHAPES,
    "grid-kernel": ("disk", "halfplane"),
}
"""The shapes for which each coreset is an α-approximation."""


def build(
    name: CoresetName | str,
    tracks: Trajectories,
    alpha: Length,
    *,
    radius: Length | None = None,
    seed: int = 0,
    which: ArrayLike | None = None,
) -> Coreset:
    """Build a coreset by the name that `scan` takes as `coreset`.

    Parameters
    ----------
    name : str
        A key of `GUARANTEED_SHAPES`: "waypoints", "random", "even", "dp", "hull", "approx-hull",
        "lifted-hull", "gridding" or "grid-kernel".
    tracks : Trajectories
    alpha : float or str
        The error α: a length in the plane's units, or text such as ``"50m"``.
    radius : float or str, optional
        For "grid-kernel", the smallest disk. By default it serves every disk.
    seed : int, default 0
        With a trajectory's id, it decides that trajectory's random points.
    which : array_like of int, optional
        Positions in `tracks.ids`. By default, all.

    Returns
    -------
    Coreset

    Examples
    --------
    >>> import pandas as pd
    >>> from trajscan import coresets, read
    >>> corner = read(pd.DataFrame({"id": 1, "x": [0, 4, 8, 8], "y": [1, 1, 1, 9]}), crs="planar")
    >>> coresets.build("even", corner, 4).sizes.tolist()
    [4]
    """
    builders: dict[str, Callable[[], Coreset]] = {
        "waypoints": lambda: all_waypoints(tracks, which=which),
        "random": lambda: random_sample(tracks, alpha, seed=seed, which=which),
        "even": lambda: even(tracks, alpha, which=which),
        "dp": lambda: douglas_peucker(tracks, alpha, which=which),
        "hull": lambda: convex_hull(tracks, which=which),
        "approx-hull": lambda: approx_hull(tracks, alpha, which=which),
        "lifted-hull": lambda: lifted_hull(tracks, which=which),
        "gridding": lambda: gridding(tracks, alpha, which=which),
        "grid-kernel": lambda: grid_kernel(tracks, alpha, radius or alpha, which=which),
    }
    if not isinstance(name, str) or name not in builders:
        raise TrajscanError(f"There is no coreset {name!r}. Choose from {', '.join(builders)}.")
    return builders[name]()
