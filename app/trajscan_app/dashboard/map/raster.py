"""Trajectories as a picture, drawn by Datashader."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import datashader
import numpy as np
import pandas as pd
from numpy.typing import NDArray

import trajscan
from trajscan_app.dashboard.map.frame import Floats, View

Image = NDArray[np.uint8]
"""Rows from the bottom up, of red, green, blue and alpha."""
Densities = NDArray[np.float32]
"""Two grids of how many lines cross each pixel: the other tracks', then the recorded ones'."""

# Close to Okabe and Ito's blue and vermilion, which every common colour blindness tells apart.
OTHER, MIXED, RECORDED = (20, 128, 196), (140, 128, 146), (230, 85, 0)
_MIXES, _DENSITIES = 33, 256
_FAINTEST = 0.38
_DOT_PIXELS = 2
_MOST_POINTS_SMOOTHED = 250_000
_SMOOTH_WEIGHT = 0.65
_compiling = threading.Lock()


class Drawing:
    """Trajectories on the map, in two groups: the others and the recorded. NaN is not drawn."""

    def __init__(
        self,
        tracks: trajscan.Trajectories,
        points: Floats,
        recorded: Floats,
        *,
        smooth: bool = True,
    ) -> None:
        """`points` are the tracks' points in the map's coordinates."""
        values = np.repeat(recorded, np.diff(tracks.offsets))
        alone = ~tracks.linked & np.append(True, ~tracks.linked[:-1])
        self._groups = [
            (
                _lines(points[chosen & ~alone], tracks.linked[chosen & ~alone]),
                points[chosen & alone],
            )
            for chosen in (values == 0, values > 0)
        ]
        self._fineness = 2 if smooth and len(tracks.x) <= _MOST_POINTS_SMOOTHED else 1

    def densities(self, view: View) -> Densities:
        warm_up()
        with ThreadPoolExecutor(2) as pool:
            jobs = [pool.submit(_density, *group, view, self._fineness) for group in self._groups]
            return np.array([job.result() for job in jobs])


def warm_up() -> None:
    """Datashader compiles its kernels anew in every process."""
    with _compiling:
        _compile()


@cache
def _compile() -> None:
    _line_density(_lines(np.eye(2), np.array([True, False])), View(0.0, 0.0, 1.0, 1.0, 4, 4), 1)


def _lines(points: Floats, linked: NDArray[np.bool_]) -> pd.DataFrame:
    """Points as Datashader takes them, with a row of NaN wherever a line breaks."""
    gaps = np.flatnonzero(~linked) + 1
    return pd.DataFrame(
        {axis: np.insert(points[:, i], gaps, np.nan) for i, axis in enumerate("xy")}
    )


def _line_density(lines: pd.DataFrame, view: View, fineness: int) -> NDArray[np.float32]:
    """Drawing finer and averaging smooths lines, without the seconds that Datashader takes to
    compile its own antialiasing."""
    if lines.empty:
        return np.zeros((view.height, view.width), np.float32)
    ranges = (view.left, view.right), (view.bottom, view.top)
    canvas = datashader.Canvas(view.width * fineness, view.height * fineness, *ranges)
    counts = canvas.line(lines, "x", "y", agg=datashader.count()).to_numpy()
    if fineness == 1:
        return np.asarray(counts, np.float32)
    rows = counts[::2] + counts[1::2]
    return np.asarray(rows[:, ::2] + rows[:, 1::2], np.float32) * np.float32(_SMOOTH_WEIGHT)


def _density(lines: pd.DataFrame, dots: Floats, view: View, fineness: int) -> NDArray[np.float32]:
    density = _line_density(lines, view, fineness)
    if len(dots):
        columns = np.floor((dots[:, 0] - view.left) / view.pixel)
        rows = np.floor((dots[:, 1] - view.bottom) / (view.top - view.bottom) * view.height)
        for dx, dy in np.ndindex(2 * _DOT_PIXELS + 1, 2 * _DOT_PIXELS + 1):
            x, y = columns + dx - _DOT_PIXELS, rows + dy - _DOT_PIXELS
            seen = (x >= 0) & (x < view.width) & (y >= 0) & (y < view.height)
            np.add.at(density, (y[seen].astype(int), x[seen].astype(int)), np.float32(1))
    return density


def shade(densities: Densities, recorded_share: float) -> Image:
    """Hue shows which group is over-represented in a pixel, and opacity how busy it is."""
    others, recorded = densities
    picture = np.zeros(others.size, np.uint32)
    inked = np.flatnonzero((others + recorded) > 0)
    if len(inked):
        o, r = others.ravel()[inked], recorded.ravel()[inked]
        share = np.float32(min(recorded_share, 0.999))
        mix = r * (1 - share) / (r * (1 - share) + o * share)
        busy = np.log(np.maximum(o + r, 1))
        busiest = float(np.quantile(busy[:: 1 + len(busy) // 20_000], 0.995))
        # On a sparse map all lines get one strong opacity, so that each is visible.
        busy = np.minimum(busy / busiest, 1) if busiest > 1 else np.full_like(busy, 0.7)
        shades = (mix * (_MIXES - 1) + 0.5).astype(int), (busy * (_DENSITIES - 1)).astype(int)
        colours = _palette()[shades]
        opacity = colours.view(np.uint8)[3::4]
        opacity[:] = opacity * np.minimum(o + r, 1)  # The soft edges of a smoothed line.
        picture[inked] = colours
    return picture.view(np.uint8).reshape(*others.shape, 4)


@cache
def _palette() -> NDArray[np.uint32]:
    mix, busy = np.meshgrid(np.linspace(0, 1, _MIXES), np.linspace(0, 1, _DENSITIES), indexing="ij")
    channels = [
        np.interp(mix, (0, 0.5, 1), stops) for stops in zip(OTHER, MIXED, RECORDED, strict=True)
    ]
    faintest = _FAINTEST * (1 + mix)
    colours = np.dstack([*channels, 255 * (faintest + (1 - faintest) * busy)])
    return np.ascontiguousarray(colours.astype(np.uint8)).view(np.uint32)[..., 0]
