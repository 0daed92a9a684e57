"""A simulated city: taxi trips on a street network, with the paper's three stories planted."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from trajscan._core.arrays import Floats, Ints
from trajscan.api.planting import plant
from trajscan.api.reading import read
from trajscan.data.trajectories import Trajectories
from trajscan.options.table import ModelName
from trajscan.shapes import Disk, Rectangle, Region

TRUE_REGIONS: dict[str, Region] = {
    "jammed": Disk(-2350.0, 1900.0, 450.0),
    "ill": Disk(300.0, 1000.0, 1000.0),
    "good_fare": Rectangle(1000.0, 1000.0, 3000.0, 2500.0),
}
_STORIES: dict[str, tuple[ModelName, float, float]] = {
    "jammed": ("full", 0.04, 0.7),
    "ill": ("partial", 0.04, 1.0),
    "good_fare": ("flux", 0.1, 0.7),
}
"""Each label's model, and its rates outside and inside the region."""

_COLUMNS, _ROWS, _BLOCK = 61, 47, 240.0
_AVENUE_EVERY = 6
_DRIVER_HABITS = 8
_GPS_ERROR = 5.0
_DISTRICTS = np.array(
    [  # x, y, spread, share of trip ends
        [0, 300, 1300, 0.25],
        [2900, 2100, 900, 0.1],
        [-3900, 2000, 1100, 0.1],
        [2800, -2500, 1100, 0.1],
        [-2800, -2600, 1000, 0.1],
        [0, 0, 6000, 0.35],
    ]
)


def simulate_city(trips: int = 30_000, seed: int = 0) -> Trajectories:
    """Planar, in metres, with the columns of `TRUE_REGIONS`."""
    rng = np.random.default_rng(seed)
    corners, starts, ends, minutes = _streets(rng)
    origins, destinations = rng.choice(
        len(corners), (2, trips), p=_popularity(corners, starts, ends)
    )
    trip, corner = _routes(starts, ends, minutes, len(corners), origins, destinations, rng)
    positions = corners[corner] + rng.normal(0, _GPS_ERROR, (len(corner), 2))
    table = pd.DataFrame({"trip": trip, "x": positions[:, 0], "y": positions[:, 1]})
    tracks = read(table, crs="planar")
    labels = {
        name: plant(
            tracks, model=model, region=TRUE_REGIONS[name], p=p, q=q, seed=seed + i
        ).recorded
        for i, (name, (model, p, q)) in enumerate(_STORIES.items(), start=1)
    }
    return replace(tracks, attributes=pd.DataFrame(labels))


def _streets(rng: np.random.Generator) -> tuple[Floats, Ints, Ints, Floats]:
    """Corners, and for each street its two corners and its travel time."""
    row, column = np.divmod(np.arange(_COLUMNS * _ROWS), _COLUMNS)
    u, v = column - _COLUMNS // 2, row - _ROWS // 2
    x = _BLOCK * u + 420 * np.sin(v / 8) + 130 * np.sin(u / 3.1 + v / 9)
    y = _BLOCK * v + 380 * np.sin(u / 10 + 1) + 110 * np.sin(v / 2.7 - u / 11)
    corners = np.column_stack([x, y]) + rng.normal(0, 16, (len(x), 2))
    angle = np.arctan2(v, u)
    outskirts = 0.9 + 0.07 * np.sin(3 * angle + 1) + 0.04 * np.sin(7 * angle)
    built = np.hypot(2 * u / _COLUMNS, 2 * v / _ROWS) < outskirts
    river = v + 3 - 4 * np.sin(u / 8) - u / 9

    streets = []
    for step, avenue, has_street in (
        (1, v % _AVENUE_EVERY == 0, column < _COLUMNS - 1),
        (_COLUMNS, u % _AVENUE_EVERY == 0, row < _ROWS - 1),
        (_COLUMNS + 1, u == v, (u == v) & (row < _ROWS - 1)),
        (_COLUMNS - 1, u + v == -2, (u + v == -2) & (row < _ROWS - 1)),
    ):
        start = np.flatnonzero(has_street)
        end, main = start + step, avenue[start]
        dry = (river[start] * river[end] > 0) & (
            np.minimum(abs(river[start]), abs(river[end])) > 0.7
        )
        bridge = main & (step != 1)
        kept = built[start] & built[end] & (dry | bridge) & (main | (rng.random(len(start)) > 0.12))
        metres = np.linalg.norm(corners[start] - corners[end], axis=1)
        streets.append((start[kept], end[kept], (metres / np.where(main, 600, 430))[kept]))
    starts, ends, minutes = (np.concatenate(column) for column in zip(*streets, strict=True))
    return corners, starts, ends, minutes


def _popularity(corners: Floats, starts: Ints, ends: Ints) -> Floats:
    """The chance that a trip starts or ends at each corner; 0 off the main network."""
    graph = csr_array((np.ones(len(starts)), (starts, ends)), shape=(len(corners),) * 2)
    component = connected_components(graph, directed=False)[1]
    distances = np.linalg.norm(corners[:, None] - _DISTRICTS[:, :2], axis=2)
    spread, share = _DISTRICTS[:, 2], _DISTRICTS[:, 3]
    weights = (share / spread**2 * np.exp(-0.5 * (distances / spread) ** 2)).sum(axis=1)
    weights *= component == np.bincount(component).argmax()
    return np.asarray(weights / weights.sum())


def _routes(
    starts: Ints,
    ends: Ints,
    minutes: Floats,
    corners: int,
    origins: Ints,
    destinations: Ints,
    rng: np.random.Generator,
) -> tuple[Ints, Ints]:
    """The trip and the corner of every waypoint. Drivers differ in what they think is quickest."""
    toward = np.empty((corners, corners), dtype=np.int32)
    for targets in np.array_split(rng.permutation(np.unique(destinations)), _DRIVER_HABITS):
        felt = minutes * rng.lognormal(0, 0.25, len(minutes))
        graph = csr_array((felt, (starts, ends)), shape=(corners, corners))
        toward[targets] = dijkstra(graph, False, targets, return_predecessors=True)[1]
    trips, at, waypoints = np.arange(len(origins)), origins, []
    while len(trips):
        waypoints.append((trips, at))
        driving = at != destinations[trips]
        trips = trips[driving]
        at = toward[destinations[trips], at[driving]]
    trip, corner = (np.concatenate(column) for column in zip(*waypoints, strict=True))
    return trip, corner
