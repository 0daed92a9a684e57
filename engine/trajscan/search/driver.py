"""Find regions one after another, and score each exactly."""

import math
from collections.abc import Callable

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.models.base import Model
from trajscan.models.reduction import reduced
from trajscan.options.table import Settings
from trajscan.results.result import SampleSummary, ScoredRegion
from trajscan.sampling.draws import draw
from trajscan.scores.objective import SCORES, phis
from trajscan.search import lattice_search, net
from trajscan.search.exclusions import clearance, exclusions_for
from trajscan.search.families import FAMILIES
from trajscan.search.polish.refining import refined
from trajscan.search.polish.settling import settle
from trajscan.search.problem import Problem
from trajscan.shapes import Region

Search = Callable[[Floats], tuple[SampleSummary, list[Region]]]
"""From the exclusions to avoid, to what was sampled and some candidates."""


def find_regions(model: Model, settings: Settings) -> tuple[SampleSummary, list[ScoredRegion]]:
    """Up to `settings.regions` regions above 0 that do not overlap, the best first."""
    tracks, workers = model.tracks, model.workers
    search = (_net_search if settings.method == "net" else _lattice_search)(model, settings)
    found: list[ScoredRegion] = []
    spans = np.linspace(*workers.span, settings.regions + 1).tolist()
    for rank in range(settings.regions):
        workers.span = spans[rank], spans[rank + 1]
        avoid = exclusions_for([each.region for each in found], tracks.core_bounds, settings.within)
        summary, candidates = search(avoid)
        workers.report(0.9, "Scoring on all the data")
        rooms = {region: clearance(region.encoded(), avoid) for region in candidates}
        scored = scored_regions(model, settle(model, rooms, settings), settings)
        best = max(scored, key=lambda each: each.phi, default=None)
        if best is None or best.phi == 0:
            break
        found.append(best)
    return summary, sorted(found, key=lambda each: -each.phi)


def _lattice_search(model: Model, settings: Settings) -> Search:
    tracks = model.tracks
    sample = draw(tracks, model.recorded, model.baseline, settings.sample_size, settings.seed)
    pieces = reduced(model, sample, settings)
    summary = SampleSummary(
        trajectories=len(sample.tracks),
        recorded=sample.recorded_size,
        baseline=sample.baseline_size,
        pieces=len(pieces.rows),
    )
    is_everything = len(sample.tracks) == np.count_nonzero(model.recorded + model.baseline)

    def search(avoid: Floats) -> tuple[SampleSummary, list[Region]]:
        avoiding = Problem.of(model, settings, pieces, avoid)
        regions, climb = lattice_search.search(avoiding), FAMILIES[settings.shape].climb
        return summary, regions if is_everything else refined(model, regions, avoiding, climb)

    return search


def _net_search(model: Model, settings: Settings) -> Search:
    def search(avoid: Floats) -> tuple[SampleSummary, list[Region]]:
        found = net.search(model, settings, avoid=avoid)
        return found.sample, found.regions

    return search


def scored_regions(model: Model, regions: list[Region], settings: Settings) -> list[ScoredRegion]:
    pairs = zip(regions, model.involvements(regions), strict=True)
    return [_scored(model, region, involvement, settings) for region, involvement in pairs]


def _scored(model: Model, region: Region, involvement: Floats, settings: Settings) -> ScoredRegion:
    recorded, baseline = model.inside(region, involvement)
    r, b = recorded / model.recorded_total, baseline / model.baseline_total
    objective = model.objective(settings)._replace(max_share=math.inf)
    phi = float(phis(objective, np.array([r]), np.array([b]))[0])
    # Metres and seconds are not counts, so a likelihood of them would mean nothing.
    counted = SCORES[settings.score].is_likelihood and settings.model == "full"
    has_risk = settings.model != "flux" and 0 < b < 1 and r < 1
    return ScoredRegion(
        region=region,
        phi=phi,
        r=r,
        b=b,
        recorded_inside=recorded,
        baseline_inside=baseline,
        observed=recorded,
        expected=b * model.recorded_total,
        relative_risk=r / b / ((1 - r) / (1 - b)) if has_risk else None,
        llr=model.recorded_total * phi if counted else None,
        members=np.flatnonzero((involvement != 0) & model.labels.known),
        _all_ids=model.tracks.ids,
    )
