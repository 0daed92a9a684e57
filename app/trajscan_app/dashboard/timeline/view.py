"""The timeline, which follows the state: the When picker, the window, the filter and playback."""

import math
import threading
from collections.abc import Callable
from typing import Any

import param

import trajscan
from trajscan_app.analysis import periods, wording
from trajscan_app.analysis.markup import asset_text
from trajscan_app.analysis.runs import Run, scan_options
from trajscan_app.dashboard.map.frame import Frame
from trajscan_app.dashboard.map.raster import OTHER, RECORDED
from trajscan_app.dashboard.runtime.turns import in_turn
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.timeline.axis import Axis
from trajscan_app.dashboard.timeline.reel import reel
from trajscan_app.dashboard.widgets.fields import watch
from trajscan_app.dashboard.widgets.parts import Scripted, styled

_WHENS = {
    "none": "Places only",
    "window": "Any window",
    "latest": "Latest",
    "daily": "Daily",
    "weekly": "Weekly",
    "yearly": "Yearly",
}
_CYCLES = ("daily", "weekly", "yearly")

_Chart = tuple[Axis | None, dict[str, Any]]
"""An axis, and what the browser draws along it."""


class Strip(Scripted):
    """Two charts: the region in each step of the scan, and the activity of all the data."""

    picker = param.Dict(default={})
    region = param.Dict(default={})
    activity = param.Dict(default={})
    marks = param.Dict(default={"serial": 0})
    """The windows and the filter. `serial` is that of the browser's last message that they know."""
    _esm = asset_text("timeline.js")

    def __init__(self, on_message: Callable[[dict[str, Any]], None], **options: Any) -> None:
        super().__init__(**options)
        self._on_message = on_message

    def play(self, tracks: dict[str, Any] | None) -> None:
        """Start a reel, or with None stop."""
        self._send_msg({"reel": tracks})

    def _handle_msg(self, data: Any) -> None:
        in_turn(lambda: self._on_message(data))


class Screen(Scripted):
    """A layer over the map, on which the strip plays tracks."""

    _esm = asset_text("playback.js")


class TimelineView:
    def __init__(self, state: State, frame: Callable[[], Frame]) -> None:
        self._state, self._frame = state, frame
        self._whole: Axis | None = None
        self._steps: Axis | None = None
        self._charted: Run | None = None
        self._serial = 0
        self._counting = state.jobs(lambda why: self._show_activity((None, {"note": why})))
        self._charting = state.jobs(lambda why: self._show_region((None, {"note": why})))
        self._reeling = state.jobs(self._cannot_play)
        look = styled("timeline", sizing_mode=None)
        look["stylesheets"] = [*look["stylesheets"], "assets/timeline.css"]
        self.strip = Strip(self._heard, visible=False, **look)
        self.screen = Screen(**styled("handles", "playback", sizing_mode=None))
        watch(state, self._count, "opened")
        watch(state, self._show_picker, "opened", "options")
        watch(state, self._chart, "run", "rank", "own_region")
        watch(state, self._mark, "options", "run", "rank", "own_window", "own_score", "show_truth")
        state.param.watch(lambda *_: self._stop(), ["options", "tiles", "own_window", "rank"])

    def _heard(self, message: dict[str, Any]) -> None:
        self._serial, kind = int(message["serial"]), message["kind"]
        if kind == "when" and message["when"] in _WHENS:
            self._choose(message["when"])
        elif kind == "window":
            axis, span = self._steps, message["span"]
            self._state.own_window = axis.window(*map(round, span)) if axis and span else None
        elif kind == "filter":
            self._filter(message["span"])
        elif kind == "play":
            self._play()
        self._mark()

    def _choose(self, when: str) -> None:
        options = self._state.options
        changes: dict[str, Any] = {"when": None if when == "none" else when}
        if when in _CYCLES or options.get("when") in _CYCLES:  # A year's steps do not suit a day.
            changes |= {"time_step": None, "max_duration": None}
        if options.get("recorded") is None and when == "none":
            changes["model"] = "flux"  # Nothing else works without a label or a window.
        self._state.change(**changes)

    def _filter(self, span: list[float] | None) -> None:
        axis, ends = self._whole, {"start": None, "end": None}
        if axis and span and (window := axis.window(*map(round, span))):
            # An end of the axis cuts nothing off.
            is_cut = {"start": round(span[0]) > 0, "end": round(span[1]) < len(axis.steps)}
            ends |= {name: time for name, time in window.to_dict().items() if is_cut[name]}
        self._state.change(**ends)

    def _show_picker(self) -> None:
        opened, hints = self._state.opened, trajscan.OPTIONS["when"].choices
        is_dated = opened and opened.tracks.source.timezone
        chosen = self._state.options.get("when") or "none"
        choices = [
            [when, name, hints[when]]
            for when, name in _WHENS.items()
            if is_dated or when not in _CYCLES or when == chosen
        ]
        self.strip.picker = {"choices": choices, "chosen": chosen}

    def _count(self) -> None:
        opened = self._state.opened
        self._counting.stop()
        self._stop()
        self._show_activity((None, {}))
        self.strip.visible = opened is not None and opened.tracks.has_times
        if opened is None or not opened.tracks.has_times:
            return
        tracks, noun = opened.tracks, opened.dataset.noun

        def work(_cancel: threading.Event) -> _Chart:
            counted = trajscan.timeline(tracks.overview)
            axis, of = Axis(counted.steps, tracks.source.timezone), _of_sample(tracks)
            tips = [f"{count:,} {noun} under way{of}" for count in counted.activity]
            return axis, {**_along(axis, tips), "bars": counted.activity.tolist()}

        self._counting.start(work, self._show_activity)

    def _show_activity(self, chart: _Chart) -> None:
        self._whole, self.strip.activity = chart
        self._mark()

    def _chart(self) -> None:
        state, last = self._state, self._charted
        run, found = state.run, state.found
        region = state.own_region or (found and found.region)
        is_same = run and last and run.result.settings == last.result.settings
        if not (run and last and is_same and run.selection is last.selection):
            self._charting.stop()
            self._show_region((None, {}))
        self._charted = run
        if not (run and region and run.selection.tracks.has_times):
            return
        # A scan of places has not compiled the kernels for time, and its p-value goes first.
        if state.progress is None or run.result.settings.when != "none":
            self._charting.start(
                lambda cancel: _region_chart(run, region, state.threads, cancel),
                self._show_region,
                let_finish=True,
            )

    def _show_region(self, chart: _Chart) -> None:
        self._steps, self.strip.region = chart
        self._mark()

    def _mark(self) -> None:
        state, steps, whole = self._state, self._steps, self._whole
        zone = state.opened.tracks.source.timezone if state.opened else None
        found = state.found.region.window if state.found else None
        truth = state.labelling.truth if state.labelling and state.show_truth else None
        planted = truth.window if truth else None
        windows = {"found": found, "own": state.own_window, "truth": planted}
        caption = f"Found {periods.period(found, zone)}" if found else ""
        if state.own_window and (own := state.own_score) and own.region.window:
            caption = f"Φ = {wording.phi(own.phi)} {periods.period(own.region.window, zone)}"
        is_filtered = any(state.options.get(name) is not None for name in ("start", "end"))
        self.strip.marks = {
            **{name: steps and steps.span(window) for name, window in windows.items()},
            "filter": whole.span(self._kept(whole)) if whole and is_filtered else None,
            "is_filtered": is_filtered,
            "caption": caption,
            "serial": self._serial,
        }

    def _kept(self, whole: Axis) -> trajscan.Window | None:
        """The time that the filter keeps. None if it makes no sense, which the card explains."""
        ends = {"start": whole.borders[0], "end": whole.borders[-1]}
        given = {name: v for name in ends if (v := self._state.options.get(name)) is not None}
        try:
            plain = {} if whole.zone else {name: float(v) for name, v in given.items()}
            window = trajscan.Window.from_dict({**ends, **given, **plain})
        except ValueError:
            return None
        return trajscan.Window(window.start, window.end, dated=whole.zone is not None)

    def _play(self) -> None:
        state, frame = self._state, self._frame()
        labelling, found = state.labelling, state.found
        window = state.own_window or (found.region.window if found else None)
        window = window or (self._kept(self._whole) if self._whole else None)
        if labelling is None or window is None:
            self._stop()
            return
        region = state.own_region or (found and found.region)

        def work(_cancel: threading.Event) -> dict[str, Any]:
            bounds = labelling.opened.tracks.core_bounds
            rings = frame.rings(region.to_polygon(bounds)).tolist() if region else []
            return {
                **reel(labelling, window, frame),
                "outline": [[] if math.isnan(x) else [x, y] for x, y in rings],
                "colours": [f"rgb{OTHER}", f"rgb{RECORDED}"],
                "spans": [axis and axis.span(window) for axis in (self._steps, self._whole)],
            }

        self._reeling.start(work, self.strip.play)

    def _stop(self) -> None:
        self._reeling.stop()
        self.strip.play(None)

    def _cannot_play(self, why: str) -> None:
        self._stop()
        self._state.tell(why)


def _region_chart(
    run: Run, region: trajscan.Region, threads: int | None, cancel: threading.Event
) -> _Chart:
    tracks, options = run.selection.tracks, scan_options(run.options)
    counted = trajscan.timeline(tracks.overview, region, **options, threads=threads, cancel=cancel)
    assert counted.observed is not None
    assert counted.expected is not None
    axis, of = Axis(counted.steps, tracks.source.timezone), _of_sample(tracks)
    observed, expected = (
        [wording.amount(value, run.result, run.dataset) for value in each]
        for each in (counted.observed, counted.expected)
    )
    tips = [f"{a} observed, {b} expected{of}" for a, b in zip(observed, expected, strict=True)]
    values = {"bars": counted.observed.tolist(), "line": counted.expected.tolist()}
    return axis, {**_along(axis, tips), **values}


def _along(axis: Axis, tips: list[str]) -> dict[str, Any]:
    return {"names": axis.names(), "ticks": axis.ticks(), "wraps": bool(axis.cycle), "tips": tips}


def _of_sample(tracks: trajscan.TrajectorySet) -> str:
    """Data on disk is charted from the sample that the map draws."""
    size = len(tracks.overview)
    return f", in a sample of {size:,}" if size < len(tracks) else ""
