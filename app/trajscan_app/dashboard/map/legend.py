"""The legend and the scale bar."""

import math

import numpy as np

from trajscan_app.analysis import findings, wording
from trajscan_app.analysis.markup import tag
from trajscan_app.dashboard.map.colours import OWN, PINNED, TRUTH
from trajscan_app.dashboard.map.marks import DOTS
from trajscan_app.dashboard.map.overlay import shown_pinned, shown_truth
from trajscan_app.dashboard.map.raster import MIXED, OTHER, RECORDED
from trajscan_app.dashboard.map.scene import HEAT_COLOURS
from trajscan_app.dashboard.state import Heat, Labelling, State
from trajscan_app.dashboard.zone_figures import COLOURS, FEWEST_TO_JUDGE, OPACITIES, ZoneFigures

_LONGEST_BAR_PIXELS = 140


def legend_markup(state: State, labelling: Labelling, ground_pixel: float, drawn: float) -> str:
    dataset, values = labelling.opened.dataset, labelling.values
    recorded, others = int(np.sum(values > 0)), int(np.sum(values == 0))
    keys = (
        [(OTHER, f"{'other' if recorded else 'all'} {dataset.noun} ({others:,})")] if others else []
    )
    if recorded:
        noun = dataset.recorded_noun(labelling.rule, labelling.is_measurement)
        keys.insert(0, (RECORDED, f"{noun} ({recorded:,})"))
    if recorded and others:
        keys.append((MIXED, "both, in their usual proportion"))
    lines = [_key(f'style="border-color: rgb{colour}"', text) for colour, text in keys]
    for region, style, text in (
        (shown_truth(state), f"dashed {TRUTH}", "the planted region"),
        (shown_pinned(state), f"solid {PINNED}", "the pinned run"),
        (state.own_region, f"solid {OWN}", "your region"),
    ):
        if region:
            lines.append(_key(f'style="border-top: 3px {style}"', text))
    if layer := state.own_layer:
        text = f"your layer: {layer.title[:30]} ({layer.count:,})"
        lines.append(_key('style="border-top: 2px solid var(--good)"', text))
    if state.picked_track is not None:
        name = labelling.selection.tracks.ids[state.picked_track]
        lines.append(_key('style="border-color: var(--ink)"', f"track {name[:30]}"))
    for name in filter(state.dots.__contains__, DOTS):
        points = state.dots[name]
        lines.append(
            _key(
                f'class="dot" style="background: {DOTS[name][0]}"',
                f"{name} points ({len(points):,})",
            )
        )
    if state.heat:
        lines.append(_ramp(state.heat))
    if state.zone_figures:
        lines.append(_zone_classes(state.zone_figures))
    if drawn < 1:
        sample = f"Showing a sample of {len(labelling.selection.tracks.overview):,}."
        lines.append(
            tag("div", f"{sample} Drawing the rest: {int(100 * drawn)}%", "ramp-title sampled")
        )
    return "".join(lines) + _scale_bar(ground_pixel, metres=dataset.in_metres)


def _ramp(heat: Heat) -> str:
    stops = ", ".join(f"rgb{colour}" for colour in HEAT_COLOURS)
    bar = f'<i style="background: linear-gradient(90deg, {stops})"></i>'
    low, high = (tag("span", end) for end in heat.ends)
    return f'{tag("div", heat.title, "ramp-title")}<div class="ramp">{low}{bar}{high}</div>'


def _zone_classes(figures: ZoneFigures) -> str:
    title = f"Observed {'over' if figures.has_ratios else 'less'} expected"
    swatches = "".join(
        map('<i style="background: {}; opacity: {}"></i>'.format, COLOURS, OPACITIES)
    )
    breaks = "".join(tag("span", findings.number(each)) for each in figures.breaks)
    few = tag("div", f"No colour: under {FEWEST_TO_JUDGE} tracks", "ramp-title")
    bar = f'<div class="classes"><div>{swatches}</div><div class="breaks">{breaks}</div></div>'
    return f'<div class="ramp">{tag("span", title)}{bar}</div>{few}'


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
