"""Layers that GDAL reads.

GDAL picks a driver by itself, and some drivers follow paths and URLs that a file names. So it
only ever sees a file whose first bytes have been checked, under a name that we chose.
"""

import shutil
import warnings
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio
import pyogrio.errors

from trajscan._core.text import cast
from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.formats import frames
from trajscan.io.formats.columnar import to_pandas
from trajscan.io.table import File, Table, free_name


def place(file: File, path: Path) -> None:
    try:
        path.hardlink_to(file.path.resolve())
    except OSError:
        shutil.copyfile(file.path, path)


def read_layer(
    path: Path, file: File, *, layer: str | None = None, encoding: str | None = None
) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pyogrio")  # Such as that heights are lost.
            about = pyogrio.read_info(path, layer=layer)
            limits.check(about["features"], limits.POINTS, "rows", file.name)
            # A GeoPackage may keep a real column, such as the id, as its key.
            keyed = about["fid_column"] not in ("", "fid", "OGC_FID")
            meta, rows = pyogrio.read_arrow(
                path, layer=layer, encoding=encoding, return_fids=keyed, datetime_as_string=True
            )
        rows.validate(full=True)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, OSError) as error:
        reason = str(error).replace(str(path.parent), "").split(";")[0]
        raise TrajscanError(f"Cannot read {file.name} ({reason}). Export it again.") from error
    except TrajscanError:
        raise
    except Exception as error:  # pyogrio passes on whatever a damaged file causes.
        raise TrajscanError(
            f"{file.name} is damaged, or its text is in another `encoding=`. Export it again."
        ) from error
    for name, kind in zip(meta["fields"], meta["ogr_types"], strict=True):
        if kind == "OFTDateTime" and rows.column_names.count(name) == 1:
            rows = rows.set_column(rows.column_names.index(name), name, _as_times(rows[name]))
    geometry = meta["geometry_name"] or "wkb_geometry"
    if geometry not in rows.column_names:
        return frames.read(to_pandas(rows), file.name)
    shapes = rows[geometry].to_numpy()
    table = frames.read(to_pandas(rows.drop_columns(geometry)), file.name)
    table.geometry, table.crs = free_name("geometry", table.names), meta["crs"]
    table.frame = table.frame.reindex(range(len(shapes))).assign(**{table.geometry: shapes})
    return table


def _as_times(text: Any) -> Any:
    """GDAL's own conversion would mark times without an offset as UTC. A mix stays text."""
    kinds = (pa.timestamp("ms"), pa.timestamp("ms", "UTC"))
    return next((times for kind in kinds if (times := cast(text, kind)) is not None), text)
