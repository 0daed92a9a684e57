"""The layer that colours each zone, and in which a click picks one."""

import threading
from typing import Any

import numpy as np
import shapely
from bokeh.models import ColumnDataSource

import trajscan
from trajscan_app.analysis import zones
from trajscan_app.dashboard.map.colours import CHANCE
from trajscan_app.dashboard.map.frame import Floats, Frame
from trajscan_app.dashboard.map.overlay import put
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.fields import watch
from trajscan_app.dashboard.zone_figures import COLOURS, OPACITIES, ZoneFigures

_MOST_CORNERS = 200_000
_MOST_BORDERS = 20_000
"""More zones than this are so small on screen that their borders would hide them."""
_NOTHING = np.empty((0, 2))


class ZoneColours:
    """A patch for each class of colour, which the browser draws far faster than one a zone."""

    def __init__(self, figure: Any, state: State) -> None:
        self._state, self._jobs = state, state.jobs()
        names = *(f"zones {place}" for place in range(len(COLOURS))), "zone borders"
        self._sources = [ColumnDataSource({"x": [], "y": []}, name=name) for name in names]
        others = list(figure.renderers)
        for source, colour, opacity in zip(self._sources, COLOURS, OPACITIES, strict=False):
            figure.patch(source=source, fill_color=colour, fill_alpha=opacity, line_color=None)
        figure.line(source=self._sources[-1], color=CHANCE, alpha=0.3, width=0.7)
        under = others.index(figure.select_one({"name": "tracks"}))
        figure.renderers = [*others[:under], *figure.renderers[len(others) :], *others[under:]]

    def show(self, frame: Frame) -> None:
        figures = self._state.zone_figures

        def work(_cancel: threading.Event) -> list[Floats]:
            return _drawn(figures, frame) if figures else [_NOTHING] * len(self._sources)

        def finish(drawn: list[Floats]) -> None:
            for source, points in zip(self._sources, drawn, strict=True):
                put(source, points)

        self._jobs.start(work, finish)


def _drawn(figures: ZoneFigures, frame: Frame) -> list[Floats]:
    areas = figures.areas
    if shapely.get_num_coordinates(areas).sum() > _MOST_CORNERS:
        areas = shapely.simplify(areas, np.sqrt(shapely.area(areas)) / 50)
    patches = [frame.rings(areas[figures.classes == place]) for place in range(len(COLOURS))]
    if not isinstance(figures.run.result.settings.zones, str):  # Empty hexagons say nothing.
        areas = areas[figures.table["trajectories"] > 0]
    return [*patches, frame.rings(areas) if len(areas) <= _MOST_BORDERS else _NOTHING]


def keep_zone_figures(state: State) -> None:
    jobs = state.jobs()
    shown_for: object = None

    def update() -> None:
        nonlocal shown_for
        run, found = state.run, state.found
        window = state.own_window or (found.region.window if found else None)
        if not (run and state.colour_zones and run.result.settings.shape == "zones"):
            jobs.stop()
            shown_for = state.zone_figures = None
        elif (wanted := (run.selection, run.result.settings, window)) != shown_for:
            shown_for = wanted

            def work(cancel: threading.Event) -> ZoneFigures:
                return ZoneFigures(run, zones.table_of(run, window, state.threads, cancel))

            jobs.start(work, lambda figures: setattr(state, "zone_figures", figures))

    watch(state, update, "run", "rank", "own_window", "colour_zones")


class ZonePicker:
    """Clicks count at once, while the outline of their union follows from a job."""

    def __init__(self, state: State) -> None:
        self._state, self._jobs = state, state.jobs()
        self._ids: set[str] = set()
        watch(state, self._follow, "own_region")

    def toggle(self, figures: ZoneFigures, place: int) -> None:
        names = figures.table["id"]
        is_chosen = names.isin(self._ids ^ {names.iloc[place]}).to_numpy()
        self._ids = ids = set(names[is_chosen])

        def work(_cancel: threading.Event) -> trajscan.Zones | None:
            area = shapely.union_all(figures.areas[is_chosen])
            return trajscan.Zones(list(ids)).outlined(area) if ids else None

        self._jobs.start(work, lambda region: setattr(self._state, "own_region", region))

    def _follow(self) -> None:
        own = self._state.own_region
        self._ids = set(own.ids) if isinstance(own, trajscan.Zones) else set()
