"""The fields that appear once the shape is zones."""

import panel as pn

import trajscan
from trajscan_app.analysis import wording, zones
from trajscan_app.analysis.markup import tag
from trajscan_app.analysis.runs import ZONE_SOURCE
from trajscan_app.dashboard.state import Opened, State
from trajscan_app.dashboard.upload.components import DropZone, upload_styled
from trajscan_app.dashboard.upload.shapes import shapes_taker
from trajscan_app.dashboard.widgets.fields import field, follow, hint, on_edit, switch, text_field
from trajscan_app.dashboard.widgets.parts import button, row, styled

_GUESSED = "(guess)"


def zones_field(state: State) -> pn.Column:
    width = pn.widgets.TextInput(label="Hexagon width", **styled("box"))
    names = pn.widgets.Select(label="Name column", **styled("box"))
    buffer, line = text_field(state, "zone_buffer", example="such as 50m"), hint()

    def widen(text: str) -> None:
        try:  # Any other text would be taken for a path on the server.
            state.change(zones=zones.width_of(text) if text.strip() else None)
        except trajscan.TrajscanError as error:
            state.tell(str(error))

    def adopt(layer: trajscan.ZoneLayer) -> None:
        state.zone_layers = [layer, *(each for each in state.zone_layers if str(each) != layer)]
        state.change(zones=layer, zone_id=None, zone_buffer=None)

    put_width = on_edit(width, widen)
    put_name = on_edit(names, lambda name: state.change(zone_id=name or None))
    take = shapes_taker(state, trajscan.ZoneLayer, adopt)
    upload = DropZone(take, state.tell, caption="Use your own zones…", **upload_styled("small"))
    back = button("Back to hexagons", lambda: state.change(**dict.fromkeys(ZONE_SOURCE)))

    def show(opened: Opened) -> None:
        whole.visible, given = state.options.get("shape") == "zones", state.options.get("zones")
        layer = given if isinstance(given, trajscan.ZoneLayer) else None
        names.visible = buffer.visible = back.visible = line.visible = layer is not None
        width.visible = layer is None
        if layer is None:
            usual = trajscan.settings_for(opened.tracks, shape="zones").zones
            texts = (_spelled(each, opened) for each in (given, usual))
            put_width(**dict(zip(("value", "placeholder"), texts, strict=True)))
            return
        columns = [str(name) for name in layer.shapes.columns if name != "geometry"]
        chosen = state.options.get("zone_id")
        put_name(
            options={_GUESSED: "", **{name: name for name in columns}},
            value=chosen if chosen in columns else "",
        )
        line.object = tag("span", f"{layer}: {len(layer.shapes):,} shapes.")

    sizes = row(width, buffer, text_field(state, "max_zones"))
    colouring = switch(state, "colour_zones", "Colour each zone")
    whole = field("zones", sizes, names, line, upload, back, colouring)
    whole.visible = False
    follow(state, show)
    return whole


def _spelled(width: float | str | None, opened: Opened) -> str:
    if width is None or isinstance(width, str):
        return width or ""
    return wording.length(width, metres=opened.dataset.in_metres).replace(",", "")
