"""Visits that outlast their connection.

A page that loses its socket loads itself again, with the key of its visit, and gets its state
back. Bokeh's own reconnecting cannot do that once the session has expired.
"""

import asyncio
import secrets
from dataclasses import dataclass
from typing import Any

import param
from tornado.web import RequestHandler

from trajscan_app.analysis.datasets import Dataset, Stored
from trajscan_app.analysis.markup import asset_text
from trajscan_app.dashboard.runtime.memory import release_soon
from trajscan_app.dashboard.runtime.turns import in_turn
from trajscan_app.dashboard.state import Start, State
from trajscan_app.dashboard.widgets.parts import Scripted

_KEEP_SECONDS = 24 * 3600
_MOST_KEPT = 8
_CARRIED_OVER = (
    "history",
    "pinned",
    "map_size",
    "show_truth",
    "tiles",
    "own_layer",
    "zone_layers",
    "colour_zones",
    "highlight",
    "dark",
    "presenting",
)


class Connection(Scripted):
    """Watches the socket from the browser's side, and answers its heartbeat."""

    visit = param.String()
    _esm = asset_text("connection.js")

    def _handle_msg(self, data: Any) -> None:
        in_turn(lambda: self._send_msg(data))


@dataclass(frozen=True)
class _Snapshot:
    datasets: list[Dataset]
    stored: dict[Dataset, Stored]
    dataset: Dataset
    start: Start
    values: dict[str, Any]

    @classmethod
    def of(cls, state: State) -> "_Snapshot | None":
        if state.opened is None or state.opened.dataset not in state.datasets:
            return None
        values = {name: getattr(state, name) for name in _CARRIED_OVER}
        if state.history and state.history[0][2] is state.run:  # It is about to be run again.
            values["history"] = state.history[1:]
        start = Start(state.options, state.view)
        return cls(state.datasets, dict(state.stored), state.opened.dataset, start, values)


class Visits:
    """A key is as private as the visitor's uploads. Use all of this on the server's thread."""

    def __init__(self) -> None:
        self._open: dict[str, State] = {}
        self._kept: dict[str, _Snapshot] = {}

    def begin(self, state: State) -> str:
        key = secrets.token_urlsafe(24)
        self._open[key] = state
        return key

    def end(self, key: str) -> None:
        """The session has expired. Unless its tab said that it was closing, it may come back."""
        state = self._open.pop(key, None)
        if state and (snapshot := _Snapshot.of(state)):
            self._kept[key] = snapshot
            asyncio.get_running_loop().call_later(_KEEP_SECONDS, self.forget, key)
        if len(self._kept) > _MOST_KEPT:  # The oldest goes, and those with uploads go last.
            self.forget(min(self._kept, key=lambda each: len(self._kept[each].datasets)))

    def forget(self, key: str) -> None:
        self._open.pop(key, None)
        if self._kept.pop(key, None):
            release_soon()

    def resume(self, key: str, state: State) -> bool:
        """Give `state` what that visit had. False if it is unknown."""
        earlier = self._open.pop(key, None)
        snapshot = _Snapshot.of(earlier) if earlier else self._kept.pop(key, None)
        if snapshot is None:
            return False
        state.datasets, state.stored = snapshot.datasets, snapshot.stored
        state.param.update(**snapshot.values)
        state.start = snapshot.start
        with param.discard_events(state):
            state.dataset = snapshot.dataset
        state.param.trigger("dataset")  # Even if it is the same, since the list may not be.
        return True


class Leave(RequestHandler):
    """A closing tab posts its key here, so that its uploads are not kept."""

    def initialize(self, visits: Visits) -> None:
        self._visits = visits

    def post(self) -> None:
        self._visits.forget(self.request.body.decode(errors="replace"))
        self.set_status(204)
