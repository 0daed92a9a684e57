"""The sidebar."""

import math
from typing import Any

import panel as pn

from trajscan_app.dashboard.fields import (
    choice_field,
    field,
    follow,
    hint,
    on_edit,
    slider_field,
    text_field,
)
from trajscan_app.dashboard.markup import html, styled, tag
from trajscan_app.dashboard.state import Opened, State

_MODELS = {
    "full": "A track counts if it touches the region.",
    "partial": "A track counts by its length inside.",
    "flux": "Tracks that leave, less those that enter.",
}
_SHAPES = {
    "disk": "Everything near one place.",
    "rectangle": "A box along the map's axes.",
    "halfplane": "One side of a straight line.",
}
_SCORES = {
    "poisson": "A likelihood ratio: favours high rates.",
    "linear": "The gap between two shares: favours large regions.",
}
_DIRECTIONS = {
    "high": "Where the recorded are over-represented.",
    "low": "Where the recorded are under-represented.",
    "both": "Whichever is stronger.",
}
_OWN_RULE, _NO_LABEL = "Write a rule…", "No label (flux only)"


def sidebar(state: State) -> pn.Column:
    return pn.Column(
        html("brand", content="<h1>traj<b>scan</b></h1><span>Where do they differ?</span>"),
        _dataset_field(state),
        _label_field(state),
        choice_field(state, "model", "Model", _MODELS),
        choice_field(state, "shape", "Shape", _SHAPES),
        slider_field(
            state, "eps", "Sampling error ε", "number", lambda _: (0.001, 0.2), _explain_eps
        ),
        slider_field(
            state,
            "alpha",
            "Resolution α",
            "length",
            lambda opened: (opened.tracks.extent / 5000, opened.tracks.extent / 10),
            lambda _opened, _alpha: "Detail finer than this may be missed. Larger is faster.",
        ),
        _switch(state, "show_truth", "Show the true region"),
        _switch(state, "tiles", "Street map (needs the internet)"),
        _advanced(state),
        **styled("sidebar", sizing_mode="stretch_height", width=320),
    )


def _explain_eps(opened: Opened, eps: float) -> str:
    size = math.ceil(round(0.25 / max(eps, 1e-9) ** 2, 6))
    if size >= len(opened.tracks):
        return f"Small enough to search all {len(opened.tracks):,}. Larger is faster."
    return f"Samples up to {size:,} a side. Larger is faster."


def _dataset_field(state: State) -> pn.Column:
    options = {dataset.title: index for index, dataset in enumerate(state.datasets)}
    select = pn.widgets.Select(label="Data set", options=options, **styled("box"))
    on_edit(select, lambda index: setattr(state, "dataset", state.datasets[index]))
    story = hint()
    follow(state, lambda opened: setattr(story, "object", tag("span", opened.dataset.story)))
    return field("dataset", select, story)


def _label_field(state: State) -> pn.Column:
    select = pn.widgets.Select(label="Recorded", **styled("box"))
    rule = text_field(state, "recorded", "Rule", "text")
    line = hint()
    writing_for: Opened | None = None

    def chosen(value: str) -> None:
        nonlocal writing_for
        writing_for = state.opened if value == _OWN_RULE else None
        if value != _OWN_RULE:
            state.change(recorded=None if value == _NO_LABEL else value)
        if state.opened:
            show(state.opened)

    put = on_edit(select, chosen)

    def show(opened: Opened) -> None:
        current = state.options.get("recorded") or _NO_LABEL
        options = {caption: rule for rule, caption in opened.labels.items()}
        options |= {_OWN_RULE: _OWN_RULE, _NO_LABEL: _NO_LABEL}
        rule.visible = writing_for is opened or current not in options.values()
        put(options=options, value=_OWN_RULE if rule.visible else current)
        columns = ", ".join(opened.tracks.columns) or "none"
        how = f"A column, or COLUMN OP VALUE with == != < <= > >= in. Columns: {columns}."
        what = f"The {opened.dataset.noun} to compare with all of them."
        line.object = tag("span", how if rule.visible else what)

    follow(state, show)
    return field("recorded", select, rule, line)


def _switch(state: State, name: str, title: str) -> pn.widgets.CheckBoxGroup:
    # A group of one, since a lone Checkbox has no label to click.
    box = pn.widgets.CheckBoxGroup(options=[title], visible=False, **styled("switch"))
    on_edit(box, lambda ticked: setattr(state, name, bool(ticked)))

    def show(opened: Opened) -> None:
        sample = opened.dataset.sample
        planted = sample is not None and state.options.get("recorded") in sample.true_regions
        box.visible = planted if name == "show_truth" else opened.tracks.plane is not None

    follow(state, show)
    return box


def _advanced(state: State) -> pn.Column:
    def pair(*fields: Any) -> pn.Row:
        return pn.Row(*fields, **styled("pair"))

    return _folding(
        "Advanced",
        choice_field(state, "score", "Score", _SCORES),
        choice_field(state, "direction", "Direction", _DIRECTIONS),
        field(
            "limits",
            pair(
                text_field(state, "min_radius", "Smallest radius", "length"),
                text_field(state, "max_radius", "Largest radius", "length"),
            ),
            pair(
                text_field(state, "max_side", "Longest side", "length"),
                text_field(state, "max_share", "Largest share", "number"),
            ),
            hint("Limits on a region's size, and on its share of all tracks."),
        ),
        field(
            "baseline",
            pair(
                text_field(state, "baseline", "Baseline column", "text"),
                text_field(state, "seed", "Seed", "number"),
            ),
            hint("A weight for each track; which sample is drawn."),
        ),
    )


def _folding(title: str, *parts: Any) -> pn.Column:
    toggle = pn.widgets.Toggle(label=title, **styled("fold"))
    body = pn.Column(*parts, visible=toggle.param.value, **styled("folded"))
    return pn.Column(toggle, body, **styled())
