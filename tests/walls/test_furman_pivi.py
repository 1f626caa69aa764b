"""The spectrum of Furman and Pivi's law, against events drawn as their paper prescribes."""

import numpy as np
import pytest

from raysee import load_wall

STEEL_SCALES = np.array([3.9, 6.2, 13, 8.8, 6.25, 2.25, 9.2, 5.3, 17.8, 10])
STEEL_POWERS = np.array([1.6, 2, 1.8, 4.7, 1.8, 2.4, 1.8, 1.8, 2.3, 1.8])


def test_the_number_of_secondaries_is_counted_per_penetrating_primary():
    """Equation 39. At 1 keV the steel has δe = 0.070, δr = 0.740 and δts = 0.778, and energy to spare."""
    random, events = np.random.default_rng(0), 200_000
    counts = random.binomial(10, 0.778 / (1 - 0.070 - 0.740) / 10, round(events * (1 - 0.070 - 0.740)))
    kind = np.repeat(counts, counts) - 1
    rediffused = 1000 * random.random(round(events * 0.740)) ** (1 / 1.4)
    energy = np.append(random.gamma(STEEL_POWERS[kind], STEEL_SCALES[kind]), rediffused)

    wall = load_wall("furman-pivi:stainless-steel")
    quartiles = 50 * wall.quantiles[wall.energy == 1000][0, 0, 0, [16, 32, 48]]
    assert quartiles == pytest.approx(np.percentile(energy[energy < 50], [25, 50, 75]), rel=0.02)
    assert wall.secondary_yield(1000) == pytest.approx((energy < 50).sum() / events, rel=0.01)
