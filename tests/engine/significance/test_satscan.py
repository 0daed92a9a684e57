"""Values that SaTScan has published."""

import pandas as pd
import pytest

import trajscan
from trajscan import Disk, Ellipse
from trajscan.significance.pvalues import gumbel, p_values

GRAVES = {"recorded": "case", "score": "bernoulli"}
LEUKEMIA = {"recorded": "cases", "baseline": "population"}


@pytest.fixture
def read(external):
    return lambda name: trajscan.read(external / "satscan" / name, crs="planar")


def test_the_graves_disk(read):
    found = trajscan.score(read("graves.csv"), Disk(10324, 4389, 1360), **GRAVES).best
    assert (found.observed, found.baseline_inside) == (11, 19)
    assert found.llr == pytest.approx(7.419340, abs=1e-6)


def test_the_leukemia_disk(read):
    found = trajscan.score(
        read("ny_leukemia.csv"), Disk(-75.989827, 42.0838, 0.087), **LEUKEMIA
    ).best
    assert (found.observed, found.baseline_inside) == (100, 111_674)
    assert found.expected == pytest.approx(58.2827, abs=1e-4)
    assert (found.relative_risk, found.llr) == pytest.approx((1.874132, 14.083511), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "options", "least", "most"),
    [("graves.csv", GRAVES, 7.419340, 9.886767), ("ny_leukemia.csv", LEUKEMIA, 14.083511, 30)],
)
def test_the_search_finds_at_least_as_much(read, name, options, least, most):
    found = trajscan.scan(read(name), max_share=0.5, **options).best
    assert least <= found.llr <= most


def test_the_leukemia_ellipses(read):
    tracks, ellipse = read("ny_leukemia.csv"), Ellipse(-75.9898273, 42.0838004, 0.0875, 0.0583, 0)
    found = trajscan.score(tracks, ellipse, **LEUKEMIA).best
    assert (found.observed, found.expected) == pytest.approx((93, 52.03), abs=5e-3)
    assert found.llr == pytest.approx(14.772705, abs=1e-6)
    best = trajscan.scan(tracks, shape="ellipse", max_share=0.5, permutations=0, **LEUKEMIA).best
    assert best.llr >= 22.034279


def test_p_values_from_satscans_replicates(external):
    maxima = pd.read_csv(external / "satscan/ny_null_maxima.csv")["llr"].to_numpy()
    ranked = [p_values(llr, maxima).monte_carlo for llr in (9.019716, 6.114140, 4.651839)]
    assert ranked == [0.016, 0.248, 0.645]
    assert gumbel(14.0835106523, maxima) == pytest.approx(0.000147736, rel=1e-5)
