"""Parquet and GeoParquet."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.formats import frames
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table

_BUFFER_BYTES = 1 << 20


def read(file: File, _options: ReadOptions, _report: Report) -> Table:
    [(_, table)] = read_in_parts(file, None)
    return table


def read_in_parts(file: File, rows: int | None) -> Iterator[tuple[float, Table]]:
    """The share read, and the next table. Without `rows` there is only one."""
    try:
        with file.path.open("rb") as stream:
            parquet = pq.ParquetFile(stream, pre_buffer=False, buffer_size=_BUFFER_BYTES)
            total = parquet.metadata.num_rows
            geo = (parquet.schema_arrow.metadata or {}).get(b"geo")
            described = json.loads(geo) if geo else None
            name = described and described["primary_column"]
            is_geoarrow = described and described["columns"][name]["encoding"] != "WKB"
            if whole := rows is None or total <= rows or is_geoarrow:
                _check_size(parquet.metadata, file)
            if described and is_geoarrow:
                import geopandas  # Slow to import, and needed only for GeoArrow's encodings.

                others = set(described["columns"]) - {name}
                wanted = [each for each in parquet.schema_arrow.names if each not in others]
                yield 1.0, frames.read(geopandas.read_parquet(stream, columns=wanted), file.name)
                return
            done = 0
            for part in [parquet.read()] if whole else parquet.iter_batches(rows):
                table, done = frames.read(to_pandas(part), file.name), done + len(part)
                if described:
                    table.geometry = name
                    table.crs = described["columns"][name].get("crs", "OGC:CRS84")
                yield done / total if total else 1.0, table
    except TrajscanError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        reason = " ".join(str(error).split())
        raise TrajscanError(f"Cannot read {file.name} ({reason}). Export it again.") from error


def to_pandas(table: Any) -> pd.DataFrame:
    # Whole numbers with gaps would otherwise become floats, which cannot hold a long id.
    whole = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    gaps = any(column.null_count and column.type in whole for column in table.columns)
    mapper = whole.get if gaps else None
    frame: pd.DataFrame = table.to_pandas(types_mapper=mapper, date_as_object=False)
    return frame


def _check_size(metadata: Any, file: File) -> None:
    limits.check(metadata.num_rows, limits.POINTS, "rows", file.name)
    stored = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    # Runs of one value take no room in the file, but do in memory.
    size = max(stored, 8 * metadata.num_rows * metadata.num_columns)
    limits.check(size, limits.UNPACKED_BYTES, "bytes when unpacked", file.name)
