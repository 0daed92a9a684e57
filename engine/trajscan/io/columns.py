"""Which columns hold the id, the position and the time."""

import re
from dataclasses import dataclass

from trajscan.errors import TrajscanError, listed, unknown_column

NONE = "none"
"""As the id or the time: the data has no such column."""

# In order of preference, and without case, spaces or punctuation.
_IDS = (
    *(
        kind + suffix
        for kind in ("trajectory", "traj", "trip", "track", "voyage", "flight", "route")
        for suffix in ("id", "")
    ),
    *("tid", "individuallocalidentifier", "mmsi", "icao24", "id"),
    *(
        kind + suffix
        for kind in ("vehicle", "vessel", "taxi", "animal", "object", "device", "user", "person")
        for suffix in ("id", "")
    ),
    *("sid", "uid"),
)
_TIMES = ("time", "timestamp", "datetime", "basedatetime", "isotime", "t", "ts", "date")
_LONGITUDES = ("lon", "longitude", "lng", "long", "locationlong")
_LATITUDES = ("lat", "latitude", "locationlat")
_GUESSES = {
    "id": _IDS,
    "x": (*_LONGITUDES, "x", "easting"),
    "y": (*_LATITUDES, "y", "northing"),
    "time": _TIMES,
}


@dataclass(frozen=True)
class Columns:
    """Column names. None means "guess" in a request, and "there is none" in the answer."""

    id: str | None = None
    x: str | None = None
    y: str | None = None
    time: str | None = None

    @property
    def say_degrees(self) -> bool:
        return _plain(self.x or "") in _LONGITUDES and _plain(self.y or "") in _LATITUDES


def choose_columns(names: list[str], asked: Columns, *, has_geometry: bool = False) -> Columns:
    taken = set(vars(asked).values())
    by_plain_name = {_plain(name): name for name in reversed(names) if name not in taken}
    chosen: dict[str, str | None] = {}
    for role, name in vars(asked).items():
        if name is None:
            guesses = () if has_geometry and role in ("x", "y") else _GUESSES[role]
            chosen[role] = next((by_plain_name[g] for g in guesses if g in by_plain_name), None)
        elif name in names:
            chosen[role] = name
        elif name == NONE and role in ("id", "time"):
            chosen[role] = None
        else:
            raise unknown_column(name, names)
    columns = Columns(**chosen)
    if (columns.x is None or columns.y is None) and not (has_geometry and columns.x == columns.y):
        raise TrajscanError(
            "Cannot tell which columns hold the position. Name them with --x and --y. "
            f"The columns are: {listed(names)}."
        )
    if columns.x is not None and columns.x == columns.y:
        raise TrajscanError(f"--x and --y both name {columns.x!r}. Give each its own column.")
    return columns


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())
