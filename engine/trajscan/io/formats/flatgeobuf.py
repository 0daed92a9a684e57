"""FlatGeobuf."""

import tempfile
from pathlib import Path

import pandas as pd
import pyogrio

from trajscan.io import names
from trajscan.io.formats import gdal
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table


def read(file: File, options: ReadOptions, report: Report) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        gdal.place(file, path := Path(folder, "data.fgb"))
        table = gdal.read_layer(path, file)
        about = pyogrio.read_info(path)
    is_indexed = about["capabilities"]["fast_spatial_filter"]
    if is_indexed and "Point" in str(about["geometry_type"]) and not _has_order(table, options):
        report.note(
            f"{file.name} has a spatial index, which sorts its points by place, so they may be "
            "out of order. Name the column that orders them with `time=`."
        )
    return table


def _has_order(table: Table, options: ReadOptions) -> bool:
    is_timed = any(map(pd.api.types.is_datetime64_any_dtype, table.frame.dtypes))
    return bool(
        options.time or is_timed or names.find((*names.TIMES, *names.SEQUENCES), table.names)
    )
