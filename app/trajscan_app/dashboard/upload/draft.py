"""Uploaded files and how to read them. The page changes only when the visitor accepts them."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import param

import trajscan
from trajscan_app.analysis import keywords
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.digests import files_digest
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.upload.inbox import Inbox
from trajscan_app.dashboard.upload.sketch import sketch

TITLES = {name: option.title for name, option in trajscan.READ_OPTIONS.items()}
"""What the page calls each keyword of `read`."""

_SHAPE_THE_TABLE = {"layer", "encoding"}


@dataclass(frozen=True, eq=False)
class Attempt:
    """What came of reading the files with the options so far."""

    preview: trajscan.Preview | None = None
    dataset: Dataset | None = None
    error: str = ""
    sketch: str = ""
    """A small map of the tracks, as SVG."""

    @property
    def notes(self) -> tuple[str, ...]:
        return self.dataset.load().source.warnings if self.dataset else ()


class Draft(param.Parameterized):  # type: ignore[misc]
    files: Inbox | None = param.Parameter()
    labels: Inbox | None = param.Parameter()
    options: dict[str, Any] = param.Dict(default={})
    """The keywords of `read` that the visitor set."""
    attempt: Attempt = param.Parameter(default=Attempt())
    busy: bool = param.Boolean(default=False)
    refusal: str = param.String()
    """Why the last drop was not taken."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._jobs = state.jobs(lambda message: self._show(Attempt(error=message)))

    def take_files(self, files: Inbox) -> None:
        self.close()
        self.param.update(files=files, labels=None, options={}, attempt=Attempt())
        self._read(None)

    def take_labels(self, labels: Inbox | None) -> None:
        if self.labels is not None:
            self.labels.discard()
        self.labels = labels
        self.change(join_on=None)

    def refuse(self, message: str) -> None:
        self.refusal = message

    def change(self, **options: Any) -> None:
        merged = {**self.options, **options}
        self.options = {name: value for name, value in merged.items() if value}
        self._read(None if _SHAPE_THE_TABLE & options.keys() else self.attempt.preview)

    def close(self) -> None:
        self._jobs.stop()
        for inbox in filter(None, (self.files, self.labels)):
            inbox.discard()

    def _read(self, known: trajscan.Preview | None) -> None:
        files, labels, options = self.files, self.labels, self.options

        def work(_cancel: threading.Event) -> Attempt:
            assert files is not None
            return _attempt(files, labels, options, known)

        if files is not None:
            self.param.update(busy=True, refusal="")
            self._jobs.start(work, self._show)

    def _show(self, attempt: Attempt) -> None:
        self.param.update(attempt=attempt, busy=False)


def _attempt(
    files: Inbox, labels: Inbox | None, options: dict[str, Any], preview: trajscan.Preview | None
) -> Attempt:
    def for_the_page(message: str) -> str:
        for inbox in filter(None, (files, labels)):
            message = inbox.without_paths(message)
        return keywords.for_page(message)

    try:
        if preview is None:
            shaping = {name: options[name] for name in _SHAPE_THE_TABLE & options.keys()}
            preview = trajscan.preview(files.paths, **shaping)
        tracks = trajscan.read(files.paths, **options, join=labels.paths[0] if labels else None)
    except trajscan.TrajscanError as error:
        return Attempt(preview, error=for_the_page(str(error)))
    warnings = tuple(map(for_the_page, tracks.source.warnings))
    tracks = replace(tracks, source=replace(tracks.source, warnings=warnings))
    reading = {**options, "join": labels.names[0]} if labels else options
    dataset = Dataset.of_files(files.names, tracks, reading)
    dataset = replace(dataset, digest=files_digest(files.paths + (labels.paths if labels else [])))
    return Attempt(replace(preview, columns=tracks.source.columns), dataset, sketch=sketch(tracks))
