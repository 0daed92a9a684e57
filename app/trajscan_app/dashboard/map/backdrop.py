"""What says where the trajectories are: the land, the names of places, and the visitor's layer."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from bokeh.models import ColumnDataSource

import trajscan
from trajscan_app.dashboard.base_map import OwnLayer
from trajscan_app.dashboard.map import land
from trajscan_app.dashboard.map.colours import Theme
from trajscan_app.dashboard.map.frame import Floats, Frame, View
from trajscan_app.dashboard.map.names import NO_NAMES, Names, towns_in
from trajscan_app.dashboard.map.overlay import put

_HAZE_BANDS = 10
_NOTHING = np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Cut:
    """The outlines around a view. They serve until the view has moved far."""

    frame: Frame
    view: View
    layer: OwnLayer | None
    land: Floats
    lines: Floats
    dots: Floats
    names: Names


@dataclass(frozen=True, eq=False)
class Surroundings:
    """All that the backdrop shows of one view."""

    cut: Cut
    towns: Names
    own_names: Names
    haze: Floats
    """The radii beyond which one more veil lies over the land."""
    land_opacity: float
    credit: str


def surroundings(frame: Frame, view: View, layer: OwnLayer | None, cut: Cut | None) -> Surroundings:
    """For use inside a job. `cut` is the one on screen, which is kept if it still serves."""
    if not (cut and cut.frame == frame and cut.layer is layer and land.serves(cut.view, view)):
        cut = Cut(frame, view, layer, land.land_around(frame, view), *_own(frame, view, layer))
    towns, haze, opacity, credit = towns_in(frame, view), np.empty(0), 1.0, ""
    if frame.plane is not None:
        lon, lat = frame.to_degrees(np.array([view.centre]))[0].tolist()
        opacity, credit = trajscan.shore(lon, lat, frame.ground_size(view))
        inner, outer = land.haze_radii(frame)
        middle = frame.from_plane(np.array([frame.middle]))[0]
        reach = math.dist(view.centre, middle) + 1.5 * math.dist(view[:2], view[2:4])
        if reach > inner and not frame.mercator:
            haze = np.linspace(inner, outer, _HAZE_BANDS)
    credits = filter(None, ("Names: GeoNames" * bool(len(towns.texts)), credit))
    return Surroundings(cut, towns, cut.names.legible(view), haze, opacity, " · ".join(credits))


def _own(frame: Frame, view: View, layer: OwnLayer | None) -> tuple[Floats, Floats, Names]:
    if layer is None:
        return _NOTHING, _NOTHING, NO_NAMES
    box = land.surround(view)
    lines = shapely.clip_by_rect(shapely.transform(layer.lines, frame.from_plane), *box)
    lines = shapely.simplify(lines, view.pixel / 4, preserve_topology=False)
    corners, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    dots = frame.from_plane(layer.dots)
    dots = dots[((dots >= box[:2]) & (dots <= box[2:])).all(axis=1)]
    return (
        np.insert(corners, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0),
        dots[np.unique(np.rint(dots / view.pixel), axis=0, return_index=True)[1]],
        Names(frame.from_plane(layer.anchors), layer.names),
    )


class Backdrop:
    """The land goes under all that the figure has so far, and the rest over it."""

    def __init__(self, figure: Any) -> None:
        self._sources = source = {
            name: ColumnDataSource({"x": [], "y": [], **{each: [] for each in more}}, name=name)
            for name, *more in (
                ["land"],
                ["haze", "inner", "alpha"],
                ["layer"],
                ["layer dots"],
                ["layer names", "text"],
                ["towns", "text"],
            )
        }
        self.cut: Cut | None = None
        pictures = list(figure.renderers)
        # One path for all land: HoloViews would send each of a thousand islands by itself.
        land_fill = figure.patch(source=source["land"], line_width=0.7, name="land fill")
        haze = figure.annulus(
            source=source["haze"],
            inner_radius="inner",
            outer_radius=1e9,
            fill_alpha="alpha",
            line_color=None,
        )
        self._land, self._haze = land_fill.glyph, haze.glyph
        figure.renderers = [land_fill, haze, *pictures]
        self._marks = [
            figure.line(source=source["layer"], width=1.2, line_join="round").glyph,
            figure.scatter(source=source["layer dots"], marker="diamond", size=8).glyph,
        ]
        self._town_dots = figure.scatter(source=source["towns"], size=5).glyph
        self._towns, self._own_names = (
            figure.text(
                source=source[name],
                anchor="bottom_center",
                y_offset=-4,
                text_font_size="11px",
                text_font_style=style,
                padding=(3, 1),
                border_radius=3,
                background_fill_alpha=0.7,
            ).glyph
            for name, style in (("towns", "normal"), ("layer names", "italic"))
        )

    def show(self, now: Surroundings) -> None:
        source, cut = self._sources, now.cut
        for name, points in (("land", cut.land), ("layer", cut.lines), ("layer dots", cut.dots)):
            put(source[name], points)
        for name, names in (("towns", now.towns), ("layer names", now.own_names)):
            put(source[name], names.points, text=names.texts.tolist())
        middle = cut.frame.from_plane(np.array([cut.frame.middle]))
        # Each veil hides an equal share of the land's first colour.
        alphas = (1 / np.arange(len(now.haze), 0, -1)).tolist()
        put(source["haze"], middle.repeat(len(alphas), 0), inner=now.haze.tolist(), alpha=alphas)
        self._land.update(fill_alpha=now.land_opacity, line_alpha=now.land_opacity**2)
        self.cut = cut

    def clear(self) -> None:
        if self.cut is not None:
            for source in self._sources.values():
                source.data = {str(name): [] for name in source.data}
        self.cut = None

    def paint(self, theme: Theme) -> None:
        self._land.update(fill_color=theme.land, line_color=theme.border)
        self._haze.fill_color = theme.sea
        line, dots = self._marks
        line.line_color = theme.layer
        dots.update(fill_color=theme.layer, line_color=theme.halo)
        self._town_dots.update(fill_color=theme.ink, line_color=theme.halo)
        self._towns.update(text_color=theme.ink, background_fill_color=theme.halo)
        self._own_names.update(text_color=theme.layer, background_fill_color=theme.halo)
