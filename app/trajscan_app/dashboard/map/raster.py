"""Trajectories as a picture, drawn by Datashader."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import datashader
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

import trajscan
from trajscan_app.dashboard.map.frame import Floats, View
from trajscan_app.dashboard.map.lines import Flags, Lines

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
is_warm = threading.Event()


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
        """`points` are the tracks' points in the map's coordinates, best laid out by column."""
        values = np.repeat(recorded, np.diff(tracks.offsets))
        x, y = np.ascontiguousarray(points.T)
        self.lines = Lines(x, y, tracks.linked, values >= 0)
        self._is_recorded = values > 0
        self._is_alone = ~tracks.linked & np.append(True, ~tracks.linked[:-1])
        self._fineness = 2 if smooth and len(x) <= _MOST_POINTS_SMOOTHED else 1
        # Large data is drawn in halves, since one group may be most of it.
        half = tracks.offsets[np.searchsorted(tracks.offsets, len(x) // 2)]
        self._halves = (
            [slice(half), slice(half, None)] if len(x) > _MOST_POINTS_SMOOTHED else [slice(None)]
        )
        self._last: tuple[View, Densities] | None = None

    def densities(self, view: View) -> Densities:
        """Not to be changed. After a pan, only what has come into view is drawn."""
        warm_up()
        densities = np.zeros((2, view.height, view.width), np.float32)
        missing = _carry_over(*self._last, view, densities) if self._last else None
        with ThreadPoolExecutor(2) as pool:
            for left, bottom, right, top in [(0, 0, *view[4:])] if missing is None else missing:
                part = view.part(left, bottom, right, top)
                margin = (_DOT_PIXELS + 1) * view.pixel
                near = self.lines.near(shapely.box(*part[:4]).buffer(margin).bounds)
                jobs = [
                    (group, pool.submit(self._density, chosen, half, part))
                    for group, chosen in enumerate(
                        (near & ~self._is_recorded, near & self._is_recorded)
                    )
                    for half in self._halves
                ]
                for group, job in jobs:
                    densities[group, bottom:top, left:right] += job.result()
        self._last = view, densities
        return densities

    def _density(self, chosen: Flags, half: slice, view: View) -> NDArray[np.float32]:
        x, y, chosen = self.lines.x[half], self.lines.y[half], chosen[half]
        lines = _lines(x, y, chosen & self.lines.linked[half])
        dots = np.flatnonzero(chosen & self._is_alone[half])
        return _density(lines, np.column_stack([x[dots], y[dots]]), view, self._fineness)


def _carry_over(
    before: View, drawn: Densities, view: View, densities: Densities
) -> list[tuple[int, int, int, int]] | None:
    """Copy what two views share, if they are whole pixels apart. Returns the boxes left over."""
    shift = np.subtract(view[:4], before[:4]) / view.pixel
    (across, upward), (width, height) = np.rint(shift[:2]).astype(int).tolist(), view[4:]
    is_pan = before[4:] == view[4:] and np.allclose(shift, (across, upward) * 2, 0, 1e-3)
    if not (is_pan and abs(across) < width and abs(upward) < height):
        return None
    left, right = max(-across, 0), min(width - across, width)
    bottom, top = max(-upward, 0), min(height - upward, height)
    shared = drawn[:, bottom + upward : top + upward, left + across : right + across]
    densities[:, bottom:top, left:right] = shared
    sides = [(0, 0, left, height), (right, 0, width, height)]
    ends = [(left, 0, right, bottom), (left, top, right, height)]
    return [box for box in sides + ends if box[0] < box[2] and box[1] < box[3]]


def warm_up() -> None:
    """Datashader compiles its kernels anew in every process."""
    with _compiling:
        if not is_warm.is_set():
            x, y = np.eye(2)
            _line_density(_lines(x, y, np.array([True, False])), View(0.0, 0.0, 1.0, 1.0, 4, 4), 1)
            is_warm.set()


def _lines(x: Floats, y: Floats, starts: Flags) -> pd.DataFrame:
    """The segments that start at these points, with a row of NaN wherever a line breaks."""
    used = starts.copy()
    used[1:] |= starts[:-1]
    points = np.flatnonzero(used)
    gaps = np.flatnonzero(~starts[points]) + 1
    x, y = (np.insert(axis[points], gaps, np.nan) for axis in (x, y))
    return pd.DataFrame({"x": x, "y": y}, copy=False)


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
