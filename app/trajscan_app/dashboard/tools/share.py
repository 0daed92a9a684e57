"""The Share tab: exports, saved analyses, and code that repeats a run."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

import trajscan
from trajscan_app.analysis import analyses, repeating
from trajscan_app.analysis.datasets import Dataset, Stored
from trajscan_app.analysis.markup import code
from trajscan_app.analysis.runs import Run
from trajscan_app.dashboard.state import Start, State
from trajscan_app.dashboard.url import valid_view
from trajscan_app.dashboard.widgets.fields import field, hint, on_edit, title, watch
from trajscan_app.dashboard.widgets.parts import Copier, Saver, button, html, row, styled
from trajscan_app.exports import EXPORTERS
from trajscan_app.exports.zones import ZONE_EXPORTERS

_DOWNLOADS = {
    "Report": "report.html",
    "Picture": "map.png",
    "Members": "members.csv",
    "GeoJSON": "regions.geojson",
    "GeoPackage": "regions.gpkg",
}


def share_tab(state: State) -> list[Any]:
    saver = Saver(width=0, height=0, margin=0)

    def download(label: str, name: str, export: Callable[[Run], bytes]) -> pn.widgets.Button:
        jobs = state.jobs()

        def start() -> None:
            if run := state.run:
                jobs.start(
                    lambda _cancel: export(run), partial(saver.hand_over, f"trajscan-{name}")
                )

        widget = button(label, start)
        watch(
            state,
            lambda: setattr(widget, "disabled", not state.run or state.run.is_estimate),
            "run",
        )
        return widget

    files = [
        download(label, name, EXPORTERS[name[name.index(".") :]])
        for label, name in _DOWNLOADS.items()
    ]
    of_zones = download("Table of zones", "zones.csv", ZONE_EXPORTERS[".csv"])

    def offer_zones() -> None:
        of_zones.visible = state.result is not None and state.result.settings.shape == "zones"

    watch(state, offer_zones, "run")
    save = download(
        "Save analysis",
        "analysis.json",
        lambda run: analyses.to_json(run, view=state.view).encode(),
    )
    return [
        field(
            "export",
            title("Export"),
            saver,
            row(*files[:3]),
            row(*files[3:]),
            of_zones,
            hint("This page's address also holds the settings and the view."),
        ),
        field(
            "analysis",
            title("Analysis"),
            save,
            hint("It holds the settings and a fingerprint of the data, not the data."),
            _opener(state),
        ),
        _code(state, "command", "Repeat it on the command line", repeating.command),
        _code(state, "Python", "Repeat it in Python", repeating.python),
    ]


def _code(state: State, noun: str, heading: str, write: Callable[[Run], str]) -> pn.Column:
    block, jobs = html("code"), state.jobs()
    copier = Copier(title=f"Copy the {noun}", **styled("copier", sizing_mode=None))

    def show(text: str) -> None:
        block.object, copier.text = code(text) if text else "", text

    def update() -> None:
        run = state.run
        jobs.start(lambda _cancel: write(run) if run else "", show)

    watch(state, update, "run")
    return field(noun.lower(), row(title(heading), copier), block)


def _opener(state: State) -> pn.widgets.FileInput:
    chooser = pn.widgets.FileInput(label="Open an analysis", accept=".json", **styled("chooser"))
    jobs = state.jobs()

    def chosen(content: bytes | None) -> None:
        datasets = list(state.datasets)
        if not content:
            return

        def work(_cancel: threading.Event) -> tuple[Dataset, Stored, Start]:
            saved = analyses.with_zones(analyses.from_json(content), state.zone_layer)
            dataset, stored = _data_of(saved, datasets)
            return dataset, stored, Start(dict(stored.options), valid_view(saved.view))

        def show(found: tuple[Dataset, Stored, Start]) -> None:
            dataset, stored, start = found
            state.stored[dataset] = stored
            if start.view:
                state.map_size = None  # An analysis does not say on what screen it was seen.
            state.show(dataset, start)

        jobs.start(work, show)
        chooser.clear()

    on_edit(chooser, chosen)
    return chooser


def _data_of(saved: analyses.Analysis, datasets: list[Dataset]) -> tuple[Dataset, Stored]:
    """Find an analysis's data among this visitor's data sets. Its paths are never opened."""
    fitting = [
        (dataset, stored)
        for dataset in datasets
        if (dataset.sample and dataset.sample.name) == saved.sample
        and (stored := analyses.reopened(saved, dataset))
    ]
    if fitting:
        return min(fitting, key=lambda pair: bool(pair[1].reading_note))
    source = saved.sample or ", ".join(map(str, saved.files))
    raise trajscan.TrajscanError(
        f"This analysis was saved with other data. Open {source} first, as it was then."
    )
