"""On small data, a beam of climbers that branch at every step, down to the true segments.

There a region's score hangs on single trajectories, so it is rough at every scale. The best trial
of one step often leads nowhere, and the best region may part tracks that are far closer than α.
"""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan.sampling.pieces import B, Pieces, R
from trajscan.scores.objective import Objective, phi
from trajscan.search.polish.bands import Band, narrowed
from trajscan.search.polish.climbing import Climb, Climber
from trajscan.search.polish.rounds import FINALISTS, distinct, standing_of
from trajscan.search.problem import Candidates, Problem, Space
from trajscan.shapes import SHAPES, Region

FINEST_IN_ALPHAS = 1 / 128
_COARSE_ABOVE_ALPHAS = 4
_NARROWING, _NARROWEST = 0.55, 6
_MOST_STEPS = 20
_BUDGET_OF_A_BEAM, _BUDGET_OF_A_CLIMBER = 48_000_000, 480_000
"""The pieces that one step may pass over. So in a crowd, each climber tries fewer regions."""
_BLUR = 0.15
"""Of its reach: about how far a step may leave an edge from its best place."""
_LIKELY_GAIN, _GREATEST_GAIN = 1.0, 3.0
"""In standard deviations of what lies within that blur."""
_RESTARTS = (24, 12, 12)
"""How many climbers start again from each finalist."""


class Beam:
    """Wide steps see the problem's pieces, and narrow ones the `fine` pieces."""

    def __init__(self, problem: Problem, climb: Climb, fine: Pieces) -> None:
        self._problem, self._climb, self._space = problem, climb, Space.of(problem)
        self._blank, self._kind = problem.blank, SHAPES[problem.settings.shape]
        self._fine, self._coarse = (
            (pieces, Band.of_all(pieces, self._blank)) for pieces in (fine, problem.pieces)
        )
        self._border = _COARSE_ABOVE_ALPHAS * problem.settings.alpha

    def polished(self, candidates: Candidates, width: int) -> list[Region]:
        """The few best regions near the best `width` candidates, the best first."""
        starts = []
        for i in distinct(self._blank, _by_turns(candidates), width, self._space):
            region = self._kind(*candidates.regions[i]).clamped(self._problem.settings)
            starts.append(self._climber(region.encoded(), 0.0, float(candidates.reaches[i])))
        finalists = self._best_of(self._ends(starts, width))
        # Steps of another length try other regions, which often frees one that is stuck.
        again = [
            self._climber(each.region, each.score, reach)
            for each, count in zip(finalists, _RESTARTS, strict=False)
            for reach in self._reaches_for(each, count)
        ]
        finalists = self._best_of([*finalists, *self._ends(again, 4 * _NARROWEST)])
        return [self._kind(*each.region) for each in finalists]

    def _climber(self, numbers: Iterable[float], score: float, reach: float) -> Climber:
        return Climber(type(self._blank)(*numbers), score, reach, 0.0, self._fine[1])

    def _reaches_for(self, climber: Climber, count: int) -> list[float]:
        left, bottom, right, top = climber.region.box()
        size = min(max(right - left, top - bottom), self._space.radius)
        most = max(size, self._problem.settings.alpha) / 2
        return list(np.geomspace(most, min(most / 8, self._border / 8), count).tolist())

    def _best_of(self, climbers: list[Climber]) -> list[Climber]:
        if not climbers:
            return []
        climbers = sorted(climbers, key=_rank)
        apart = np.full(len(climbers), self._problem.settings.alpha)
        standing = standing_of(climbers)
        # `distinct` keeps equal scores in their order, so the smallest of a tie stays first.
        standing = standing._replace(scores=_rounded(standing.scores), reaches=apart)
        return [climbers[i] for i in distinct(self._blank, standing, FINALISTS, self._space)]

    def _ends(self, beam: list[Climber], width: int) -> list[Climber]:
        """The leaders of each step."""
        ends: list[Climber] = []
        for step in range(1, _MOST_STEPS + 1):
            if not beam:
                break
            self._problem.workers.report(0.8 - 0.2 / step, "Polishing the best regions")
            budget = min(_BUDGET_OF_A_BEAM // width, _BUDGET_OF_A_CLIMBER)
            task = partial(self._stepped, self._space._replace(budget=budget))
            after, gains = zip(*self._problem.workers.map(task, beam), strict=True)
            # A score on the coarse pieces may be a fluke of theirs, so it sets no record.
            sure = [new for old, new in zip(beam, after, strict=True) if old.reach <= self._border]
            ends += sorted(sure, key=_rank)[:FINALISTS]
            least = max((each.score for each in ends), default=0.0) * (1 - 0.5**step)
            width = max(int(width * _NARROWING), _NARROWEST)
            beam = self._children(beam, after, np.array(gains), least, width)
        return [*ends, *beam]

    def _stepped(self, space: Space, climber: Climber) -> tuple[Climber, float]:
        """The climber after one step, and what one standard deviation at its edge would gain."""
        pieces, whole = self._coarse if climber.reach > self._border else self._fine
        after = self._climb.on_pieces(pieces, whole, 1, space, climber)
        blur = narrowed(pieces, after.room, after.region, _BLUR * climber.reach)
        return after, deviation_of_score(pieces, blur.members, blur.base, space.objective)

    def _children(
        self,
        before: list[Climber],
        after: Sequence[Climber],
        gains: Floats,
        least: float,
        width: int,
    ) -> list[Climber]:
        """The most promising trials. An edge that runs through a crowd has much to gain."""
        trials = np.concatenate([each.trials for each in after])
        parents = np.repeat(np.arange(len(after)), [len(each.trials) for each in after])
        scores = trials[:, -1]
        hopeful = (scores > 0) & (scores + _GREATEST_GAIN * gains[parents] >= least)
        trials, parents, scores = trials[hopeful], parents[hopeful], scores[hopeful]
        best, own, halved = np.array(
            [(new.score, new.reach, old.reach / 2) for old, new in zip(before, after, strict=True)]
        )[parents].T
        reaches: Floats = np.where(scores == best, np.asarray(own), np.asarray(halved))
        hopes = Candidates(trials[:, :-1], scores + _LIKELY_GAIN * gains[parents], reaches)
        # Regions that tie mostly hold the same trajectories, and would fill the beam.
        ties = np.unique(_rounded(scores), return_inverse=True)[1]
        kinds, children = np.column_stack([parents, len(after) + ties]), []
        for i in distinct(self._blank, hopes, width, self._space, kinds):
            child = self._climber(trials[i, :-1].tolist(), float(scores[i]), float(reaches[i]))
            if not before[parents[i]].reach > self._border >= child.reach:
                child = child._replace(room=after[parents[i]].room)
            if child.reach >= FINEST_IN_ALPHAS * self._problem.settings.alpha:
                children.append(child)
        return children


@kernel
def deviation_of_score(pieces: Pieces, members: Ints, base: Floats, objective: Objective) -> float:
    """What a region with half of these owners gains, if chance favours it by one deviation."""
    r, b, variance, previous = base[0], base[1], 0.0, -1
    for piece in members:
        if pieces.owners[piece] != previous:
            previous = pieces.owners[piece]
            own_r, own_b = pieces.rows[piece, R], pieces.rows[piece, B]
            r, b, variance = r + own_r / 2, b + own_b / 2, variance + (own_r - own_b) ** 2
    shift = math.sqrt(variance) / 2  # Each is in or out, like the toss of a coin.
    luckier = max(phi(objective, r + shift, b), phi(objective, r - shift, b))
    return max(luckier - phi(objective, r, b), 0.0)


def _rounded(scores: Floats | float) -> Floats:
    """Scores that are equal where they differed only by the order in which they were summed."""
    return np.asarray(scores, np.float32).astype(np.float64)


def _rank(climber: Climber) -> tuple[float, float]:
    """The best first. Of regions that tie, the smallest says most about where."""
    left, bottom, right, top = climber.region.box()
    return -float(_rounded(climber.score)), right - left + top - bottom


def _by_turns(candidates: Candidates) -> Candidates:
    """Scores that give each octave of reach its turn, so small regions do not crowd out large."""
    octaves = np.floor(np.log2(candidates.reaches))
    order = np.lexsort((-candidates.scores, octaves))
    ranks = np.empty(len(order))
    ranks[order] = np.arange(len(order)) - np.searchsorted(octaves[order], octaves[order])
    return candidates._replace(scores=candidates.scores / (1 + ranks))
