"""What the library says that the page should show."""

import shapely

import trajscan
from tests import oracles

STORMS = trajscan.SAMPLES["atlantic-storms"]


def scan(sample=STORMS, tracks=None, **options):
    options = {**sample.options, "permutations": 0, **options}
    return trajscan.scan(sample.tracks if tracks is None else tracks, **options)


def assert_overlay_is(page, region, source="region"):
    def check():
        window, points = shapely.box(*page.view()), page.points(source)
        assert len(points) > 0
        drawn = shapely.Polygon(points).intersection(window)
        if isinstance(region, trajscan.Halfplane):
            expected = region.to_polygon(window.bounds)
        else:
            expected = oracles.polygon(region).intersection(window)
        assert drawn.symmetric_difference(expected).area <= 1e-3 * expected.area

    page.eventually(check)
