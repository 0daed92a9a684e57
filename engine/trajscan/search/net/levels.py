"""Two-level sampling: a small net that defines regions, and a larger sample that measures them."""

import math

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan.errors import TrajscanError
from trajscan.models.base import Model
from trajscan.models.reduction import reduced
from trajscan.options.table import Settings
from trajscan.results.result import SampleSummary
from trajscan.sampling.draws import Draw, draw, uniforms
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, points
from trajscan.search.net.ham import compressed, ham_size

_MOST_POINTS_ALONG = 5_000_000


def net_size(eps: float) -> int:
    """The paper's n = ⌈1 / ε⌉."""
    return math.ceil(round(1 / max(eps, 1e-9), 6))


class TwoLevelSample:
    """The net and the sample of one scan. `radius` is that of a Grid Kernel."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, self._settings = model, settings
        n, s = net_size(settings.eps), settings.sample_size
        # A net from the baseline alone would miss the places of a rare label.
        either = model.recorded / model.recorded_total + model.baseline / model.baseline_total
        self._net: Draw | Floats
        self.drawn: Draw | Pieces
        if settings.model == "partial":
            if s > _MOST_POINTS_ALONG:
                raise TrajscanError(
                    f"eps (ε) {settings.eps:g} asks the net method for {s:.2g} points, more than "
                    f"it can hold. Use at least {0.51 / math.sqrt(_MOST_POINTS_ALONG):.2g}."
                )
            # Chained in a random order, since a pattern in the data's own could match the step.
            self._chain = np.argsort(uniforms(model.tracks, settings.seed + 1))
            self._net, _ = self._along(either, n, stream=0)
            recorded, first = self._along(model.recorded, s, stream=1)
            baseline, second = self._along(model.baseline, s, stream=2)
            x, y = np.concatenate([recorded, baseline]).T
            owners = np.concatenate([first, second])
            # Both draws estimate both shares. Apart, a sliver with no baseline point would win.
            r = model.recorded[owners] / model.recorded_total / either[owners]
            shares = np.column_stack([r, np.maximum(1 - r, 0.0)])
            self.drawn = points(x, y, shares / shares.sum(axis=0))
            self.sizes = len(np.unique(owners)), s, s
        else:
            self._net = draw(model.tracks, either, either, n, settings.seed + 1)
            drawn = draw(model.tracks, model.recorded, model.baseline, s, settings.seed)
            self.drawn = drawn
            self.sizes = len(drawn.tracks), drawn.recorded_size, drawn.baseline_size

    def net(self, radius: float | None = None) -> Floats:
        """A row a point: x, y."""
        if isinstance(self._net, Draw):
            return reduced(self._model, self._net, self._settings, radius).rows[:, [X0, Y0]]
        return self._net

    def sample(self, radius: float | None = None) -> Pieces:
        sample, settings = self.drawn, self._settings
        if isinstance(sample, Draw):
            sample = reduced(self._model, sample, settings, radius)
        if settings.sampling == "ham":
            return compressed(sample, ham_size(settings.eps), np.random.default_rng(settings.seed))
        return sample

    def summary(self, pieces: int) -> SampleSummary:
        trajectories, recorded, baseline = self.sizes
        return SampleSummary(
            trajectories=trajectories, recorded=recorded, baseline=baseline, pieces=pieces
        )

    def _along(self, weights: Floats, count: int, stream: int) -> tuple[Floats, Ints]:
        """Points along the chain in proportion to weight, and the trajectory of each."""
        model, seed = self._model, self._settings.seed
        rng = np.random.default_rng([seed, stream])
        if self._settings.sampling == "random":
            places = np.sort(rng.random(count))
        else:
            places = (np.arange(count) + rng.random()) / count
        links, fractions = _locate(weights[self._chain], places * weights.sum())
        tracks = self._chain[links]
        hit, ranks = np.unique(tracks, return_inverse=True)
        # Without a shift of its own, each of many equally long trajectories could be hit alike.
        fractions = (fractions + uniforms(model.tracks, seed, hit)[ranks]) % 1.0
        # The model spreads a share of 1 along each trajectory, by whatever it measures.
        rows = model.reduce(Draw(hit, np.ones((len(hit), 2)), count, count), 0.0).rows
        pieces, along = _locate(rows[:, B], ranks + fractions)
        starts, ends = rows[pieces][:, [X0, Y0]], rows[pieces][:, [X1, Y1]]
        return starts + along[:, None] * (ends - starts), tracks


def _locate(weights: Floats, places: Floats) -> tuple[Ints, Floats]:
    """With the weights laid end to end: the item at each place, and the fraction into it."""
    items = np.flatnonzero(weights > 0)
    ends = np.cumsum(weights[items])
    found = np.minimum(np.searchsorted(ends, places, "right"), len(items) - 1)
    return items[found], np.clip(1 - (ends[found] - places) / weights[items[found]], 0.0, 1.0)
