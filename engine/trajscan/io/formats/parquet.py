"""Parquet and GeoParquet."""

import json
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from trajscan.io import limits
from trajscan.io.formats import columnar
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table

_BUFFER_BYTES = 1 << 20


def read(file: File, options: ReadOptions, _report: Report) -> Table:
    [(_, table)] = read_in_parts(file, options, None)
    return table


def read_in_parts(
    file: File, options: ReadOptions, rows: int | None
) -> Iterator[tuple[float, Table]]:
    """The share read, and the next table. Without `rows` there is only one."""
    with columnar.clear_errors(file), file.path.open("rb") as stream:
        parquet = pq.ParquetFile(stream, pre_buffer=False, buffer_size=_BUFFER_BYTES)
        total, done = parquet.metadata.num_rows, 0
        geometries = columnar.geometries_of(parquet.schema_arrow)
        geometries |= {n: each for n, each in _native(parquet).items() if n not in geometries}
        if whole := rows is None or total <= rows:
            _check_size(parquet.metadata, file)
        for part in [parquet.read()] if whole else parquet.iter_batches(rows):
            done += len(part)
            table = columnar.table_of(pa.table(part), geometries, file, options)
            yield done / total if total else 1.0, table


def _native(parquet: Any) -> dict[str, columnar.Geometry]:
    """The columns of Parquet's own types GEOMETRY and GEOGRAPHY."""
    found = {}
    for column in parquet.schema:
        if column.physical_type != "BYTE_ARRAY" or column.path not in parquet.schema_arrow.names:
            continue
        about = json.loads(column.logical_type.to_json())
        if about["Type"] in ("Geometry", "Geography"):
            crs = about.get("crs") or columnar.LON_LAT
            scheme, _, key = str(crs).partition(":")
            if scheme == "projjson":
                crs = parquet.metadata.metadata[key.encode()].decode()
            elif scheme == "srid":
                crs = None if key == "0" else f"EPSG:{key}"
            found[column.path] = columnar.Geometry("wkb", crs, about["Type"] == "Geography")
    return found


def _check_size(metadata: Any, file: File) -> None:
    limits.check(metadata.num_rows, limits.POINTS, "rows", file.name)
    stored = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    # Runs of one value take no room in the file, but do in memory.
    size = max(stored, 8 * metadata.num_rows * metadata.num_columns)
    limits.check(size, limits.UNPACKED_BYTES, "bytes when unpacked", file.name)
