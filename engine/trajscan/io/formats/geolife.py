"""GeoLife's .plt files: six lines of preamble, then a point a line."""

import pandas as pd

from trajscan.data.projection import WGS84
from trajscan.errors import TrajscanError
from trajscan.io.options import ReadOptions
from trajscan.io.sources.decoding import read_text
from trajscan.io.table import TRACK, File, Report, Table, raw_column

_PREAMBLE_LINES = 6
_CELLS = 7


def read(file: File, options: ReadOptions, report: Report) -> Table:
    lines = list(filter(str.strip, read_text(file, options.encoding, report).splitlines()))
    rows = [line.split(",") for line in lines[_PREAMBLE_LINES:]]
    whole = [row for row in rows if len(row) == _CELLS]
    if rows and not whole:
        raise TrajscanError(f"{file.name} has no line of {_CELLS} values. Get it again.")
    report.drop("wrong number of cells", len(rows) - len(whole))
    columns = {
        "lat": [row[0] for row in whole],
        "lon": [row[1] for row in whole],
        "altitude_feet": [row[3] for row in whole],
        "time": [f"{row[5].strip()}T{row[6].strip()}Z" for row in whole],
        TRACK: ["0"] * len(whole),
    }
    frame = pd.DataFrame({name: raw_column(cells) for name, cells in columns.items()})
    return Table(frame, time="time", crs=WGS84)
