import numpy as np
import pytest

import trajscan
from trajscan.samples.city import simulate_city

pytestmark = pytest.mark.compiled


@pytest.mark.parametrize(
    ("name", "rule", "count", "recorded", "unknown"),
    [
        ("atlantic-storms", "major", 728, 129, 0),
        ("atlantic-storms", "wind >= 96", 728, 129, 0),
        ("pacific-storms", "major", 1296, 386, 0),
        ("new-york-harbour", "passenger", 513, 100, 388),
    ],
)
def test_real_samples_have_their_sources_counts(name, rule, count, recorded, unknown):
    values = trajscan.recorded_values(trajscan.SAMPLES[name].tracks, rule)
    assert (len(values), np.nansum(values), np.isnan(values).sum()) == (count, recorded, unknown)


@pytest.mark.parametrize("sample", trajscan.SAMPLES.values(), ids=trajscan.SAMPLES)
@pytest.mark.slow
def test_every_label_of_a_sample_gives_a_region(sample):
    for rule in sample.labels:
        options = {**sample.options, "recorded": rule, "permutations": 0}
        assert trajscan.scan(sample.tracks, **options).best.phi > 0


@pytest.mark.parametrize("name", ["city-jammer", "city-exposure", "city-fares", "city-week"])
@pytest.mark.slow
def test_the_citys_stories_are_found(name):
    sample = trajscan.SAMPLES[name]
    found = trajscan.scan(sample.tracks, **sample.options, permutations=0).best.region
    truth = sample.true_regions[sample.options["recorded"]]
    one, other = (region.to_polygon(sample.tracks.bounds) for region in (found, truth))
    assert one.intersection(other).area > 0.5 * one.union(other).area
    assert found.window == truth.window


@pytest.mark.slow
def test_the_storms_seasons_hold_up_with_no_caution_but_of_size():
    sample = trajscan.SAMPLES["atlantic-seasons"]
    result = trajscan.scan(sample.tracks, **sample.options, permutations=99)
    assert result.best.verdict == "significant"
    # Disks from 884 km up to the limit tie for the best score.
    assert all("at the size limit" in each for each in result.warnings)
    assert result.best.region.window.cycle == "yearly"


def test_atlantic_storms_have_their_names():
    storms = trajscan.SAMPLES["atlantic-storms"].tracks
    names = storms.column("name").set_axis(storms.ids)
    known = {"1992230N11325": "Andrew", "2005236N23285": "Katrina", "2012296N14283": "Sandy"}
    assert names[list(known)].to_dict() == known
    assert names.notna().sum() == 613


def test_only_the_citys_week_has_times():
    city, week = (trajscan.SAMPLES[name].tracks for name in ("city-jammer", "city-week"))
    assert (city.has_times, week.has_times) == (False, True)
    assert np.array_equal(city.x, week.x)


def test_the_city_follows_from_its_seed():
    first, again, other = (simulate_city(200, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.x, again.x)
    assert not np.array_equal(first.x[:50], other.x[:50])
