"""Other causes of a finding: pickers for what to allow for, and the clicks that mend a caution."""

import csv
import io
import threading
from functools import partial
from typing import Any

import panel as pn

import trajscan
from trajscan_app.analysis import findings, keywords
from trajscan_app.analysis.runs import Run
from trajscan_app.dashboard.state import Opened, State
from trajscan_app.dashboard.widgets.fields import field, folding, follow, hint, on_edit, watch
from trajscan_app.dashboard.widgets.parts import PickTable, button, row, styled

_NO_GROUP = "none"
_NO_TERMS = " "  # Panel takes an empty value to mean the first option.
_REMEDIES = {"max_share": "Cap it at half", "further": "Allow for earlier regions"}


def causes_field(state: State) -> pn.Column:
    adjust = pn.widgets.Select(label="Allow for", **styled("box"))
    group = pn.widgets.Select(label="Group", **styled("box"))
    put_adjust = on_edit(adjust, lambda terms: state.change(adjust=terms.strip() or None))
    put_group = on_edit(group, lambda name: state.change(group=name))

    def show(opened: Opened) -> None:
        chosen, tracks = _chosen_terms(state), opened.tracks
        options = {", ".join(chosen): _spelled(chosen)} if chosen else {}
        options["Nothing"] = _NO_TERMS
        for term in _terms_of(tracks):
            if term not in chosen:
                options[f"… and {term}" if chosen else term] = _spelled([*chosen, term])
            elif len(chosen) > 1:
                options[f"… but not {term}"] = _spelled([each for each in chosen if each != term])
        put_adjust(options=options, value=_spelled(chosen) or _NO_TERMS)
        current = state.options.get("group") or tracks.source.group or _NO_GROUP
        names = dict.fromkeys([*tracks.attributes.columns, current])
        put_group(
            options={"None": _NO_GROUP} | {n: n for n in names if n != _NO_GROUP}, value=current
        )

    follow(state, show)
    return field("causes", row(adjust, group))


def remedies(state: State) -> pn.Column:
    """A button for each caution that names a setting and its value."""
    layout = pn.Column(**styled("remedy"))
    shown: object = None

    def apply(name: str, value: str) -> None:
        if name == "adjust":
            allow_for(state, value)
        else:
            state.change(**{name: trajscan.OPTIONS[name].parsed(value)})

    def show() -> None:
        nonlocal shown
        notes = state.result.warnings if state.result and not state.presenting else ()
        wanted = dict(pair for note in notes for pair in keywords.settings_named(note))
        if wanted != shown:
            shown = wanted
            layout.objects = [
                button(_caption(name, value), partial(apply, name, value))
                for name, value in wanted.items()
            ]

    watch(state, show, "run", "presenting")
    return layout


def differences_fold(state: State) -> pn.Column:
    """The columns in which the region's members differ most from the rest."""

    def build() -> list[Any]:
        header = ["Column", "Members", "Others"]
        table = PickTable(
            title="What else differs", header=header, **styled("picker", "differences")
        )
        jobs, terms = state.jobs(), list[str]()
        put = on_edit(table, lambda index: allow_for(state, terms[index]) if index >= 0 else None)

        def fill(rows: dict[str, list[str]]) -> None:
            terms[:] = rows
            put(rows=list(rows.values()), value=-1)

        def work(run: Run, rank: int, _cancel: threading.Event) -> dict[str, list[str]]:
            return findings.differences(run.result, rank, run.dataset)

        def update() -> None:
            if state.run and state.found:
                jobs.start(partial(work, state.run, state.rank), fill)

        watch(state, update, "run", "rank")
        return [
            table,
            hint("Click one to allow for it, unless it is itself a result of the label."),
        ]

    def show() -> None:
        has_label = state.result is not None and state.result.data.recorded is not None
        fold.visible = has_label and state.found is not None and not state.presenting

    fold = folding("What else differs?", build)
    watch(state, show, "run", "presenting")
    return fold


def allow_for(state: State, term: str) -> None:
    """Pin the answer as it stands, so that the adjusted one appears beside it."""
    state.pinned = state.run
    state.change(adjust=_spelled([*_chosen_terms(state), term]))


def _caption(name: str, value: str) -> str:
    if name == "adjust":
        return f"Allow for {value.removeprefix('track_')}"
    return _REMEDIES.get(name, f"Set {name} to {value}")


def _chosen_terms(state: State) -> list[str]:
    return trajscan.Settings(adjust=state.options.get("adjust")).terms


def _terms_of(tracks: trajscan.TrajectorySet) -> list[str]:
    own = ["track_length" if "length" in tracks.columns else "length"]
    timed = ["duration", *tracks.time_columns, "time"] * tracks.has_times
    return list(dict.fromkeys([*own, *timed, *tracks.columns]))


def _spelled(terms: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(terms)
    return line.getvalue()
