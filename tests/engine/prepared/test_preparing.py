import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import trajscan
from tests.engine.prepared.comparing import assert_same
from trajscan.prepared import shuffling, writing

FIXTURES = Path(__file__).parents[2] / "fixtures"


def both(source, tmp_path, **options):
    trajscan.prepare(source, tmp_path / "out", **options)
    return trajscan.open_prepared(tmp_path / "out"), trajscan.read(source, **options)


def test_rows_in_any_order_become_the_same_trajectories(folder, in_memory):
    assert len(list((folder / "points").iterdir())) >= 4
    assert in_memory.core_bounds != in_memory.bounds
    assert_same(trajscan.open_prepared(folder), in_memory)


def test_read_brings_a_prepared_folder_into_memory(folder, in_memory):
    assert trajscan.read(folder).x.tolist() == in_memory.x.tolist()
    with pytest.raises(trajscan.TrajscanError, match="`crs=` cannot change it"):
        trajscan.read(folder, crs="planar")


def test_other_tools_can_read_the_folder(folder, rows):
    points = pd.read_parquet(folder / "points").sort_values("time")
    given = rows.sort_values("time")
    assert (
        points[["x", "y", "attr_speed"]].to_numpy().tolist()
        == given[["x", "y", "speed"]].to_numpy().tolist()
    )
    assert points["id"].tolist() == given["id"].astype(str).tolist()
    index = pd.read_parquet(folder / "trajectories.parquet")
    for number, partition in enumerate(
        json.loads((folder / "trajscan.json").read_text())["partitions"]
    ):
        part, own = pd.read_parquet(folder / partition["file"]), index[index["partition"] == number]
        assert partition["bounds"] == [part.x.min(), part.y.min(), part.x.max(), part.y.max()]
        assert part["id"][own["row"]].tolist() == own["id"].tolist()
        assert own["points"].sum() == len(part) == partition["points"]


@pytest.mark.parametrize(
    "options",
    [{}, {"split_gap": 80}, {"max_speed": 1.5}, {"id": "owner+id"}, {"timezone": "Asia/Tokyo"}],
    ids=str,
)
@pytest.mark.slow
def test_a_dirty_csv_is_streamed_with_every_reading_option(rows, tmp_path, small_parts, options):
    rows = rows.assign(
        note='two\nlines, "quoted"',
        x=rows["x"].mask(rows.index % 97 == 0).clip(upper=2000),
        y=rows["y"].clip(upper=2000),
    )
    (tmp_path / "rows.csv").write_text("A title\n" + rows.to_csv(index=False), encoding="utf-16")
    assert_same(*both(tmp_path / "rows.csv", tmp_path, crs="planar", **options))


@pytest.mark.slow
def test_several_files_with_a_joined_table_in_degrees(rows, tmp_path, small_parts):
    rows = rows[rows["x"] < 2000].rename(columns={"x": "lon", "y": "lat"})
    rows[["lon", "lat"]] = rows[["lon", "lat"]] / 1e4 + np.array([-8.6, 41.1])
    (tmp_path / "in").mkdir()
    rows[:15000].to_csv(tmp_path / "in/a.csv.gz", index=False)
    rows[15000:].rename(columns=str.upper).to_csv(tmp_path / "in/b.csv", index=False)
    pd.DataFrame({"id": range(5, 3003), "fare": range(2998)}).to_csv(
        tmp_path / "fares.csv", index=False
    )
    prepared, tracks = both(
        tmp_path / "in", tmp_path, join=tmp_path / "fares.csv", plane="EPSG:32629"
    )
    assert_same(prepared, tracks)
    assert prepared.source.unmatched == {"trajectories": 5, "ids": 3}


def test_trips_without_ids_are_numbered_across_the_whole_file(tmp_path, small_parts):
    ends = np.random.default_rng(0).random((9000, 4)) + 40
    names = ["pickup_longitude", "pickup_latitude", "dropoff_longitude", "dropoff_latitude"]
    pd.DataFrame(ends, columns=names).to_parquet(tmp_path / "trips.parquet")
    assert_same(*both(tmp_path / "trips.parquet", tmp_path, plane="EPSG:32637"))


def test_partitions_that_see_a_column_differently_end_up_alike(rows, tmp_path, small_parts):
    odd = rows["id"] == 11
    rows = rows.assign(
        code=rows["id"].astype(str).mask(odd, "007"),
        fare=rows["id"].astype(str).mask(odd, "2.5"),
        alarm=(odd & (rows["time"] == rows["time"][odd].max())).astype(int),
    )
    rows.to_csv(tmp_path / "rows.csv", index=False)
    prepared, tracks = both(tmp_path / "rows.csv", tmp_path, crs="planar")
    assert_same(prepared, tracks)
    assert prepared.ids[trajscan.recorded_values(prepared, "alarm") > 0].tolist() == ["11"]


def test_every_real_format_can_be_prepared(external, tmp_path):
    prepared = 0
    for path in sorted((external / "formats").iterdir()):
        try:
            tracks = trajscan.read(path)
        except trajscan.TrajscanError:
            continue
        trajscan.prepare(path, tmp_path / "out")
        copy = trajscan.open_prepared(tmp_path / "out").take(range(len(tracks)))
        assert (copy.ids.tolist(), copy.x.tolist()) == (tracks.ids.tolist(), tracks.x.tolist())
        prepared += 1
    assert prepared > 10


@pytest.mark.parametrize(
    "step", [(shuffling.Shuffle, "add"), (writing.Writer, "add"), (writing.Writer, "finish")]
)
@pytest.mark.parametrize("replacing", [False, True])
def test_an_interrupted_run_changes_nothing(
    folder, in_memory, tmp_path, monkeypatch, step, replacing
):
    if replacing:
        shutil.copytree(folder, tmp_path / "out")
    original = getattr(*step)

    def interrupted(*arguments):
        original(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(*step, interrupted)
    with pytest.raises(KeyboardInterrupt):
        trajscan.prepare(folder.parent / "rows.parquet", tmp_path / "out", crs="planar", id="owner")
    assert [each.name for each in tmp_path.iterdir()] == ["out"] * replacing
    if replacing:
        assert_same(trajscan.open_prepared(tmp_path / "out"), in_memory)


def test_nothing_of_the_users_is_replaced(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "out")
    (tmp_path / "out/notes.txt").write_text("mine")
    source = folder.parent / "rows.parquet"
    for out in (tmp_path / "out", tmp_path / "out/notes.txt"):
        with pytest.raises(trajscan.TrajscanError, match=r"notes\.txt would be lost"):
            trajscan.prepare(source, out)
    with pytest.raises(trajscan.TrajscanError, match="would replace the input"):
        trajscan.prepare(folder / "overview.parquet", folder)
    with pytest.raises(trajscan.TrajscanError, match="prepared already"):
        trajscan.prepare(folder, tmp_path / "again")
    with pytest.raises(trajscan.TrajscanError, match="is a prepared folder"):
        trajscan.read(folder.parent)
    assert (tmp_path / "out/notes.txt").read_text() == "mine"


def test_data_that_was_prepared_again_is_not_mixed_with_the_old(folder, tmp_path):
    old = trajscan.open_prepared(shutil.copytree(folder, tmp_path / "out"))
    trajscan.prepare(folder.parent / "rows.parquet", tmp_path / "out", crs="planar", id="owner")
    assert len(trajscan.open_prepared(tmp_path / "out")) < 1000
    with pytest.raises(trajscan.TrajscanError, match="open it again"):
        old.take(range(len(old)))


@pytest.mark.parametrize(
    "name", ["points/part-00002.parquet", "trajectories.parquet", "trajscan.json"]
)
@pytest.mark.parametrize("harm", ["cut", "emptied", "removed"])
def test_a_damaged_file_is_named(folder, tmp_path, name, harm):
    path = shutil.copytree(folder, tmp_path / "out") / name
    path.write_bytes(path.read_bytes()[: 0 if harm == "emptied" else -40])
    if harm == "removed":
        path.unlink()
    with pytest.raises(trajscan.TrajscanError, match=path.name):
        trajscan.open_prepared(tmp_path / "out")


def test_a_newer_format_asks_for_an_upgrade(folder, tmp_path):
    path = shutil.copytree(folder, tmp_path / "out") / "trajscan.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"trajscan_prepared": 2}))
    with pytest.raises(trajscan.TrajscanError, match=r"format 2.*Upgrade"):
        trajscan.open_prepared(tmp_path / "out")


def test_format_1_opens_whole():
    prepared = trajscan.open_prepared(FIXTURES / "prepared-1")
    tracks = trajscan.read(FIXTURES / "prepared-1.csv", crs="planar")
    assert_same(prepared, tracks)
    assert prepared.overview.x.tolist() == tracks.x.tolist()
