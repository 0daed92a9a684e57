"""One visitor's choices, and what was found with them."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import param
from bokeh.document import Document
from numpy.typing import NDArray

import trajscan
from trajscan_app.analysis.datasets import Dataset, Stored
from trajscan_app.analysis.runs import (
    PLANTED,
    Run,
    Selection,
    scan_options,
    select_data,
    steps_of,
    unproved,
)
from trajscan_app.dashboard.base_map import OwnLayer
from trajscan_app.dashboard.first_look import first_look
from trajscan_app.dashboard.runtime.jobs import Latest
from trajscan_app.dashboard.runtime.turns import Turns
from trajscan_app.dashboard.suggestions import can_surge, suggest_labels, suggest_measurements
from trajscan_app.dashboard.zone_figures import ZoneFigures

_QUIET_SECONDS = 0.15
_LONGEST_HISTORY = 20
_SLOW_TO_TEST = 10_000
"""Trajectories. With fewer, an early verdict would only flicker before the final one."""
_COMPILING = "Compiling the search (first run only)"


@dataclass(frozen=True, eq=False)
class Opened:
    """A data set that has been loaded."""

    dataset: Dataset
    tracks: trajscan.TrajectorySet
    labels: dict[str, str]
    measurements: list[str]
    defaults: trajscan.Settings
    can_surge: bool


@dataclass(frozen=True, eq=False)
class Labelling:
    """r(t) for each trajectory under a rule. NaN is unknown; without a rule, all are 0."""

    opened: Opened
    selection: Selection
    rule: str | None
    values: NDArray[np.float64]
    is_measurement: bool = False
    """If so, the values say which are above the mean."""

    @property
    def truth(self) -> trajscan.Region | None:
        """The region that was planted for this label."""
        sample = self.opened.dataset.sample
        if self.rule == PLANTED and self.selection.planted:
            return self.selection.planted
        return sample.true_regions.get(self.rule or "") if sample else None


@dataclass(frozen=True, eq=False)
class Heat:
    """A value from 0 to 1 at each point of the plane."""

    at: Callable[[Any, Any], NDArray[np.float64]]
    title: str
    ends: tuple[str, str]


@dataclass(frozen=True, eq=False)
class Start:
    """Options and a view to open a data set with, instead of its own."""

    options: dict[str, Any]
    view: list[float] | None = None


class State(param.Parameterized):  # type: ignore[misc]
    """The page's state. Views change it and watch it, always on the page's thread."""

    dataset: Dataset = param.Parameter()
    opened: Opened | None = param.Parameter()
    options: dict[str, Any] = param.Dict(default={})
    """Options of `trajscan.scan` and `runs.select_data`, as typed. None means the default."""
    labelling: Labelling | None = param.Parameter()
    run: Run | None = param.Parameter()
    rank: int = param.Integer(default=0)
    """Which of the run's regions is selected."""
    error: str = param.String()
    notice: str = param.String()
    """A message shown beside the result. An `error` replaces the result."""
    progress: tuple[float, str] | None = param.Parameter()
    is_proving: bool = param.Boolean(default=False)
    history: list[tuple[int, dict[str, Any], Run]] = param.List(default=[])
    pinned: Run | None = param.Parameter()

    view: list[float] | None = param.Parameter()
    """The map's centre in the plane, and the width of a pixel."""
    map_size: tuple[int, int] | None = param.Parameter()
    """The map's width and height in pixels, on the screen where `view` was seen."""
    show_truth: bool = param.Boolean(default=False)
    tiles: bool = param.Boolean(default=False)
    highlight: bool = param.Boolean(default=False)
    own_layer: OwnLayer | None = param.Parameter()
    zone_layers: list[trajscan.ZoneLayer] = param.List(default=[])
    """The files of zones that this visitor has uploaded, the latest first."""
    colour_zones: bool = param.Boolean(default=True)
    zone_figures: ZoneFigures | None = param.Parameter()
    picked_track: int | None = param.Parameter()
    """Its place among the labelling's tracks."""
    finding_track: bool = param.Event()
    """Fires when the picked track was clicked on the map, and is to be found in the table."""
    picked_path: NDArray[np.float64] | None = param.Parameter()
    """The picked track's points, once they have been fetched."""
    heat: Heat | None = param.Parameter()
    dots: dict[str, NDArray[np.float64]] = param.Dict(default={})
    own_region: trajscan.Region | None = param.Parameter()
    own_window: trajscan.Window | None = param.Parameter()
    own_score: trajscan.Score | None = param.Parameter()
    dark: bool = param.Boolean(default=False)
    presenting: bool = param.Boolean(default=False)

    def __init__(
        self,
        document: Document,
        datasets: list[Dataset],
        threads: int | None,
        compiled: threading.Event,
        tile_url: str | None = None,
    ) -> None:
        super().__init__(dataset=datasets[0])
        self.datasets = datasets
        self.stored: dict[Dataset, Stored] = {each: each.stored for each in datasets if each.stored}
        self.threads, self.tile_url = threads, tile_url
        self._compiled = compiled
        self.start: Start | None = None
        self._turns = Turns(document)
        self._all_jobs: list[Latest] = []
        self._stop_proof = threading.Event()
        self._proved_once: dict[str, Any] | None = None
        self._loading, self._scanning = self.jobs(self.fail), self.jobs(self.fail)
        self.param.watch(lambda _: self.open(), "dataset")

    @property
    def result(self) -> trajscan.Result | None:
        return self.run.result if self.run else None

    @property
    def found(self) -> trajscan.ScoredRegion | None:
        """The selected region."""
        regions = self.run.result.regions if self.run else ()
        return regions[self.rank] if self.rank < len(regions) else None

    @property
    def highlighted(self) -> trajscan.ScoredRegion | None:
        """The selected region, if its members are highlighted and belong to the tracks drawn."""
        same = self.run and self.labelling and self.run.selection is self.labelling.selection
        return self.found if self.highlight and same else None

    def jobs(self, on_error: Callable[[str], None] | None = None) -> Latest:
        """A queue of background jobs that ends with the visit. Errors are notices by default."""
        self._all_jobs.append(Latest(self._turns, on_error or self.tell))
        return self._all_jobs[-1]

    def close(self) -> None:
        for jobs in self._all_jobs:
            jobs.stop()
        self.datasets, self.stored = [], {}
        with param.discard_events(self):
            self.param.update(zone_layers=[], zone_figures=None)
            self.param.update(
                opened=None, labelling=None, run=None, history=[], pinned=None, own_layer=None
            )

    def zone_layer(self, file: str) -> trajscan.ZoneLayer:
        """For a link or an analysis, which may name a file but never has one opened."""
        served = (dataset.options.get("zones") for dataset in self.datasets)
        for layer in (*self.zone_layers, *served):
            if (
                isinstance(layer, trajscan.ZoneLayer)
                and PurePath(layer).name == PurePath(file).name
            ):
                return layer
        raise trajscan.TrajscanError(
            f"This page does not have the zones of {PurePath(file).name[:80]!r}. Choose the shape "
            "Zones, and upload that file first."
        )

    def tell(self, message: str) -> None:
        self.notice = message

    def fail(self, message: str) -> None:
        self.param.update(
            run=None, error=message, progress=None, is_proving=False, picked_track=None
        )

    def show(self, dataset: Dataset, start: Start) -> None:
        """Go to a data set with these options, as a link, a saved analysis or the history asks."""
        if self.opened and self.opened.dataset is dataset is self.dataset and start.view is None:
            self.options = start.options
            self.scan()
            return
        self.start = start
        if dataset is self.dataset:
            self.open()
        else:
            self.dataset = dataset

    def add_dataset(self, dataset: Dataset) -> None:
        """Open an upload. The list is copied, since all visitors share the first one."""
        self.datasets = [dataset, *(each for each in self.datasets if each.title != dataset.title)]
        self.dataset = dataset

    def open(self) -> None:
        dataset, start, self.start = self.dataset, self.start, None

        def load(_cancel: threading.Event) -> Opened:
            tracks = dataset.load()
            suggested = suggest_labels(dataset), suggest_measurements(dataset)
            return Opened(
                dataset, tracks, *suggested, trajscan.settings_for(tracks), can_surge(tracks)
            )

        self._scanning.stop()
        self.param.update(progress=(0.0, "Loading the data"), is_proving=False)
        self._loading.start(load, lambda opened: self._begin(opened, start))

    def change(self, **options: Any) -> None:
        if any(self.options.get(name) != value for name, value in options.items()):
            ended = {"prove": None} if self.options is self._proved_once else {}
            self.param.update(options={**self.options, **ended, **options}, notice="")
            self.scan()

    def prove(self, seconds: float) -> None:
        """Prove the answer that is shown. The next change of an option goes back to plain scans."""
        self._proved_once = {**self.options, "prove": seconds}
        self.param.update(options=self._proved_once, notice="")
        self.scan(is_shown=True)

    def stop_proof(self) -> None:
        self._stop_proof.set()

    def scan(self, *, is_shown: bool = False) -> None:
        """A proof takes long, so the answer without it comes first, unless that `is_shown`."""
        opened, options, known, jobs = self.opened, self.options, self.labelling, self._scanning
        if opened is None or opened.dataset is not self.dataset:
            return
        stop_proof = self._stop_proof = threading.Event()

        def work(cancel: threading.Event) -> Run:
            labelling = _label(opened, options, known)
            if labelling is not known:
                jobs.deliver(cancel, self._relabel, labelling)

            if not self._compiled.is_set():  # Other processes are at it, and are further on.
                jobs.deliver(cancel, setattr, self, "progress", (0.0, _COMPILING))
                self._compiled.wait()
            selection = labelling.selection
            if not is_shown and (
                estimate := first_look(opened.dataset, selection, options, self.threads, cancel)
            ):
                jobs.deliver(cancel, self._show_early, estimate)

            def run_of(result: trajscan.Result) -> Run:
                return Run(opened.dataset, selection, result)

            def show_early(result: trajscan.Result) -> None:
                jobs.deliver(cancel, self._show_early, run_of(result))

            def run_with(chosen: dict[str, Any]) -> Run:
                result = trajscan.scan(
                    selection.tracks,
                    **chosen,
                    threads=self.threads,
                    progress=reporter(jobs, cancel, lambda *now: setattr(self, "progress", now)),
                    cancel=cancel,
                    before_test=show_early,
                    early_verdict=show_early if len(selection.tracks) >= _SLOW_TO_TEST else None,
                    stop_proof=stop_proof,
                )
                return run_of(result)

            if options.get("prove") is not None and not is_shown:
                plain = run_with(unproved(options))
                if why := plain.result.why_no_proof:
                    return run_of(replace(plain.result, warnings=(why, *plain.result.warnings)))
                jobs.deliver(cancel, self._begin_proof, plain)
            return run_with(scan_options(options))

        stage = "Proving" if is_shown else "Scanning"
        self.param.update(progress=(0.0, stage), is_proving=is_shown)
        jobs.start(work, lambda run: self._finish(options, run))

    def scan_untested(
        self, tracks: trajscan.TrajectorySet, options: dict[str, Any], cancel: threading.Event
    ) -> trajscan.Result:
        """Find the best region alone, with no p-value. For use inside a job."""
        quick: dict[str, Any] = {**unproved(options), "permutations": 0, "regions": 1}
        return trajscan.scan(tracks, **quick, threads=self.threads, cancel=cancel)

    def _begin(self, opened: Opened, start: Start | None) -> None:
        options = dict(start.options if start else opened.dataset.options)
        if "recorded" not in options and not _needs_no_label(options):
            options["recorded"] = next(iter(opened.labels), None)
            if options["recorded"] is None:
                options = {**without_a_label(opened, options), **options}
        with param.discard_events(self):  # The map reads the view when `opened` changes.
            self.view = start.view if start else opened.dataset.view
        # A layer is held in the data's plane, so it goes with the data.
        same_data = self.opened is None or self.opened.tracks is opened.tracks
        self.param.update(
            opened=opened,
            own_layer=self.own_layer if same_data else None,
            options=options,
            labelling=None,
            run=None,
            error="",
            own_region=None,
            own_window=None,
            own_score=None,
            picked_track=None,
            heat=None,
            dots={},
        )
        self.scan()

    def _relabel(self, labelling: Labelling) -> None:
        self.param.update(labelling=labelling, picked_track=None)

    def _show_early(self, run: Run) -> None:
        """Show an estimate, or a result whose test is still to come or to end."""
        progress = (
            self.progress if run.is_estimate or run.result.test else (0.2, "Testing against chance")
        )
        self.param.update(
            run=run, rank=0, error="", picked_track=None, progress=progress, is_proving=False
        )

    def _begin_proof(self, run: Run) -> None:
        self.param.update(run=run, rank=0, error="", progress=(0.0, "Proving"), is_proving=True)

    def _finish(self, options: dict[str, Any], run: Run) -> None:
        number = self.history[0][0] + 1 if self.history else 1
        history = [(number, options, run), *self.history][:_LONGEST_HISTORY]
        kept = {} if run.result.test else {"rank": 0, "picked_track": None}
        self.param.update(
            run=run, error="", progress=None, is_proving=False, history=history, **kept
        )


def without_a_label(opened: Opened, options: dict[str, Any]) -> dict[str, Any]:
    """The change of options that gives an answer with no label: a scan for surges, or else flux."""
    if _needs_no_label(options):
        return {}
    is_plain = options.get("baseline") is None and options.get("score") in (None, "poisson")
    may_surge = opened.can_surge and is_plain and options.get("method") != "net"
    return {"when": "window"} if may_surge and not options.get("when") else {"model": "flux"}


def _needs_no_label(options: dict[str, Any]) -> bool:
    return options.get("model") == "flux" or options.get("when") not in (None, "none")


def reporter(
    jobs: Latest, cancel: threading.Event, show: Callable[[float, str], None]
) -> Callable[[float, str], None]:
    """A progress callback that updates the page only now and then, to avoid flicker."""
    last = time.monotonic()

    def report(done: float, stage: str) -> None:
        nonlocal last
        if done < 1 and time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            jobs.deliver(cancel, show, done, stage)

    return report


def _label(opened: Opened, options: dict[str, Any], known: Labelling | None) -> Labelling:
    """Under a bad rule the map shows all trajectories alike, and the scan says what is wrong."""
    rule, is_measurement = options.get("recorded"), options.get("score") == "normal"
    if known and known.opened is opened and known.selection.steps == steps_of(options):
        if (known.rule, known.is_measurement) == (rule, is_measurement):
            return known
        selection = known.selection
    else:
        selection = select_data(opened.tracks, options)
    values = np.zeros(len(selection.tracks))
    if rule is not None:
        with suppress(trajscan.TrajscanError):
            values = trajscan.recorded_values(selection.tracks, rule)
    if is_measurement and not np.isnan(values).all():
        values = np.where(np.isnan(values), np.nan, values > np.nanmean(values))
    return Labelling(opened, selection, rule, np.maximum(values, 0), is_measurement)
