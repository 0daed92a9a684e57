"""A partitioned table keeps columns in its folders' names, as in depot=north/part-0.parquet."""

import re
from urllib.parse import unquote

import pyarrow as pa

from trajscan.io.table import File, Table, column_names, raw_column

_MISSING = "__HIVE_DEFAULT_PARTITION__"


def with_partitions(table: Table, file: File) -> Table:
    """A column that the file has itself is left as it is."""
    for folder in reversed(file.name.split("/")[:-1]):
        if (pair := re.fullmatch(r"([^=]+)=([^=]*)", folder)) is None:
            break
        [name], value = column_names([unquote(pair[1])], file.name), unquote(pair[2])
        if name.casefold() not in map(str.casefold, table.names):
            cell = pa.scalar(None if value in (_MISSING, "") else value, pa.string())
            table.frame[name] = raw_column(pa.repeat(cell, len(table.frame))).array
    return table
