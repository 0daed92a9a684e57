"""The upload's dialog and drop zone, which need scripts in the browser."""

import base64
from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.viewable import Child

import trajscan
from trajscan_app.analysis.markup import asset_text
from trajscan_app.dashboard.runtime.turns import in_turn
from trajscan_app.dashboard.upload.inbox import Inbox, check_size
from trajscan_app.dashboard.widgets.parts import Scripted, button, styled


def upload_styled(*classes: str, **options: Any) -> dict[str, Any]:
    given = styled(*classes, **options)
    return {**given, "stylesheets": [*given["stylesheets"], "assets/upload.css"]}


def upload_button(
    label: str, action: Callable[[], Any], *classes: str, **options: Any
) -> pn.widgets.Button:
    widget = button(label, action, *classes, **options)
    widget.stylesheets = upload_styled()["stylesheets"]
    return widget


class Dialog(Scripted):
    """The browser's own dialog, which keeps the focus inside and closes on Escape."""

    body = Child()
    title = param.String()
    shown = param.Boolean(default=False)

    _esm = asset_text("dialog.js")


class DropZone(Scripted):
    """Sends files in pieces, each after the last was taken, so that a refusal stops it at once.

    Panel's FileDropper would hold a whole upload in memory before its size could be checked.
    """

    caption = param.String()
    detail = param.String()
    folders = param.Boolean(default=False)

    _esm = asset_text("dropzone.js")

    def __init__(
        self, on_files: Callable[[Inbox], None], refuse: Callable[[str], None], **params: Any
    ) -> None:
        super().__init__(**params)
        self._on_files, self._refuse = on_files, refuse
        self._inbox: Inbox | None = None

    def discard(self) -> None:
        if self._inbox is not None:
            self._inbox.discard()
        self._inbox = None

    def _handle_msg(self, data: Any) -> None:
        in_turn(lambda: self.answer(data))

    def answer(self, message: Any) -> None:
        try:
            self._receive(message)
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            self.discard()
            known = isinstance(error, trajscan.TrajscanError)
            self._refuse(str(error) if known else "The upload broke off. Drop the file again.")
            self._send_msg({"taken": False})
        else:
            self._send_msg({"taken": True})

    def _receive(self, message: dict[str, Any]) -> None:
        if message["step"] == "begin":
            self.discard()
            check_size(int(message["size"]), int(message["files"]))
            self._inbox = Inbox()
        elif self._inbox is not None and message["step"] == "piece":
            data = base64.b64decode(message["data"])
            self._inbox.append(str(message["name"]), data, first=bool(message["first"]))
        elif self._inbox is not None and message["step"] == "end" and self._inbox.names:
            inbox, self._inbox = self._inbox, None
            self._on_files(inbox)
        else:
            raise ValueError(message["step"])
