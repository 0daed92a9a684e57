"""The one way to change a page: in a turn of its own, with the document's lock."""

import asyncio
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc


class Turns:
    """Made on the server's thread, and used from any."""

    def __init__(self, document: Document) -> None:
        self._document, self._loop = document, asyncio.get_running_loop()

    def take(self, action: Callable[[], Any]) -> None:
        document = self._document

        def run() -> None:
            # Held changes leave by Bokeh's queue, in order. Panel's own way to the socket can
            # overtake that queue, and can leave the last message unsent.
            with set_curdoc(document):
                document.hold("combine")
                try:
                    action()
                finally:
                    document.unhold()

        def queue() -> None:
            if document.session_context is not None:  # The visitor may have left.
                document.add_next_tick_callback(run)

        # A callback that another thread adds during a hold can be lost.
        self._loop.call_soon_threadsafe(queue)


def in_turn(action: Callable[[], Any]) -> None:
    """For the page whose event is being handled."""
    document = pn.state.curdoc
    assert document is not None
    Turns(document).take(action)
