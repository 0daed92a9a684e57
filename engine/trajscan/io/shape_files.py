"""A file of polygons, lines or points that are no trajectories, such as districts or roads."""

import json
import os
import re
import struct
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
import shapely.geometry

from trajscan.data.projection import WGS84, in_degree_range, transform, usable_crs
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.io.columns import shapes
from trajscan.io.formats import read_file
from trajscan.io.loading import data_files, paths_of
from trajscan.io.options import ReadOptions
from trajscan.io.table import Report

if TYPE_CHECKING:
    import geopandas

_WKB_POLYGON, _WKB_MULTIPOLYGON = 3, 6
_WKB_OTHERS = (shapes.WKB_POINT, shapes.WKB_LINE, shapes.WKB_MULTIPOINT, shapes.WKB_MULTILINE)
_PLAIN = r"(?i)(MULTI)?(POINT|LINESTRING|POLYGON)"
_GEOMETRY_NAMES = ("geometry", "geom", "the_geom", "wkt")


def read_shapes(
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]], like: TrajectorySet
) -> "geopandas.GeoDataFrame":
    """Read polygons, lines or points into the plane of some trajectories.

    Parameters
    ----------
    source : path, or list of paths
        One GeoJSON, Shapefile, GeoPackage, FlatGeobuf or GeoParquet file, or a table with a
        `geometry` column of WKT. It may be zipped. If it has no CRS, it is in that of the data.
    like : TrajectorySet
        From `read` or `open_prepared`.

    Returns
    -------
    geopandas.GeoDataFrame
        The file's columns and shapes. `attrs["warnings"]` says what was guessed or left out.

    Raises
    ------
    TrajscanError
        If the file cannot be read, or has no shape.
    """
    import geopandas  # Slow to import.

    report, options = Report(), ReadOptions()
    with tempfile.TemporaryDirectory(prefix="trajscan-") as scratch:
        files = data_files(paths_of(source), options, report, Path(scratch))
        if len(files) != 1:
            raise TrajscanError(f"A layer is one file, and these are {len(files)}. Choose one.")
        table, name = read_file(files[0], options, report), Path(files[0].name).name
    named = (each for each in table.names if each.lower() in _GEOMETRY_NAMES)
    column = table.geometry or next(named, None)
    values: Any = table.frame[column].to_numpy(dtype=object) if column in table.frame else []
    found = in_plane(np.array([_shape(each) for each in values], object), table.crs, like, name)
    usable = np.isfinite(shapely.bounds(found)).all(axis=1)
    if not usable.any():
        raise TrajscanError(
            f"{name} has no polygons, lines or points. Export them as GeoJSON, without times."
        )
    if not usable.all():
        report.note(
            f"{np.sum(~usable):,} of the {len(found):,} shapes in {name} were left out: they are "
            "empty, damaged, off the map, curves or collections."
        )
    columns = table.frame[[each for each in table.names if each not in (column, "geometry")]]
    layer = geopandas.GeoDataFrame(columns[usable], geometry=found[usable], crs=like.plane)
    layer.attrs["warnings"] = tuple(report.notes)
    return layer


def in_plane(found: Any, crs: Any, like: TrajectorySet, name: str) -> Any:
    """Planar data has no CRS, so its layer's numbers are taken as they are."""
    points = shapely.get_coordinates(found)
    if like.plane is None or not len(points):
        return found
    crs = usable_crs(crs or like.source.crs or WGS84)
    if crs is None:
        raise TrajscanError(f"The CRS of {name} cannot be used. Export it in EPSG:4326.")
    are_degrees = in_degree_range(*points.T).any()
    if crs.is_geographic and not are_degrees:  # GeoJSON implies degrees, whatever it holds.
        crs = usable_crs(like.source.crs) or crs
    if crs.is_geographic and not are_degrees:
        raise TrajscanError(
            f"The positions in {name} are not longitudes and latitudes. Export it with its CRS."
        )
    moved = np.column_stack(transform(points[:, 0], points[:, 1], crs, like.plane))
    return shapely.set_coordinates(found, np.where(np.isfinite(moved), moved, np.inf))


def _shape(value: Any) -> Any:
    """None unless it is plain: GEOS crashes on deeply nested collections."""
    try:
        if isinstance(value, bytes):
            value = _from_wkb(value)
        elif isinstance(value, str) and value.startswith("{"):
            mapping = json.loads(value)
            value = re.fullmatch(_PLAIN, mapping["type"]) and shapely.geometry.shape(mapping)
        elif isinstance(value, str) and re.match(_PLAIN, value):
            value = shapely.from_wkt(value)
    except (shapely.errors.ShapelyError, struct.error, LookupError, TypeError, ValueError):
        return None
    is_plain = isinstance(value, shapely.Geometry) and value.geom_type != "GeometryCollection"
    return shapely.force_2d(value) if is_plain else None


def _from_wkb(data: bytes) -> Any:
    kind, _, place, order = shapes.wkb_type(data)
    if kind in _WKB_OTHERS:
        return shapes.from_wkb([data])[0]
    if kind == _WKB_MULTIPOLYGON:
        (parts,), place = struct.unpack_from(order, data, place), place + 4
        for _ in range(parts):
            kind, numbers, place, order = shapes.wkb_type(data, place)
            if kind != _WKB_POLYGON:
                return None
            (rings,), place = struct.unpack_from(order, data, place), place + 4
            for _ in range(rings):
                place += 4 + 8 * numbers * struct.unpack_from(order, data, place)[0]
    return shapely.from_wkb(data) if kind == _WKB_POLYGON else None
