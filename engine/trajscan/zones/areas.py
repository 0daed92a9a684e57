"""From the user's shapes to zones: valid polygons in the plane, one for each name."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.io.shape_files import in_plane
from trajscan.zones.layer import ZoneLayer
from trajscan.zones.names import names_in, some_of

_SEGMENTS_A_QUARTER_CIRCLE = 16


def areas_of(
    layer: ZoneLayer,
    tracks: TrajectorySet,
    column: str | None,
    buffer: float | None,
    notes: list[str],
) -> tuple[list[str], NDArray[np.object_]]:
    table = layer.shapes
    notes += table.attrs.get("warnings", ())
    shapes = shapely.force_2d(table.geometry.to_numpy())
    if tracks.plane is None or table.crs != tracks.plane:
        shapes = in_plane(shapes, table.crs, tracks, layer)
    names = np.array(names_in(table.drop(columns=table.geometry.name), column, notes), object)
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    areas = _with_area(_repaired(shapes, names, notes), buffer, notes)
    usable = shapely.area(areas) > 0
    if not usable.any():
        raise TrajscanError(f"No shape of {layer} has any area.")
    if not usable.all():
        notes.append(
            f"{np.sum(~usable):,} of the zones are left out, since they are empty, off the map or "
            f"without area: {some_of(names[~usable])}."
        )
    names, areas = names[usable], areas[usable]
    if not shapely.intersects(shapely.envelope(areas), shapely.box(*tracks.bounds)).any():
        raise TrajscanError(f"No zone of {layer} lies where the data is. Check the CRS of both.")
    return _merged(names, areas, notes)


def _repaired(
    shapes: NDArray[np.object_], names: NDArray[np.object_], notes: list[str]
) -> NDArray[np.object_]:
    invalid = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes)
    if invalid.any():
        notes.append(
            f"{invalid.sum():,} of the zones had rings that cross or overlap, and now hold all "
            f"that those enclose: {some_of(names[invalid])}."
        )
        shapes[invalid] = shapely.make_valid(
            shapes[invalid], method="structure", keep_collapsed=False
        )
    return shapes


def _with_area(
    shapes: NDArray[np.object_], buffer: float | None, notes: list[str]
) -> NDArray[np.object_]:
    """Lines and points get the buffer. Of a collection, so do its lines and points."""
    is_mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for place in np.flatnonzero(is_mixed):
        parts = shapely.get_parts(shapes[place])
        shapes[place] = shapely.union_all(_with_area(parts, buffer, []))
    thin = np.isin(shapely.get_dimensions(shapes), (0, 1)) & ~shapely.is_empty(shapes)
    if thin.any() and buffer is None:
        raise TrajscanError(
            f"{thin.sum():,} of the zones are lines or points, which have no inside. Say how far "
            "each reaches, as in `zone_buffer=50m`."
        )
    if thin.any():
        shapes[thin] = shapely.buffer(shapes[thin], buffer, quad_segs=_SEGMENTS_A_QUARTER_CIRCLE)
    elif buffer is not None and not is_mixed.any():
        notes.append(
            "`zone_buffer=` is ignored: it is for lines and points, and these are polygons."
        )
    return shapes


def _merged(
    names: NDArray[np.object_], areas: NDArray[np.object_], notes: list[str]
) -> tuple[list[str], NDArray[np.object_]]:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if not repeated:
        return names.tolist(), areas
    notes.append(
        f"Shapes with the same name make one zone: {some_of(repeated)}. To keep them apart, "
        "choose another `zone_id=`."
    )
    rows = pd.Series(names).groupby(names, sort=False).indices
    merged = [
        shapely.union_all(areas[each]) if len(each) > 1 else areas[each[0]]
        for each in rows.values()
    ]
    return list(map(str, rows)), np.array(merged, object)
