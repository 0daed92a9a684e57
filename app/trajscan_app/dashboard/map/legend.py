"""The legend and the scale bar."""

import math

import numpy as np

from trajscan_app import wording
from trajscan_app.dashboard.map.raster import MIXED, OTHER, RECORDED
from trajscan_app.dashboard.markup import tag
from trajscan_app.dashboard.state import Labelling

_LONGEST_BAR_PIXELS = 140


def legend_markup(labelling: Labelling, ground_pixel: float, *, truth: bool) -> str:
    dataset, values = labelling.opened.dataset, labelling.values
    recorded, others = int(np.sum(values > 0)), int(np.sum(values == 0))
    keys = (
        [(OTHER, f"{'other' if recorded else 'all'} {dataset.noun} ({others:,})")] if others else []
    )
    if recorded:
        keys.insert(0, (RECORDED, f"{dataset.recorded_noun(labelling.rule)} ({recorded:,})"))
    if recorded and others:
        keys.append((MIXED, "both, in their usual proportion"))
    lines = [_key(f'style="border-color: rgb{colour}"', text) for colour, text in keys]
    if truth:
        lines.append(_key('class="truth"', "the planted region"))
    return "".join(lines) + _scale_bar(ground_pixel, metres=dataset.in_metres)


def _key(look: str, text: str) -> str:
    return f'<div class="key"><i {look}></i>{tag("span", text[0].upper() + text[1:])}</div>'


def _scale_bar(ground_pixel: float, *, metres: bool) -> str:
    if not 0 < ground_pixel < math.inf:
        return ""
    longest = ground_pixel * _LONGEST_BAR_PIXELS
    power = 10.0 ** math.floor(math.log10(longest))
    length = power * next((digit for digit in (5, 2) if digit * power <= longest), 1)
    text = wording.length(length, metres=metres) + ("" if metres else " units")
    bar = f'<i style="width: {length / ground_pixel:.1f}px"></i>'
    return f'<div class="scale">{bar}{tag("span", text)}</div>'
