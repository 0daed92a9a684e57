"""Every change to a page runs as a turn: a queued callback that holds the document's lock."""

import asyncio
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc


class Turns:
    """Queues changes to one page, in order. Create it on the server's thread; use it on any."""

    def __init__(self, document: Document) -> None:
        self._document, self._loop = document, asyncio.get_running_loop()

    def take(self, action: Callable[[], Any]) -> None:
        document = self._document

        def run() -> None:
            # Holding makes Bokeh send the changes, in order. Otherwise Panel writes to the socket
            # itself, which can overtake Bokeh's messages or leave the last one unsent.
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
    """Queue `action` on the page whose event is being handled."""
    document = pn.state.curdoc
    assert document is not None
    Turns(document).take(action)
