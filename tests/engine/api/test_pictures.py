import numpy as np
import pandas as pd
import pytest

import trajscan
from trajscan.plotting.scale import scale_bar


def lines(**reading):
    """Three lines from west to east, 0.2 long."""
    frame = pd.DataFrame({"id": [1, 1, 2, 2, 3, 3], "x": [10, 10.2] * 3, "hit": [1, 1, 0, 0, 0, 0]})
    return trajscan.read(frame.assign(y=np.repeat([60, 59.95, 60.05], 2)), **reading)


def test_the_scale_bar_measures_the_ground_and_not_the_plane():
    tracks = lines(crs=4326, plane="EPSG:3857")  # Which doubles lengths at 60° north.
    assert scale_bar(tracks, tracks.bounds, 10.0, 300) == (pytest.approx(200, rel=0.01), "1 km")
    tracks = lines(crs="planar")
    assert scale_bar(tracks, tracks.bounds, 10.0, 300) == (200, "2,000 units")


def picture_of(radius, **options):
    disk = trajscan.Disk(10.06, 60, radius)
    image = trajscan.score(lines(crs="planar"), disk, recorded="hit").to_image(**options)
    return np.asarray(image, dtype=int).transpose(2, 0, 1)


def test_the_drawn_bar_has_its_length():
    red = picture_of(0.01, size=(900, 600), bounds=(9.65, 59.7, 10.55, 60.3))[0]
    assert np.count_nonzero(red[600 - 18, :220] < 60) == pytest.approx(200, abs=3)  # 0.2 units.


def test_only_a_small_region_gets_a_close_up():
    def width_of_yellow(radius):
        red, green, blue = picture_of(radius)
        return np.count_nonzero(((red > 240) & (green > 230) & (blue < 215)).any(axis=0))

    assert width_of_yellow(0.0005) == pytest.approx(0.36 * 600 / 2.5, abs=12)
    assert width_of_yellow(0.02) == pytest.approx(
        0.04 / (1.06 * 0.2 / 900), abs=12
    )  # Its own size.
