"""Adding a layer of one's own to the map."""

import threading

import panel as pn

import trajscan
from trajscan_app.analysis import keywords
from trajscan_app.dashboard.base_map import OwnLayer, read_layer
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.upload.components import DropZone, upload_styled
from trajscan_app.dashboard.upload.inbox import Inbox
from trajscan_app.dashboard.widgets.fields import field, hint, watch
from trajscan_app.dashboard.widgets.parts import button


def own_layer_field(state: State) -> pn.Column:
    jobs = state.jobs()

    def take(inbox: Inbox) -> None:
        opened = state.opened
        if opened is None:
            return

        def read(_cancel: threading.Event) -> OwnLayer:
            try:
                return read_layer(inbox.paths, inbox.names[0], opened.tracks)
            except trajscan.TrajscanError as error:
                raise trajscan.TrajscanError(inbox.without_paths(str(error))) from error
            finally:
                inbox.discard()

        def finish(layer: OwnLayer) -> None:
            if state.opened is opened:
                notes = keywords.for_page(inbox.without_paths(" ".join(layer.warnings)))
                state.param.update(own_layer=layer, notice=notes)

        jobs.start(read, finish)

    zone = DropZone(take, state.tell, caption="Add a map layer…", **upload_styled("small"))
    remove = button("Remove the layer", lambda: setattr(state, "own_layer", None))
    watch(state, lambda: setattr(remove, "visible", state.own_layer is not None), "own_layer")
    line = hint("Districts, roads or sites, as GeoJSON, GeoPackage or a zipped Shapefile.")
    return field("own-layer", zone, line, remove)
