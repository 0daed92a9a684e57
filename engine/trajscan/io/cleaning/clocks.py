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


def running_on(points: Points, files: Ints | None, report: Report) -> Floats | None:
    """Times that keep the rows' order, in each track that sorting by time would make jump.

    None if there is no such track. `files` numbers each row's file. Files may come in any
    order, so only steps within one count.
    """
    assert points.tracks is not None
    assert points.times is not None
    if _is_shuffled(points.tracks[:_ROWS_TO_JUDGE_BY], points.times[:_ROWS_TO_JUDGE_BY]):
        return None
    order = np.argsort(points.tracks, kind="stable")
    tracks, times = points.tracks[order], points.times[order]
    continues = tracks[1:] == tracks[:-1]
    backs = np.flatnonzero(continues & (times[1:] < times[:-1]))
    if not len(backs):
        return None
    offsets = assembly.offsets_of(continues)
    suspects, counts = np.unique(np.searchsorted(offsets, backs, "right") - 1, return_counts=True)
    few = counts <= np.maximum(1, _FEW * np.diff(offsets)[suspects])
    mended, count = points.times.copy(), 0
    for track in suspects[few]:
        chosen = order[offsets[track] : offsets[track + 1]]
        own = points.take(chosen)
        breaks = np.zeros(len(chosen) - 1, dtype=bool)
        for each in (own.parts, None if files is None else files[own.rows]):
            breaks |= each is not None and np.diff(each) != 0
        if _rows_know_better(own, breaks):
            mended[chosen], count = _mended(mended[chosen]), count + 1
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


def _rows_know_better(track: Points, breaks: Flags) -> bool:
    assert track.times is not None
    waits = np.diff(track.times)
    back = waits < 0
    if back.all() or breaks[back].any():
        return False
    usual = float(np.median(waits[~back]))
    if np.all(np.abs(waits[back] + _GPS_ERA) < 86400):
        return True
    if -waits.min() < min(_SMALLEST_STEP, 5 * usual):
        return False  # Messages arrive a little late.
    places = track.x + 1j * track.y
    steps = np.abs(np.diff(places))
    gain = np.abs(np.diff(places[np.argsort(track.times, kind="stable")])).sum() - steps.sum()
    goes_on = np.all(steps[back] <= 3 * np.quantile(steps[~back], 0.9))
    return bool(goes_on and gain > max(1.5 * steps.mean(), _FEW * steps.sum()))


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
