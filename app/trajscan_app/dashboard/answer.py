"""The card that says what was found."""

from typing import Any

import panel as pn

import trajscan
from trajscan_app import wording
from trajscan_app.dashboard.markup import facts, html, styled, tag
from trajscan_app.dashboard.state import Opened, State

CARD_WIDTH = 330


def answer_card(state: State) -> pn.Column:
    status, body = html("status"), html("answer")

    def show_status(*_: Any) -> None:
        status.object = _status(state)

    def show_body(*_: Any) -> None:
        body.object = _body(state)

    state.param.watch(show_status, ["progress", "error"])
    state.param.watch(show_body, ["result", "error", "opened"])
    return pn.Column(status, body, **styled("card", sizing_mode=None, width=CARD_WIDTH))


def _status(state: State) -> str:
    if state.progress is None:
        return tag("div", "No result" if state.error else "Most anomalous region", "eyebrow idle")
    done, stage = state.progress
    bar = f'<div class="bar" role="progressbar"><i style="width: {max(done, 0.08):.0%}"></i></div>'
    return tag("div", f"{stage}…", "eyebrow busy") + bar


def _body(state: State) -> str:
    result, opened = state.result, state.opened
    if state.error:
        return f'<div role="alert">{tag("p", state.error, "error")}</div>'
    if result is None or opened is None:
        return ""
    notes = "".join(
        tag("p", note, "note") for note in opened.tracks.source.warnings + result.warnings
    )
    run = [
        ("Searched", wording.sample_used(result, opened.dataset)),
        ("Time", f"{result.seconds['scan']:.2f} s"),
    ]
    if result.best is None:
        return notes + facts(run)
    return _found(result, result.best, opened) + facts(run) + notes


def _found(result: trajscan.Result, found: trajscan.ScoredRegion, opened: Opened) -> str:
    dataset = opened.dataset
    simulated = dataset.sample is not None and dataset.sample.simulated
    badge = tag("span", "Simulated data", "badge") if simulated else ""
    rows = [
        *wording.counts(result, found, dataset),
        (found.region.shape.capitalize(), wording.size(found.region, dataset)),
        wording.place(found.region, opened.tracks),
    ]
    return (
        f'<div class="score">{tag("span", f"Φ = {wording.phi(found.phi)}", "phi")}{badge}</div>'
        f'<div role="status">{tag("p", wording.sentence(result, found, dataset), "sentence")}</div>'
        + facts(rows)
    )
