"""The Parquet files of a prepared folder: stamped, checksummed, and in small row groups."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from trajscan._core.text import as_text
from trajscan.errors import TrajscanError
from trajscan.io.formats.columnar import to_pandas
from trajscan.prepared.manifest import damaged

ROW_GROUP = 1 << 16
ATTRIBUTE = "attr_"
"""Starts the name of each of the user's columns, which keeps them apart from ours."""
_STAMP = b"trajscan"


class StoredFile(NamedTuple):
    path: Path
    stamp: str

    def write(self, table: Any) -> None:
        repetitive = [each.name for each in table.schema if not pa.types.is_floating(each.type)]
        # Packing would save a tenth of the coordinates' room, and make reading five times as slow.
        packing = {name: "none" if name in ("x", "y") else "snappy" for name in table.column_names}
        with self.path.open("wb") as stream:
            pq.write_table(
                table.replace_schema_metadata({_STAMP: self._mark}),
                stream,
                row_group_size=ROW_GROUP,
                use_dictionary=repetitive,
                compression=packing,
                write_page_checksum=True,
            )
            stream.flush()
            os.fsync(stream.fileno())

    @contextmanager
    def opened(self) -> Iterator[Any]:
        """Whatever goes wrong in reading names the file."""
        if not self.path.is_file():
            raise TrajscanError(
                f"{self.path} is missing. Restore it, or prepare the data again. On a cluster, "
                "every worker needs the folder under this same path."
            )
        try:
            with pa.OSFile(os.fsencode(self.path)) as stream:
                parquet = pq.ParquetFile(stream, page_checksum_verification=True, pre_buffer=False)
                if (parquet.metadata.metadata or {}).get(_STAMP) != self._mark:
                    raise TrajscanError(
                        f"{self.path} does not belong with the data that was opened. If that has "
                        "been prepared again, open it again; else restore the file."
                    )
                yield parquet
        except TrajscanError:
            raise
        except (pa.ArrowException, OSError, ValueError, LookupError) as error:
            raise damaged(self.path, error) from error

    def read(self) -> Any:
        with self.opened() as parquet:
            table = parquet.read()
            if len(table) != parquet.metadata.num_rows:
                raise damaged(self.path, "rows are missing")
            return table

    def read_rows(self, rows: np.ndarray, columns: list[str]) -> Any:
        """`rows` ascend. Row groups that hold none of them are not read."""
        with self.opened() as parquet:
            groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
            starts = np.cumsum([0, *(group.num_rows for group in groups)])
            if rows[-1] >= starts[-1]:
                raise damaged(self.path, "rows are missing")
            cuts, parts = np.searchsorted(rows, starts), []
            for group in np.flatnonzero(np.diff(cuts)).tolist():
                table = parquet.read_row_group(group, columns, use_threads=False)
                wanted = rows[cuts[group] : cuts[group + 1]] - starts[group]
                parts.append(table if len(wanted) == len(table) else table.take(wanted))
            return pa.concat_tables(parts).select(columns)

    @property
    def _mark(self) -> bytes:
        return f"{self.stamp}/{self.path.name}".encode()


def attribute_columns(frame: pd.DataFrame) -> dict[str, Any]:
    return {ATTRIBUTE + str(name): _as_arrow(column) for name, column in frame.items()}


def attribute_frame(table: Any) -> pd.DataFrame:
    names = [name for name in table.column_names if name.startswith(ATTRIBUTE)]
    frame = to_pandas(table.select(names))
    return frame.rename(columns=lambda name: name.removeprefix(ATTRIBUTE))


def common_type(kinds: set[Any]) -> Any:
    """An Arrow type that can hold values of all these types: text, if no other can."""
    try:
        schemas = [pa.schema({"": kind}) for kind in kinds]
        return pa.unify_schemas(schemas, promote_options="permissive").types[0]
    except pa.ArrowException:
        return pa.large_string()


def _as_arrow(column: "pd.Series[Any]") -> Any:
    try:
        values = pa.array(column, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        values = None
    if values is None or pa.types.is_nested(values.type):
        values = pa.array(as_text(column).mask(column.isna()), from_pandas=True)
    if values.null_count == len(values):  # It must not make text of a column of numbers.
        return pa.nulls(len(values))
    return values.cast(values.type.value_type) if pa.types.is_dictionary(values.type) else values
