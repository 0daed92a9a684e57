"""The What if tab: try other regions, settings and labels."""

from typing import Any

import panel as pn

from trajscan_app.dashboard.map.view import MapView
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.tools.history import history_field
from trajscan_app.dashboard.tools.nine_cells import NineCells
from trajscan_app.dashboard.tools.planting import planting_field
from trajscan_app.dashboard.tools.sweep import Sweep
from trajscan_app.dashboard.widgets.fields import field, hint, title
from trajscan_app.dashboard.widgets.parts import button, row
from trajscan_app.dashboard.widgets.sheet import Sheet


def what_if_tab(state: State, map_view: MapView, sheet: Sheet) -> list[Any]:
    sweep, nine = Sweep(state, sheet), NineCells(state, sheet)
    many = field(
        "many",
        title("Many scans at once"),
        row(
            button("Sweep ε", lambda: sweep.run("eps")),
            button("Sweep α", lambda: sweep.run("alpha")),
            button("All nine", nine.run),
        ),
    )
    return [_own_region(state, map_view), many, planting_field(state), history_field(state)]


def _own_region(state: State, map_view: MapView) -> pn.Column:
    def drag() -> None:
        if state.found:
            map_view.edit(state.found.region)

    def clear() -> None:
        state.own_window = None
        map_view.edit(None)

    return field(
        "own",
        title("Your own region"),
        row(
            button("Drag it", drag),
            button("Draw one", map_view.draw),
            button("Clear", clear),
        ),
        hint("Move its handles with the mouse or the arrow keys. Among zones, click on the map."),
    )
