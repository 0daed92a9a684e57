"""Dropping points, with a count for each reason."""

import numpy as np

from trajscan._core.arrays import Flags
from trajscan.errors import TrajscanError
from trajscan.io.columns.points import Points
from trajscan.io.table import Report


class PointFilter:
    """The points that are kept so far. `drop` removes some, and counts their rows in the report.

    Where a row is a line (`lines`), points lost from a line that remains get a count of their own.
    Where a row is a trip's two ends (`ends`), losing one end drops the row.
    """

    def __init__(self, points: Points, report: Report, *, lines: bool, ends: bool) -> None:
        self.points = points
        self._report, self._lines, self._ends = report, lines, ends

    def drop(self, reason: str, bad: Flags) -> None:
        if not bad.any():
            return
        rows, count = self.points.rows, int(bad.sum())
        if self._ends:  # A trip with one end would seem not to have moved.
            bad = np.isin(rows, rows[bad])
        if self._lines or self._ends:
            lost = rows[bad][~np.isin(rows[bad], rows[~bad])]
            self._report.drop(f"{reason}, points of lines", int(bad.sum()) - len(lost))
            count = len(np.unique(lost))
        if bad.all():
            raise TrajscanError(
                f"No usable row is left: {count:,} were dropped ({reason}). Check the columns "
                "with `id=`, `x=`, `y=` and `time=`, and the CRS with `crs=`."
            )
        self._report.drop(reason, count)
        self.points = self.points.take(~bad)
