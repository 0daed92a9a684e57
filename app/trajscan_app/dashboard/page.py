"""One visitor's page."""

import threading

import panel as pn

from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.markup import asset_text
from trajscan_app.dashboard.map.view import MapView
from trajscan_app.dashboard.map.zones import keep_zone_figures
from trajscan_app.dashboard.panels.answer import answer_card
from trajscan_app.dashboard.panels.controls import scan_controls
from trajscan_app.dashboard.panels.presenting import Tour, notice, toolbar
from trajscan_app.dashboard.runtime.memory import release_soon
from trajscan_app.dashboard.runtime.turns import in_turn
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.timeline.view import TimelineView
from trajscan_app.dashboard.tools.explore import explore_tab
from trajscan_app.dashboard.tools.own_score import keep_own_score
from trajscan_app.dashboard.tools.share import share_tab
from trajscan_app.dashboard.tools.what_if import what_if_tab
from trajscan_app.dashboard.url import follow_link, keep_link
from trajscan_app.dashboard.visits import Connection, Visits
from trajscan_app.dashboard.widgets.fields import on_edit, watch
from trajscan_app.dashboard.widgets.parts import BokehGuards, Chrome, Gauge, html, styled
from trajscan_app.dashboard.widgets.sheet import Sheet


class _Template(pn.Template):
    def __repr__(self) -> str:
        return "trajscan"  # Panel would describe every widget, for each visitor.


def build_page(
    datasets: list[Dataset],
    threads: int | None,
    visits: Visits,
    compiled: threading.Event,
    tile_url: str | None,
) -> pn.Template:
    document = pn.state.curdoc
    assert document is not None
    state = State(document, datasets, threads, compiled, tile_url)
    visit = visits.begin(state)
    map_view, sheet, tour = MapView(state), Sheet(), Tour(state)
    timeline = TimelineView(state, lambda: map_view.frame)
    keep_own_score(state)
    keep_zone_figures(state)
    chrome = Chrome(dark=state.param.dark, width=0, height=0, margin=0)
    stage = pn.Column(
        map_view.plot,
        timeline.screen,
        map_view.handles,
        map_view.pointer,
        toolbar(state, tour),
        map_view.legend,
        notice(state),
        chrome,
        BokehGuards(width=0, height=0, margin=0),
        Connection(visit=visit, width=0, height=0, margin=0),
        **styled("stage", sizing_mode="stretch_both"),
    )
    gauge = Gauge(width=0, height=0, margin=0)
    on_edit(gauge, map_view.cover)
    answers = pn.Column(
        answer_card(state), tour.layout, gauge, **styled("answers", sizing_mode=None)
    )
    # The stylesheet arranges these to suit the screen.
    parts = _sidebar(state, map_view, sheet), stage, timeline.strip, answers, sheet.layout
    layout = pn.Row(*parts, **styled("page", sizing_mode="stretch_both"))

    def show_mode() -> None:
        layout.css_classes = ["page", "presented"] if state.presenting else ["page"]

    watch(state, show_mode, "presenting")
    page = _Template(asset_text("page.html"))
    page.add_panel("page", layout)
    query = {
        name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()
    }
    keep_link(state, chrome)

    def arrive() -> None:
        earlier = query.pop("visit", None)
        if earlier and visits.resume(earlier, state):
            return
        if earlier:
            state.tell("The server no longer had this tab's uploads and history.")
        follow_link(state, query)

    pn.state.onload(lambda: in_turn(arrive))

    def leave(_context: object) -> None:
        visits.end(visit)
        state.close()
        release_soon()

    pn.state.on_session_destroyed(leave)
    return page


def _sidebar(state: State, map_view: MapView, sheet: Sheet) -> pn.Column:
    builders = {
        "Scan": lambda: scan_controls(state),
        "Explore": lambda: explore_tab(state, map_view),
        "What if": lambda: what_if_tab(state, map_view, sheet),
        "Share": lambda: share_tab(state),
    }
    tabs = pn.widgets.RadioButtonGroup(options=list(builders), **styled("tabs"))
    brand = html("brand", content="<h1>traj<b>scan</b></h1><span>Where do they differ?</span>")
    sidebar = pn.Column(brand, tabs, **styled("sidebar", sizing_mode=None))
    built: dict[str, pn.Column] = {}

    def show(*_: object) -> None:
        # A tab is built on its first visit, which keeps the page quick to open.
        if tabs.value not in built:
            built[tabs.value] = pn.Column(*builders[tabs.value](), **styled("tab"))
            sidebar.append(built[tabs.value])
        for name, tab in built.items():
            tab.visible = name == tabs.value

    show()
    on_edit(tabs, show)
    state.param.watch(lambda _: setattr(tabs, "value", "Explore"), "finding_track")
    watch(state, lambda: setattr(sidebar, "visible", not state.presenting), "presenting")
    return sidebar
