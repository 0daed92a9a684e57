"""A sample or the user's files, as the front ends see them."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

import trajscan


@dataclass(frozen=True)
class Stored:
    """What a saved analysis found, for comparing with today's result."""

    options: Mapping[str, Any]
    """Those that repeat the saved scan today."""
    regions: list[dict[str, Any]] | None
    reading_note: str
    """How the data now reads differently. Empty if it reads the same."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Dataset:
    title: str
    load: Callable[[], trajscan.TrajectorySet]
    story: str = ""
    view: list[float] | None = None
    """Where the map starts: x, y and the width of a pixel."""
    noun: str = "trajectories"
    labels: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    """The options of `scan` to start from."""
    sample: trajscan.Sample | None = None
    files: tuple[str, ...] = ()
    """As given on the command line, or as named on the visitor's own machine."""
    reading: Mapping[str, Any] = field(default_factory=dict)
    """The keywords of `read` that were given. Each is a flag too, with - for _."""
    digest: str | None = None
    """Of the files' bytes when they were read. Taken only where an analysis may need it."""
    stored: Stored | None = None
    """If it was opened from a saved analysis."""

    @classmethod
    def of_sample(cls, sample: trajscan.Sample) -> "Dataset":
        loading = threading.Lock()

        def load() -> trajscan.TrajectorySet:
            with loading:  # Or two threads would each get a copy.
                return sample.tracks

        return cls(
            title=sample.title,
            load=load,
            story=sample.story,
            noun=sample.noun,
            labels=sample.labels,
            options=sample.options,
            sample=sample,
        )

    @classmethod
    def of_files(
        cls, files: list[str], tracks: trajscan.TrajectorySet, reading: Mapping[str, Any]
    ) -> "Dataset":
        more = f" and {len(files) - 1} more" if len(files) > 1 else ""
        noun = "trajectory" if len(tracks) == 1 else "trajectories"
        return cls(
            title=Path(files[0]).name + more,
            load=lambda: tracks,
            story=f"{len(tracks):,} {noun} with {tracks.point_count:,} points.",
            files=tuple(files),
            reading=dict(reading),
        )

    @property
    def in_metres(self) -> bool:
        return self.sample is not None or self.load().plane is not None

    def column(self, name: str) -> "pd.Series[Any]":
        """Of prepared data, a column that changes along trajectories is that of the overview."""
        tracks = self.load()
        return (tracks if name in tracks.attributes else tracks.overview).column(name)

    def recorded_noun(self, rule: str | None, is_measurement: bool = False) -> str:
        other = (
            f"{self.noun} with {rule} above the mean" if is_measurement else f"recorded {self.noun}"
        )
        return self.labels.get(rule or "", other)
