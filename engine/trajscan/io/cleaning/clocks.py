"""Clocks that step back while the rows, and the path, go on."""

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan.io import assembly
from trajscan.io.columns.points import Points
from trajscan.io.table import Report

_GPS_ERA = 1024 * 7 * 86400.0
"""Receivers count weeks in ten bits, and old ones start again from zero."""
_KNOWN_STEPS = (_GPS_ERA, 86400.0, 43200.0, 3600.0)
"""Also: midnight without a date, noon without AM or PM, and the end of summer time."""
_FEW = 0.05
_SMALLEST_STEP = 600.0
_ROWS_TO_JUDGE_BY = 20_000


def running_on(
    points: Points, by_time: Points, files: Ints | None, report: Report
) -> Floats | None:
    """Times that keep the rows' order, in each track that sorting `by_time` makes jump.

    None if there is no such track. `files` numbers each row's file. Files may come in any order,
    so only steps within one count.
    """
    assert points.tracks is not None
    assert points.times is not None
    if _is_shuffled(points.tracks[:_ROWS_TO_JUDGE_BY], points.times[:_ROWS_TO_JUDGE_BY]):
        return None
    order = np.argsort(points.tracks, kind="stable")
    by_row = points.take(order)
    continues = np.diff(points.tracks[order]) == 0
    offsets = assembly.offsets_of(continues)
    breaks = np.zeros_like(continues)
    for each in (by_row.parts, None if files is None else files[by_row.rows]):
        breaks |= each is not None and np.diff(each) != 0
    mended, count = points.times.copy(), 0
    for track in _suspects(by_row, by_time, continues, breaks):
        span = slice(*offsets[track : track + 2])
        if _path_goes_on(by_row.take(span)):
            mended[order[span]], count = _mended(mended[order[span]]), count + 1
    if count:
        report.note(
            f"{count:,} of {len(offsets) - 1:,} trajectories have a clock that steps back "
            "while the path goes on. Their rows' order was kept, and their times were moved to "
            "run on, so those may be off. `time='none'` leaves times out."
        )
    return mended if count else None


def _is_shuffled(tracks: Ints, times: Floats) -> bool:
    order = np.argsort(tracks, kind="stable")
    backs = np.diff(times[order])[np.diff(tracks[order]) == 0] < 0
    return len(backs) > 100 and bool(backs.mean() > 0.3)


def _suspects(by_row: Points, by_time: Points, continues: Flags, breaks: Flags) -> Ints:
    """Tracks with a few steps back, none of them at a break, that sorting makes longer."""
    assert by_row.times is not None
    offsets, waits = assembly.offsets_of(continues), np.diff(by_row.times)

    def total(of_steps: Floats) -> Floats:
        return np.add.reduceat(np.append(of_steps * continues, 0.0), offsets[:-1])

    back = np.flatnonzero((waits < 0) & continues)
    owners, steps = np.searchsorted(offsets, back, "right") - 1, np.maximum(np.diff(offsets) - 1, 1)
    backs, rollovers, at_breaks = (
        np.bincount(owners, each, len(steps))
        for each in (None, _rolls_over(waits[back]), breaks[back])
    )
    length, sorted_length = total(_lengths(by_row)), total(_lengths(by_time))
    few = (backs > 0) & (backs < steps) & (backs <= np.maximum(1, _FEW * steps))
    longer = sorted_length - length > length * np.maximum(1.5 / steps, _FEW)
    # A rollover is known by its size, even on a round trip, which sorting makes no longer.
    return np.flatnonzero(few & (longer | (rollovers == backs)) & (at_breaks == 0))


def _lengths(points: Points) -> Floats:
    return np.sqrt(np.diff(points.x) ** 2 + np.diff(points.y) ** 2)


def _rolls_over(waits: Floats) -> Flags:
    return np.abs(waits + _GPS_ERA) < 86400


def _path_goes_on(track: Points) -> bool:
    assert track.times is not None
    waits, steps = np.diff(track.times), _lengths(track)
    back = waits < 0
    if _rolls_over(waits[back]).all():
        return True
    if -waits.min() < min(_SMALLEST_STEP, 5 * float(np.median(waits[~back]))):
        return False  # Messages arrive a little late.
    return bool(np.all(steps[back] <= 3 * np.quantile(steps[~back], 0.9)))


def _mended(times: Floats) -> Floats:
    waits = np.diff(times)
    usual, start = float(np.median(waits[waits >= 0])), times[0]
    for back in np.flatnonzero(waits < 0):
        size = -waits[back]
        # A clock that is wrong only for a while also leaps forward, by about as much.
        leap = int(np.argmin(np.abs(waits - size - 2 * usual)))
        both = waits[leap] - size
        if waits[leap] > 1.5 * usual and 0 <= both <= max(4 * usual, 0.001 * size):
            waits[back] = waits[leap] = both / 2
            continue
        known = [step - size for step in _KNOWN_STEPS if 0 <= step - size <= 4 * usual]
        waits[back] = known[-1] if known else usual
        if back == 0 and not known:  # It is the first fix that is wrong.
            start = times[1] - usual
    return np.asarray(start + np.append(0.0, np.cumsum(waits)))
