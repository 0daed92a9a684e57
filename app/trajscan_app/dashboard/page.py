"""One visitor's page."""

import panel as pn

from trajscan_app.dashboard.answer import CARD_WIDTH, answer_card
from trajscan_app.dashboard.controls import sidebar
from trajscan_app.dashboard.map.view import MapView
from trajscan_app.dashboard.markup import asset_text, styled
from trajscan_app.dashboard.state import State
from trajscan_app.datasets import Dataset


def build_page(datasets: list[Dataset], threads: int | None) -> pn.Template:
    document = pn.state.curdoc
    assert document is not None
    state = State(document, datasets, threads)
    map_view = MapView(state, covered_right=CARD_WIDTH)
    stage = pn.Column(
        map_view.plot,
        map_view.legend,
        answer_card(state),
        **styled("stage", sizing_mode="stretch_both"),
    )
    page = pn.Template(asset_text("page.html"))
    page.add_panel(
        "page", pn.Row(sidebar(state), stage, **styled("page", sizing_mode="stretch_both"))
    )
    pn.state.onload(state.open)
    pn.state.on_session_destroyed(lambda _context: state.close())
    return page
