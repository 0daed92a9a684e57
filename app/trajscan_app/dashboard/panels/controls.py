"""The sidebar."""

from typing import Any
from urllib.parse import urlsplit

import panel as pn

import trajscan
from trajscan_app.analysis.markup import tag
from trajscan_app.dashboard.panels.causes import causes_field
from trajscan_app.dashboard.panels.method import dots_field, method_field
from trajscan_app.dashboard.panels.rule_builder import rule_builder
from trajscan_app.dashboard.panels.zones import zones_field
from trajscan_app.dashboard.state import Opened, State, without_a_label
from trajscan_app.dashboard.upload.opener import open_file_button
from trajscan_app.dashboard.widgets.fields import (
    choice_field,
    field,
    folding,
    follow,
    hint,
    on_edit,
    slider_field,
    switch,
    text_field,
    watch,
)
from trajscan_app.dashboard.widgets.parts import row, styled

_SECTIONS = {
    "test": "The test shuffles labels only within strata, such as 'length'.",
    "limits": "Limits on a region's size, and on what it holds.",
    "time": "For a scan in time: durations such as 6h, 1d or 1mo.",
    "baseline": "A weight for each track; which sample is drawn.",
}
_OWN_RULE, _NO_LABEL = "Write a rule…", "No label (flux only)"
_NO_LABEL_IN_TIME = "No label (surges, or flux)"


def scan_controls(state: State) -> list[Any]:
    alpha = slider_field(
        state,
        "alpha",
        "Resolution α",
        lambda opened: (opened.tracks.extent / 5000, opened.tracks.extent / 10),
        lambda _opened, _alpha: "Detail finer than this may be missed. Larger is faster.",
    )
    # Zones are measured on the true segments.
    follow(state, lambda _: setattr(alpha, "visible", state.options.get("shape") != "zones"))
    return [
        _dataset_field(state),
        _label_field(state),
        causes_field(state),
        choice_field(state, "model"),
        choice_field(state, "shape"),
        zones_field(state),
        slider_field(state, "eps", "Sampling error ε", lambda _: (0.001, 0.2), _explain_eps),
        alpha,
        _switches(state),
        folding("Advanced", lambda: _advanced(state)),
    ]


def _explain_eps(opened: Opened, eps: float) -> str:
    size = trajscan.Settings(eps=eps).sample_size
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
        if state.opened and value in state.opened.measurements:
            state.change(recorded=value, score="normal")
        elif value != _OWN_RULE:
            score = state.options.get("score")
            changes = {
                "recorded": None if value == _NO_LABEL else value,
                "score": None if score == "normal" else score,
            }
            if value == _NO_LABEL and state.opened:
                changes |= without_a_label(state.opened, {**state.options, **changes})
            state.change(**changes)
        if state.opened:
            show(state.opened)

    put = on_edit(select, chosen)

    def show(opened: Opened) -> None:
        current = state.options.get("recorded") or _NO_LABEL
        options = {caption: rule for rule, caption in opened.labels.items()}
        options |= {f"Mean of {name}": name for name in opened.measurements}
        no_label = _NO_LABEL_IN_TIME if opened.tracks.has_times else _NO_LABEL
        options |= {_OWN_RULE: _OWN_RULE, no_label: _NO_LABEL}
        writing.visible = writing_for is opened or current not in options.values()
        if writing.visible and not writing.objects:
            writing.objects = [rule_builder(state), text_field(state, "recorded", "Rule")]
        put(options=options, value=_OWN_RULE if writing.visible else current)
        columns = ", ".join(opened.tracks.columns) or "none"
        how = f"A column, or COLUMN OP VALUE with == != < <= > >= in. Columns: {columns}."
        what = f"The {opened.dataset.noun} to compare with all of them."
        if current == _NO_LABEL and state.options.get("when") not in (None, "none"):
            what = "Traffic is compared with its own pattern."
        line.object = tag("span", how if writing.visible else what)

    follow(state, show)
    return field("recorded", select, writing, line)


def _switches(state: State) -> pn.Column:
    truth = switch(state, "show_truth", "Show the true region")
    source = f"from {urlsplit(state.tile_url).hostname}" if state.tile_url else "needs the internet"
    tiles = switch(state, "tiles", f"Street map ({source})")

    def show() -> None:
        truth.visible = state.labelling is not None and state.labelling.truth is not None
        tiles.visible = state.opened is not None and state.opened.tracks.plane is not None

    watch(state, show, "opened", "labelling")
    return field("switches", truth, tiles)


def _advanced(state: State) -> list[Any]:
    """Every option that has a section: choices as buttons, and the others as boxes, two a row."""
    shown = [option for option in trajscan.OPTIONS.values() if option.section]
    sections = []
    for name, line in _SECTIONS.items():
        boxes = [text_field(state, o.name) for o in shown if o.section == name and not o.choices]
        rows = (row(*boxes[first : first + 2]) for first in range(0, len(boxes), 2))
        sections.append(field(name, *rows, hint(line)))
    choices = [choice_field(state, option.name) for option in shown if option.choices]
    return [*sections, *choices, method_field(state), dots_field(state)]
