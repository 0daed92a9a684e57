"""Small pieces of the page."""

import base64
from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from trajscan_app.analysis.markup import asset_text
from trajscan_app.dashboard.runtime.turns import in_turn


def styled(*classes: str, **options: Any) -> dict[str, Any]:
    """A component's options, with the page's stylesheet: shadow roots do not inherit it."""
    defaults = {"margin": 0, "sizing_mode": "stretch_width"}
    return {**defaults, **options, "css_classes": list(classes), "stylesheets": ["assets/page.css"]}


def map_styled(*classes: str, **options: Any) -> dict[str, Any]:
    given = styled(*classes, **options)
    return {**given, "stylesheets": [*given["stylesheets"], "assets/map.css"]}


class _Markup(pn.pane.HTML):
    def _update(self, ref: str, model: Any) -> None:
        # Panel would also send its stylesheets anew, and Bokeh then walks through the whole page.
        model.text = self._get_properties(model.document)["text"]


def html(*classes: str, content: str = "", **options: Any) -> pn.pane.HTML:
    return _Markup(content, **styled(*classes, **options))  # type: ignore[no-untyped-call]


def button(
    label: str, action: Callable[[], Any], *classes: str, **options: Any
) -> pn.widgets.Button:
    widget = pn.widgets.Button(label=label, **styled("action", *classes, **options))
    widget.on_click(lambda _event: in_turn(action))
    return widget


def row(*parts: Any) -> pn.Row:
    return pn.Row(*parts, **styled("pair"))


class Scripted(JSComponent):
    """A component whose script is one of the assets."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)  # type: ignore[no-untyped-call]


class Slider(Scripted):
    """The browser's own slider, which has a name and a value for screen readers."""

    value = param.Integer()
    end = param.Integer(default=1)
    title = param.String()
    spoken = param.String()
    _esm = asset_text("slider.js")


class PickTable(Scripted):
    """Rows of text, one of which can be picked with the mouse or the keyboard."""

    title = param.String()
    header = param.List()
    rows = param.List()
    value = param.Integer(default=-1)
    _esm = asset_text("pick-table.js")


class Saver(Scripted):
    """Sends the visitor a file. Panel's FileDownload cannot be used from the keyboard."""

    _esm = asset_text("saver.js")

    def hand_over(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "data": base64.b64encode(content).decode()})


class Gauge(Scripted):
    """Reports how many pixels of the map's right side its parent floats over."""

    value = param.Integer()
    _esm = asset_text("gauge.js")


class Copier(Scripted):
    """A button that puts `text` on the clipboard."""

    title = param.String()
    text = param.String()
    _esm = asset_text("copier.js")


class BokehGuards(Scripted):
    """Keeps Bokeh's script from losing changes, and from painting the land slowly."""

    _esm = asset_text("bokeh-guards.js")


class Chrome(Scripted):
    """Sets the window's theme and the query in its address."""

    dark = param.Boolean(default=False)
    query = param.String(default=None)
    _esm = asset_text("chrome.js")
