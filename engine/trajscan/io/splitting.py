"""Tracks are cut into pieces: at pauses, where a value changes, and where a period ends."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan.data.rules import parse_rule
from trajscan.data.trajectories import Trajectories
from trajscan.errors import TrajscanError
from trajscan.io import assembly
from trajscan.io.columns.attributes import split_attributes
from trajscan.io.columns.ids import number_ids
from trajscan.io.options import Period, ReadOptions
from trajscan.io.table import Report, free_name

_WEEK = 7 * 86400.0
_FIRST_MONDAY = 4 * 86400.0  # 5 January 1970.
_LAST_SECOND = 9e9  # Pandas applies time zones within about 290 years of 1970.


def split(tracks: Trajectories, whole: Flags, options: ReadOptions, report: Report) -> Trajectories:
    """The pieces, with their origin as the group.

    `whole[p]` says that the step from point `p` lies in a line or trip that time must not cut.
    A step across a cut stays with the earlier piece, unless it is a pause.
    """
    within = np.ones(len(whole), dtype=bool)
    within[tracks.offsets[1:-1] - 1] = False
    pauses, cuts = np.zeros_like(within), np.zeros_like(within)
    if (gap := options.gap_seconds) is not None:
        pauses = (np.diff(_times(tracks, "split_gap")) > gap) & ~whole
    if (period := options.period) is not None:
        times = _times(tracks, "split_every")
        starts = times[_latest(np.append(True, ~whole))]
        cuts = np.diff(_period_numbers(starts, period, tracks.source.timezone)) != 0
        pauses |= cuts & (np.diff(times) > period.seconds)
    if options.split_by is not None:
        changes = _changes(tracks, options.split_by) & within
        if not changes.any():
            report.note(f"{options.split_by!r} changes along no track, so `split_by=` cuts none.")
        cuts |= changes
    bridged = cuts & ~pauses & tracks.linked[:-1]
    pieces = _pieces(tracks, ~within | cuts | pauses, bridged)
    if tracks.source.group is None and (period or options.split_by is not None):
        return replace(pieces, source=replace(pieces.source, consecutive=True))
    return pieces


def _times(tracks: Trajectories, keyword: str) -> Floats:
    if tracks.time is None:
        raise TrajscanError(f"`{keyword}=` needs times. Name their column with `time=`.")
    return tracks.time


def _latest(marked: Flags) -> Ints:
    """For each place, the last marked one up to it."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))


def _period_numbers(seconds: Floats, period: Period, zone: tzinfo | None) -> Floats:
    """Periods follow the local clock: days start at midnight, and weeks on Monday."""
    if zone is None:
        if period.months:
            raise TrajscanError("`split_every=` in months or years needs times with dates.")
        return np.floor(seconds / period.seconds)
    whole = np.floor(seconds.clip(-_LAST_SECOND, _LAST_SECOND))
    stamps = pd.DatetimeIndex(whole.astype("datetime64[s]"), tz="UTC")
    local = stamps.tz_convert(zone).tz_localize(None).to_numpy()
    if period.months:
        return np.floor(local.astype("datetime64[M]").astype(np.int64) / period.months)
    clock = local.astype("datetime64[s]").astype(np.int64) + (seconds - whole)
    start = 0.0 if period.seconds % _WEEK else _FIRST_MONDAY
    return np.asarray(np.floor((clock - start) / period.seconds))


def _changes(tracks: Trajectories, rule: str) -> Flags:
    """For each step, whether the column or the rule comes to another value. Gaps change nothing."""
    name, evaluate = parse_rule(tracks, rule)
    column = tracks.column(name)
    if rule.strip().strip("'\"`").casefold() == name.casefold():
        codes = number_ids([column])[0]
        values = np.where(codes < 0, np.nan, codes)
    else:
        values = evaluate(column)
    if name not in tracks.changing_columns:
        return np.zeros(tracks.point_count - 1, dtype=bool)
    known = ~np.isnan(values)
    known[tracks.offsets[:-1]] = True
    return np.asarray(np.abs(np.diff(values[_latest(known)])) > 0)


def _pieces(tracks: Trajectories, ends: Flags, bridged: Flags) -> Trajectories:
    """A piece ends before each step of `ends`, or after it where it is `bridged`."""
    starts = assembly.offsets_of(~ends)[:-1]
    owners = np.searchsorted(tracks.offsets, starts, side="right") - 1
    # The point that closes a piece has the next piece's place and time, but this one's values.
    rows = np.repeat(np.arange(tracks.point_count), 1 + np.append(bridged, False))
    places = rows + np.append(False, rows[1:] == rows[:-1]) if bridged.any() else slice(None)
    offsets = np.append(np.searchsorted(rows, starts), len(rows))
    linked = tracks.linked[rows]
    linked[offsets[1:] - 1] = False
    settled, changing = split_attributes(
        tracks.point_attributes.copy(deep=False), rows, offsets, None
    )
    inherited = tracks.attributes.take(owners).reset_index(drop=True)
    attributes, source = pd.concat([inherited, settled], axis="columns"), tracks.source
    if source.group is None:
        group = free_name(source.columns.get("id") or "track", tracks.columns)
        attributes.insert(0, group, tracks.ids[owners])
        source = replace(source, group=group)
    return replace(
        tracks,
        x=tracks.x[places],
        y=tracks.y[places],
        time=None if tracks.time is None else tracks.time[places],
        offsets=offsets,
        linked=linked,
        ids=assembly.trip_ids(tracks.ids[owners]),
        attributes=attributes,
        point_attributes=changing,
        source=source,
    )
