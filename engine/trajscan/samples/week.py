"""The simulated city's trips spread over a week, with a jammer that runs for one day of it."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from trajscan.api.planting import plant
from trajscan.data.trajectories import Trajectories
from trajscan.shapes import Disk
from trajscan.times.clock import DAY, HOUR
from trajscan.times.windows import Window

_MONDAY = datetime(2025, 2, 3, tzinfo=UTC).timestamp()
JAMMER = Disk(2500.0, -2300.0, 600.0).during(Window(_MONDAY + 3 * DAY, _MONDAY + 4 * DAY))
_USUAL_RATE, _JAMMED_RATE = 0.04, 0.7
_METRES_A_SECOND = 7.0
_TRIPS_BY_HOUR = (3, 2, 1, 1, 1, 2, 4, 8, 10, 8, 6, 6, 7, 6, 6, 7, 8, 10, 10, 8, 6, 5, 5, 4)
_TRIPS_BY_DAY = (10, 10, 10, 10, 11, 8, 6)


def over_a_week(city: Trajectories, seed: int = 0) -> Trajectories:
    """The same trips with times, and one column, `jammed`."""
    rng = np.random.default_rng(seed)
    weights = np.outer(_TRIPS_BY_DAY, _TRIPS_BY_HOUR).ravel()
    hours = rng.choice(len(weights), len(city), p=weights / weights.sum()) + rng.random(len(city))
    driven = np.append(0, np.hypot(np.diff(city.x), np.diff(city.y)).cumsum()) / _METRES_A_SECOND
    driven -= np.repeat(driven[city.offsets[:-1]], city.sizes)
    # The last trips set out early enough to end within the week.
    latest = 7 * DAY - driven[city.offsets[1:] - 1] - 1
    starts = _MONDAY + np.minimum(hours * HOUR, latest)
    week = replace(
        city,
        time=np.round(np.repeat(starts, city.sizes) + driven),
        source=replace(city.source, timezone=UTC),
    )
    jammed = plant(week, region=JAMMER, p=_USUAL_RATE, q=_JAMMED_RATE, seed=seed + 1).recorded
    return replace(week, attributes=pd.DataFrame({"jammed": jammed}))
