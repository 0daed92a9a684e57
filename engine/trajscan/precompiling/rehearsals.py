"""Small runs on a sample, whose only purpose is to compile the kernels that they call.

As a program, it takes jobs such as `tests:disk`: a name in `JOBS`, and its arguments.
"""

import gc
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.threads import Workers
from trajscan.api.layers import layers
from trajscan.api.planting import plant
from trajscan.api.reading import read
from trajscan.api.scanning import scan, score
from trajscan.api.study import set_up
from trajscan.api.surfaces import surface
from trajscan.errors import TrajscanError
from trajscan.models.reduction import reduced
from trajscan.options.methods import NET_SHAPES
from trajscan.options.table import CHOICES
from trajscan.samples import SAMPLES
from trajscan.sampling.draws import draw
from trajscan.sampling.tables import FEWEST_POINTS
from trajscan.search.exclusions import exclusions_for
from trajscan.search.families import FAMILIES
from trajscan.search.polish.rounds import polish_candidates
from trajscan.search.problem import Candidates, Problem
from trajscan.shapes import SHAPES

_STORMS = SAMPLES["atlantic-storms"]
_COARSE: dict[str, Any] = {"recorded": "major", "alpha": "200km", "permutations": 0}
_PROOF_SECONDS = 0.5
_SAMPLING_EPS = 0.05
"""Coarse enough that the storms are sampled, as large data is."""


def _scan(shape: str, **options: Any) -> None:
    scan(_STORMS.tracks, **{**_COARSE, "shape": shape, **options}, threads=1)


def _search(shape: str, model: str) -> None:
    _scan(shape, model=model, alpha=None)  # A coarse α would leave out the search for small data.


def _polish(shape: str) -> None:
    """The second half of a search, from a made-up candidate, while `_search` compiles the first."""
    if shape not in FAMILIES:
        return
    tracks = _STORMS.tracks
    # Every model's pieces have the same type, and flux needs the least compiling to make them.
    study = set_up(tracks, {**_COARSE, "shape": shape, "model": "flux"}, Workers())
    model, settings = study.hypothesis.model, study.settings
    sample = draw(tracks, model.recorded, model.baseline, settings.sample_size, settings.seed)
    avoid = exclusions_for((), tracks.core_bounds, None)
    problem = Problem.of(model, settings, reduced(model, sample, settings), avoid)
    start = Candidates.of_rows(np.array([[*problem.blank, 1.0, settings.alpha]]))
    polish_candidates(problem, start, FAMILIES[shape].climb)
    score(tracks, SHAPES[shape](*problem.blank), recorded="major")


def _searches(shape: str) -> None:
    for model in CHOICES["model"]:
        _search(shape, model)
        _scan(shape, model=model, eps=_SAMPLING_EPS, regions=2)


def _tests(shape: str) -> None:
    for model in CHOICES["model"]:
        _scan(shape, model=model, permutations=1)
        _scan(shape, model=model, permutations=1, adjust="length", regions=2)
    for model in ("full", "partial"):
        _scan(shape, model=model, permutations=1, recorded="wind", score="normal")


def _times(shape: str) -> None:
    seasons: dict[str, Any] = {"when": "yearly", "time_step": "3mo", "permutations": 1}
    for model in CHOICES["model"]:
        _scan(shape, **seasons, model=model)
        _scan(shape, **seasons, model=model, recorded=None)


def _large(shape: Any) -> None:
    """Large data has kernels of its own. Short steps keep a scan of so many tracks quick."""
    rng, count = np.random.default_rng(0), FEWEST_POINTS // 2
    x, y = np.repeat(rng.random((2, count)), 2, axis=1) + rng.random((2, 2 * count)) / 20
    tracks = read(pd.DataFrame({"id": np.arange(2 * count) // 2, "x": x, "y": y}), crs="planar")
    large: dict[str, Any] = {"recorded": x[::2] < 0.2, "eps": 0.001, "alpha": 0.01}
    for model in CHOICES["model"]:
        scan(tracks, **large, model=model, shape=shape, permutations=1, threads=1)


def _proofs(shape: str) -> None:
    for model in CHOICES["model"]:
        with suppress(TrajscanError):  # Not every shape can be proved.
            _scan(shape, model=model, prove=_PROOF_SECONDS)


def _tools(shape: Any) -> None:
    for model in CHOICES["model"]:
        surface(_STORMS.tracks, **_COARSE, model=model, shape=shape, threads=1)
        plant(_STORMS.tracks, model=model, shape=shape)
    walk = {"id": 1, "x": 0.0, "y": [0.0, 1.0], "time": pd.date_range("2020", periods=2)}
    read(pd.DataFrame(walk), crs="planar", max_speed=1.0)


def _net(shape: Any) -> None:
    if shape not in NET_SHAPES:
        return
    net: dict[str, Any] = {"method": "net", "eps": 0.2}
    for model in CHOICES["model"]:
        _scan(shape, **net, model=model)
    _scan(shape, **net, model="partial", sampling="ham")
    for coreset in CHOICES["coreset"]:
        layers(_STORMS.tracks, **_COARSE, **net, shape=shape, coreset=coreset)


JOBS: dict[str, Callable[..., None]] = {
    "search": _search,
    "polish": _polish,
    "searches": _searches,
    "tests": _tests,
    "times": _times,
    "large": _large,
    "proofs": _proofs,
    "tools": _tools,
    "net": _net,
}


def _end_with_the_parent() -> None:
    os.read(0, 1)  # The parent writes nothing, so this returns only once it has gone.
    os._exit(1)


if __name__ == "__main__":
    gc.freeze()  # The libraries need no collecting.
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    for name, *arguments in (job.split(":") for job in sys.argv[1:]):
        JOBS[name](*arguments)
    os._exit(0)  # A scan may be waiting, and freeing the compiler's objects takes a second.
