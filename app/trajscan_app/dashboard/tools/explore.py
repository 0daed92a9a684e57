"""The Explore tab: zooming, a region's members, layers and filters."""

from typing import Any

import panel as pn

from trajscan_app.analysis import wording
from trajscan_app.analysis.markup import tag
from trajscan_app.dashboard.map.view import MapView
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.tools.layers import heat_field
from trajscan_app.dashboard.widgets.fields import (
    field,
    hint,
    on_edit,
    switch,
    text_field,
    title,
    watch,
)
from trajscan_app.dashboard.widgets.parts import PickTable, button, row, styled
from trajscan_app.exports.members import members_table

_MOST_ROWS = 200
_HIGHLIGHTS = {
    "full": "Whole tracks that touch the region.",
    "partial": "The parts of tracks inside the region.",
    "flux": "Their starts (dots) and ends (crosses).",
}


def explore_tab(state: State, map_view: MapView) -> list[Any]:
    return [_looking(state, map_view), _members(state), heat_field(state), _filters(state)]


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


def _members(state: State) -> pn.Column:
    table = PickTable(
        title="Members",
        optional=True,
        header=["Id", "Recorded", "Length"],
        **styled("picker", "members"),
    )
    line = hint()
    places: list[int] = []
    put = on_edit(
        table, lambda index: setattr(state, "picked_track", places[index] if index >= 0 else None)
    )

    def show() -> None:
        run, rows = state.run, []
        line.object = ""
        if run and state.found:
            members = members_table(run, state.rank)
            shown, metres = members.head(_MOST_ROWS), run.dataset.in_metres
            places[:] = shown.index.tolist()
            for name, recorded, length in zip(
                shown["id"], shown["recorded"].fillna(0), shown["length"], strict=True
            ):
                label = {0: "no", 1: "yes"}.get(recorded, f"{recorded:g}")
                rows.append([name, label, wording.length(length, metres=metres)])
            some = f"The first {len(shown)} of " if len(shown) < len(members) else ""
            what = _HIGHLIGHTS[run.result.settings.model]
            line.object = tag(
                "span", f"{what} {some}{len(members):,} members; pick to show or hide."
            )
        put(
            rows=rows,
            value=places.index(state.picked_track) if state.picked_track in places else -1,
        )

    watch(state, show, "run", "rank")
    return field(
        "members", switch(state, "highlight", "Highlight the region's members"), line, table
    )


def _filters(state: State) -> pn.Column:
    return field(
        "filters",
        title("Filter"),
        text_field(state, "where", "Keep tracks where", example="a rule, such as speed > 30"),
        row(
            text_field(state, "start", "From", example="such as 2020-01-31"),
            text_field(state, "end", "Until", example="such as 2020-06-30"),
        ),
        hint("Tracks are cut to the window, in UTC. Add a time as in 18:00."),
    )
