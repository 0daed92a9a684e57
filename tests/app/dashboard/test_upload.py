"""Opening files in a real browser."""

import base64
import re

import geopandas
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import trajscan
from tests.engine.io import files
from tests.makers import table_of, walks
from trajscan_app.dashboard.upload import inbox
from trajscan_app.dashboard.upload.components import DropZone
from trajscan_app.dashboard.upload.sketch import sketch


def drop(page, *paths, zone="Drop files here"):
    if not page.tab.get_by_role("dialog").is_visible():
        page.click("Open a file…")
    page.tab.get_by_label(zone).set_input_files(paths)


def accept(page, outcome):
    page.expect_text(".outcome", outcome)
    page.click("Open")
    expect(page.tab.get_by_role("dialog")).to_be_hidden()
    page.expect_text(".field-dataset .hint span", outcome)


def test_a_csv_of_over_50_mb_is_mapped_and_scanned(page, tmp_path):
    paths = walks(0, 3000, steps=400, side=0.05)
    table = table_of(paths, west=[path[0, 0] < 0.015 for path in paths])
    table.columns = ["who", "a", "b", "west"]
    path = tmp_path / "big.csv"
    table.assign(a=table["a"] - 8.6, b=table["b"] + 41.1).to_csv(path, index=False)
    assert path.stat().st_size > 50e6

    drop(page, path)
    page.expect_text(".outcome", "Choose: Longitude or x, Latitude or y")
    expect(page.tab.get_by_role("button", name="Open", exact=True)).to_be_disabled()
    for label, column in (
        ("Trajectory id", "who"),
        ("Longitude or x", "a"),
        ("Latitude or y", "b"),
    ):
        page.choose(label, column)
    accept(page, "3,000 trajectories with 1,200,000 points")
    tracks = trajscan.read(path, id="who", x="a", y="b")
    page.expect_result(trajscan.scan(tracks, recorded="west", permutations=0))


def test_markup_stays_text_and_uploads_stay_private(page, visit, server, tmp_path):
    name, column, value = "<img src=a>.csv", "<img src=b>", '<img src="c">, <script>1</script>'
    table = table_of(walks(1, 20), **{column: [value, "plain"] * 10})
    table.to_csv(tmp_path / name, index=False)
    (tmp_path / "<img src=d>.csv").write_text("id,lon,lat\n1,<img src=e>,5\n")

    drop(page, tmp_path / "<img src=d>.csv")
    page.expect_text(".findings .error", "holds '<img src=e>'")
    drop(page, tmp_path / name, zone="Choose other files")
    for selector, text in ((".zone span", name), (".rows thead", column), (".rows tbody", value)):
        page.expect_text(selector, text)
    accept(page, "20 trajectories")
    page.choose("Recorded", "Write a rule…")
    page.choose("Column", column)
    page.tab.get_by_label(value, exact=True).check()
    tracks, rule = trajscan.read(tmp_path / name), page.tab.get_by_label("Rule", exact=True)
    expect(rule).to_have_value(re.compile("script"))
    assert trajscan.recorded_values(tracks, rule.input_value()).tolist() == [1, 0] * 10
    page.expect_text(".legend .key", "(10)")
    assert page.tab.locator("img").count() == 0

    for visitor, count in ((page, 1), (visit(server), 0)):
        titles = visitor.tab.get_by_label("Data set", exact=True).locator("option")
        assert titles.all_text_contents().count(name) == count


def test_a_failed_load_changes_nothing_and_options_put_it_right(page, tmp_path):
    before = page.tab.locator(".phi").inner_text()
    points = table_of(walks(2, 12, side=0.1)).rename(columns={"x": "lon", "y": "lat"})
    stamps = pd.Timestamp("2020-02-03") + pd.to_timedelta(
        points["id"] * 60 + np.tile([0, 1, 2, 40, 41, 42], 12), "min"
    )
    points["time"] = stamps.dt.strftime("%d/%m/%Y %H:%M")
    points.loc[0, "lon"] = None
    points[:36].to_csv(tmp_path / "a.csv", index=False)
    points[36:].to_csv(tmp_path / "b.csv", index=False)
    (tmp_path / "labels.csv").write_text("id,ill\n" + "".join(f"{n},{n % 2}\n" for n in range(10)))

    drop(page, tmp_path / "a.csv", tmp_path / "b.csv")
    page.expect_text(".findings .error", "Give “Time format” dmy")
    expect(page.tab.get_by_role("button", name="More options")).to_contain_class("bk-active")
    page.tab.keyboard.press("Escape")
    expect(page.tab.get_by_role("dialog")).to_be_hidden()
    assert page.tab.locator(".phi").inner_text() == before

    page.click("Open a file…")
    page.type("Time format", "dmy")
    page.type("Split at pauses over", "30min")
    drop(page, tmp_path / "labels.csv", zone="Join a table of labels")
    for text in ("4 of 24 trajectories have no row", "Rows dropped: 1 (missing position)"):
        expect(page.tab.get_by_role("dialog").get_by_text(text)).to_be_visible()
    accept(page, "24 trajectories with 71 points")
    page.expect_text(".legend .key", "(10)")

    page.choose("Recorded", "Write a rule…")
    page.choose("Column", "start_hour (UTC)")
    page.choose("Comparison", "is below")
    page.type("Value", "3")
    page.expect_text(".legend .key", "(6)")


def test_the_tracks_are_drawn_and_can_be_split_before_they_are_opened(page, tmp_path):
    rows = {"id": 1, "lon": np.arange(6) / 9 - 9, "lat": 41, "busy": [0, 0, 1, 1, 0, 0]}
    pd.DataFrame(rows).assign(visible=[1] * 5 + [0]).to_csv(tmp_path / "cab.csv", index=False)
    drop(page, tmp_path / "cab.csv")
    page.expect_text(".findings .note", "give “Keep points marked as bad”")
    expect(page.tab.locator(".sketch .track")).to_have_count(1)
    expect(page.tab.locator(".sketch .land").first).to_be_attached()
    page.tab.get_by_label("Keep points marked as bad").check()
    page.expect_text(".outcome", "6 points")
    page.type("Split where this changes", "busy")
    expect(page.tab.locator(".sketch .track")).to_have_count(3)
    accept(page, "3 trajectories")


def test_the_sketch_has_north_up_and_joins_no_parts():
    lines = "MULTILINESTRING ((0 0, 0 10), (5 10, 5 0))", "LINESTRING (2 5)"
    drawn = sketch(trajscan.read(pd.DataFrame({"shape": lines}), crs="planar"))
    parts, dot = re.findall(r' d="M(.*?)"', drawn)
    assert [part.split("L")[0] for part in parts.split("M")] == ["85.2 149.6", "154.8 10.4"]
    assert set(dot.split("L")) == {"113.0 80.0"}


def test_a_file_chosen_during_an_upload_is_not_lost(page, tmp_path):
    for name, count in (("first.csv", 5), ("second.csv", 7)):
        table_of(walks(4, count)).to_csv(tmp_path / name, index=False)
    page.click("Open a file…")
    expect(page.tab.get_by_role("dialog")).to_be_visible()
    page.tab.get_by_label("Drop files here").wait_for(state="attached")
    with page.server.stalled():
        drop(page, tmp_path / "first.csv")
        drop(page, tmp_path / "second.csv")
    page.expect_text(".outcome", "7 trajectories")


def test_a_folder_of_tracks_is_labelled_by_its_folders(page, tmp_path):
    for number, path in enumerate(walks(3, 12, side=0.1)):
        points = "".join(f'<trkpt lon="{x - 8}" lat="{y + 41}"/>' for x, y in path)
        file = tmp_path / "rides" / ("sick" if number < 4 else "well") / f"{number}.gpx"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(files.gpx(f"<trk><trkseg>{points}</trkseg></trk>"))
    page.click("Open a file…")
    page.tab.get_by_label("Choose a folder").set_input_files(tmp_path / "rides")
    page.expect_text(".outcome", "12 trajectories")
    expect(page.tab.get_by_role("button", name="Open", exact=True)).to_be_enabled()
    expect(page.tab.get_by_role("button", name="More options")).not_to_contain_class("bk-active")
    expect(page.tab.get_by_label("Time zone")).to_be_hidden()
    accept(page, "12 trajectories with 72 points")
    page.choose("Recorded", "folder == sick")
    tracks = trajscan.read(tmp_path / "rides")
    page.expect_result(trajscan.scan(tracks, recorded="folder == sick", permutations=0))


@pytest.fixture
def send():
    """Messages to the server's side of a drop zone. Returns what it has taken or refused."""
    outcomes = []
    zone = DropZone(outcomes.append, outcomes.append)

    def send(named, size=0):
        zone.answer({"step": "begin", "size": size, "files": len(named)})
        for name, text in named.items():
            data = base64.b64encode(text.encode()).decode()
            zone.answer({"step": "piece", "name": name, "first": True, "data": data})
        zone.answer({"step": "end"})
        return outcomes[0]

    return send


@pytest.mark.parametrize("announced", [0, 101])
def test_the_server_enforces_the_size_whatever_is_announced(send, monkeypatch, announced):
    monkeypatch.setattr(inbox, "MOST_BYTES", 100)
    assert "An upload may have" in send({"a.csv": "x" * (101 - announced)}, announced)


def test_the_server_enforces_the_number_of_files(send, monkeypatch):
    monkeypatch.setattr(inbox, "MOST_FILES", 2)
    assert "in 2 files" in send(dict.fromkeys("abc", "x"))


def test_a_name_cannot_leave_the_inbox(send, tmp_path):
    taken = send(
        {f"../../../..{tmp_path}/a.csv": files.text_of(), f"{tmp_path}/b.csv": files.text_of()}
    )
    assert list(tmp_path.iterdir()) == []
    assert len(trajscan.read(taken.paths).x) == 10
    taken.discard()
    assert not taken.paths[0].exists()


def test_a_plane_whose_axes_point_west_and_south_is_shown_north_up(page, tmp_path):
    rows = table_of(walks(0, 60), hit=[0, 0, 1] * 20)
    points = geopandas.points_from_xy(rows.pop("x") + 9e4, rows.pop("y") + 2.9e6)
    geopandas.GeoDataFrame(rows, geometry=points, crs=2053).to_file(tmp_path / "lo29.gpkg")
    drop(page, tmp_path / "lo29.gpkg")
    accept(page, "60 trajectories")
    result = trajscan.scan(trajscan.read(tmp_path / "lo29.gpkg"), recorded="hit", permutations=0)
    page.expect_result(result)
    disk = result.best.region

    def is_turned_half_round():
        outline, (left, bottom, right, top) = page.points("region"), page.view()
        middle = (outline.min(axis=0) + outline.max(axis=0)) / 2
        assert middle == pytest.approx([-disk.x, -disk.y], abs=1)
        assert left < -90_500 < right
        assert bottom < -2_900_500 < top

    page.eventually(is_turned_half_round)
