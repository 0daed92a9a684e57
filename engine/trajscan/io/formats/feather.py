"""Feather, and Arrow's files and streams."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.feather

from trajscan.io import limits
from trajscan.io.formats import columnar
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table


def read(file: File, options: ReadOptions, _report: Report) -> Table:
    with columnar.clear_errors(file), pa.OSFile(bytes(file.path)) as stream:
        start = stream.read(4)
        stream.seek(0)
        if start == b"FEA1":  # The first version, which is never compressed.
            rows = pyarrow.feather.read_table(stream)
        else:
            reader = pa.ipc.open_file(stream) if start == b"ARRO" else pa.ipc.open_stream(stream)
            rows = pa.Table.from_batches(list(_batches(reader, file)), reader.schema)
        rows.validate(full=True)  # Arrow trusts a file's offsets unless told to check them.
        return columnar.table_of(rows, columnar.geometries_of(rows.schema), file, options)


def _batches(reader: Any, file: File) -> Iterator[Any]:
    is_file = isinstance(reader, pa.ipc.RecordBatchFileReader)
    rows = size = 0
    for batch in map(reader.get_batch, range(reader.num_record_batches)) if is_file else reader:
        rows, size = rows + len(batch), size + batch.get_total_buffer_size()
        limits.check(rows, limits.POINTS, "rows", file.name)
        limits.check(size, limits.UNPACKED_BYTES, "bytes when unpacked", file.name)
        yield batch
