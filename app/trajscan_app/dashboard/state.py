"""One visitor's choices, and what was found with them."""

import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import param
from bokeh.document import Document
from numpy.typing import NDArray

import trajscan
from trajscan_app.dashboard.jobs import Latest
from trajscan_app.dashboard.suggestions import suggest_labels
from trajscan_app.datasets import Dataset

_QUIET_SECONDS = 0.15


@dataclass(frozen=True, eq=False)
class Opened:
    """A data set that has been loaded."""

    dataset: Dataset
    tracks: trajscan.Trajectories
    labels: dict[str, str]
    defaults: trajscan.Settings


@dataclass(frozen=True, eq=False)
class Labelling:
    """r(t) for each trajectory under a rule. NaN is unknown; without a rule, all are 0."""

    opened: Opened
    rule: str | None
    values: NDArray[np.float64]


class State(param.Parameterized):  # type: ignore[misc]
    """Views change `dataset` and call `change`. Everything else follows, on the page's thread."""

    dataset: Dataset = param.Parameter()
    show_truth: bool = param.Boolean(default=False)
    tiles: bool = param.Boolean(default=False)

    opened: Opened | None = param.Parameter()
    options: dict[str, Any] = param.Dict(default={})
    """The options of `trajscan.scan`, as the visitor gave them. None takes the default."""
    labelling: Labelling | None = param.Parameter()
    result: trajscan.Result | None = param.Parameter()
    error: str = param.String()
    progress: tuple[float, str] | None = param.Parameter()

    def __init__(self, document: Document, datasets: list[Dataset], threads: int | None) -> None:
        super().__init__(dataset=datasets[0])
        self.datasets = datasets
        self._document = document
        self._threads = threads
        self._all_jobs: list[Latest] = []
        self._loading, self._scanning = self.jobs(), self.jobs()
        self.param.watch(lambda _: self.open(), "dataset")

    def jobs(self) -> Latest:
        """A line of background work that reports its errors here, and ends with the visit."""
        self._all_jobs.append(Latest(self._document, self.fail))
        return self._all_jobs[-1]

    def close(self) -> None:
        for jobs in self._all_jobs:
            jobs.stop()

    def fail(self, message: str) -> None:
        self.param.update(result=None, error=message, progress=None)

    def open(self) -> None:
        dataset = self.dataset

        def load(_cancel: threading.Event) -> Opened:
            tracks = dataset.load()
            return Opened(dataset, tracks, suggest_labels(dataset), trajscan.settings_for(tracks))

        self._scanning.stop()
        self.progress = 0.0, "Loading the data"
        self._loading.start(load, self._begin)

    def change(self, **options: Any) -> None:
        if any(self.options.get(name) != value for name, value in options.items()):
            self.options = {**self.options, **options}
            self.scan()

    def scan(self) -> None:
        opened, options, labelling = self.opened, self.options, self.labelling
        if opened is None or opened.dataset is not self.dataset:
            return
        rule = options.get("recorded")

        def work(cancel: threading.Event) -> trajscan.Result:
            started = time.monotonic()

            def report(done: float, stage: str) -> None:
                # A quick scan would only make the page flicker.
                if time.monotonic() - started > _QUIET_SECONDS or stage.startswith("Compiling"):
                    self._scanning.deliver(cancel, setattr, self, "progress", (done, stage))

            if labelling is None or labelling.opened is not opened or labelling.rule != rule:
                self._scanning.deliver(cancel, setattr, self, "labelling", _label(opened, rule))
            return trajscan.scan(
                opened.tracks, **options, threads=self._threads, progress=report, cancel=cancel
            )

        self.progress = 0.0, "Scanning"
        self._scanning.start(work, self._show)

    def _begin(self, opened: Opened) -> None:
        options = dict(opened.dataset.options)
        if "recorded" not in options and options.get("model") != "flux":
            options["recorded"] = next(iter(opened.labels), None)
            if options["recorded"] is None:
                options.setdefault("model", "flux")
        self.param.update(opened=opened, options=options, labelling=None, result=None, error="")
        self.scan()

    def _show(self, result: trajscan.Result) -> None:
        self.param.update(result=result, error="", progress=None)


def _label(opened: Opened, rule: str | None) -> Labelling:
    """Under a bad rule the map shows all trajectories alike, and the scan says what is wrong."""
    try:
        if rule is not None:
            return Labelling(opened, rule, trajscan.recorded_values(opened.tracks, rule))
    except trajscan.TrajscanError:
        pass
    return Labelling(opened, rule, np.zeros(len(opened.tracks)))
