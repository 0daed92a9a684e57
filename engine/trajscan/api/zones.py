"""Every zone's own figures."""

import threading
from typing import TYPE_CHECKING, Unpack

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.threads import start_workers
from trajscan.api.study import set_up
from trajscan.data.trajectories import TrajectorySet
from trajscan.options.table import ScanOptions
from trajscan.options.zones import zoning_for
from trajscan.results.figures import expected_inside
from trajscan.search.zones.incidence import BASELINE, RECORDED, incidence_of
from trajscan.times.windows import Window

if TYPE_CHECKING:
    import geopandas

_MOST_AT_ONCE = 1_000_000
_ROUNDING = 1e-9


def zone_table(
    tracks: TrajectorySet,
    window: Window | None = None,
    *,
    threads: int | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[ScanOptions],
) -> "geopandas.GeoDataFrame":
    """Compare what was observed in each zone with what is expected, exactly and on all the data.

    Parameters
    ----------
    tracks : TrajectorySet
        From `read` or `open_prepared`.
    window : Window, optional
        Count only what happens during it, as for a region that a scan in time has found.
    threads, cancel, **options
        As for `scan`. The shape is always "zones".

    Returns
    -------
    geopandas.GeoDataFrame
        A row a zone, in the data's plane: its `id`, the number of `trajectories` that count for it,
        and `observed` and `expected` as in `ScoredRegion`. `ratio` is the first over the second. It
        is NaN where nothing is expected, under flux and for a measurement, which are better judged
        by `difference`. For a measurement, `observed` and `expected` are means. No figure here
        allows for the search: among many zones, some stand out by chance.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> table = trajscan.zone_table(storms, recorded="major", zones="1000km")
    >>> bool(table["observed"].max() <= 129)
    True
    """
    import geopandas  # Slow to import.

    with start_workers(threads, None, cancel) as workers:
        study = set_up(tracks, {**options, "shape": "zones"}, workers, in_time=window is not None)
        null, settings = study.hypothesis, study.settings
        is_measurement = null.score.is_measurement
        searched = null.during(window) if window or not null.is_surge else null.model
        model, zoning = null.plain if is_measurement else searched, zoning_for(tracks, settings)
        counted = model.recorded > 0 if null.is_surge else model.labels.known
        means = np.zeros(len(tracks)) if null.expected_labels is None else null.expected_labels
        sums = np.zeros((4, len(zoning)))
        for first in range(0, len(tracks), _MOST_AT_ONCE):
            chosen = np.arange(first, min(first + _MOST_AT_ONCE, len(tracks)))
            incidence = incidence_of(
                searched, zoning, None if len(chosen) == len(tracks) else chosen
            )
            of_recorded, of_baseline = (
                incidence.matrix(each, len(chosen)) for each in (RECORDED, BASELINE)
            )
            sums[0] += of_recorded @ model.recorded[chosen]
            sums[1] += of_baseline @ model.baseline[chosen]
            sums[2] += of_recorded @ (means * model.exposure)[chosen]
            parts = (
                of_recorded - of_baseline if model.labels.recorded is None else of_recorded.copy()
            )
            parts.sum_duplicates()
            sums[3] += (abs(parts) > _ROUNDING) @ (counted[chosen] + 0.0)
    observed, baseline, of_means, members = sums
    expected = expected_inside(model, null, baseline, of_means)
    if is_measurement:
        observed, expected = (_over(each, baseline) for each in (observed, expected))
    has_ratio = not is_measurement and settings.model != "flux"
    figures = {
        "id": zoning.ids,
        "trajectories": members.astype(np.int64),
        "observed": observed,
        "expected": expected,
        "ratio": _over(observed, expected * has_ratio),
        "difference": observed - expected,
    }
    table = geopandas.GeoDataFrame(figures, geometry=zoning.areas.copy(), crs=tracks.plane)
    table.attrs["warnings"] = tuple(study.notes)
    return table


def _over(values: Floats, divisors: Floats) -> Floats:
    return np.asarray(
        np.divide(values, divisors, out=np.full(len(values), np.nan), where=divisors > 0)
    )
