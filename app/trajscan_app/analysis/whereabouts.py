"""Where a point is, in degrees and by a town nearby. All of it is text, not markup."""

from functools import lru_cache

import numpy as np
import pyproj

import trajscan

_WINDS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_EARTH_RADIUS = 6_371_000.0
_SMALLEST_TOWN = 20_000
_TOWN_RADIUS_METRES = 5
"""For each square root of its people: 5 km for a million."""
_FAME = 0.2
"""A town that is 2 ** (1 / _FAME) times as populous may be twice as far away."""


@lru_cache(maxsize=16)
def to_degrees(plane: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(plane, 4326, always_xy=True)


def degrees(lon: float, lat: float, digits: int) -> str:
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):.{digits}f}° {'NS'[lat < 0]}, {abs(lon):.{digits}f}° {'EW'[lon < 0]}"


def landmark(lon: float, lat: float, reach: float) -> tuple[str, float, str]:
    """The town that best locates a region, the metres from it to the point, and their direction.

    `reach` is the region's size in metres. Distances below it hardly count, so a large region is
    named after a city and a small one after a neighbourhood.
    """
    towns = trajscan.places()
    east, north = np.radians(towns["lon"].to_numpy() - lon), np.radians(towns["lat"].to_numpy())
    here = np.radians(lat)
    cosines = np.sin(here) * np.sin(north) + np.cos(here) * np.cos(north) * np.cos(east)
    distances = _EARTH_RADIUS * np.arccos(cosines.clip(-1, 1))
    fame = np.maximum(towns["population"].to_numpy(), _SMALLEST_TOWN) ** _FAME
    town = towns.iloc[int(np.argmin((distances + reach) / fame))]
    bearing, _, metres = pyproj.Geod(ellps="WGS84").inv(town["lon"], town["lat"], lon, lat)
    name = ", ".join(dict.fromkeys((town["name"], town["country"])))
    if metres < _TOWN_RADIUS_METRES * town["population"] ** 0.5:  # The point is within the town.
        name = f"central {name}"
    return name, metres, _WINDS[round(bearing / 45) % len(_WINDS)]
