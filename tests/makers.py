"""Seeded inputs."""

from itertools import product

import numpy as np
import pandas as pd

import trajscan
from trajscan._core.threads import Workers
from trajscan.sampling.pieces import Pieces
from trajscan.scores.objective import Objective
from trajscan.search.problem import Problem

MODELS, SHAPES = trajscan.CHOICES["model"], ("disk", "rectangle", "halfplane")
"""The paper's. Ellipses have tests of their own, which keeps the grids small."""
CELLS = list(product(MODELS, SHAPES))


def table_of(paths, **columns):
    """A point table. Each further column has a value a path."""
    sizes = [len(path) for path in paths]
    x, y = np.concatenate([np.array(path, dtype=float) for path in paths]).T
    more = {name: np.repeat(values, sizes) for name, values in columns.items()}
    return pd.DataFrame({"id": np.repeat(np.arange(len(paths)), sizes), "x": x, "y": y, **more})


def tracks_of(paths, **columns):
    return trajscan.read(table_of(paths, **columns), crs="planar")


def walks(seed, count, steps=6, side=1000.0):
    rng = np.random.default_rng(seed)
    starts = rng.random((count, 1, 2)) * side
    return list(starts + rng.normal(0, side / 25, (count, steps, 2)).cumsum(axis=1))


def awkward_paths(seed, count=40):
    """Paths in about [0, 100]², with every kind of degeneracy."""
    rng = np.random.default_rng(seed)
    paths = []
    for index in range(count):
        start, size = rng.uniform(0, 100, 2), rng.integers(2, 9)
        walk = start + rng.normal(0, 8, (size, 2)).cumsum(axis=0)
        paths.append(
            [
                walk,
                start[None],
                np.repeat(walk, 2, axis=0),
                start + np.outer(rng.uniform(-1, 1, size), rng.normal(0, 20, 2)),  # Doubles back.
                np.array([[-300, start[1]], [400, rng.uniform(0, 100)]]),  # No waypoint near.
                np.round(walk / 10) * 10,  # Shared corners and sides.
                np.repeat(start[None], 3, axis=0),
                paths[0] if paths else walk,
            ][index % 8]
        )
    return paths


def random_region(rng, shape):
    x, y = rng.uniform(10, 90, 2)
    if shape == "disk":
        return trajscan.Disk(x, y, rng.uniform(2, 40))
    if shape == "rectangle":
        across, upward = rng.uniform(1, 30, 2)
        return trajscan.Rectangle(x - across, y - upward, x + across, y + upward)
    if shape == "ellipse":
        major = rng.uniform(8, 40)
        return trajscan.Ellipse(x, y, major, major / rng.uniform(1, 5), rng.uniform(0, 180))
    nx, ny = rng.normal(size=2)
    return trajscan.Halfplane(nx, ny, nx * x + ny * y)


def random_pieces(seed, kind, count=40):
    """Awkward pieces: `once` or `weighted` owners, `spread` segments, or `signed` points."""
    rng = np.random.default_rng(seed)
    paths = awkward_paths(seed, count)
    ends = [np.hstack([path[:-1], path[1:]] if len(path) > 1 else [path, path]) for path in paths]
    owners = np.repeat(np.arange(count), [len(each) for each in ends])
    ends, once = np.concatenate(ends), kind in ("once", "weighted")
    if not once:
        owners = np.arange(len(ends))
    r = (rng.random(owners[-1] + 1) < 0.4) + 0.0
    b = np.ones_like(r)
    if kind != "once":
        r, b = r * rng.integers(1, 4, len(r)), rng.choice([1, 1, 2.5], len(r))
    shares = np.column_stack([r / r.sum(), b / b.sum()])[owners]
    if kind == "signed":
        ends[:, 2:] = ends[:, :2]
        shares *= rng.choice([-1, 1], (len(ends), 1))
    return Pieces(np.hstack([ends, shares]), owners, once, kind == "signed")


PIECE_KINDS = ("once", "weighted", "spread", "signed")


def problem_of(pieces, **options):
    tracks = tracks_of(pieces.rows[:, :4].reshape(-1, 2, 2))
    linear = (pieces.rows[:, 4:] < 0).any()
    options = {"score": "linear" if linear else "poisson", "direction": "both", **options}
    settings = trajscan.settings_for(tracks, **options)
    assert settings.sample_size > len(pieces.rows)
    objective = Objective.of(settings.score, settings.direction, settings.max_share)
    return Problem(pieces, objective, settings, tracks.bounds, tracks.core_bounds, Workers())
