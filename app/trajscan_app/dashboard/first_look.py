"""A quick, rough answer that stands in while a scan of large data runs."""

import threading
from dataclasses import replace
from typing import Any

import trajscan
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.runs import Run, Selection, unproved

_MANY_TRAJECTORIES = 50_000
_ROUGH_EPS = 0.01


def first_look(
    dataset: Dataset,
    selection: Selection,
    options: dict[str, Any],
    threads: int | None,
    cancel: threading.Event,
) -> Run | None:
    """For data on disk, from the sample that the map draws; in memory, with a coarser ε."""
    tracks = selection.tracks
    quick: dict[str, Any] = {**unproved(options), "permutations": 0}
    try:
        if len(tracks.overview) < len(tracks):
            selection = replace(selection, tracks=tracks.overview)
            result = trajscan.scan(tracks.overview, **quick, threads=threads, cancel=cancel)
        elif len(tracks) >= _MANY_TRAJECTORIES:
            asked = trajscan.settings_for(tracks, **quick)
            if asked.eps > _ROUGH_EPS / 2 or asked.method == "net" or asked.shape == "zones":
                return None
            quick["eps"] = _ROUGH_EPS
            rough = trajscan.scan(tracks, **quick, threads=threads, cancel=cancel)
            # The controls show a result's ε, and must not jump. Cautions come with the full scan.
            result = replace(rough, settings=replace(rough.settings, eps=asked.eps), warnings=())
        else:
            return None
    except trajscan.TrajscanError:  # The full scan reports it, unless only the sample fails.
        return None
    return Run(dataset, selection, result, is_estimate=True) if result.best else None
