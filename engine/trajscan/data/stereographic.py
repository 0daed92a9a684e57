"""The default plane in closed form, since PROJ would take as long as reading the file.

It is PROJ's `stere` on WGS 84: latitudes are made conformal, and the sphere is then projected.
"""

import math
import re

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.threads import start_workers

_RADIUS = 6378137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY = math.sqrt(_FLATTENING * (2 - _FLATTENING))
_PLANE = re.compile(r"\+proj=stere \+lat_0=(\S+) \+lon_0=(\S+) \+k_0=(\S+) \+datum=WGS84 \+units=m")
_POINTS_A_TASK = 1 << 15  # So that the temporary arrays stay in the processor's cache.


def project(lon: Floats, lat: Floats, plane: str) -> tuple[Floats, Floats] | None:
    """x and y in `plane`; None unless `choose_plane` made it and its centre is off the poles."""
    if (match := _PLANE.fullmatch(plane)) is None or abs(float(match[1])) > 89:
        return None
    lat_0, lon_0, scale = map(float, match.groups())
    sin_0, cos_0 = (float(each[0]) for each in _conformal(np.array([lat_0])))
    north = math.radians(lat_0)
    parallel = math.cos(north) / math.sqrt(1 - (_ECCENTRICITY * math.sin(north)) ** 2)
    size = 2 * _RADIUS * scale * parallel / cos_0
    x, y = np.empty(len(lon)), np.empty(len(lon))

    def task(start: int) -> None:
        part = slice(start, start + _POINTS_A_TASK)
        sin, cos = _conformal(lat[part])
        sin_east, cos_east = _sin_and_cos(np.tan((lon[part] - lon_0) * (math.pi / 360)))
        cos_east *= cos
        with np.errstate(divide="ignore", invalid="ignore"):  # The antipode is at infinity.
            factor = size / (1 + sin_0 * sin + cos_0 * cos_east)
            x[part] = factor * cos * sin_east
            y[part] = factor * (cos_0 * sin - sin_0 * cos_east)

    with start_workers(None) as workers:
        workers.map(task, range(0, len(lon), _POINTS_A_TASK))
    return x, y


def _conformal(lat: Floats) -> tuple[Floats, Floats]:
    """The sine and cosine of the conformal latitude."""
    tangent = np.tan((90 - lat) * (math.pi / 360))
    flattened = _ECCENTRICITY * _sin_and_cos(tangent)[1]
    tangent *= np.exp(_ECCENTRICITY / 2 * np.log((1 + flattened) / (1 - flattened)))
    cos, sin = _sin_and_cos(tangent)
    return sin, cos


def _sin_and_cos(half_tangent: Floats) -> tuple[Floats, Floats]:
    """The sine and cosine of an angle, from the tangent of half that angle."""
    twice = 2 / (1 + half_tangent * half_tangent)
    return half_tangent * twice, twice - 1
