"""Seeded data and options for proofs, and regions to hold against their bounds."""

import warnings
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd

import trajscan
from tests.makers import awkward_paths, table_of
from trajscan._core.threads import Workers
from trajscan.api.study import set_up
from trajscan.proving.boxes import region_at

_PLACINGS = ((1.0, 0.0), (1.0, 0.0), (1e7, 0.0), (1.0, 3e9), (1e-5, 0.0))
"""A scale and a shift of the coordinates."""


def random_study(seed, model, shape, count=24):
    """Awkward tracks, with labels, a score and limits that the seed picks."""
    rng = np.random.default_rng([seed, len(model), len(shape)])
    scale, shift = _PLACINGS[seed % len(_PLACINGS)]
    paths = awkward_paths(seed, count)
    if seed % 6 == 5:  # All on one line.
        paths = [path * (1, 0) + (0, 50) for path in paths]
    paths[1] = 50 + rng.normal(0, 3, (40, 2)).cumsum(axis=0)
    yes = rng.permutation(count) < count * 0.4
    table = table_of(
        [path * scale + shift for path in paths],
        yes=np.where(np.arange(count) == seed % 40, np.nan, yes),
        cases=yes * rng.integers(1, 5, count),
        people=rng.uniform(0.2, 6, count),
        delay=rng.normal(0, 10, count),
        kind=rng.choice(["a", "b"], count),
    )
    table["time"] = pd.to_datetime(rng.integers(1, 99, len(table)).cumsum(), unit="s")
    labels = [
        {"recorded": "yes"},
        {"recorded": "yes", "score": "bernoulli"},
        {"recorded": "yes", "score": "bernoulli", "baseline": "people"},
        {"recorded": "cases", "baseline": "people"},
        {"recorded": "cases", "score": "linear"},
        {"recorded": "yes", "adjust": "kind"},
        {"full": {"recorded": "delay", "score": "normal"}, "flux": {}}.get(
            model, {"recorded": "yes"}
        ),
    ][(seed + len(shape)) % 7]
    limits = [
        {"max_radius": 25 * scale, "max_side": 30 * scale},
        {"min_radius": 10 * scale},
        {"max_share": 0.3},
        {"min_recorded": 4},
        {"within": tuple(np.array([10, 20, 80, 95]) * scale + shift)},
    ]
    options = {
        "model": model,
        "shape": shape,
        "direction": str(rng.choice(trajscan.CHOICES["direction"])),
        "measure": str(rng.choice(trajscan.CHOICES["measure"])),
        "prove": 1000,
        **labels,
        **{name: v for each in limits if rng.random() < 0.25 for name, v in each.items()},
    }
    with warnings.catch_warnings(action="ignore"):
        tracks = trajscan.read(table, crs="planar")
        if seed % 4 == 3:  # Paths in several parts, some of them lone points.
            tracks = replace(tracks, linked=tracks.linked & (rng.random(len(tracks.x)) < 0.7))
        study = set_up(tracks, options, Workers())
    return study.hypothesis.model, study.settings


def is_within_limits(region, settings):
    if region.shape == "halfplane":
        return True
    box = np.array(region.encoded().box())
    fence = settings.within
    if fence and not ((box[:2] >= fence[:2]).all() and (box[2:] <= fence[2:]).all()):
        return False
    if region.shape == "disk":
        return settings.min_radius <= region.radius <= settings.max_radius
    return (box[2:] - box[:2]).max() <= settings.max_side


def allowed_phi(model, settings, region):
    """The exact score, or 0 if a limit forbids the region."""
    if not is_within_limits(region, settings):
        return 0.0
    involvement = model.involvement(region)
    counted = model.labels.known if settings.score == "normal" else model.recorded > 0
    share = abs(model.inside(region, involvement)[1]) / model.baseline_total
    if np.count_nonzero(involvement[counted]) < settings.min_recorded:
        return 0.0
    return model.phi(region, involvement, settings) if share <= settings.max_share + 1e-12 else 0.0


def kernel_score(model, settings, domain, numbers):
    """`allowed_phi` of a point of a box, on the scale of its bound."""
    if settings.shape == "rectangle" and (numbers[:2] > numbers[2:]).any():
        return 0.0
    phi = allowed_phi(model, settings, region_at(domain, tuple(numbers)))
    return -np.expm1(-2 * phi) / 2 if settings.score == "normal" else phi


def region_through(shape, points):
    """The region whose edge passes through two points, or three for a disk. None if none does."""
    if shape == "rectangle":
        return trajscan.Rectangle(*points.min(axis=0), *points.max(axis=0))
    if shape == "halfplane":
        is_line = (points[0] != points[1]).any()
        return trajscan.Halfplane.from_handles(points[:2].tolist()) if is_line else None
    arms = points[1:3] - points[0]
    if abs(np.linalg.det(arms)) <= 1e-9 * np.abs(arms).max() ** 2:
        return trajscan.Disk(*points[:2].mean(axis=0), np.hypot(*arms[0]) / 2)
    centre = np.linalg.solve(2 * arms, (arms**2).sum(axis=1))
    return trajscan.Disk(*(points[0] + centre), np.hypot(*centre))


def every_region(shape, points, nudge):
    """A region for every set of these points, in general position, that the shape can cut out."""
    if shape == "rectangle":
        spans = [combinations(np.append(np.sort(each), np.inf) - nudge, 2) for each in points.T]
        for (left, right), (bottom, top) in product(*spans):
            yield trajscan.Rectangle(left, bottom, min(right, 1e3), min(top, 1e3))
        return
    size = 3 if shape == "disk" else 2
    for some, signs in product(combinations(points, size), product((-1, 1), repeat=size)):
        some = np.array(some)
        region = region_through(shape, some)
        outward = some - region.centre((0, 0)) if size == 3 else np.array([[region.nx, region.ny]])
        moved = some + nudge * np.array(signs)[:, None] * outward / np.hypot(*outward.T)[:, None]
        yield region_through(shape, moved)
        yield region_through(shape, moved[::-1])
