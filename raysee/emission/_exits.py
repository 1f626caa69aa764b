"""Histograms of exit directions, and the shares of the laws that match them.

A histogram runs over channel, zone and sector. Zones divide the angle from the normal evenly. Sectors divide
the azimuth evenly, from the beam's heading to its opposite, left and right together.
"""

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee.emission._directions import COSINE, LAWS, LEAN, MIRROR, lobe_density
from raysee.emission._lookup import ELASTIC

CHANNELS = ("slow", "fast", "elastic", "mirrored")
MIRRORED = CHANNELS.index("mirrored")
"""In a histogram, the elastic electrons that a mirror would have sent their way are kept apart."""

ZONES = 9
SECTORS = 3
"""Of a result's histogram."""

_POINTS = (180, 180)  # over zones and sectors, at which a law is integrated
_ROUNDS = 3
_STEP = 2.0**-10  # of a stored share: far below the noise, and it keeps files small


@inlined_kernel
def zone_of(cosine: float, zones: int) -> int:
    """The bin of an exit's polar angle."""
    return min(int(np.arccos(np.float32(min(cosine, 1.0))) * (2 / np.pi * zones)), zones - 1)


@inlined_kernel
def sector_of(ahead: float, aside: float, sectors: int) -> int:
    """The bin of an exit's azimuth, counted from the beam's heading."""
    radius = np.sqrt(ahead * ahead + aside * aside)
    sector = 0
    for edge in range(1, sectors):
        sector += ahead < radius * np.cos(edge * np.pi / sectors)
    return sector


def lobe_histograms(angle: float, zones: int, sectors: int) -> Array:
    """The share of each lobe in each zone and sector, at an angle of incidence in degrees."""
    polar, azimuth = ((np.arange(count) + 0.5) / count * np.pi for count in _POINTS)
    cosine = np.cos(polar / 2)[:, None]
    sine = np.sin(polar / 2)[:, None]
    incidence = np.radians(angle)
    onward = np.sin(incidence) * sine * np.cos(azimuth)
    cosine = np.broadcast_to(cosine, onward.shape)
    density = np.array([lobe_density(law, np.cos(incidence), cosine, onward) for law in range(MIRROR)])  # type: ignore[arg-type]
    binned = (density * cosine * sine).reshape(MIRROR, zones, _POINTS[0] // zones, sectors, -1).sum((2, 4))
    return np.asarray(binned / binned.sum(axis=(1, 2), keepdims=True))


def fitted_shares(angles: Array, histograms: Array) -> Array:
    """`EmissionTable.directions` from histograms by energy and angle."""
    mirrored = histograms[:, :, MIRRORED].sum(axis=(-2, -1))
    histograms = histograms[:, :, :MIRRORED]
    shares = np.zeros((*histograms.shape[:3], len(LAWS)))
    for column, angle in enumerate(angles):
        laws = np.flatnonzero((LEAN == 0) | (angle > 0))  # at normal incidence, a lean cannot be seen
        lobes = lobe_histograms(angle, *histograms.shape[-2:]).reshape(MIRROR, -1)[laws]
        for row, channel in zip(*np.nonzero(histograms[:, column].any(axis=(-2, -1))), strict=True):
            shares[row, column, channel, laws] = _likeliest(lobes, histograms[row, column, channel].ravel())
    shares *= histograms.sum(axis=(-2, -1))[..., None]
    shares[..., ELASTIC, MIRROR] = mirrored
    return normalised_shares(shares)


def normalised_shares(amounts: Array) -> Array:
    """Shares from amounts by law. An empty channel has the cosine law."""
    running = np.cumsum(amounts, axis=-1)
    running[..., COSINE:] += running[..., -1:] == 0
    rounded = np.round(running / running[..., -1:] / _STEP) * _STEP  # the total stays at one
    return np.asarray(np.diff(rounded, prepend=0.0))


def _likeliest(lobes: Array, counts: Array) -> Array:
    """The mixture of `lobes` under which `counts` are likeliest, by reweighted least squares."""
    from scipy.optimize import nnls

    observed = counts / counts.sum()
    expected = lobes[COSINE]
    for _ in range(_ROUNDS):
        weight = (expected + 0.01 * lobes[COSINE]) ** -0.5
        shares = nnls((lobes * weight).T, observed * weight, maxiter=1000)[0]
        expected = shares @ lobes
    return np.asarray(shares / shares.sum())
