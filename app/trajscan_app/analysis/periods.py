"""Windows of time in words, by the clock of the data's own time zone."""

from datetime import datetime, timedelta, tzinfo

import trajscan
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.wording import count

_EPOCH, _LEAP_YEAR = datetime.fromisoformat("1970-01-01T00:00Z"), datetime(2000, 1, 1)
_DAY = timedelta(days=1)


def period(window: trajscan.Window, zone: tzinfo | None) -> str:
    """Such as "from 4 to 6 February 2025". Whole days are named by the last that is included."""
    if not window.dated:
        return f"from time {window.start:,.10g} until {window.end:,.10g}"
    if window.cycle in ("daily", "weekly"):
        start, end = (window.to_dict()[name] for name in ("start", "end"))
        return f"from {start} until {end} each {'day' if window.cycle == 'daily' else 'week'}"
    origin, year = (_LEAP_YEAR, "") if window.cycle else (_EPOCH, " %Y")
    start, end = (origin + timedelta(seconds=each) for each in (window.start, window.end))
    if not window.cycle:
        start, end = start.astimezone(zone), end.astimezone(zone)
    again = " each year" * bool(window.cycle)

    def date(moment: datetime) -> str:
        return f"{moment.day} {moment.strftime('%B' + year)}"

    if start.time() == end.time() == datetime.min.time():
        last = end - _DAY
        if last.date() == start.date():
            return f"on {date(start)}{again}"
        is_one_month = (start.year, start.month) == (last.year, last.month) and start < last
        return f"from {start.day if is_one_month else date(start)} to {date(last)}{again}"
    clock = "%H:%M:%S" if start.second or end.second else "%H:%M"
    if start.date() == end.date():
        return f"from {start:{clock}} until {end:{clock}} on {date(start)}{again}"
    return f"from {date(start)} {start:{clock}} until {date(end)} {end:{clock}}{again}"


def when_of(region: trajscan.Region, dataset: Dataset) -> str:
    """The `period` of a region's window. Empty if it has none."""
    return period(region.window, dataset.load().source.timezone) if region.window else ""


def duration(seconds: float) -> str:
    units = (("years", 31_556_952), ("days", 86_400), ("h", 3600), ("min", 60))
    unit, size = next((each for each in units if seconds >= 2 * each[1]), ("s", 1))
    return f"{count(float(f'{seconds / size:.2g}'))} {unit}"
