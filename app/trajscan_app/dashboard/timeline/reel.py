"""A sample of the tracks that move during a window, for the browser to animate."""

import base64
from typing import Any

import numpy as np

import trajscan
from trajscan_app.dashboard.map.frame import Frame
from trajscan_app.dashboard.state import Labelling

_MOST_STRETCHES, _MOST_POINTS = 1500, 45_000
_SECONDS_A_TRACK, _SHORTEST_SECONDS, _LONGEST_SECONDS = 1.5, 10.0, 60.0


def reel(labelling: Labelling, window: trajscan.Window, frame: Frame) -> dict[str, Any]:
    """Each point is x and y from `origin`, its time as a share of the window, and a flag for a
    link to the next. All occurrences of a cyclic window are played at once.
    """
    everything = labelling.selection.tracks
    tracks, values = everything.overview, labelling.values[everything.overview_places]
    times = tracks.time
    assert times is not None
    starts, lasts = times[tracks.offsets[:-1]], times[tracks.offsets[1:] - 1]
    intervals = window.intervals(starts.min(), lasts.max(), tracks.source.timezone)
    # A stretch is what one track does in one occurrence of the window.
    earliest = np.searchsorted(intervals[:, 1], starts, "right")
    counts = (np.searchsorted(intervals[:, 0], lasts, "right") - earliest) * ~np.isnan(values)
    totals = np.cumsum(counts)
    if not totals[-1]:
        raise trajscan.TrajscanError("No track is under way in this window, so none can be played.")
    size = min(totals[-1], _MOST_STRETCHES)
    chosen = np.random.default_rng(0).choice(totals[-1], size, replace=False)
    owners = np.searchsorted(totals, chosen, "right")
    occurrences = earliest[owners] + chosen - (totals - counts)[owners]

    stretches = []
    for owner, (start, end) in zip(owners, intervals[occurrences], strict=True):
        first, stop = tracks.offsets[owner : owner + 2]
        low, high = first + np.searchsorted(times[first:stop], (start, end))
        low, high = max(low - 1, first), min(high, stop - 1)  # One more point on either side.
        kept = np.linspace(low, high, min(high - low + 1, _MOST_POINTS // size)).round().astype(int)
        breaks = np.append(0, np.cumsum(~tracks.linked[low:high]))[kept - low]
        shares, linked = (times[kept] - start) / (end - start), np.diff(breaks, append=-1) == 0
        stretches.append(np.column_stack([tracks.x[kept], tracks.y[kept], shares, linked]))
    points = np.concatenate(stretches)
    origin = frame.from_plane(np.array([frame.middle]))[0]
    points[:, :2] = frame.from_plane(points[:, :2]) - origin  # Small enough for single precision.
    usual = float(np.median([each[-1, 2] - each[0, 2] for each in stretches]))
    return {
        "points": base64.b64encode(points.astype("<f4").tobytes()).decode(),
        "sizes": [len(each) for each in stretches],
        "recorded": (values[owners] > 0).tolist(),
        "origin": origin.tolist(),
        "seconds": max(
            _SECONDS_A_TRACK / max(usual, _SECONDS_A_TRACK / _LONGEST_SECONDS), _SHORTEST_SECONDS
        ),
        "is_sample": bool(size < totals[-1] or len(tracks) < len(everything)),
    }
