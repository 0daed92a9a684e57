"""The Explore tab: zooming, a region's members, layers and filters."""

from typing import Any

import panel as pn

from trajscan_app.dashboard.map.view import MapView
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.tools.layers import heat_field
from trajscan_app.dashboard.tools.members import members_field
from trajscan_app.dashboard.tools.own_layer import own_layer_field
from trajscan_app.dashboard.widgets.fields import field, follow, hint, text_field, title, watch
from trajscan_app.dashboard.widgets.parts import button, row


def explore_tab(state: State, map_view: MapView) -> list[Any]:
    return [
        _looking(state, map_view),
        members_field(state),
        heat_field(state),
        _filters(state),
        own_layer_field(state),
    ]


def _looking(state: State, map_view: MapView) -> pn.Column:
    def search_here() -> None:
        state.change(within=None if state.options.get("within") else map_view.visible_area())

    def zoom() -> None:
        if state.found:
            map_view.zoom_to(state.found.region)

    here = button("", search_here)

    def show() -> None:
        limited = state.options.get("within")
        here.label = "Search everywhere again" if limited else "Search only the visible area"

    watch(state, show, "options")
    return field(
        "look", row(button("Zoom to region", zoom), button("Show all", map_view.show_all)), here
    )


def _filters(state: State) -> pn.Column:
    by_time = hint("To keep a part of the time, drag across All activity, under the map.")
    follow(state, lambda opened: setattr(by_time, "visible", opened.tracks.has_times))
    return field(
        "filters",
        title("Filter"),
        text_field(state, "where", "Keep tracks where", example="a rule, such as speed > 30"),
        by_time,
    )
