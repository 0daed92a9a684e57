"""What a user may add to the base map: a tile server, and a layer such as districts or roads."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import shapely
from numpy.typing import NDArray

import trajscan

_NAME_COLUMNS = ("name", "label", "title")
_LONGEST_NAME = 40


def tile_template(url: str) -> str:
    """A tile server's address as Bokeh takes it. Leaflet's {s} and {r} are filled in."""
    for letter in "zxy":
        url = url.replace(f"{{{letter}}}", f"{{{letter.upper()}}}")
    url = url.replace("{s}", "a").replace("{r}", "")
    try:
        parts = urlsplit(url)
        is_web = parts.scheme in ("http", "https") and bool(parts.hostname)
    except ValueError:
        is_web = False
    if not (is_web and all(f"{{{letter}}}" in url for letter in "ZXY")):
        raise trajscan.TrajscanError(
            "--tiles needs an http or https address with {z}, {x} and {y} in it, such as "
            "https://tiles.example.org/{z}/{x}/{y}.png"
        )
    return url


@dataclass(frozen=True, eq=False)
class OwnLayer:
    """A file's shapes, in the plane of the data that it was read for."""

    title: str
    count: int
    lines: NDArray[np.object_]
    """Lines, and the edges of polygons."""
    dots: NDArray[np.float64]
    names: NDArray[np.str_]
    anchors: NDArray[np.float64]
    """Where each name goes."""
    warnings: tuple[str, ...]


def own_layer_of(table: Any, title: str, tracks: trajscan.TrajectorySet) -> OwnLayer:
    """From what `trajscan.read_shapes` gave."""
    shapes, warnings = table.geometry.to_numpy(), table.attrs["warnings"]
    if not shapely.intersects(shapely.envelope(shapes), shapely.box(*tracks.bounds)).any():
        warnings += (f"No shape of {title} lies where the data is. Check its CRS.",)
    kinds = shapely.get_dimensions(shapes)
    names = np.full(len(table), "")
    for column in table.columns:
        if column.lower() in _NAME_COLUMNS:
            names = table[column].astype("string").fillna("").to_numpy(f"U{_LONGEST_NAME}")
            break
    # The largest first, since an earlier name wins where two would overlap.
    order = np.argsort(-shapely.length(shapes), kind="stable")
    named = order[names[order] != ""]
    return OwnLayer(
        title=title,
        count=len(shapes),
        lines=np.concatenate([shapely.boundary(shapes[kinds == 2]), shapes[kinds == 1]]),
        dots=shapely.get_coordinates(shapes[kinds == 0]),
        names=names[named],
        anchors=shapely.get_coordinates(shapely.point_on_surface(shapes[named])),
        warnings=warnings,
    )
