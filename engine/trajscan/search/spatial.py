"""The best region in space: sample, search, and settle on all the data."""

from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import replace
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.kept import kept
from trajscan.models.base import Model
from trajscan.models.full import Full
from trajscan.models.reduction import reduced
from trajscan.options.table import Settings
from trajscan.results.result import SampleSummary
from trajscan.sampling.draws import Draw, draw
from trajscan.sampling.ordering import in_map_order
from trajscan.sampling.pieces import NO_PIECES, Pieces
from trajscan.sampling.tables import SumTable, frame_for
from trajscan.search import lattice_search, net, thorough
from trajscan.search.exclusions import clearance
from trajscan.search.families import FAMILIES
from trajscan.search.polish.exact import polished_exactly
from trajscan.search.polish.refining import refined
from trajscan.search.polish.settling import settle
from trajscan.search.problem import Keep, Problem
from trajscan.search.zones import ZoneSearch
from trajscan.shapes import Region

Search = Callable[[Model, Floats], tuple[SampleSummary, list[Region]]]
"""From the model and the exclusions to avoid, to what was sampled and some candidates."""

FEWEST_PIECES_TO_KEEP = 200_000
_MOST_TRIES = 8
_FEWEST_CELLS_ACROSS = 64  # A small table costs nothing, and an edge cannot move within a cell.
_HALFPLANE_CELL_IN_ALPHAS = 2  # So long an edge passes through cells evenly.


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
        regions = candidates
        if settings.shape != "zones":  # Their edges cannot move.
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


def search_for(model: Model, settings: Settings, *, quick: bool = False) -> Search:
    """The search by the settings' method. The lattice's sample serves any number of searches.

    A `quick` one, of which a caller needs many, spends no more on small data than on large.
    """
    if settings.shape == "zones":
        return ZoneSearch(model, settings)
    if settings.method == "net":

        def by_net(model: Model, avoid: Floats) -> tuple[SampleSummary, list[Region]]:
            found = net.search(model, settings, avoid=avoid)
            return found.sample, found.regions

        return by_net
    sample = _drawn(model, settings)
    table = _table_of(model, sample, settings)
    pieces, keep = (NO_PIECES, None) if table else _pieces_of(model, sample, settings, quick=quick)
    summary = _summary(sample, table.recorded.size if table else len(pieces.rows))
    is_everything = not table and len(sample.tracks) == np.count_nonzero(
        model.recorded + model.baseline
    )

    def of_shape(shape: Any, model: Model, avoid: Floats) -> list[Region]:
        if not (table or len(pieces.rows)):
            return []
        problem = Problem.of(model, replace(settings, shape=shape), pieces, avoid)
        problem = replace(problem, table=table, keep=keep)
        if problem.size_factor:
            candidates = lattice_search.candidates_of(problem)[0]
            return polished_exactly(model, sample.tracks, candidates, problem)
        if is_everything and not quick and thorough.is_worthwhile(model, sample, problem.settings):
            return thorough.search(model, sample, problem)
        regions, climb = lattice_search.search(problem), FAMILIES[shape].climb
        return regions if is_everything else refined(model, regions, problem, climb)

    def by_lattice(model: Model, avoid: Floats) -> tuple[SampleSummary, list[Region]]:
        regions = of_shape(settings.shape, model, avoid)
        for shape, converted in FAMILIES[settings.shape].includes:
            regions += map(converted, of_shape(shape, model, avoid))
        return summary, regions

    return by_lattice


def sample_of(model: Model, settings: Settings) -> tuple[SampleSummary, Draw, Pieces]:
    sample = _drawn(model, settings)
    pieces = reduced(model, sample, settings)
    return _summary(sample, len(pieces.rows)), sample, pieces


def _drawn(model: Model, settings: Settings) -> Draw:
    sample = draw(model.tracks, model.recorded, model.baseline, settings.sample_size, settings.seed)
    if settings.model == "full":
        order = in_map_order(model.tracks, sample.tracks)
        sample = replace(sample, tracks=sample.tracks[order], shares=sample.shares[order])
    return sample if model.weight == 1 else replace(sample, shares=sample.shares * model.weight)


def _table_of(model: Model, sample: Draw, settings: Settings) -> SumTable | None:
    cell = settings.alpha * (1 if FAMILIES[settings.shape].levels else _HALFPLANE_CELL_IN_ALPHAS)
    cell = min(cell, model.tracks.extent / _FEWEST_CELLS_ACROSS)
    frame = frame_for(model.tracks.bounds, model.tracks.core_bounds, cell)
    return model.table(sample, frame) if frame else None


def _pieces_of(
    model: Model, sample: Draw, settings: Settings, *, quick: bool
) -> tuple[Pieces, Keep | None]:
    """Large pieces and their tallies are kept. They do not depend on score, direction or limits."""
    make = partial(reduced, model, sample, settings)
    is_plain = isinstance(model, Full) and settings.coreset == "auto" and not quick
    if not is_plain or model.tracks.sizes[sample.tracks].sum() < FEWEST_PIECES_TO_KEEP:
        return make(), None
    digest = sha256(sample.tracks.tobytes() + sample.shares.tobytes()).digest()

    def keep(name: Hashable, make: Callable[[], Any]) -> Any:
        return kept(model.tracks, ((name, digest, settings.alpha, settings.within),), make)

    pieces: Pieces = keep("pieces", make)
    return pieces, keep if len(pieces.rows) >= FEWEST_PIECES_TO_KEEP else None


def _summary(sample: Draw, pieces: int) -> SampleSummary:
    return SampleSummary(
        trajectories=len(sample.tracks),
        recorded=sample.recorded_size,
        baseline=sample.baseline_size,
        pieces=pieces,
    )
