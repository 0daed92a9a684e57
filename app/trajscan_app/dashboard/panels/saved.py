"""What has changed since the open analysis was saved."""

import panel as pn

from trajscan_app.analysis import changes
from trajscan_app.analysis.markup import table, tag
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.fields import watch
from trajscan_app.dashboard.widgets.parts import html


def saved_comparison(state: State) -> pn.pane.HTML:
    block = html("comparison", "saved")

    def markup() -> str:
        run = state.run
        if run is None or state.progress or state.presenting:
            return ""
        stored = state.stored.get(run.dataset)
        if stored is None or not changes.repeats(stored, state.options):
            return ""
        found = changes.changes(stored, run)
        notes = "".join(tag("p", note, "note") for note in found.notes)
        return notes + (table(changes.HEADER, found.rows) if found.rows else "")

    watch(state, lambda: setattr(block, "object", markup()), "run", "progress", "presenting")
    return block
