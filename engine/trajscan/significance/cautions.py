"""Words on regions that would mislead as they stand, whatever their p-values."""

import numpy as np

from trajscan.models.hypothesis import Hypothesis
from trajscan.options.table import Settings
from trajscan.results.result import SampleSummary
from trajscan.search.driver import Finding, allows_for_earlier
from trajscan.significance.length import length_predicts_label, length_warning

_NEAR_A_LIMIT = 0.02
_FEWEST_FOR_THE_NET = 5000
_FEW_OUTLIERS = 3
_OUTLYING = 6.0
"""In robust standard deviations."""


def cautions(
    findings: list[Finding], hypothesis: Hypothesis, settings: Settings, sample: SampleSummary
) -> list[str]:
    notes = _echoes(findings, hypothesis, settings)
    for rank, finding in enumerate(findings, start=1):
        name = "The region" if len(findings) == 1 else f"Region {rank}"
        words = _at_a_limit(finding, settings), _inside_out(finding, settings), _outliers(finding)
        notes += [f"{name} {each}" for each in words if each]
    total = np.count_nonzero(hypothesis.plain.labels.known)
    if settings.method == "net" and sample.trajectories < min(0.9 * total, _FEWEST_FOR_THE_NET):
        notes.append(
            f"At ε = {settings.eps:g} the net method saw only {sample.trajectories:,} of "
            f"{total:,} trajectories, and can miss a true region. Lower ε, or use the lattice "
            "method, which affords a far larger sample."
        )
    is_untested = findings and not settings.permutations and not hypothesis.is_surge
    if is_untested and length_predicts_label(hypothesis, settings):
        notes.append(length_warning(hypothesis, "which alone can make a region stand out"))
    return notes


def _at_a_limit(finding: Finding, settings: Settings) -> str:
    region, share = finding.scored.region, finding.scored.b
    least, most = region.allowed_growth(settings)
    near = _NEAR_A_LIMIT * region.half_width(0.0)
    is_at_share = settings.max_share < 1 and abs(share) >= (1 - _NEAR_A_LIMIT) * settings.max_share
    if limit := region.limit if most <= near else "max_share" * is_at_share:
        return f"is at the size limit, so the anomaly may reach further. Raise `{limit}=` to see."
    if -least <= near and settings.min_radius > settings.alpha:
        return "is at the lower size limit, so the anomaly may be smaller. Lower `min_radius=`."
    return ""


def _inside_out(finding: Finding, settings: Settings) -> str:
    found = finding.scored
    if settings.model == "flux" or found.b <= 0.5:
        return ""
    is_high = found.observed > found.b * finding.hypothesis.plain.recorded_total
    inside, outside = ("hot", "cold") if is_high else ("cold", "hot")
    return (
        f"holds {found.b:.0%} of the data, so the finding is really a {outside} spot outside it. "
        f"Look for a {inside} spot with `max_share=0.5`."
    )


def _outliers(finding: Finding) -> str:
    """Whether a few extreme measurements make most of a region's excess."""
    model = finding.hypothesis.model
    if not finding.hypothesis.score.is_measurement or model.labels.recorded is None:
        return ""
    members, values = finding.scored.members, model.labels.recorded[model.labels.known]
    median, own = np.median(values), model.labels.recorded[members]
    spread = 1.4826 * np.median(np.abs(values - median)) or values.std()
    excess = (
        (own - model.recorded_total / model.baseline_total)
        * model.exposure[members]
        * finding.parts
    )
    excess *= np.sign(excess.sum())
    largest = np.argsort(-excess)[: max(_FEW_OUTLIERS, len(members) // 20)]
    largest = largest[np.abs(own[largest] - median) > _OUTLYING * spread]
    if excess[largest].sum() <= excess.sum() / 2:
        return ""
    ids = ", ".join(map(repr, model.tracks.ids[members[largest[:_FEW_OUTLIERS]]]))
    return (
        f"rests on {len(largest):,} outlier{'s' * (len(largest) > 1)} ({ids}"
        f"{', …' * (len(largest) > _FEW_OUTLIERS)}), with most of its difference. Check the "
        "values, take logarithms, or ask for more trajectories with `min_recorded=`."
    )


def _echoes(findings: list[Finding], hypothesis: Hypothesis, settings: Settings) -> list[str]:
    """Trajectories that share one region also travel together beyond it."""
    model = hypothesis.model
    if (
        model.labels.recorded is None
        or allows_for_earlier(settings, hypothesis)
        or settings.direction == "low"
    ):
        return []
    seen, echoes = np.zeros(len(model.tracks), dtype=bool), []
    for rank, finding in enumerate(findings, start=1):
        members = finding.scored.members
        weights = model.labels.recorded[members]
        if weights[seen[members]].sum() > weights.sum() / 2:
            echoes.append(str(rank))
        seen[members] = True
    if not echoes:
        return []
    return [
        f"Most recorded trajectories of region {' and of region '.join(echoes)} are in a better "
        "region too. That may be an echo, not a finding of its own. Allow for it with "
        "`further='iterative'`."
    ]
