"""Track length as a cause of findings: a long track meets more regions, whatever its label."""

import numpy as np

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
    lengths, r, b = (
        each[labels.known] for each in (tracks.lengths, labels.recorded, labels.baseline)
    )
    residuals = r - b * (r.sum() / b.sum())
    residuals /= np.abs(residuals).max() or 1.0
    some = np.sort(lengths[:: 1 + len(lengths) // _TRAJECTORIES_FOR_RANKS])
    ranks = np.searchsorted(some, lengths) / len(some)
    for values, limit in zip((ranks, (ranks - 0.5) ** 2, lengths), _BEYOND_CHANCE, strict=True):
        centred = values - np.average(values, weights=b)
        variance = np.average(centred**2, weights=b) * np.sum(residuals**2)
        if (
            np.ptp(values) > 1e-9 * values.max()
            and np.sum(centred * residuals) ** 2 > limit**2 * variance
        ):
            return True
    return False


def allowing_for_length(hypothesis: Hypothesis) -> Hypothesis:
    tracks, known = hypothesis.plain.tracks, hypothesis.plain.labels.known
    name = length_term_name(tracks)
    return hypothesis.allowing_for(term_of(name, term_values(tracks, name, []), known, []))


def length_warning(hypothesis: Hypothesis, consequence: str) -> str:
    labels, tracks = hypothesis.plain.labels, hypothesis.plain.tracks
    assert labels.recorded is not None
    fact = "The label goes with the length of the track"
    recorded, lengths = labels.recorded[labels.known] > 0, tracks.lengths[labels.known]
    if not hypothesis.score.is_measurement and lengths[~recorded].any():
        ratio = lengths[recorded].mean() / lengths[~recorded].mean()
        if abs(ratio - 1) > 0.02:
            digits = 3 if 1 < ratio < 1.25 else 2
            fact = f"Recorded trajectories are {ratio:.{digits}g} times as long as the others"
    return f"{fact}, {consequence}. Try `adjust='{length_term_name(tracks)}'`."
