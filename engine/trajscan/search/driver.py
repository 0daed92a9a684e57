"""Find regions one after another, and score each exactly."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.models.base import Model
from trajscan.models.hypothesis import Hypothesis
from trajscan.models.reduction import reduced
from trajscan.options.table import Settings
from trajscan.results.figures import scored_region
from trajscan.results.result import SampleSummary, ScoredRegion
from trajscan.sampling.draws import draw
from trajscan.search import lattice_search, net
from trajscan.search.exclusions import clearance, exclusions_for
from trajscan.search.families import FAMILIES
from trajscan.search.polish.exact import polished_exactly
from trajscan.search.polish.refining import refined
from trajscan.search.polish.settling import settle
from trajscan.search.problem import Problem
from trajscan.shapes import Region

Search = Callable[[Model, Floats], tuple[SampleSummary, list[Region]]]
"""From the model and the exclusions to avoid, to what was sampled and some candidates."""

_MOST_TRIES = 8


class Finding(NamedTuple):
    scored: ScoredRegion
    parts: Floats
    """The involvement of each of the region's members."""
    hypothesis: Hypothesis
    """What the region was searched for against, and will be tested against."""
    earlier: tuple[Region, ...]
    """The regions that it had to keep clear of."""

    @property
    def involvement(self) -> Floats:
        involvement = np.zeros(len(self.hypothesis.plain.tracks))
        involvement[self.scored.members] = self.parts
        return involvement


def allows_for_earlier(settings: Settings, model: Model) -> bool:
    """Without labels, there is nothing for an earlier region to explain."""
    return settings.further == "iterative" and model.labels.recorded is not None


def find_regions(first: Hypothesis, settings: Settings) -> tuple[SampleSummary, list[Finding]]:
    """Up to `settings.regions` regions above 0 that do not overlap, the best first."""
    tracks, workers, hypothesis = first.plain.tracks, first.plain.workers, first
    search = search_for(first.model, settings)
    found: list[Finding] = []
    summaries = []
    spans = np.linspace(*workers.span, settings.regions + 1).tolist()
    for rank in range(settings.regions):
        workers.span = spans[rank], spans[rank + 1]
        earlier = tuple(each.scored.region for each in found)
        if found and allows_for_earlier(settings, first.plain):
            hypothesis = hypothesis.given(found[-1].involvement)
            if not hypothesis.model.recorded_total:  # The earlier regions explain everything.
                break
            search = search_for(hypothesis.model, settings)
        avoid = exclusions_for(earlier, tracks.core_bounds, settings.within)
        summary, best = best_region(hypothesis.model, settings, search, avoid)
        summaries.append(summary)
        scored = best and scored_region(*best, settings, first, hypothesis)
        if not (best and scored and scored.phi):
            break
        # A copy holds none of the arrays that were worked out, which add up over many regions.
        kept = hypothesis if hypothesis is first else replace(hypothesis)
        found.append(Finding(scored, best[1][scored.members], kept, earlier))
    return summaries[0], sorted(found, key=lambda each: -each.scored.phi)


def best_region(
    model: Model, settings: Settings, search: Search, avoid: Floats
) -> tuple[SampleSummary, tuple[Region, Floats] | None]:
    """What was sampled, and the best region above 0 with its involvement.

    A search can limit only the recorded share. Where that does not settle how many recorded
    trajectories a region holds, the limit is raised until the region has enough.
    """
    counted = model.labels.known if model.is_measurement(settings) else model.recorded > 0
    for _ in range(_MOST_TRIES):
        summary, candidates = search(model, avoid)
        model.workers.report(0.9, "Scoring on all the data")
        rooms = {region: clearance(region.encoded(), avoid) for region in candidates}
        regions = settle(model, rooms, settings)
        pairs = zip(regions, model.involvements(regions), strict=True)
        scored = sorted(
            ((model.phi(*pair, settings), *pair) for pair in pairs), key=lambda s: -s[0]
        )
        least = 1.3 * model.objective(settings).min_r
        for phi, region, involvement in scored:
            held = np.count_nonzero(involvement[counted]) if settings.min_recorded else 0
            if phi > 0 and held >= settings.min_recorded:
                return summary, (region, involvement)
            share = abs(model.inside(region, involvement)[0]) / model.recorded_total
            each = share / held if held and share else 0.25 / np.count_nonzero(counted)
            least = max(least, each * settings.min_recorded)
        if not (settings.min_recorded and candidates):
            break
        model = copy(model)
        model.least_recorded_share = least
    return summary, None


def search_for(model: Model, settings: Settings) -> Search:
    """The search by the settings' method. The lattice's sample serves any number of searches."""
    if settings.method == "net":

        def by_net(model: Model, avoid: Floats) -> tuple[SampleSummary, list[Region]]:
            found = net.search(model, settings, avoid=avoid)
            return found.sample, found.regions

        return by_net
    sample = draw(model.tracks, model.recorded, model.baseline, settings.sample_size, settings.seed)
    pieces = reduced(model, sample, settings)
    summary = SampleSummary(
        trajectories=len(sample.tracks),
        recorded=sample.recorded_size,
        baseline=sample.baseline_size,
        pieces=len(pieces.rows),
    )
    is_everything = len(sample.tracks) == np.count_nonzero(model.recorded + model.baseline)

    def of_shape(shape: Any, model: Model, avoid: Floats) -> list[Region]:
        problem = Problem.of(model, replace(settings, shape=shape), pieces, avoid)
        if problem.size_factor:
            candidates = lattice_search.candidates_of(problem)[0]
            return polished_exactly(model, sample.tracks, candidates, problem)
        regions, climb = lattice_search.search(problem), FAMILIES[shape].climb
        return regions if is_everything else refined(model, regions, problem, climb)

    def by_lattice(model: Model, avoid: Floats) -> tuple[SampleSummary, list[Region]]:
        regions = of_shape(settings.shape, model, avoid)
        for shape, converted in FAMILIES[settings.shape].includes:
            regions += map(converted, of_shape(shape, model, avoid))
        return summary, regions

    return by_lattice
