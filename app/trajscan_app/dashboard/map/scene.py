"""The map's picture: trajectories, with the region's members lifted out, over a heat layer."""

from dataclasses import dataclass

import numpy as np

import trajscan
from trajscan_app.dashboard.map.frame import Floats, Frame, View
from trajscan_app.dashboard.map.raster import Drawing, Image
from trajscan_app.dashboard.state import Heat, Labelling

HEAT_COLOURS = (255, 236, 150), (110, 200, 140), (60, 140, 200), (160, 50, 210)
_FADED = 0.2
_HEAT_STEP = 4


@dataclass(frozen=True, eq=False)
class Focus:
    """The region whose members are highlighted."""

    found: trajscan.ScoredRegion
    model: str


class Scene:
    """Keeps what stays the same from one view to the next."""

    def __init__(self, labelling: Labelling, frame: Frame) -> None:
        self.labelling, self.frame = labelling, frame
        tracks, values = labelling.prepared.tracks, labelling.values
        self._points = frame.from_plane(np.column_stack([tracks.x, tracks.y]))
        self._share = max(int(np.sum(values > 0)), 1) / max(int(np.sum(values >= 0)), 2)
        self._all = Drawing(tracks, self._points, values, self._share)
        self._members: tuple[trajscan.Region, Drawing] | None = None

    def picture(self, view: View, focus: Focus | None, *, faded: bool) -> Image:
        picture = self._all.picture(view)
        if focus is None and not faded:
            return picture
        lifted = self._lifted(view, focus, picture) if focus else None
        picture[..., 3] = picture[..., 3] * np.float32(_FADED)
        if lifted is not None:
            np.copyto(picture, lifted, where=lifted[..., 3:] > picture[..., 3:])
        return picture

    def heat(self, view: View, heat: Heat) -> Image:
        values = np.nan_to_num(heat.at(*self._pixels(view, _HEAT_STEP))).clip(0, 1)
        stops = np.linspace(0, 1, len(HEAT_COLOURS))
        channels = [np.interp(values, stops, each) for each in zip(*HEAT_COLOURS, strict=True)]
        return np.dstack([*channels, 205 * np.minimum(1.8 * values, 1)]).astype(np.uint8)

    def _lifted(self, view: View, focus: Focus, everything: Image) -> Image | None:
        """Under flux nothing is, since the overlay marks starts and ends."""
        found = focus.found
        if focus.model == "partial":
            return everything * found.region.contains(*self._pixels(view, 1))[..., None]
        if focus.model == "flux":
            return None
        if self._members is None or self._members[0] != found.region:
            values = np.full_like(self.labelling.values, np.nan)
            values[found.members] = self.labelling.values[found.members]
            drawing = Drawing(self.labelling.prepared.tracks, self._points, values, self._share)
            self._members = found.region, drawing
        return self._members[1].picture(view)

    def _pixels(self, view: View, step: int) -> tuple[Floats, Floats]:
        """The centres of blocks of pixels, in the plane."""
        columns, rows = view.width // step, view.height // step
        x, y = np.meshgrid(
            view.left + (np.arange(columns) + 0.5) * (view.right - view.left) / columns,
            view.bottom + (np.arange(rows) + 0.5) * (view.top - view.bottom) / rows,
        )
        points = self.frame.to_plane(np.column_stack([x.ravel(), y.ravel()]))
        return points[:, 0].reshape(x.shape), points[:, 1].reshape(x.shape)
