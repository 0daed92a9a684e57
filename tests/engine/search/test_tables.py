"""Tables of pooled shares against the pieces that they stand for."""

import numpy as np
import pytest

import trajscan
from tests import oracles
from tests.makers import SHAPES, awkward_paths, random_region, tracks_of, walks
from trajscan._core.threads import Workers
from trajscan.data.labels import label
from trajscan.models import build_model, flux, partial
from trajscan.sampling import ordering
from trajscan.sampling.draws import draw
from trajscan.sampling.pieces import points
from trajscan.sampling.tables import Frame, SumTable, block_centres, running_sums
from trajscan.search.lattice.cells import SIDE, draw_sums, read_sums
from trajscan.search.polish.bands import table_band

FRAME = Frame(-3.21, 1.234, 2.513, 43, 37)
pooling_models = pytest.mark.parametrize("name", ["partial", "flux"])


@pytest.fixture
def any_size(monkeypatch):
    for model in (flux, partial):
        monkeypatch.setattr(model, "FEWEST_POINTS", 0)


def cells_of(table):
    return np.stack([np.diff(np.diff(sums, axis=0)) for sums in table[:2]], axis=-1)


def random_table(seed):
    """A table, and a point at the centre of each of its cells."""
    rng, size = np.random.default_rng(seed), (FRAME.height, FRAME.width)
    layers = rng.random((2, 2, *size)) * (rng.random(size) < 0.3) / 1000
    lines, columns = np.indices(size).reshape(2, -1) + 0.5
    x, y = FRAME.x + columns * FRAME.cell, FRAME.y + lines * FRAME.cell
    table = SumTable(*map(running_sums, layers), *FRAME[:3])
    return table, points(x, y, layers.sum(axis=1).reshape(2, -1).T)


@pooling_models
def test_a_table_sums_the_dots_of_each_cell(name, seed, any_size):
    paths = [path.clip(-60, 160) for path in awkward_paths(seed)]  # Longer ones take longer steps.
    tracks, weights = tracks_of(paths), np.arange(len(paths)) % 3 + 0.0
    model = build_model(name, tracks, label(tracks, weights), Workers())
    sample = draw(tracks, model.recorded, model.baseline, len(paths), seed=0)
    expected = np.zeros((FRAME.height, FRAME.width, 2))
    for track, shares in zip(sample.tracks, sample.shares, strict=True):
        path = (paths[track] - FRAME[:2]) / FRAME.cell
        dots = [(path[0], 1), (path[-1], -1)]
        if name == "partial":
            moves = np.diff(path, axis=0)
            parts = np.hypot(*moves.T) / np.hypot(*moves.T).sum()
            counts = np.abs(moves).max(axis=1).astype(int) + 1
            dots = [
                (start + move * (i + 0.5) / count, part / count)
                for start, move, part, count in zip(path, moves, parts, counts, strict=False)
                for i in range(count)
            ]
        for dot, part in dots:
            column, line = dot.clip(0, (FRAME.width - 1, FRAME.height - 1)).astype(int)
            expected[line, column] += part * shares
    assert cells_of(model.table(sample, FRAME)) == pytest.approx(expected, abs=1e-12)


def test_a_tile_reads_from_a_table_what_it_would_draw(seed):
    table, pieces = random_table(seed)
    window = 10.1 - seed, -20.2, 3.1415
    read, drawn = read_sums(table, window), draw_sums(pieces.rows, pieces.owners, window)
    read, drawn = (each.reshape(2, SIDE, SIDE)[:, 1:-1, 1:-1] for each in (read, drawn))
    assert drawn.any()
    assert read == pytest.approx(drawn, abs=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_table_s_band_and_base_hold_what_its_cells_hold(shape):
    (table, pieces), region = random_table(0), random_region(np.random.default_rng(1), shape)
    near, members, base = table_band(table, region.encoded(), 3.0)
    assert 0 < len(members) < np.count_nonzero(pieces.rows[:, 4]) / 2
    for nearby in map(region.grown, (-2.9, 2.9)):
        expected = pieces.rows[nearby.contains(*pieces.rows[:, :2].T), 4:].sum(axis=0)
        assert base + oracles.shares_inside(near, nearby) == pytest.approx(expected, abs=1e-12)


def test_blocks_hold_their_cells_near_their_centres():
    table, pieces = random_table(0)
    blocks = block_centres(table, 4 * FRAME.cell).rows
    edge = FRAME.x + 12 * FRAME.cell
    west = (rows[rows[:, 0] < edge, 4:].sum(axis=0) for rows in (blocks, pieces.rows))
    assert next(west) == pytest.approx(next(west))
    assert blocks[:, 4:].sum(axis=0) == pytest.approx(pieces.rows[:, 4:].sum(axis=0))


@pytest.mark.compiled
@pooling_models
def test_a_search_of_a_table_finds_a_planted_region(name, any_size):
    tracks = tracks_of(walks(0, 3000, steps=6))
    planted = trajscan.plant(tracks, model=name, f=0.1, p=0.2, q=0.9, seed=1)
    options = {"recorded": planted.recorded, "model": name}
    found = trajscan.scan(tracks, **options, alpha=8, permutations=0).best
    assert found.phi >= trajscan.score(tracks, planted.region, **options).phi


def test_the_partial_model_takes_all_that_one_table_can_pool():
    starts = np.random.default_rng(0).uniform(0, 1000, (70_000, 1, 2))
    tracks = tracks_of(starts + np.array([(0, 0), (5, 5)]))

    def size(**options):
        return trajscan.settings_for(tracks, **options).sample_size

    assert size(model="partial") >= 70_000
    assert size(model="full") == size(model="partial", alpha=0.01) == 62_500
    order = ordering.in_map_order(tracks, np.arange(0, 70_000, 2))
    assert sorted(order) == list(range(35_000))
    assert np.hypot(*np.diff(starts[2 * order, 0], axis=0).T).mean() < 100
