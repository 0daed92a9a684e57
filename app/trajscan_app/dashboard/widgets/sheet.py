"""A panel over the map, for what is too wide for the sidebar."""

from collections.abc import Callable
from typing import Any

import panel as pn

from trajscan_app.analysis.markup import tag
from trajscan_app.dashboard.widgets.parts import button, html, styled


class Sheet:
    def __init__(self) -> None:
        self._title, self._body = html("sheet-title"), pn.Column(**styled("sheet-body"))
        close = button("Close", self.close, sizing_mode=None, width=70)
        top = pn.Row(self._title, close, **styled("field"))
        self.layout = pn.Column(top, self._body, visible=False, **styled("sheet", sizing_mode=None))
        self._on_close: Callable[[], None] | None = None

    def open(self, title: str, *parts: Any, on_close: Callable[[], None] | None = None) -> None:
        self.close()
        self._title.object, self._body.objects = tag("h2", title), list(parts)
        self.layout.visible, self._on_close = True, on_close

    def close(self) -> None:
        if self._on_close:
            self._on_close()
        self.layout.visible, self._body.objects, self._on_close = False, [], None
