"""The map's picture: trajectories, with the region's members highlighted, over a heat layer."""

import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

import trajscan
from trajscan_app.dashboard.map.frame import Floats, Frame, View
from trajscan_app.dashboard.map.raster import Densities, Drawing, Image, shade
from trajscan_app.dashboard.state import Heat, Labelling

HEAT_COLOURS = (255, 236, 150), (110, 200, 140), (60, 140, 200), (160, 50, 210)
_FADED = 0.2
_HEAT_STEP = 4
_SECONDS_BETWEEN_PICTURES = 1.5


@dataclass(frozen=True, eq=False)
class Focus:
    """The region whose members are highlighted."""

    found: trajscan.ScoredRegion
    model: str


class Scene:
    """Draws views of one labelling, and caches what they have in common."""

    def __init__(self, labelling: Labelling, frame: Frame) -> None:
        self.labelling, self.frame = labelling, frame
        everything, values = labelling.selection.tracks, labelling.values
        self._share = max(int(np.sum(values > 0)), 1) / max(int(np.sum(values >= 0)), 2)
        self._tracks, self._places = everything.overview, everything.overview_places
        points = frame.from_plane(np.array([self._tracks.x, self._tracks.y]).T)
        self._points = np.asfortranarray(points)  # So that the drawings need no copies.
        self._overview = Drawing(self._tracks, self._points, values[self._places])
        self.lines = self._overview.lines
        self._filled: tuple[View, float, Densities] | None = None
        self._members: tuple[trajscan.Region, Drawing] | None = None

    def picture(self, view: View, focus: Focus | None, *, faded: bool) -> Image:
        picture = shade(self._densities(view), self._share)
        if focus is None and not faded:
            return picture
        lifted = self._lifted(view, focus, picture) if focus else None
        picture[..., 3] = picture[..., 3] * np.float32(_FADED)
        if lifted is not None:
            np.copyto(picture, lifted, where=lifted[..., 3:] > picture[..., 3:])
        return picture

    def share_drawn(self, view: View) -> float:
        """The share of the data that is drawn. Data on disk starts at 0, with only a sample."""
        if len(self._tracks) == len(self.labelling.values):
            return 1.0
        filled = self._filled
        return filled[1] if filled and filled[0] == view else 0.0

    def fill(self, view: View, cancel: threading.Event) -> Iterator[bool]:
        """Draw all the data on the workers. Yields after each part whether a picture is due."""
        tracks = self.labelling.selection.tracks
        assert isinstance(tracks, trajscan.PreparedTrajectories)
        corners = self.frame.to_plane(
            shapely.get_coordinates(shapely.box(*view[:4]).segmentize(20 * view.pixel))
        )
        box = shapely.MultiPoint(corners).bounds if np.isfinite(corners).all() else None
        total, shown = np.zeros((2, view.height, view.width), np.float32), time.monotonic()
        task = partial(_densities_of, self.frame, view)
        for done, part in tracks.map_parts(task, self.labelling.values, within=box, cancel=cancel):
            total += part
            if is_due := done < 1 and time.monotonic() - shown > _SECONDS_BETWEEN_PICTURES:
                self._filled, shown = (view, done, total.copy()), time.monotonic()
            yield is_due
        self._filled = view, 1.0, total
        yield True

    def _densities(self, view: View) -> Densities:
        filled = self._filled
        if filled is None or filled[0] != view:
            return self._overview.densities(view)
        return filled[2] if filled[1] == 1 else filled[2] + self._overview.densities(view)

    def heat(self, view: View, heat: Heat) -> Image:
        values = np.nan_to_num(heat.at(*self._pixels(view, _HEAT_STEP))).clip(0, 1)
        stops = np.linspace(0, 1, len(HEAT_COLOURS))
        channels = [np.interp(values, stops, each) for each in zip(*HEAT_COLOURS, strict=True)]
        return np.dstack([*channels, 205 * np.minimum(1.8 * values, 1)]).astype(np.uint8)

    def _lifted(self, view: View, focus: Focus, everything: Image) -> Image | None:
        """A picture of the highlighted members. None under flux, where `Marks` shows them."""
        found = focus.found
        if focus.model == "partial":
            return everything * found.region.contains(*self._pixels(view, 1))[..., None]
        if focus.model == "flux":
            return None
        if self._members is None or self._members[0] != found.region:
            values = np.full_like(self.labelling.values, np.nan)
            values[found.members] = self.labelling.values[found.members]
            drawing = Drawing(self._tracks, self._points, values[self._places])
            self._members = found.region, drawing
        return shade(self._members[1].densities(view), self._share)

    def _pixels(self, view: View, step: int) -> tuple[Floats, Floats]:
        """The centres of blocks of pixels, in the plane."""
        columns, rows = view.width // step, view.height // step
        x, y = np.meshgrid(
            view.left + (np.arange(columns) + 0.5) * (view.right - view.left) / columns,
            view.bottom + (np.arange(rows) + 0.5) * (view.top - view.bottom) / rows,
        )
        points = self.frame.to_plane(np.column_stack([x.ravel(), y.ravel()]))
        return points[:, 0].reshape(x.shape), points[:, 1].reshape(x.shape)


def _densities_of(
    frame: Frame, view: View, tracks: trajscan.Trajectories, values: Floats
) -> Densities:
    points = frame.from_plane(np.column_stack([tracks.x, tracks.y]))
    return Drawing(tracks, points, values, smooth=False).densities(view)
