"""HTML for the page and for reports. Whatever may be a user's text is escaped here."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from importlib import resources

import numpy as np

import trajscan
from trajscan_app.analysis import wording

_BARS, _WIDTH, _HEIGHT = 48, 294, 40


@cache
def asset_text(name: str) -> str:
    return (resources.files("trajscan_data") / "assets" / name).read_text(encoding="utf-8")


def tag(name: str, text: str, css_class: str = "") -> str:
    return f'<{name} class="{css_class}">{escape(text)}</{name}>'


def code(text: str) -> str:
    """Wrapped between words, since a browser would break a flag at its hyphens."""
    words = (tag("span", word) if word.strip() else word for word in re.split(r"(\s+)", text))
    return f"<pre>{''.join(words)}</pre>"


def facts(rows: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(tag('dt', name) + tag('dd', value) for name, value in rows)}</dl>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(tag("th", name) for name in header)]
    lines += ["".join(tag("td", cell) for cell in row) for row in rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def histogram(found: trajscan.ScoredRegion) -> str:
    """The replicates' scores, with the observed one marked."""
    if found.test is None:
        return ""
    replicates, observed = np.array(found.test.replicates), found.test.statistics[0]
    most = 1.04 * max(float(replicates.max()), observed) or 1.0
    counts, width = np.histogram(replicates, _BARS, (0, most))[0], _WIDTH / _BARS
    bars = "".join(
        f'<rect x="{i * width:.1f}" y="{_HEIGHT - height:.1f}" '
        f'width="{width - 1:.1f}" height="{height:.1f}"/>'
        for i, height in enumerate(np.maximum(counts / counts.max() * _HEIGHT, 1.5) * (counts > 0))
        if height
    )
    at = observed / most * _WIDTH
    anchor, shift = ("end", -5) if at > _WIDTH / 2 else ("start", 5)
    caption = f"Best scores of {len(replicates):,} relabellings"
    return (
        f'<svg class="histogram" viewBox="0 -12 {_WIDTH} {_HEIGHT + 28}" role="img" '
        f'aria-label="{caption}; observed {wording.phi(observed)}">{bars}'
        f'<path class="axis" d="M0 {_HEIGHT}H{_WIDTH}"/>'
        f'<path class="observed" d="M{at:.1f} -10V{_HEIGHT}"/>'
        f'<text class="observed" x="{at + shift:.1f}" y="-2" text-anchor="{anchor}">observed</text>'
        f'<text y="{_HEIGHT + 13}">{caption}</text></svg>'
    )
