"""Find regions one after another, and score each exactly."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan.models.base import Model
from trajscan.models.hypothesis import Hypothesis
from trajscan.options.table import Settings
from trajscan.results.figures import scored_region
from trajscan.results.result import SampleSummary, ScoredRegion
from trajscan.search.exclusions import exclusions_for
from trajscan.search.spatial import best_region, search_for
from trajscan.search.windows import best_in_time
from trajscan.shapes import Region
from trajscan.times.windows import Window

Best = tuple[Region, Floats]
"""A region and its involvement."""

_SHARE_BEFORE_IMPROVING = 0.1


class Finding(NamedTuple):
    scored: ScoredRegion
    places: Ints
    parts: Floats
    """The trajectories that the region involves, and how much."""
    hypothesis: Hypothesis
    """What the region was searched for against, and will be tested against."""
    earlier: tuple[Region, ...]
    """The regions that it had to keep clear of."""

    @property
    def involvement(self) -> Floats:
        involvement = np.zeros(len(self.hypothesis.plain.tracks))
        involvement[self.places] = self.parts
        return involvement

    @property
    def model(self) -> Model:
        return self.hypothesis.during(self.scored.region.window)


def allows_for_earlier(settings: Settings, hypothesis: Hypothesis) -> bool:
    """Without labels, there is nothing for an earlier region to explain."""
    has_label = hypothesis.plain.labels.recorded is not None and not hypothesis.is_surge
    return settings.further == "iterative" and has_label


def find_regions(
    first: Hypothesis,
    settings: Settings,
    improve: Callable[[Best | None], Best | None] | None = None,
) -> tuple[SampleSummary, list[Finding]]:
    """Up to `settings.regions` regions above 0 that do not overlap, the best first.

    `improve` may replace the first region before the others are looked for.
    """
    workers, hypothesis = first.plain.workers, first
    search = searcher(first, settings)
    found: list[Finding] = []
    summaries = []
    spans = np.linspace(*workers.span, settings.regions + 1).tolist()
    for rank in range(settings.regions):
        workers.span = spans[rank], spans[rank + 1]
        earlier = tuple(each.scored.region for each in found)
        if found and allows_for_earlier(settings, first):
            hypothesis = hypothesis.given(found[-1].involvement)
            if not hypothesis.model.recorded_total:  # The earlier regions explain everything.
                break
            search = searcher(hypothesis, settings)
        if improve and not rank:
            start, end = workers.span
            workers.span = start, start + _SHARE_BEFORE_IMPROVING * (end - start)
            summary, best = search(earlier)
            workers.span = workers.done, end
            best = improve(best)
        else:
            summary, best = search(earlier)
        summaries.append(summary)
        scored = best and scored_region(*best, settings, first, hypothesis)
        if not (best and scored and scored.phi):
            break
        # A copy holds none of the arrays that were worked out, which add up over many regions.
        kept = hypothesis if hypothesis is first else replace(hypothesis)
        places = np.flatnonzero((best[1] != 0) & first.plain.labels.known)
        found.append(Finding(scored, places, best[1][places], kept, earlier))
    return summaries[0], sorted(found, key=lambda each: -each.scored.phi)


def searcher(
    hypothesis: Hypothesis, settings: Settings, model: Model | None = None
) -> Callable[[Sequence[Region]], tuple[SampleSummary, Best | None]]:
    """From regions to keep clear of, to the best other. `model` may bring resampled labels."""
    model, grid = model or hypothesis.model, hypothesis.grid

    def avoiding(earlier: Sequence[Region], window: Window | None = None) -> Floats:
        return exclusions_for(earlier, model.tracks.core_bounds, settings.within, window=window)

    if grid is not None:
        during = partial(hypothesis.during, model=model)
        return lambda earlier: best_in_time(during, partial(avoiding, earlier), grid, settings)
    search = search_for(model, settings, quick=model is not hypothesis.model)
    return lambda earlier: best_region(model, settings, search, avoiding(earlier))
