"""Many programs store a journey twice: as a timed track, and as a plain line to draw."""

from collections.abc import Callable

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.io.formats.paths import Cells, Paths, Track, coordinates
from trajscan.io.table import File, Report

Parts = list[list[Cells]]

_SAME_DEGREES = 2e-5  # About two metres, since the two may be rounded differently.


def without_copies(
    tracks: list[Track],
    file: File,
    report: Report,
    finish: Callable[[Cells, Parts], Parts] = lambda _, parts: parts,
) -> Paths:
    """The tracks, less the untimed lines that retrace a timed one. `finish` gets what is kept."""
    paths, copies = Paths(), _copies(tracks)
    for attributes, parts in tracks:
        kept = [part for part in parts if id(part) not in copies]
        if kept or not parts:
            paths.add(attributes, finish(attributes, kept))
    if copies:
        report.note(
            f"Lines in {file.name} that only repeat a timed track were not read: {len(copies):,}."
        )
    return paths


def _copies(tracks: list[Track]) -> set[int]:
    """The `id` of each part that is a copy."""
    lines = [part for _, parts in tracks for part in parts if part and not _is_timed(part)]
    originals: Parts = []
    for _, parts in tracks if lines else ():
        timed = [part for part in parts if _is_timed(part)]
        originals += timed
        if len(timed) > 1:  # One line may run through all the parts of a track.
            originals.append([point for part in timed for point in part])
    if not originals:
        return set()
    ends = np.array([_ends(original) for original in originals])
    return {
        id(line)
        for line in lines
        for place in np.flatnonzero((np.abs(ends - _ends(line)) <= _SAME_DEGREES).all(axis=1))
        if _lies_on(coordinates(line), coordinates(originals[place]))
    }


def _is_timed(part: list[Cells]) -> bool:
    return any(point.get("time") for point in part)


def _ends(part: list[Cells]) -> Floats:
    return coordinates([part[0], part[-1]]).ravel()


def _lies_on(line: Floats, track: Floats) -> bool:
    """Whether each vertex of the line is one of the track's. The line may have fewer."""
    from scipy.spatial import KDTree  # Slow to import.

    line, track = (places[~np.isnan(places).any(axis=1)] for places in (line, track))
    return bool(KDTree(track).query(line, p=np.inf)[0].max() <= _SAME_DEGREES)
