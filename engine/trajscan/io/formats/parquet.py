"""Parquet and GeoParquet."""

import json
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.formats import frames
from trajscan.io.options import Options
from trajscan.io.table import Account, File, Table


def read(file: File, _options: Options, _account: Account) -> Table:
    try:
        with file.path.open("rb") as stream:
            parquet = pyarrow.parquet.ParquetFile(stream)
            _check_size(parquet.metadata, file)
            geo = (parquet.schema_arrow.metadata or {}).get(b"geo")
            if geo is None:
                return frames.read(to_pandas(parquet.read()), file.name)
            described = json.loads(geo)
            name = described["primary_column"]
            if described["columns"][name]["encoding"] != "WKB":
                import geopandas  # Slow to import, and needed only for GeoArrow's encodings.

                others = set(described["columns"]) - {name}
                wanted = [each for each in parquet.schema_arrow.names if each not in others]
                return frames.read(geopandas.read_parquet(stream, columns=wanted), file.name)
            table = frames.read(to_pandas(parquet.read()), file.name)
            table.geometry, table.crs = name, described["columns"][name].get("crs", "OGC:CRS84")
            return table
    except TrajscanError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        reason = " ".join(str(error).split())
        raise TrajscanError(f"Cannot read {file.name} ({reason}). Export it again.") from error


def to_pandas(table: Any) -> pd.DataFrame:
    # Whole numbers with gaps would otherwise become floats, which cannot hold a long id.
    whole = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    gaps = any(column.null_count and column.type in whole for column in table.columns)
    frame: pd.DataFrame = table.to_pandas(
        types_mapper=whole.get if gaps else None, date_as_object=False
    )
    return frame


def _check_size(metadata: Any, file: File) -> None:
    limits.check(metadata.num_rows, limits.POINTS, "rows", file.name)
    stored = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    # Runs of one value take no room in the file, but do in memory.
    size = max(stored, 8 * metadata.num_rows * metadata.num_columns)
    limits.check(size, limits.UNPACKED_BYTES, "bytes when unpacked", file.name)
