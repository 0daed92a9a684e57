"""Whether what was read looks like movement: no long pause bridged, no zigzag, no id unused."""

import math

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats, Ints
from trajscan.data.trajectories import Trajectories
from trajscan.io import names, steps
from trajscan.io.columns.ids import number_ids
from trajscan.io.options import ReadOptions
from trajscan.io.table import Report

_BLOCKS, _BLOCK = 50, 400
_NEIGHBOURS = np.array([-3, -2, -1, 1, 2, 3])
_LONG, _VERY_LONG = 30, 1000
"""Pauses, as multiples of the time between the fixes around them."""
_SHARES_TO_WARN_OF = {0: 0.5, 3600: 0.2}
"""Of all length, in pauses over so many seconds. Shorter ones are often tunnels, and travelled."""
_RETURNS = {2: 0.35, **dict.fromkeys(range(3, 11), 0.12)}
"""A step is undone if, so many points on, the track is back within this share of the step."""
_FEWEST_STEPS = 4
_MOST_COLUMNS = 50


def check(tracks: Trajectories, options: ReadOptions, report: Report, *, sorted_here: bool) -> None:
    """`sorted_here` says that the reader, not the format, put the points into tracks and order."""
    if tracks.time is not None and options.split_gap is None:
        _note_pauses(tracks, tracks.time, report)
    points = _some_points(tracks.point_count)
    places = tracks.x[points] + 1j * tracks.y[points]
    # Each unbroken stretch of the sample gets a number.
    stretches = np.append(0, np.cumsum(~tracks.linked[points[:-1]] | (np.diff(points) != 1)))
    zigzags = _zigzags(places, stretches)
    is_lone = sorted_here and tracks.source.columns.get("id") is None and options.id is None
    name = None
    if zigzags or (sorted_here and options.id is None):
        name = _unused_id(tracks, points, places, stretches, any_name=zigzags or is_lone)
    if name:
        both = "+".join(filter(None, (tracks.source.columns.get("id"), name)))
        report.note(
            f"Tracks jump where {name!r} changes. If that tells them apart, give `id='{both}'`."
        )
    elif zigzags:
        report.note(
            "Tracks zigzag between distant places, as when several movers share an id or points "
            "are out of order. Check `id=` and `time=`."
        )
    elif sorted_here and tracks.time is None and _is_unordered(places, stretches):
        report.note(
            "There are no times, and in the order of their rows the points do not form paths. "
            "Name the column that orders them with `time=`."
        )


def _some_points(count: int) -> Ints:
    if count <= _BLOCKS * _BLOCK:
        return np.arange(count)
    starts = np.arange(_BLOCKS) * (count // _BLOCKS)
    return np.add.outer(starts, np.arange(_BLOCK)).ravel()


def _reach(places: steps.Places, stretches: Ints, ahead: int) -> Floats:
    """How far each point is from the one so many later: NaN if that is on another stretch."""
    reach = np.full(len(places), np.nan)
    same = stretches[ahead:] == stretches[:-ahead]
    reach[:-ahead] = np.where(same, np.abs(places[ahead:] - places[:-ahead]), np.nan)
    return reach


def _zigzags(places: steps.Places, stretches: Ints) -> bool:
    """Trips out and back, and stray fixes, undo only half of their length."""
    lengths = _reach(places, stretches, 1)
    undone = np.any(
        [_reach(places, stretches, ahead) < share * lengths for ahead, share in _RETURNS.items()],
        axis=0,
    )
    judged = ~np.isnan(_reach(places, stretches, 2))
    return bool(
        undone.sum() >= _FEWEST_STEPS and lengths[undone].sum() > 0.7 * lengths[judged].sum()
    )


def _is_unordered(places: steps.Places, stretches: Ints) -> bool:
    """Two steps lead twice as far as one on a line, 1.4 times at random, and as far if shuffled."""
    one, two = _reach(places, stretches, 1), _reach(places, stretches, 2)
    judged = ~np.isnan(two)
    return bool(judged.sum() >= 2 * _FEWEST_STEPS and two[judged].sum() < 1.15 * one[judged].sum())


def _unused_id(
    tracks: Trajectories, points: Ints, places: steps.Places, stretches: Ints, *, any_name: bool
) -> str | None:
    changing = tracks.point_attributes
    candidates = [str(name) for name in changing.columns if any_name or names.speaks_of_id(name)]
    ratios = {
        name: steps.separation(places, stretches, number_ids([changing[name].take(points)])[0])
        for name in candidates[:_MOST_COLUMNS]
    }
    return max(ratios, key=ratios.__getitem__) if any(ratios.values()) else None


def _note_pauses(tracks: Trajectories, time: Floats, report: Report) -> None:
    some = _some_points(tracks.point_count - 1)
    waits = (time[some + 1] - time[some])[tracks.linked[some]]
    if not np.any(waits > 0):
        return
    usual = float(np.median(waits[waits > 0]))
    pauses = np.flatnonzero((time[1:] - time[:-1] > _LONG * usual) & tracks.linked[:-1])
    if not len(pauses):
        return

    def length(of: Ints) -> Floats:
        return np.hypot(tracks.x[of + 1] - tracks.x[of], tracks.y[of + 1] - tracks.y[of])

    # Trackers differ in pace, so a pause is measured against the steps around it.
    owners = np.searchsorted(tracks.offsets, pauses, side="right") - 1
    around = (pauses[:, None] + _NEIGHBOURS).clip(0, tracks.point_count - 2)
    is_own = (around >= tracks.offsets[owners, None]) & (around < tracks.offsets[owners + 1, None])
    is_own &= tracks.linked[around]
    pace = pd.DataFrame(np.where(is_own, time[around + 1] - time[around], np.nan)).median(axis=1)
    pause, jump = time[pauses + 1] - time[pauses], length(pauses)
    waited = pause / np.fmax(pace.to_numpy(), usual)
    rest = tracks.lengths[owners] - np.bincount(owners, jump)[owners]
    step = rest / np.maximum(tracks.sizes[owners] - 2, 1)
    bridged = ((waited > _LONG) & (jump > 10 * step)) | ((waited > _VERY_LONG) & (jump > 2 * step))
    glaring = bridged & (waited > _VERY_LONG) & (pause > 86400) & (jump > 0.25 * rest)
    weighty = any(
        jump[bridged & (pause > seconds)].sum() > share * tracks.lengths.sum()
        for seconds, share in _SHARES_TO_WARN_OF.items()
    )
    if glaring.any() or weighty:
        gap = min(max(10 * usual, 1800), float(pause[bridged].min()) / 2)
        report.note(
            f"Long pauses, of up to {_duration(pause[bridged].max())}, are "
            "bridged by straight lines that may never have been travelled. To start a new trip "
            f"after each, give `split_gap='{_duration(gap)}'`."
        )


def _duration(seconds: float) -> str:
    units = (("d", 86400), ("h", 3600), ("min", 60))
    unit, size = next((each for each in units if seconds >= 2 * each[1]), ("s", 1))
    return f"{math.ceil(seconds / size)}{unit}"
