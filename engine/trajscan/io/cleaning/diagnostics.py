"""Signs that trajectories were not put together as their owner meant."""

import re

import numpy as np
import pyproj

from trajscan.data.trajectories import Trajectories
from trajscan.errors import listed
from trajscan.io import names
from trajscan.io.columns.ids import number_ids
from trajscan.io.table import Report, Table

_OUTLIER_EXTENTS = 5


def note_mixed_owners(tracks: Trajectories, report: Report) -> None:
    """Trip 1 of one vehicle is not trip 1 of another."""
    name = tracks.source.columns.get("id")
    changing = [str(column) for column in tracks.point_attributes.columns]
    # Files of one name differ only in their folder, and `file` in an id tells those apart too.
    owners = names.find(("file", "folder"), changing)
    if name and names.plain(name) in names.TRIP_IDS:
        owners = names.find(names.OWNER_IDS, changing) + owners
    if name and owners:
        cure = "file" if owners[0] == "folder" and "file" in tracks.columns else owners[0]
        report.note(
            f"Rows with one {name!r} but different {owners[0]!r} were joined into one trajectory. "
            f"To keep them apart, give `id='{cure}+{name}'`."
        )


def note_oddities(tracks: Trajectories, report: Report, *, point_rows: bool) -> None:
    scientific = tracks.ids[tracks.ids.str.fullmatch(r"\d[.,]\d+[eE]\+\d\d")]
    if rounded := list(filter(_lost_digits, scientific)):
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


def _lost_digits(number: str) -> bool:
    """Programs turn to exponents where a whole number has more than five or so digits to show."""
    decimals, exponent = len(number) - len("1.e+00"), int(number[-2:])
    return decimals < exponent and (exponent >= 11 or decimals >= 4)


def note_other_zones(table: Table, crs: pyproj.CRS | None, report: Report) -> None:
    """Eastings and northings mean nothing outside their own UTM zone."""
    if crs is not None and crs.is_geographic:
        return
    own = int(crs.utm_zone[:-1]) if crs is not None and crs.utm_zone else None
    for name in table.names:
        if not re.fullmatch(r"(utm|grid)?zone(number|num|no)?", names.plain(name)):
            continue
        values = number_ids([table.frame[name]])[1]
        found = [re.fullmatch(r"(?i)(?:utm)? ?([0-6]?\d)(?:\.0)? ?[C-X]?", v) for v in values]
        zones = sorted({int(match[1]) for match in found if match} | ({own} if own else set()))
        is_utm = "utm" in name.lower() or (own and zones[-1] - zones[0] <= 3)
        if all(found) and is_utm and len(zones) > 1:
            report.note(
                f"Column {name!r} holds the UTM zones {listed(list(values))}, but all rows are "
                "read in one CRS. If each row is in its own zone, some lie hundreds of kilometres "
                "off: convert them to longitude and latitude, or check `crs=`."
            )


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
