import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

from raysee._core.cubics import monotone_cubic


@given(st.integers(2, 9), st.integers(0, 1000))
def test_the_monotone_cubic_is_scipys(count, seed):
    random = np.random.default_rng(seed)
    nodes = np.cumsum(random.uniform(0.01, 3, count))
    values = random.integers(-3, 4, (count, 20)) ** 3 / 7  # with level stretches and peaks
    wanted = np.union1d(nodes, np.linspace(nodes[0], nodes[-1], 50))
    assert monotone_cubic(nodes, values, wanted) == pytest.approx(PchipInterpolator(nodes, values)(wanted))
