"""FlatGeobuf."""

import tempfile
from pathlib import Path

from trajscan.io.formats import gdal
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table


def read(file: File, _options: ReadOptions, _report: Report) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        gdal.place(file, path := Path(folder, "data.fgb"))
        return gdal.read_layer(path, file)
