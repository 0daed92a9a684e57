"""Signs that trajectories were not put together as their owner meant."""

import numpy as np

from trajscan.data.trajectories import Trajectories
from trajscan.io import names
from trajscan.io.table import Report

_OUTLIER_EXTENTS = 5


def note_mixed_owners(tracks: Trajectories, report: Report) -> None:
    """Trip 1 of one vehicle is not trip 1 of another."""
    name = tracks.source.columns.get("id")
    changing = [str(column) for column in tracks.point_attributes.columns]
    owners = names.find(("file",), changing)
    if name and names.plain(name) in names.TRIP_IDS:
        owners = names.find(names.OWNER_IDS, changing) + owners
    if name and owners:
        report.note(
            f"Rows with one {name!r} but different {owners[0]!r} were joined into one trajectory. "
            f"To keep them apart, give `id='{owners[0]}+{name}'`."
        )


def note_oddities(tracks: Trajectories, report: Report, *, point_rows: bool) -> None:
    rounded = tracks.ids[tracks.ids.str.fullmatch(r"\d[.,]\d+[eE]\+\d\d")]
    if len(rounded):
        report.note(
            f"Ids such as {rounded[0]!r} were rounded by a spreadsheet, so different trajectories "
            "may have been joined. Export the ids as text."
        )
    single = int(np.sum(tracks.sizes == 1))
    if single > len(tracks) / 2 and len(tracks) > 2:
        report.note(
            f"{single:,} of {len(tracks):,} trajectories have only one point. They are kept; if "
            "that is not as it should be, check `id=`."
        )
    if point_rows and tracks.time is not None:
        same = np.flatnonzero((tracks.time[1:] == tracks.time[:-1]) & tracks.linked[:-1])
        moved = (tracks.x[same] != tracks.x[same + 1]) | (tracks.y[same] != tracks.y[same + 1])
        if moved.any():
            report.note(
                f"{moved.sum():,} points have the time of the point before but another position. "
                "They are kept, in the order of their rows."
            )
    dates = names.find(names.DATES, map(str, tracks.point_attributes.columns))
    if dates and tracks.time is not None and tracks.source.timezone is None:
        report.note(
            f"Points are ordered by {tracks.source.columns['time']!r} alone, though {dates[0]!r} "
            "changes along tracks. If it is a time of day, write it as 18:00:00 and give `time=` "
            "with both columns, as in date+time."
        )
    _note_outliers(tracks, report)


def _note_outliers(tracks: Trajectories, report: Report) -> None:
    if tracks.core_bounds == tracks.bounds:
        return
    xmin, ymin, xmax, ymax = tracks.core_bounds
    x, y, far = tracks.x, tracks.y, _OUTLIER_EXTENTS * tracks.extent
    if count := np.sum((x < xmin - far) | (x > xmax + far) | (y < ymin - far) | (y > ymax + far)):
        report.note(
            f"{count:,} points lie far from all the rest. They are kept, but set neither the "
            "defaults nor the view. `max_speed=` drops such jumps."
        )
