"""Track length as a cause of findings: a long track meets more regions, whatever its label."""

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.kept import kept
from trajscan.adjustment.terms import TRACK_LENGTH, length_term_name, term_of, term_values
from trajscan.models.hypothesis import Hypothesis
from trajscan.options.table import Settings

_BEYOND_CHANCE = (1.96, 2.5, 2.5)
"""Standard errors: for a trend in the rank of length, for a bend in it, and for length itself."""
_TRAJECTORIES_FOR_RANKS = 2000


def length_predicts_label(hypothesis: Hypothesis, settings: Settings) -> bool:
    """Score tests of whether length says anything about the label that the null does not."""
    model = hypothesis.model
    tracks, labels, name = model.tracks, model.labels, length_term_name(model.tracks)
    allowed_for = {term.name for term in hypothesis.terms} | {settings.strata}
    if labels.recorded is None or allowed_for & {name, TRACK_LENGTH}:
        return False
    known = slice(None) if labels.known.all() else labels.known
    r, b = labels.recorded[known], labels.baseline[known]
    residuals = r - b * (r.sum() / b.sum())
    residuals /= max(residuals.max(), -residuals.min()) or 1.0
    inputs = "trends in length", labels.known, labels.baseline
    trends, variances = kept(tracks, inputs, lambda: _trends(tracks.lengths[known], b))
    variances = variances * np.einsum("i,i", residuals, residuals)
    beyond = np.einsum("ki,i->k", trends, residuals) ** 2 > np.square(_BEYOND_CHANCE) * variances
    return bool(beyond.any())


def _trends(lengths: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """A row for each score test, less its mean, and their variances. A constant row becomes 0."""
    some = np.sort(lengths[:: 1 + len(lengths) // _TRAJECTORIES_FOR_RANKS])
    ranks = np.searchsorted(some, lengths) / len(some)
    trends = np.array([ranks, (ranks - 0.5) ** 2, lengths])
    for values in trends:
        varies = np.ptp(values) > 1e-9 * values.max()
        values[:] = (values - np.average(values, weights=weights)) * varies
    return trends, np.einsum("ki,ki,i->k", trends, trends, weights) / weights.sum()


def allowing_for_length(hypothesis: Hypothesis) -> Hypothesis:
    tracks, known = hypothesis.plain.tracks, hypothesis.plain.labels.known
    name = length_term_name(tracks)
    return hypothesis.allowing_for(term_of(name, term_values(tracks, name, []), known, []))


def length_warning(hypothesis: Hypothesis, consequence: str) -> str:
    labels, tracks = hypothesis.plain.labels, hypothesis.plain.tracks
    assert labels.recorded is not None
    fact = "The label goes with the length of the track"
    kinds = labels.recorded > 0, (labels.recorded <= 0) & labels.known
    recorded, others = (np.einsum("i,i", tracks.lengths, each) for each in kinds)
    if not hypothesis.score.is_measurement and others:
        ratio = recorded / np.count_nonzero(kinds[0]) / (others / np.count_nonzero(kinds[1]))
        if abs(ratio - 1) > 0.02:
            digits = 3 if 1 < ratio < 1.25 else 2
            fact = f"Recorded trajectories are {ratio:.{digits}g} times as long as the others"
    return f"{fact}, {consequence}. Try `adjust='{length_term_name(tracks)}'`."
