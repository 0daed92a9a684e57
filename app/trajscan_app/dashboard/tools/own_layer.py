"""Adding a layer of one's own to the map."""

from typing import Any

import panel as pn

from trajscan_app.analysis import keywords
from trajscan_app.dashboard.base_map import OwnLayer, own_layer_of
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.upload.components import DropZone, upload_styled
from trajscan_app.dashboard.upload.shapes import shapes_taker
from trajscan_app.dashboard.widgets.fields import field, hint, watch
from trajscan_app.dashboard.widgets.parts import button


def own_layer_field(state: State) -> pn.Column:
    def make(title: str, shapes: Any) -> OwnLayer:
        assert state.opened is not None
        return own_layer_of(shapes, title, state.opened.tracks)

    def adopt(layer: OwnLayer) -> None:
        state.param.update(own_layer=layer, notice=keywords.for_page(" ".join(layer.warnings)))

    take = shapes_taker(state, make, adopt)
    zone = DropZone(take, state.tell, caption="Add a map layer…", **upload_styled("small"))
    remove = button("Remove the layer", lambda: setattr(state, "own_layer", None))
    watch(state, lambda: setattr(remove, "visible", state.own_layer is not None), "own_layer")
    line = hint("Districts, roads or sites, as GeoJSON, GeoPackage or a zipped Shapefile.")
    return field("own-layer", zone, line, remove)
