"""A region's sentence and its verdict, for the terminal and the page. It is text, not markup."""

import re

import pandas as pd

import trajscan
from trajscan_app.analysis import periods
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.wording import amount, count, length, p_value, percent, this

MANY_TRIES = "p does not allow for trying many settings."
DOUBTS = ("chance", "confounded")
"""The verdicts under which a region is no finding."""

_MEASURED = {
    "length": "the distance covered by",
    "time": "the time of",
    "trajectory": "the typical way of",
}
_UNITS = (
    r"[ _(\[]+(s|sec|seconds|min|mins|minutes|h|hours|days|m|km|kmh|mph|kn|kt|knots|eur|usd)[)\]]?$"
)
_CAUSES = {"length": "track length", "time": "a drift over time"}
_COMPARATIVES = {"delay|late": ("later", "earlier"), "speed": ("faster", "slower")}


def sentence(result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset) -> str:
    clause = _of_means if result.settings.score == "normal" else _of_shares
    window = found.region.window
    text = (_of_surge if window and result.data.recorded is None else clause)(
        result, found, dataset
    )
    if window:
        text = f"{periods.period(window, dataset.load().source.timezone)}, {text}"
    return f"{text[0].upper()}{text[1:]}."


def _of_shares(result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset) -> str:
    settings, here = result.settings, this(found.region)
    recorded, everyone = dataset.recorded_noun(settings.recorded), f"all {dataset.noun}"
    if result.data.weighted:
        recorded, everyone = "the recorded weight", "the baseline"
    # A region with most of the data says that the little outside it is the odd part.
    is_outside = settings.model != "flux" and found.b > 0.5
    shares = [1 - each if is_outside else abs(each) for each in (found.r, found.b)]
    r, b = map(percent, shares)
    if r == b:
        r, b = (f"{each:.2%}" for each in shares)
    usual = f"expected, {_allowing(settings)}" if settings.adjust else f"of {everyone}"
    it = "them" if here.startswith("the zones") else "it"
    spot = f": a {'cold' if found.r > found.b else 'hot'} spot outside {it}" * is_outside
    if settings.model == "full":
        did = "kept out of" if is_outside else "passed through"
        return f"{r} of {recorded} {did} {here}, against {b} {usual}{spot}"
    if settings.model == "partial":
        whole, did = f"{_MEASURED[settings.measure]} {recorded}", "outside" if is_outside else "in"
        usual = usual if settings.adjust else f"for {everyone}"
        return f"{r} of {whole} lay {did} {here}, against {b} {usual}{spot}"
    if result.data.recorded is None:
        return f"{r} of {everyone} started in {here}, and {b} ended there"
    way, others = ("left" if share >= 0 else "entered" for share in (found.r, found.b))
    rest = f"against {b} {usual}"
    if way != others:
        everyone = f"comparable {dataset.noun}" if settings.adjust else everyone
        rest = f"while {b} of {everyone} {others} {it}"
    return f"on balance, {r} of {recorded} {way} {here}, {rest}"


def _of_surge(result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset) -> str:
    settings, here = result.settings, this(found.region)
    usual = f"expected, {_allowing(settings)}" if settings.adjust else "expected"
    observed, expected = (
        amount(each, result, dataset) for each in (found.observed, found.expected)
    )
    if settings.model == "partial":
        return f"{dataset.noun} spent {observed} in {here}, against {expected} {usual}"
    did = "passed through" if settings.model == "full" else "on balance left"
    return f"{observed} {dataset.noun} {did} {here}, against {number(found.expected)} {usual}"


def _of_means(result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset) -> str:
    settings, name = result.settings, result.settings.recorded or "value"
    subject = f"{dataset.noun} through {this(found.region)}"
    if found.mean_inside is None or found.mean_outside is None:
        return f"{subject} cannot be compared with others: it holds {'all' if found.b else 'none'}"
    gap, others = found.mean_inside - found.mean_outside, "the others"
    if settings.adjust:
        gap = (found.observed - found.expected) / found.baseline_inside / (1 - found.b)
        others += f", {_allowing(settings)}"
    unit = re.search(_UNITS, name, re.IGNORECASE)
    size = number(abs(gap)) + (f" {unit[1]}" if unit else "")
    for pattern, words in _COMPARATIVES.items():
        if re.search(rf"(?<![a-z])({pattern})", name.lower()) and not re.search("[<>=]", name):
            return f"{subject} were {size} {words[gap < 0]} than {others}"
    measure = name[: unit.start()] if unit else name
    way = "lower" if gap < 0 else "higher"
    return f"the mean {measure} of {subject} was {size} {way} than that of {others}"


def _allowing(settings: trajscan.Settings) -> str:
    *others, last = (term.replace("_", " ") for term in settings.terms)
    return f"allowing for {', '.join(others)}{' and ' * bool(others)}{last}"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.{3 if abs(value) >= 10 else 2}g}"


def doubt(found: trajscan.ScoredRegion) -> str:
    """A few words on a region that is no finding, or none."""
    if found.verdict == "confounded":
        return f"{_confounder(found)[0]} explains it"
    return "may be chance" * (found.verdict == "chance")


def _confounder(found: trajscan.ScoredRegion) -> tuple[str, float | None]:
    """The cause that leaves the least of the finding, and the p-value that allows for it."""
    causes = ("length", found.p_given_length), ("time", found.p_given_time)
    return max(causes, key=lambda each: each[1] or 0)


def verdict(found: trajscan.ScoredRegion) -> tuple[str, ...]:
    """A headline and its reason, or nothing without a test."""
    if found.test is None:
        return ()
    tries, p = found.test.replicates, p_value(found.p_value)
    matched = sum(each >= found.test.statistics[0] * (1 - 1e-5) for each in tries)
    some = count(matched) if matched else "none"
    reason = f"With {found.test.null}, {some} of {len(tries):,} tries scored as high."
    if found.p_gumbel is not None:
        estimate = "below 1e-15" if found.p_gumbel < 1e-15 else f"{found.p_gumbel:.1g}"
        reason += f" Gumbel estimate of p: {estimate}."
    if found.recurrence_interval is not None:
        wait = periods.duration(found.recurrence_interval)
        reason += f" Run at every time step, chance gives one as strong about every {wait}."
    cause, given = _confounder(found)
    if found.verdict == "chance":
        return f"Not significant (p = {p}): this could well be chance.", reason
    if found.verdict == "confounded":
        return (
            f"Confounded: {_CAUSES[cause]} could explain this "
            f"(p = {p_value(given)} allowing for it).",
            f"{reason} That gives p = {p}, but takes no account of {cause}.",
        )
    holds = f" It holds up when {cause} is allowed for (p = {p_value(given)})." * bool(given)
    return f"Unlikely to be chance (p = {p}).", reason + holds


def short_verdict(found: trajscan.ScoredRegion) -> str:
    """For a caption."""
    if found.test is None:
        return "Not tested against chance"
    if found.verdict == "confounded":
        return "Length could explain it"
    words = "May be chance" if found.verdict == "chance" else "Unlikely to be chance"
    return f"{words} (p = {p_value(found.p_value)})"


def differences(result: trajscan.Result, rank: int, dataset: Dataset) -> dict[str, list[str]]:
    """For each term in which a region's members stand out: its name, theirs, and the others'."""
    columns, rows = dataset.load().columns, {}
    for term, value, *means, _ in result.differences(rank).itertuples(index=False):
        fact = "" if term in columns else term
        if not pd.isna(value):
            rows[term] = [f"{term}: {value}", *map(percent, means)]
        elif fact in ("length", "track_length"):
            rows[term] = [term, *(length(each, metres=dataset.in_metres) for each in means)]
        elif fact == "time" and dataset.load().time_columns:
            rows[term] = [term, *(f"{pd.Timestamp(each, unit='s'):%Y-%m-%d}" for each in means)]
        else:
            rows[term] = [term, *map(periods.duration if fact == "duration" else number, means)]
    return rows
