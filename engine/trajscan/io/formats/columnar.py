"""Arrow's tables, from Parquet or Feather, and what their metadata says of geometry."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from trajscan.errors import TrajscanError
from trajscan.io.formats import frames
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Table

LON_LAT = "OGC:CRS84"

_EXTENSION, _DETAILS = b"ARROW:extension:name", b"ARROW:extension:metadata"


class Geometry(NamedTuple):
    encoding: str
    crs: Any
    is_spherical: bool


@contextmanager
def clear_errors(file: File) -> Iterator[None]:
    try:
        yield
    except TrajscanError:
        raise
    # pandas and GeoPandas pass on whatever wrong metadata causes.
    except Exception as error:
        reason = " ".join(str(error).split())
        raise TrajscanError(f"Cannot read {file.name} ({reason}). Export it again.") from error


def geometries_of(schema: Any) -> dict[str, Geometry]:
    """The columns that GeoParquet's or GeoArrow's metadata describes, the primary one first."""
    found = {}
    if geo := (schema.metadata or {}).get(b"geo"):
        described = json.loads(geo)
        for name in (described["primary_column"], *described["columns"]):
            about = described["columns"][name]
            is_spherical = about.get("edges", "planar") != "planar"
            found[name] = Geometry(
                about["encoding"].lower(), about.get("crs", LON_LAT), is_spherical
            )
    for field in schema:
        family, _, encoding = (field.metadata or {}).get(_EXTENSION, b"").decode().partition(".")
        if family == "geoarrow" and field.name not in found:
            about = json.loads(field.metadata.get(_DETAILS) or "{}")
            is_spherical = about.get("edges", "planar") != "planar"
            found[field.name] = Geometry(encoding, about.get("crs"), is_spherical)
    return {name: geometry for name, geometry in found.items() if name in schema.names}


def table_of(rows: Any, geometries: dict[str, Geometry], file: File, options: ReadOptions) -> Table:
    chosen = _chosen(geometries, options)
    nested = [name for name, each in geometries.items() if each.encoding not in ("wkb", "wkt")]
    unused = [name for name in (*list(geometries)[:1], *nested) if name not in chosen]
    frame = to_pandas(rows.drop_columns(list({*nested, *unused})))
    for name in [name for name in nested if name in chosen]:
        shapes = _shapes(rows[name], geometries[name].encoding)
        frame = frame.reindex(range(len(shapes))) if frame.columns.empty else frame
        frame[name] = shapes
    table = frames.read(frame, file.name, shapes=geometries)
    if chosen:
        first = geometries[chosen[0]]
        if any(geometries[name].crs != first.crs for name in chosen):
            raise TrajscanError(
                f"In {file.name}, {' and '.join(chosen)} differ in CRS. Reproject one."
            )
        table.geometry, table.crs = "+".join(chosen), first.crs
        table.has_spherical_edges = first.is_spherical
    return table


def _chosen(geometries: dict[str, Geometry], options: ReadOptions) -> list[str]:
    """The geometry that was asked for, which may be a trip's two ends, else the primary one."""
    by_folded_name = {name.casefold(): name for name in geometries}
    asked = str(options.geometry or "").casefold().split("+")
    if all(name in by_folded_name for name in asked):
        return [by_folded_name[name] for name in asked]
    return list(geometries)[:1]


def _shapes(column: Any, encoding: str) -> Any:
    import geopandas  # Slow to import, and needed only for GeoArrow's nested encodings.

    field = pa.field("shape", column.type, metadata={_EXTENSION: f"geoarrow.{encoding}"})
    alone = pa.table([column], schema=pa.schema([field]))
    return geopandas.GeoDataFrame.from_arrow(alone).geometry.to_numpy()


def to_pandas(table: Any) -> pd.DataFrame:
    # Whole numbers with gaps would otherwise become floats, which cannot hold a long id.
    whole = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    gaps = any(column.null_count and column.type in whole for column in table.columns)
    mapper = whole.get if gaps else None
    frame: pd.DataFrame = table.to_pandas(types_mapper=mapper, date_as_object=False)
    return frame
