"""`furman-pivi:…`: the yields and spectra of Furman and Pivi, Phys. Rev. ST Accel. Beams 5, 124404 (2002).

The constants are their tables 1 and 2, as EEmiLib 0.2.1 lists them. The formulas follow PyECLOUD 8.9.
"""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._lookup import SPLIT_EV
from raysee.emission._spectra import node_from_histogram
from raysee.emission._table import EmissionTable
from raysee.emission._tally import spectrum_edges
from raysee.materials._spec import WallSpec
from raysee.walls._daughters import LAW_ANGLES, LAW_ENERGIES, LAWS_HOLD_FROM, at_every_angle
from raysee.walls._options import WallOptions


class Metal(NamedTuple):
    elastic: tuple[float, float, float, float]  # P̂₁ₑ, P₁ₑ(∞), W, p; the peak Êₑ is at 0 eV
    rediffused: tuple[float, float, float]  # P₁ᵣ(∞), Eᵣ, r
    secondary: tuple[float, float, float]  # δ̂ₜₛ, Êₜₛ, s
    q: float  # rediffused electrons have the spectrum E^q
    scales: tuple[float, ...]  # εₙ and pₙ: in an event with n secondaries, each has E^(pₙ−1) exp(−E/εₙ)
    powers: tuple[float, ...]


METALS = {
    "copper": Metal(
        elastic=(0.496, 0.02, 60.86, 1.0),
        rediffused=(0.2, 0.041, 0.104),
        secondary=(1.8848, 276.8, 1.54),
        q=0.5,
        scales=(1.5, 1.75, 1.0, 3.75, 8.5, 11.5, 2.5, 3.0, 2.5, 3.0),
        powers=(2.5, 3.3, 2.5, 2.5, 2.8, 1.3, 1.5, 1.5, 1.5, 1.5),
    ),
    "stainless-steel": Metal(
        elastic=(0.5, 0.07, 100.0, 0.9),
        rediffused=(0.74, 40.0, 1.0),
        secondary=(1.22, 310.0, 1.813),
        q=0.4,
        scales=(3.9, 6.2, 13.0, 8.8, 6.25, 2.25, 9.2, 5.3, 17.8, 10.0),
        powers=(1.6, 2.0, 1.8, 4.7, 1.8, 2.4, 1.8, 1.8, 2.3, 1.8),
    ),
}
_BACKSCATTER_GAIN, _PEAK_GAIN, _PEAK_SHIFT = (0.26, 2.0), (0.66, 0.8), (0.7, 1.0)  # e and r, t₁ t₂, t₃ t₄


def furman_pivi_wall(spec: WallSpec) -> EmissionTable:
    """The yields are exact at every angle. Each part keeps the spectrum that it has at normal incidence."""
    name = spec.name
    options = WallOptions(spec)
    chosen = str(options.preset(METALS, required=True))
    options.finish()
    metal = METALS[chosen]
    energy = LAW_ENERGIES
    elastic, rediffused, secondary = _yields(metal, energy[:, None], LAW_ANGLES)
    edges = spectrum_edges(energy[-1])
    reach = np.minimum(edges, energy[:, None])
    per_penetrating = secondary[:, 0] / (1 - elastic[:, 0] - rediffused[:, 0])  # their equation 39
    parts = (
        (rediffused, _normalised(np.diff(reach ** (metal.q + 1)))),
        (secondary, _secondary_spectrum(metal, energy, reach, per_penetrating)),
    )
    at_normal = sum(amount[:, :1] * spectrum for amount, spectrum in parts)
    fast = sum(
        amount * spectrum[:, edges[:-1] >= SPLIT_EV].sum(axis=1)[:, None] for amount, spectrum in parts
    )
    quantiles = [
        node_from_histogram(parent, edges, amounts, 0.0)[1]
        for parent, amounts in zip(energy, np.asarray(at_normal), strict=True)
    ]
    return EmissionTable(
        name=name,
        energy=energy,
        angle=LAW_ANGLES,
        yields=np.stack([rediffused + secondary - fast, fast, elastic], axis=-1),
        quantiles=at_every_angle(np.array(quantiles), LAW_ANGLES),
        provenance={
            "source": "Furman and Pivi (2002), tables 1 and 2",
            "validation": "an empirical law; agrees with CST's curve at normal incidence",
            "holds_from_eV": LAWS_HOLD_FROM,
            "holds_to_degrees": 60.0,
        },
    )


def normal_yield(metal: str) -> Array:
    """The total at `LAW_ENERGIES`."""
    return np.asarray(np.sum(_yields(METALS[metal], LAW_ENERGIES, np.zeros(1)), axis=0))


def _yields(metal: Metal, energy: Array, angle: Array) -> tuple[Array, Array, Array]:
    """Elastic, rediffused and true-secondary yield."""
    cosine = np.cos(np.radians(angle))
    backscatter_gain, peak_gain, peak_shift = (
        1 + size * (1 - cosine**power) for size, power in (_BACKSCATTER_GAIN, _PEAK_GAIN, _PEAK_SHIFT)
    )
    at_rest, at_infinity, width, p = metal.elastic
    elastic = at_infinity + (at_rest - at_infinity) * np.exp(-((energy / width) ** p) / p)
    plateau, scale, r = metal.rediffused
    rediffused = plateau * (1 - np.exp(-((energy / scale) ** r)))
    peak, peak_energy, s = metal.secondary
    x = energy / (peak_energy * peak_shift)
    return (
        elastic * backscatter_gain,
        rediffused * backscatter_gain,
        peak * peak_gain * s * x / (s - 1 + x**s),
    )


def _secondary_spectrum(metal: Metal, energy: Array, edges: Array, mean: Array) -> Array:
    """The share of true secondaries in each bin. Together, those of one event have less than the primary.

    `mean` is their number for each primary that is neither reflected nor rediffused.
    """
    from scipy.special import comb, gammainc

    most = len(metal.scales)
    middle = (edges[:, 1:] + edges[:, :-1]) / 2
    chance = mean[:, None] / most
    spectrum = np.zeros_like(middle)
    for n, (scale, power) in enumerate(zip(metal.scales, metal.powers, strict=True), start=1):
        others_fit = gammainc((n - 1) * power, (energy[:, None] - middle) / scale) if n > 1 else 1.0
        binomial = comb(most, n) * chance**n * (1 - chance) ** (most - n)
        spectrum += n * binomial * _normalised(np.diff(gammainc(power, edges / scale)) * others_fit)
    return _normalised(spectrum)


def _normalised(amounts: Array) -> Array:
    sums = amounts.sum(axis=-1, keepdims=True)
    return np.asarray(amounts / np.where(sums > 0, sums, 1.0))
