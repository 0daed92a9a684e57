"""The lattice's kernels against brute force."""

import math

import numpy as np
import pytest

from tests import oracles
from tests.makers import PIECE_KINDS, problem_of, random_pieces
from trajscan import Halfplane, Rectangle
from trajscan.search.families import disk, halfplane, rectangle
from trajscan.search.lattice import tiles
from trajscan.search.lattice.cells import (
    CORE,
    HALO,
    MARGIN,
    SIDE,
    draw_sums,
    usual_shares,
)
from trajscan.search.lattice.tally import (
    PATCH,
    SCORE,
    Goal,
    best_of_sums,
    best_of_tally,
    tally_owners,
)
from trajscan.search.lattice.upper_bounds import Ratios, bound_of, ratio_range
from trajscan.search.pooling import pooled

pytestmark = pytest.mark.parametrize("kind", PIECE_KINDS)
few_seeds = pytest.mark.parametrize("seed", range(3))


def naive_cells(pieces, window):
    """For each owner, the part of its shares in each cell; and the shares."""
    left, bottom, cell = window
    parts, shares = np.zeros((pieces.owners[-1] + 1, SIDE, SIDE)), {}
    for row, owner in zip(pieces.rows, pieces.owners, strict=True):
        start, end = (row[:4].reshape(2, 2) - (left, bottom)) / cell
        steps = int(np.abs(end - start).max()) + 1
        for at in np.arange(steps + 1) if pieces.once else np.arange(steps) + 0.5:
            column, line = np.floor(start + (end - start) * at / steps).astype(int)
            if 0 < column < SIDE - 1 and 0 < line < SIDE - 1:
                parts[owner, line, column] += 1 / steps
        shares[owner] = row[4:]
    return parts.reshape(len(parts), -1), np.array(list(shares.values()))


def naive_best(problem, window, stencil):
    parts, shares = naive_cells(problem.pieces, window)
    best = np.zeros((CORE // PATCH, CORE // PATCH))
    for row, column in np.ndindex(CORE, CORE):
        first = 0
        for step, restart in enumerate(stencil.restarts):
            first = stencil.starts[step] if restart else first
            cells = (
                (row + MARGIN) * SIDE
                + column
                + MARGIN
                + stencil.offsets[first : stencil.starts[step + 1]]
            )
            held = parts[:, cells].sum(axis=1)
            score = oracles.piece_phi(problem, (held > 0 if problem.pieces.once else held) @ shares)
            patch = row // PATCH, column // PATCH
            best[patch] = max(best[patch], score)
    return best.ravel()


@few_seeds
@pytest.mark.parametrize("shape", [disk, rectangle])
def test_a_tile_scores_every_footprint(kind, shape, seed):
    pieces = random_pieces(seed, kind, count=150 if kind == "once" else 60)
    problem = problem_of(pieces, alpha=1)
    levels = shape.levels(problem.settings)
    stencil, window = list(levels.values())[-(seed % 2)], (3.1234, -7.4321, 2.3456)
    members, goal = np.arange(len(pieces.rows)), Goal.of(problem, 0.0, stencil, window)
    if pieces.once:
        usual, ratios = usual_shares(pieces.rows), Ratios(*ratio_range(pieces.rows))
        held = tally_owners(pieces, members, usual, stencil, window)
        best = best_of_tally(held, stencil, goal, ratios, 0.0)
    else:
        best = best_of_sums(draw_sums(pieces.rows, members, window), stencil, goal)
    assert best[:, SCORE] == pytest.approx(naive_best(problem, window, stencil), abs=1e-9)


@pytest.mark.parametrize("shape", [disk, rectangle])
@pytest.mark.compiled
def test_pruning_leaves_the_maximum_alone(kind, shape, seed, monkeypatch):
    problem = problem_of(random_pieces(seed, kind), alpha=1, max_radius=30, max_side=60)
    pruned = shape.FAMILY.candidates(problem)
    monkeypatch.setattr(tiles, "_FEWEST_TILES_A_WAVE", math.inf)  # No best score until the end.
    whole = shape.FAMILY.candidates(problem)
    assert pruned.scores.max() == pytest.approx(whole.scores.max())
    assert len(pruned.scores) < len(whole.scores)


def test_a_tile_keeps_what_reaches_it_and_bounds_every_part(kind, seed):
    pieces = random_pieces(seed, kind)
    problem, ratios = problem_of(pieces), Ratios(*ratio_range(pieces.rows))
    parent = tiles.Tile.of(10.3, 20.7, 1.6, np.arange(len(pieces.rows)))
    children = parent.children(problem)
    assert len(children) == 4
    for child in children:
        x, y, cell, members = child.x, child.y, child.cell, child.members
        window = Rectangle(x, y, x + cell * CORE, y + cell * CORE).grown(cell * HALO)
        touching = {i for i, row in enumerate(pieces.rows) if oracles.touches(window, row[:4])}
        assert touching <= set(members) < set(parent.members)
        assert (np.diff(members) > 0).all()

    shares = pieces.rows[members][np.unique(pieces.owners[members], return_index=True)[1], 4:]
    shares = shares[np.argsort(np.arctan2(shares[:, 0] - shares[:, 1], abs(shares[:, 1])))]
    extremes = np.concatenate([shares.cumsum(axis=0), shares[::-1].cumsum(axis=0)])
    best = max(oracles.piece_phi(problem, part) for part in extremes)
    assert 0 < best <= bound_of(pieces, members, problem.objective, ratios) + 1e-12


@few_seeds
def test_halfplane_candidates_have_the_scores_that_they_claim(kind, seed):
    problem = problem_of(random_pieces(seed, kind), shape="halfplane", alpha=0.1, score="linear")
    candidates = halfplane.candidates(problem)
    for index in np.argsort(-candidates.scores)[:5]:
        shares = oracles.shares_inside(problem.pieces, Halfplane(*candidates.regions[index, :3]))
        tolerance = 0.02 if kind == "spread" else 1e-9  # Segments are pooled into points first.
        assert candidates.scores[index] == pytest.approx(
            oracles.piece_phi(problem, shares), abs=tolerance
        )


@few_seeds
def test_pooling_sums_the_dots_of_each_cell(kind, seed):
    pieces = random_pieces(seed, kind)
    rows = pieces.rows.copy()
    rows[:, :4] = rows[:, :4].clip(-60, 160)  # Longer pieces would take longer steps.
    pieces = pieces._replace(rows=rows, once=False, owners=np.arange(len(rows)))
    left, bottom, cell = 20.123, 10.321, 1.777
    bounds = left + cell, bottom + cell, left + (SIDE - 1.5) * cell, bottom + (SIDE - 1.5) * cell
    points = pooled(pieces.rows, pieces.owners, bounds, cell).rows
    assert points[:, 4:].sum(axis=0) == pytest.approx(pieces.rows[:, 4:].sum(axis=0))
    sums = np.zeros((SIDE, SIDE, 2))
    columns, lines = np.clip((points[:, :2] - (left, bottom)) // cell, 0, SIDE - 1).astype(int).T
    np.add.at(sums, (lines, columns), points[:, 4:])
    parts, shares = naive_cells(pieces, (left, bottom, cell))
    expected = (parts.T @ shares).reshape(SIDE, SIDE, 2)
    assert sums[1:-1, 1:-1] == pytest.approx(expected[1:-1, 1:-1], abs=1e-12)
