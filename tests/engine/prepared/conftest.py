import numpy as np
import pandas as pd
import pytest

import trajscan
from tests.makers import table_of, walks
from trajscan.io import streaming
from trajscan.prepared import collection, files, shuffling, writing


@pytest.fixture(scope="package")
def rows():
    """Rows in no order, with a label of each kind and one far stray."""
    rng, paths = np.random.default_rng(0), walks(0, 3000, steps=8)
    paths[7][3] = 1e6
    near = [np.hypot(*(path - 400).T).min() < 90 for path in paths]
    ill = rng.random(len(paths)) < np.where(near, 0.8, 0.3)
    table = table_of(paths, ill=ill, owner=rng.integers(0, 900, len(paths)))
    table["time"] = pd.Timestamp("2024-05-01") + pd.to_timedelta(
        rng.integers(20, 99, len(table)).cumsum(), "s"
    )
    table["speed"] = rng.integers(0, 100, len(table))
    return table.sample(frac=1, random_state=0).reset_index(drop=True)


@pytest.fixture(scope="package")
def in_memory(rows):
    return trajscan.read(rows, crs="planar")


def shrink(monkeypatch, rows=5000):
    """Make small data take every turn that large data takes."""
    monkeypatch.setattr(shuffling, "ROWS_A_PARTITION", rows)
    monkeypatch.setattr(streaming, "ROWS_AT_ONCE", 7000)
    monkeypatch.setattr(streaming, "BYTES_AT_ONCE", 200_000)
    monkeypatch.setattr(writing, "OVERVIEW_POINTS", 2000)
    monkeypatch.setattr(collection, "_POINTS_A_TASK", 3000)
    monkeypatch.setattr(files, "ROW_GROUP", 700)


@pytest.fixture
def small_parts(monkeypatch):
    shrink(monkeypatch)


@pytest.fixture(scope="package")
def folder(rows, tmp_path_factory):
    base = tmp_path_factory.mktemp("prepared")
    rows.to_parquet(base / "rows.parquet")
    with pytest.MonkeyPatch.context() as monkeypatch:
        shrink(monkeypatch)
        trajscan.prepare(base / "rows.parquet", base / "out", crs="planar")
    return base / "out"
