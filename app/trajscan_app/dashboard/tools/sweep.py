"""Scan over a range of ε or α, to see where finer values stop improving Φ."""

import threading
from typing import Any

import holoviews as hv
import panel as pn

import trajscan
from trajscan_app.analysis import periods, wording
from trajscan_app.analysis.markup import table, tag
from trajscan_app.analysis.runs import Run, overlap
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.fields import round_steps
from trajscan_app.dashboard.widgets.parts import html, styled
from trajscan_app.dashboard.widgets.sheet import Sheet

_SYMBOLS = {"eps": "ε", "alpha": "α"}
_EPS = (0.2, 0.1, 0.05, 0.03, 0.02, 0.01, 0.005, 0.002, 0.001)
_NEAR_BEST = 0.98
_CHART_HEIGHT = 290
_GREY, _LINE = "#7d8894", "#e65500"


class Sweep:
    def __init__(self, state: State, sheet: Sheet) -> None:
        self._state, self._sheet, self._jobs = state, sheet, state.jobs()

    def run(self, name: str) -> None:
        run = self._state.run
        if run is None:
            return
        values, status = _values(run, name), html("sweep-status", content=tag("p", "Scanning…"))
        body = pn.Column(status, **styled())
        self._sheet.open(f"What a finer {_SYMBOLS[name]} buys", body, on_close=self._jobs.stop)

        def work(cancel: threading.Event) -> list[trajscan.Result]:
            results: list[trajscan.Result] = []
            for value in values:
                text = tag("p", f"Scanning {len(results) + 1} of {len(values)}…")
                self._jobs.deliver(cancel, setattr, status, "object", text)
                options = {**run.options, name: value}
                results.append(self._state.scan_untested(run.selection.tracks, options, cancel))
            return results

        self._jobs.start(
            work, lambda results: setattr(body, "objects", _views(run, name, values, results))
        )


def _values(run: Run, name: str) -> list[float]:
    """From coarse to fine. The net method stops at the current value: finer can take hours."""
    extent, settings = run.selection.tracks.extent, run.result.settings
    values = list(_EPS) if name == "eps" else round_steps(extent / 3000, extent / 5)[::-2]
    now = getattr(settings, name)
    return values if settings.method == "lattice" else [*(v for v in values if v > now), now]


def _views(run: Run, name: str, values: list[float], results: list[trajscan.Result]) -> list[Any]:
    def spelled(value: float) -> str:
        return (
            f"{value:g}" if name == "eps" else wording.length(value, metres=run.dataset.in_metres)
        )

    finest, symbol = results[-1].best, _SYMBOLS[name]
    phis = [result.best.phi if result.best else 0.0 for result in results]
    seconds = [result.seconds["scan"] for result in results]
    drifts = [
        1 - overlap(result.best.region, finest.region, run.selection.tracks)
        if result.best and finest
        else 1.0
        for result in results
    ]
    short = [i for i, phi in enumerate(phis) if phi < _NEAR_BEST * max(phis)]
    enough = short[-1] + 1 if short else 0
    lesson = (
        f"From {symbol} = {spelled(values[enough])} on, Φ stays within 2% of its best."
        if enough < len(values)
        else f"Φ has not settled by {symbol} = {spelled(values[-1])}."
    )
    ticks = [(i, spelled(value)) for i, value in enumerate(values)][:: 1 + len(values) // 4]
    charts = [
        _chart(title, ys, ticks, symbol)
        for title, ys in (
            ("Φ", phis),
            ("Seconds", seconds),
            ("Drift, %", [100 * d for d in drifts]),
        )
    ]
    rows = [
        [spelled(value), wording.phi(phi), f"{time:.3f}", f"{drift:.0%}"]
        for value, phi, time, drift in zip(values, phis, seconds, drifts, strict=True)
    ]
    header = [symbol, "Φ", "Seconds", "Drift"]
    if run.result.settings.when != "none":
        header.append("When")
        for cells, result in zip(rows, results, strict=True):
            cells.append(periods.when_of(result.best.region, run.dataset) if result.best else "")
    drift_means = tag(
        "p",
        "Drift is the share of their joint area that a region and the finest one do not share.",
        "aside",
    )
    return [
        html("sweep-lesson", content=tag("p", lesson, "sentence")),
        pn.Row(*charts, **styled("pair", "sweep-charts")),
        html("sweep-table", content=table(header, rows) + drift_means),
    ]


def _chart(
    title: str, ys: list[float], ticks: list[tuple[int, str]], symbol: str
) -> pn.pane.HoloViews:
    def blend_in(plot: Any, _element: Any) -> None:
        figure = plot.state
        figure.update(
            background_fill_color=None,
            border_fill_color=None,
            outline_line_color=None,
            output_backend="canvas",
        )
        for axis in figure.axis:
            axis.update(
                major_label_text_color=_GREY,
                axis_label_text_color=_GREY,
                axis_line_color=_GREY,
                major_tick_line_color=_GREY,
                minor_tick_line_color=None,
                axis_label_text_font_style="normal",
            )

    points = list(enumerate(ys))
    chart = hv.Curve(points).opts(color=_LINE, line_width=2) * hv.Scatter(points).opts(
        color=_LINE, size=7
    )
    chart.opts(
        responsive=True,
        height=_CHART_HEIGHT,
        xticks=ticks,
        xlabel=f"{symbol}, from coarse to fine",
        ylabel=title,
        xlim=(-0.3, len(ys) - 0.7),
        ylim=(0, 1.08 * max(ys) or 1),
        toolbar=None,
        active_tools=[],
        hooks=[blend_in],
    )
    return pn.pane.HoloViews(chart, linked_axes=False, **styled("chart", height=_CHART_HEIGHT))
