"""GeoPackages."""

import re
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from trajscan.errors import TrajscanError
from trajscan.io.formats import gdal, unread
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table, choose_layer

# Lines first, then points, then tables without geometry; polygons hold no trajectories.
_LAYERS = """
    SELECT c.table_name FROM gpkg_contents c
    JOIN sqlite_master m ON m.name = c.table_name AND m.type = 'table'
    LEFT JOIN gpkg_geometry_columns g ON g.table_name = c.table_name
    WHERE c.data_type IN ('features', 'attributes')
    ORDER BY g.geometry_type_name IS NULL OR g.geometry_type_name LIKE '%POLYGON',
        g.geometry_type_name NOT LIKE '%LINESTRING', c.rowid
"""
_HAS_CONTENTS = "SELECT 1 FROM sqlite_master WHERE name = 'gpkg_contents'"
_SPATIAL_INDEX = re.compile(r'(?i)CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\(')


def read(file: File, options: ReadOptions, report: Report) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.gpkg")
        gdal.place(file, path)
        layers = _layers(path, file)
        layer = choose_layer(file, layers, options.layer, report)
        table = gdal.read_layer(path, file, layer=layer)
    table.layers = tuple(layers)
    return table


def _layers(path: Path, file: File) -> list[str]:
    """Only stored tables are read: a view runs code, and a virtual table can open other files."""
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            for kind, name, page, sql in database.execute(
                "SELECT type, name, rootpage, sql FROM sqlite_master"
            ).fetchall():
                is_virtual = kind == "table" and not page and not _SPATIAL_INDEX.match(str(sql))
                if is_virtual or (kind == "view" and str(name).lower().startswith("gpkg")):
                    raise TrajscanError(
                        f"{file.name} has the computed table {name!r}, which trajscan does not "
                        "open. Export the layer to a new GeoPackage."
                    )
            if not database.execute(_HAS_CONTENTS).fetchone():
                raise unread.refusal(file, unread.by_gdal("a SQLite database but no GeoPackage"))
            layers = [str(name) for (name,) in database.execute(_LAYERS)]
    except (sqlite3.Error, UnicodeError) as error:
        raise TrajscanError(
            f"{file.name} is not a readable GeoPackage ({error}). Export it again."
        ) from error
    if not layers:
        raise TrajscanError(f"{file.name} has no stored layer of features. Export one to it.")
    return layers
