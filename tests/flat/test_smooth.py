"""Smoothing across a table's nodes, on made-up tallies whose true yields are known."""

import numpy as np

from raysee.emission._tally import REPLICATES
from raysee.flat._models import _ANGLES, _ENERGIES
from raysee.flat._run import Point
from raysee.flat._smooth import smoothed
from raysee.flat._tally import empty_tally
from raysee.scattering._barrier import Barrier

PRIMARIES = 128 * REPLICATES
HEIGHT_EV = 15.0


def entering(energy, cosine):
    """Across an abrupt step."""
    outside, inside = np.sqrt(energy * cosine**2 + np.array([0, HEIGHT_EV]))
    return 4 * outside * inside / (outside + inside) ** 2


def emitted(energy, cosine):
    """A peak, with a threshold at 10 eV."""
    return 0.2 + 0.1 * (energy > 10) + 3 * energy / (energy + 200) ** 1.4 * (2 - cosine) * 3


def test_smoothing_cuts_the_noise_keeps_a_threshold_and_knows_its_error():
    random = np.random.default_rng(0)
    points = [Point(float(energy), angle, PRIMARIES) for energy in _ENERGIES for angle in _ANGLES]
    tallies, truth = [], []
    for point in points:
        beam = point.energy, np.cos(np.radians(point.angle))
        tally = empty_tally(np.array([0.0, 5000.0]))
        entered = random.binomial(128, entering(*beam), REPLICATES)
        tally.mirrored[:] = tally.scores[:, 2] = 128 - entered
        tally.spectrum[:, 0] = random.poisson(entered * emitted(*beam))
        tally.scores[:, 0] = tally.spectrum[:, 0] + tally.mirrored
        tallies.append(tally)
        truth.append(1 + entering(*beam) * (emitted(*beam) - 1))
    quiet, stderr = smoothed(Barrier(HEIGHT_EV, 1e-6), points, tallies)
    before, after = (
        np.array([tally.spectrum.sum() + tally.scores[:, 2].sum() for tally in each]) / PRIMARIES - truth
        for each in (tallies, quiet)
    )
    assert np.linalg.norm(after) < 0.45 * np.linalg.norm(before)
    assert 0.7 < np.linalg.norm(after) / np.linalg.norm(stderr) < 1.3
