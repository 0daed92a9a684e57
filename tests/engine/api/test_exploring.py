import base64
import io
import re

import numpy as np
import pytest
import shapely
from PIL import Image

import trajscan
from tests.makers import MODELS, table_of, tracks_of, walks
from trajscan import Disk, TrajscanError

pytestmark = pytest.mark.compiled


def test_select_keeps_matching_trajectories_and_cuts_them_to_the_window():
    paths = [[(0, 0), (1, 0), (2, 0), (3, 0)], [(0, 5), (1, 5)], [(0, 9), (1, 9)]]
    table = table_of(paths, kind=["a", "b", "a"]).assign(
        time=[0, 10, 20, 30, 10, 20, 40, 50], speed=range(8)
    )
    tracks = trajscan.select(
        trajscan.read(table, crs="planar"), where="kind == a", start=10, end=30
    )
    assert (list(tracks.ids), tracks.x.tolist(), tracks.lengths.tolist()) == (["0"], [1, 2], [1])
    assert tracks.column("speed").tolist() == [1, 2]
    with pytest.raises(TrajscanError, match="leaves no trajectory"):
        trajscan.select(tracks, start="2020-01-01")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("shape", ["disk", "rectangle"])
@pytest.mark.slow
def test_regions_stay_within_an_area_and_the_test_with_them(model, shape):
    tracks, area = tracks_of(walks(0, 1500, steps=12)), (600, 550, 900, 950)
    recorded = trajscan.plant(tracks, model=model, region=Disk(200, 200, 180), p=0.1, q=1).recorded
    cell = {"recorded": recorded, "model": model, "shape": shape, "permutations": 99, "regions": 2}
    result = trajscan.scan(tracks, within=area, **cell)
    assert all(shapely.box(*area).contains(each.region.to_polygon(area)) for each in result.regions)
    assert result.best.p_value > 0.05 > trajscan.scan(tracks, **cell).best.p_value


@pytest.mark.parametrize("shape", ["disk", "rectangle"])
def test_the_surface_shows_the_best_region_and_the_runner_up(shape):
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 4000))
    recorded = Disk(250, 700, 90).contains(x, y) | Disk(800, 200, 60).contains(x, y)
    tracks, options = (
        tracks_of(np.column_stack([x, y])[:, None]),
        {"recorded": recorded, "shape": shape, "max_radius": 150, "max_side": 300},
    )
    surface = trajscan.surface(tracks, **options)
    first, second, elsewhere = surface.at([250, 800, 700], [700, 200, 800])
    assert first > second > 0.1 > elsewhere
    assert surface.highest == pytest.approx(
        trajscan.scan(tracks, permutations=0, **options).best.phi, rel=0.25
    )


def test_a_notebook_shows_the_map_and_the_table():
    result = trajscan.score(
        trajscan.SAMPLES["pacific-storms"].tracks, Disk(0, 0, 9e5), recorded="major"
    )
    markup = result._repr_html_()
    image = Image.open(io.BytesIO(base64.b64decode(re.search('base64,([^"]+)', markup)[1])))
    colours = {colour for _, colour in image.getcolors(1 << 20)}
    assert {(230, 229, 223), (21, 32, 43)} <= colours  # Land, and the region's edge.
    assert f"{result.phi:.6f}" in markup
