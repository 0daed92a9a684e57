"""The button that opens a file, and its dialog."""

from typing import Any

import panel as pn

from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.upload import summary
from trajscan_app.dashboard.upload.components import Dialog, DropZone, upload_button, upload_styled
from trajscan_app.dashboard.upload.draft import Draft
from trajscan_app.dashboard.upload.form import Form

_FORMATS = (
    "CSV, Excel, Parquet, Feather, JSON, GeoJSON, GeoPackage, Shapefile, FlatGeobuf, GPX, KML, "
    "TCX, FIT, plt, NetCDF, GTFS or Google Timeline, zipped or not"
)


def open_file_button(state: State) -> pn.Column:
    """The button, placed in the top right corner of the field that holds it."""
    dialog = Dialog(title="Open a file", **upload_styled(sizing_mode=None))

    def show() -> None:
        if dialog.body is None:  # Built on first use, so that the page opens sooner.
            dialog.body = _body(state, dialog)
        dialog.shown = True

    button = upload_button("Open a file…", show, "link", sizing_mode=None)
    return pn.Column(button, dialog, **upload_styled("corner", sizing_mode=None))


def _body(state: State, dialog: Dialog) -> pn.Column:
    draft = Draft(state)
    zone = DropZone(draft.take_files, draft.refuse, folders=True, **upload_styled())
    table, findings, outcome = (
        pn.pane.HTML("", **upload_styled("wide", name))
        for name in ("preview", "findings", "outcome-line")
    )

    def refresh(*_: Any) -> None:
        attempt, names = draft.attempt, draft.files.names if draft.files else []
        zone.param.update(
            caption="Choose other files" if names else "Drop files here, or choose them",
            detail=", ".join(names[:3]) + " and more" * (len(names) > 3) or _FORMATS,
            css_classes=["small" if names else "large"],
        )
        form.view.visible = bool(names) and (attempt.preview is not None or bool(attempt.error))
        table.object = summary.first_look(attempt)
        findings.object = summary.findings(draft)
        outcome.object = summary.outcome(draft, form.unset)
        accept.disabled = draft.busy or attempt.dataset is None or bool(form.unset)

    def accepted() -> None:
        if draft.attempt.dataset is not None and not draft.busy:
            dialog.shown = False
            state.add_dataset(draft.attempt.dataset)

    def close(_context: Any) -> None:
        for each in (zone, form.label_zone):
            each.discard()
        draft.close()

    cancel = upload_button("Cancel", lambda: setattr(dialog, "shown", False), sizing_mode=None)
    accept = upload_button("Open", accepted, "primary", sizing_mode=None)
    form = Form(draft, refresh)
    draft.param.watch(refresh, ["busy", "refusal"])
    pn.state.on_session_destroyed(close)
    refresh()
    return pn.Column(
        pn.Column(zone, table, findings, form.view, **upload_styled("dialog-body")),
        pn.Row(outcome, cancel, accept, **upload_styled("footer")),
        **upload_styled(),
    )
