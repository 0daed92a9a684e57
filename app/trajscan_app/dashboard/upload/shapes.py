"""Taking an uploaded file of shapes, for a map layer or for zones."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import trajscan
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.upload.inbox import Inbox

Layer = TypeVar("Layer")


def shapes_taker(
    state: State, make: Callable[[str, Any], Layer], adopt: Callable[[Layer], None]
) -> Callable[[Inbox], None]:
    """What a `DropZone` calls. `make` gets the file's name and its shapes, inside a job."""
    jobs = state.jobs()

    def take(inbox: Inbox) -> None:
        opened = state.opened
        if opened is None:
            return

        def read(_cancel: threading.Event) -> Layer:
            try:
                shapes = trajscan.read_shapes(inbox.paths, opened.tracks)
            except trajscan.TrajscanError as error:
                raise trajscan.TrajscanError(inbox.without_paths(str(error))) from error
            finally:
                inbox.discard()
            shapes.attrs["warnings"] = tuple(map(inbox.without_paths, shapes.attrs["warnings"]))
            names = sorted(inbox.names, key=lambda name: not name.lower().endswith(".shp"))
            return make(names[0], shapes)

        jobs.start(read, lambda layer: adopt(layer) if state.opened is opened else None)

    return take
