"""Pointing at the map, the table of members and the base map, in a real browser."""

import io
import json
import re

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

import trajscan
from tests.app.driver import MODEL, serving
from tests.app.expected import STORMS, scan
from trajscan_app.analysis import wording

TRACKS = STORMS.tracks
PATHS = np.split(np.column_stack([TRACKS.x, TRACKS.y]), TRACKS.offsets[1:-1])
MARKUP = "<img src=x>"


def projection(plane):
    return pyproj.Transformer.from_crs(4326, plane, always_xy=True)


def pixel_of(page):
    left, _, right, _ = page.view()
    return (right - left) / page.map_box()["width"]


def lonely_point(page, among):
    """One of these storms, and its point that is furthest from any other, in the map's middle."""
    lines = np.array([shapely.LineString(np.vstack([path, path[-1:]])) for path in PATHS])
    window = shapely.box(*page.view()).buffer(-130 * pixel_of(page))
    candidates = [(track, point) for track in among for point in PATHS[track][::4]]
    candidates = [each for each in candidates if shapely.contains_xy(window, *each[1])]

    def room(candidate):
        return shapely.distance(np.delete(lines, candidate[0]), shapely.Point(candidate[1])).min()

    best = max(candidates, key=room)
    assert room(best) > 3 * pixel_of(page)
    return best


def facts_of(card):
    names, values = (card.locator(tag).all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def column(page, number):
    return page.tab.locator(f".members tbody td:nth-child({number})")


def test_pointing_pinning_and_the_table(page):
    members = scan().best.members
    recorded = trajscan.recorded_values(TRACKS, STORMS.options["recorded"]) > 0
    listed = members[np.argsort(~recorded[members], kind="stable")]
    track, point = lonely_point(page, listed[50:])  # It is not on the table's first page.
    tip, pin = page.tab.locator(".tip"), page.tab.locator(".pin")

    page.tab.mouse.move(*page.on_screen(*point))
    expect(tip.locator(".id")).to_have_text(TRACKS.ids[track])
    expect(tip.locator(".key")).to_have_text("Other storms")
    at = TRACKS.offsets[track] + np.argmax((PATHS[track] == point).all(axis=1))
    facts = facts_of(tip)
    assert facts["season"] == str(TRACKS.column("season")[track])
    assert facts["name"] == TRACKS.column("name").fillna("")[track]
    assert facts["wind here"] == f"{TRACKS.column('wind')[at]:g}"
    assert facts["Here at"] == f"{pd.Timestamp(TRACKS.time[at], unit='s'):%Y-%m-%d %H:%M} UTC"
    outline = page.tab.locator(".pointer path").last.get_attribute("d")
    box = page.map_box()
    lifted = np.array(re.findall(r"[ML]([^,]+),([^ML]+)", outline), float)
    expected = np.column_stack(page.on_screen(*PATHS[track].T)) - (box["x"], box["y"])
    assert shapely.LineString(lifted).hausdorff_distance(shapely.LineString(expected)) < 1
    north, west = re.fullmatch(r"(.+)° N, (.+)° W", page.text_of(".readout .place")).groups()
    degrees = projection(TRACKS.plane).transform(*point, direction="INVERSE")
    assert (-float(west), float(north)) == pytest.approx(degrees, abs=0.25)

    page.tab.mouse.click(*page.on_screen(*point))
    picked = page.tab.locator(".members tr[aria-selected=true] td").first
    expect(picked).to_have_text(TRACKS.ids[track])
    expect(picked).to_be_in_viewport()
    expect(pin.locator(".id")).to_have_text(TRACKS.ids[track])
    expect(tip).to_be_hidden()
    page.expect_points("track", PATHS[track])
    expect(column(page, 1)).to_have_text(list(TRACKS.ids[listed[50:100]]))
    page.click("Previous page")
    expect(column(page, 1)).to_have_text(list(TRACKS.ids[listed[:50]]))
    page.expect_text(".members .count", f"1–50 of {len(members)}")

    lengths = np.sort(TRACKS.lengths[members])
    for order in (lengths, lengths[::-1]):
        page.click("Length")
        expect(column(page, 3)).to_have_text([wording.length(x, metres=True) for x in order[:50]])
    search = page.tab.get_by_label("Search the members")
    seasons = TRACKS.column("season").to_numpy()
    season = 2005 if seasons[track] != 2005 else 2020
    search.fill(f"{season} n")
    matching = [i for i in members if str(season) in f"{TRACKS.ids[i]} {seasons[i]}"]
    matching.sort(key=lambda i: -TRACKS.lengths[i])
    assert len(matching) > 1
    expect(column(page, 1)).to_have_text(list(TRACKS.ids[matching]))

    page.click("Unpin the track")
    page.wait_for_points("track", "== 0")
    page.tab.mouse.click(*page.on_screen(*point))  # The search would hide it.
    expect(picked).to_have_text(TRACKS.ids[track])
    expect(search).to_have_value("")
    page.tab.keyboard.press("Escape")
    expect(pin).to_be_hidden()

    track, point = lonely_point(page, np.setdiff1d(np.arange(len(TRACKS)), members)[::7])
    page.tab.mouse.click(*page.on_screen(*point))
    page.expect_text(".field-members .hint", f"Track {TRACKS.ids[track]} is not a member.")


def names_on(page, source):
    data = page.tab.evaluate(
        f"['text', 'x', 'y'].map(name => Array.from({MODEL}('{source}').data[name]))"
    )
    return {text: (x, y) for text, x, y in zip(*data, strict=True)}


def test_names_and_land_suit_the_zoom_and_a_layer_can_be_added(page):
    to_plane = projection(TRACKS.plane).transform
    page.expect_text(".where", wording.where(scan().best.region, TRACKS))
    page.tab.wait_for_function(f"{MODEL}('towns').data.text.includes('New York City')")
    towns = names_on(page, "towns")
    assert towns["New York City"] == pytest.approx(to_plane(-74.006, 40.714), abs=200)
    assert "Newark" not in towns
    assert len(towns) < 40

    page.click("Explore")
    box = shapely.box(-60, 20, -40, 30)
    features = [
        {"type": "Feature", "properties": {"Name": name}, "geometry": shape.__geo_interface__}
        for name, shape in ((MARKUP, box), ("Buoy", shapely.Point(-30, 40)))
    ]
    chooser = page.tab.locator(".field-own-layer .files input")
    for text in ("a,b\n1,2", json.dumps({"type": "FeatureCollection", "features": features})):
        file = {"name": f"{MARKUP}.json", "mimeType": "text/plain", "buffer": text.encode()}
        chooser.set_input_files(file)
        page.expect_text(".notice" if text[0] == "a" else ".legend", f"{MARKUP}.json")
    page.expect_points("layer", np.column_stack(to_plane(*shapely.get_coordinates(box).T)))
    page.expect_points("layer dots", np.array([to_plane(-30, 40)]))
    page.tab.wait_for_function(f"{MODEL}('layer names').data.text.join() == '{MARKUP},Buoy'")
    assert page.tab.locator("img").count() == 0
    page.click("Remove the layer")
    page.wait_for_points("layer", "== 0")

    for _ in range(3):
        page.click("Zoom out")
    page.wait_for_picture()

    def land_fades_into_the_sea():
        screen = Image.open(io.BytesIO(page.tab.screenshot())).convert("RGB")
        sahara, arabia, india, ocean = (
            screen.getpixel(page.on_screen(*to_plane(*at)))[2]
            for at in ((2, 27), (54, 20), (80, 22), (-15, -20))
        )
        assert sahara + 4 < arabia < ocean - 4 < india

    page.eventually(land_fades_into_the_sea)

    page.click("Scan")
    page.choose("Data set", "New York harbour")
    page.expect_text(".readout .credit", "© OpenStreetMap contributors")
    page.tab.wait_for_function(f"{MODEL}('towns').data.text.includes('Newark')")


def test_markup_stays_text_and_tiles_come_from_the_given_server(visit, tmp_path):
    rows = pd.DataFrame(
        {
            "id": np.repeat([f"{MARKUP}{n}" for n in range(4)], 2),
            "lon": [-8.63, -8.6] * 4,
            "lat": np.repeat([41.14, 41.145, 41.15, 41.155], 2),
            "hit": np.repeat([0, 1, 0, 0], 2),
            f"{MARKUP}note": np.repeat([f"{MARKUP}{letter}" for letter in "abcd"], 2),
        }
    )
    rows.to_csv(tmp_path / "a.csv", index=False)
    tiles = "--tiles", "http://tiles.test/{z}/{x}/{y}.png"
    with serving(tmp_path / "a.csv", "--recorded", "hit", "--permutations", 0, *tiles) as server:
        page = visit(server)
        at = projection(trajscan.read(rows).plane).transform(-8.615, 41.145)
        page.tab.mouse.move(*page.on_screen(*at))
        expect(page.tab.locator(".tip .id")).to_have_text(f"{MARKUP}1")
        assert facts_of(page.tab.locator(".tip"))[f"{MARKUP}note"] == f"{MARKUP}b"
        page.tab.mouse.click(*page.on_screen(*at))
        expect(page.tab.locator(".members th").last).to_have_text(f"{MARKUP}note")
        expect(page.tab.locator(".members td").last).to_have_text(f"{MARKUP}b")
        assert page.tab.locator("img").count() == 0
        # The shore is a kilometre off here, which is hundreds of pixels.
        page.tab.wait_for_function(f"{MODEL}('land fill').glyph.fill_alpha.value == 0.15")

        page.tab.set_viewport_size({"width": 800, "height": 900})

        def the_readout_is_in_the_maps_corner():
            readout, box = page.tab.locator(".readout").bounding_box(), page.map_box()
            assert box["width"] < 800
            assert readout["y"] + readout["height"] == pytest.approx(
                box["y"] + box["height"], abs=1
            )

        page.eventually(the_readout_is_in_the_maps_corner)

        assert page.problems == []
        Image.new("RGB", (256, 256)).save(tmp_path / "tile.png")
        page.tab.route("http://tiles.test/**", lambda ask: ask.fulfill(path=tmp_path / "tile.png"))
        page.click("Scan")
        with page.tab.expect_request(re.compile(r"http://tiles.test/\d+/\d+/\d+.png")):
            page.tab.get_by_text("Street map (from tiles.test)").click()
        page.tab.close()
        page.problems[:] = [each for each in page.problems if "http://tiles.test/" not in each]
