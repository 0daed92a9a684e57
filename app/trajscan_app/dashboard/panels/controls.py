"""The sidebar."""

import math
from collections.abc import Callable
from typing import Any

import panel as pn

from trajscan_app.analysis.markup import tag
from trajscan_app.dashboard.panels.method import dots_field, method_field
from trajscan_app.dashboard.panels.rule_builder import rule_builder
from trajscan_app.dashboard.state import Opened, State
from trajscan_app.dashboard.upload.opener import open_file_button
from trajscan_app.dashboard.widgets.fields import (
    choice_field,
    field,
    follow,
    hint,
    on_edit,
    slider_field,
    switch,
    text_field,
    watch,
)
from trajscan_app.dashboard.widgets.parts import row, styled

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
    "bernoulli": "The likelihood ratio for yes/no labels.",
    "linear": "The gap between two shares: favours large regions.",
}
_DIRECTIONS = {
    "high": "Where the recorded are over-represented.",
    "low": "Where the recorded are under-represented.",
    "both": "Whichever is stronger.",
}
_MEASURES = {
    "length": "The partial model adds up distance.",
    "time": "The partial model adds up time.",
    "trajectory": "Each track counts 1, spread along it.",
}
_OWN_RULE, _NO_LABEL = "Write a rule…", "No label (flux only)"


def scan_controls(state: State) -> list[Any]:
    return [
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
        _switches(state),
        _folding("Advanced", lambda: _advanced(state)),
    ]


def _explain_eps(opened: Opened, eps: float) -> str:
    size = math.ceil(round(0.25 / max(eps, 1e-9) ** 2, 6))
    if size >= len(opened.tracks):
        return f"Small enough to search all {len(opened.tracks):,}. Larger is faster."
    return f"Samples up to {size:,} a side. Larger is faster."


def _dataset_field(state: State) -> pn.Column:
    select = pn.widgets.Select(label="Data set", **styled("box"))
    put = on_edit(select, lambda index: setattr(state, "dataset", state.datasets[index]))

    def list_datasets() -> None:
        options = {dataset.title: index for index, dataset in enumerate(state.datasets)}
        put(options=options, value=state.datasets.index(state.dataset))

    list_datasets()
    watch(state, list_datasets, "dataset")
    story = hint()
    follow(state, lambda opened: setattr(story, "object", tag("span", opened.dataset.story)))
    return field("dataset", select, open_file_button(state), story)


def _label_field(state: State) -> pn.Column:
    select = pn.widgets.Select(label="Recorded", **styled("box"))
    writing = pn.Column(visible=False, **styled("field"))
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
        writing.visible = writing_for is opened or current not in options.values()
        if writing.visible and not writing.objects:
            writing.objects = [rule_builder(state), text_field(state, "recorded", "Rule", "text")]
        put(options=options, value=_OWN_RULE if writing.visible else current)
        columns = ", ".join(opened.tracks.columns) or "none"
        how = f"A column, or COLUMN OP VALUE with == != < <= > >= in. Columns: {columns}."
        what = f"The {opened.dataset.noun} to compare with all of them."
        line.object = tag("span", how if writing.visible else what)

    follow(state, show)
    return field("recorded", select, writing, line)


def _switches(state: State) -> pn.Column:
    truth = switch(state, "show_truth", "Show the true region")
    tiles = switch(state, "tiles", "Street map (needs the internet)")

    def show() -> None:
        truth.visible = state.labelling is not None and state.labelling.truth is not None
        tiles.visible = state.opened is not None and state.opened.tracks.plane is not None

    watch(state, show, "opened", "labelling")
    return field("switches", truth, tiles)


def _advanced(state: State) -> list[Any]:
    return [
        field(
            "test",
            row(
                text_field(state, "regions", "Regions", "number"),
                text_field(state, "permutations", "Permutations", "number"),
            ),
            row(
                text_field(state, "group", "Group column", "text"),
                text_field(state, "strata", "Strata column", "text"),
            ),
            hint("The test keeps groups together, and shuffles within strata, such as 'length'."),
        ),
        choice_field(state, "score", "Score", _SCORES),
        choice_field(state, "direction", "Direction", _DIRECTIONS),
        choice_field(state, "measure", "Measure", _MEASURES),
        method_field(state),
        dots_field(state),
        field(
            "limits",
            row(
                text_field(state, "min_radius", "Smallest radius", "length"),
                text_field(state, "max_radius", "Largest radius", "length"),
            ),
            row(
                text_field(state, "max_side", "Longest side", "length"),
                text_field(state, "max_share", "Largest share", "number"),
            ),
            hint("Limits on a region's size, and on its share of all tracks."),
        ),
        field(
            "baseline",
            row(
                text_field(state, "baseline", "Baseline column", "text"),
                text_field(state, "seed", "Seed", "number"),
            ),
            hint("A weight for each track; which sample is drawn."),
        ),
    ]


def _folding(title: str, build: Callable[[], list[Any]]) -> pn.Column:
    toggle = pn.widgets.Toggle(label=title, **styled("fold"))
    body = pn.Column(visible=False, **styled("folded"))

    def show(unfolded: bool) -> None:
        if not body.objects:  # Built when first wanted, which keeps the page quick to open.
            body.objects = build()
        body.visible = unfolded

    on_edit(toggle, show)
    return pn.Column(toggle, body, **styled())
