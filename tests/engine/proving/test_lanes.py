"""The vectors in which cells are bounded."""

import numpy as np
import pytest

from trajscan._core.jit import kernel
from trajscan.proving import lanes
from trajscan.proving.lanes import LANES, add_to, greater, is_positive, lanes_at, lesser, root

pytestmark = pytest.mark.compiled


def _every_operation(numbers, one, sums):
    a, b = lanes_at(numbers, 0), lanes_at(numbers, LANES)
    add_to(sums, 0, lesser(a, b) * one - greater(one, a) + lanes.copies(one), 2.0)
    add_to(sums, LANES, is_positive(a), 3.0)
    add_to(sums, 2 * LANES, root(a * a), 1.0)


def test_lanes_do_what_their_numpy_forms_do():
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=2 * LANES).astype(np.float32)
    numbers[:16] = 0, *np.geomspace(1e-12, 1e12, 15)
    expected, found = np.zeros((2, 3 * LANES))
    _every_operation(numbers, np.float32(0.75), expected)
    kernel(_every_operation)(numbers, np.float32(0.75), found)
    assert found[:LANES] == pytest.approx(expected[:LANES], rel=1e-6, abs=1e-6)
    assert found[LANES:] == pytest.approx(expected[LANES:], rel=6e-7, abs=0)
