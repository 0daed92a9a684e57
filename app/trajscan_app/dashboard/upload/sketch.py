"""A small map of the tracks, in which a wrong id, order or CRS shows at a glance."""

from itertools import cycle

import numpy as np
import pyproj
from numpy.typing import NDArray

import trajscan

Pixels = NDArray[np.float64]

_SIZE = np.array([240, 160])
_MARGIN = 1.15
_MOST_TRACKS, _MOST_POINTS = 300, 30_000
_COLOURS = ("#0072b2", "#e65500", "#009e73", "#cc79a7", "#b58900", "#56b4e9")


def sketch(tracks: trajscan.Trajectories) -> str:
    """As SVG. Tracks take turns in colour, so that two that were joined stand out."""
    count = min(len(tracks), _MOST_TRACKS)
    some = tracks.take(np.linspace(0, len(tracks) - 1, count).astype(int))
    turn = trajscan.north_up(tracks) * [[1], [-1]]  # A picture's y runs down.
    places = np.column_stack([some.x, some.y]) @ turn.T
    low, high = places.min(axis=0), places.max(axis=0)
    middle, pixel = (low + high) / 2, _MARGIN * float(np.max((high - low) / _SIZE)) or 1.0
    pixels = (places - middle) / pixel + _SIZE / 2
    shapes = []
    if tracks.plane is not None:
        edge = np.stack(np.meshgrid(*[np.linspace(-0.55, 0.55, 9)] * 2), axis=-1).reshape(-1, 2)
        for ring in _land(tracks.plane, (middle + edge * _SIZE * pixel) @ turn, pixel):
            outline = _path((ring @ turn.T - middle) / pixel + _SIZE / 2)
            shapes.append(f'<path class="land" d="{outline}Z"/>')
    stride = 1 + some.point_count // _MOST_POINTS
    for start, stop, colour in zip(some.offsets, some.offsets[1:], cycle(_COLOURS), strict=False):
        parts = np.split(pixels[start:stop], np.flatnonzero(~some.linked[start : stop - 1]) + 1)
        parts = parts[:: 1 + len(parts) * count // _MOST_POINTS]
        # Each part ends in its last point once more, which also makes a dot of a lone point.
        lines = "".join(_path(np.vstack([part[::stride], part[-1:]])) for part in parts)
        shapes.append(f'<path class="track" stroke="{colour}" d="{lines}"/>')
    caption = "The tracks as read" if count == len(tracks) else f"{count} of the tracks as read"
    return (
        f'<figure class="sketch"><svg viewBox="0 0 {_SIZE[0]} {_SIZE[1]}" role="img" '
        f'aria-label="Map: {caption}">{"".join(shapes)}</svg>'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def _land(plane: str, window: Pixels, pixel: float) -> list[Pixels]:
    """The outlines around a grid of points in the plane, whose middle one is the map's centre."""
    projection = pyproj.Transformer.from_crs(4326, plane, always_xy=True)
    degrees = np.column_stack(projection.transform(window[:, 0], window[:, 1], direction="INVERSE"))
    lon, lat = degrees[len(degrees) // 2]
    if not np.isfinite(lon + lat):
        return []
    rings = trajscan.land(degrees, (lon, lat), pixel / 111_000)
    return [np.column_stack(projection.transform(*ring.T)) for ring in rings]


def _path(pixels: Pixels) -> str:
    finite = pixels[np.isfinite(pixels).all(axis=1)]
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in finite)
