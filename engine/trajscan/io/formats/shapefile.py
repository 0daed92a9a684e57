"""Shapefiles."""

import tempfile
from pathlib import Path

from trajscan.errors import TrajscanError
from trajscan.io.formats import gdal
from trajscan.io.options import ReadOptions
from trajscan.io.sources.bundles import suffix
from trajscan.io.table import File, Report, Table


def read(file: File, options: ReadOptions, report: Report) -> Table:
    stem = file.name.lower().removesuffix(".shp")
    parts = {suffix(part.name): part for part in file.parts if part.name.lower()[:-4] == stem}
    if missing := [kind for kind in (".shx", ".dbf") if kind not in parts]:
        raise TrajscanError(
            f"{file.name} needs its {' and '.join(missing)} beside it. Open a Shapefile's .shp, "
            ".shx, .dbf and .prj together, or zip them."
        )
    with tempfile.TemporaryDirectory() as folder:
        for kind, part in {**parts, ".shp": file}.items():
            gdal.place(part, Path(folder, f"data{kind}"))
        path = Path(folder, "data.shp")
        try:
            return gdal.read_layer(path, file, encoding=options.encoding)
        except TrajscanError:
            if options.encoding is not None or ".cpg" in parts:
                raise
            table = gdal.read_layer(path, file, encoding="cp1252")
    report.note(
        f"{file.name} does not say how its text is encoded, so it was read as Windows-1252. If "
        "names look wrong, give `encoding=`."
    )
    return table
