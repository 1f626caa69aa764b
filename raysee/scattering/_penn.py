"""Inelastic scattering: the full Penn algorithm, Phys. Rev. B 35, 482 (1987).

Each optical oscillator stands for an electron gas with that plasmon energy, and Lindhard's dielectric
function carries it to finite momentum. The formulas are in atomic units.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from raysee._core.types import Array
from raysee.materials import _loss
from raysee.materials._atom import fermi_energy
from raysee.materials._material import Material
from raysee.materials._units import BOHR_NM, HARTREE_EV, LIGHT_SPEED
from raysee.scattering._sampling import tail_probabilities

LOSS_EDGES = np.geomspace(0.1, 8400.0, 201)
"""Energy losses are binned on these, in eV."""

_EDGES = LOSS_EDGES / HARTREE_EV
_LOSSES = np.sqrt(_EDGES[:-1] * _EDGES[1:])
_LOG_MOMENTA = np.linspace(np.log(1e-3), np.log(60.0), 160)
_ANGLE_QUANTILES = 17


class Penn(NamedTuple):
    """Collisions of an electron, by its energy and then by the bin of its loss."""

    rates: Array  # per nm
    half_sines: Array  # quantiles of sin(θ/2), for `draw`


def penn_collisions(material: Material, energies: Array) -> Penn:
    """`energies` are in eV above the Fermi level, which is the most that an electron can lose.

    With a band gap, it loses no less than the gap, and stays above it.
    """
    below = _integrated_loss_function(material)
    kinetic = (energies + fermi_energy(material)) / HARTREE_EV
    allowed = np.minimum(energies[:, None] - material.band_gap, LOSS_EDGES[1:])
    open_part = np.maximum(allowed - np.maximum(material.band_gap, LOSS_EDGES[:-1]), 0) / np.diff(LOSS_EDGES)
    before = np.sqrt(2 * kinetic)
    speed_squared = LIGHT_SPEED**2 * (1 - (1 + kinetic / LIGHT_SPEED**2) ** -2)
    rates = np.zeros((len(energies), len(_LOSSES)))
    half_sines = np.zeros((len(energies), len(_LOSSES), _ANGLE_QUANTILES), np.float32)
    for index, loss in enumerate(_LOSSES):
        after = np.sqrt(2 * np.maximum(kinetic - loss, 1e-6))
        least, most = np.interp(np.log([before - after, before + after]), _LOG_MOMENTA, below[index])
        rates[:, index] = (most - least) * open_part[:, index] * 2 / (np.pi * speed_squared * BOHR_NM)
        ranks = most[:, None] - np.outer(most - least, _tail_ranks())
        momenta = np.exp(np.interp(ranks, below[index], _LOG_MOMENTA))
        squares = (momenta**2 - (before - after)[:, None] ** 2) / (4 * before * after)[:, None]
        half_sines[:, index] = np.sqrt(np.clip(squares, 0, 1))
    return Penn(rates, half_sines)


def _tail_ranks() -> Array:
    """The ends stay just inside the distribution, where its inverse is well defined."""
    return np.clip(tail_probabilities(_ANGLE_QUANTILES), 5e-4, 1 - 1e-6)


def _integrated_loss_function(material: Material) -> Array:
    """∫∫ Im(-1/ε) dω dq/q, over each loss bin and up to each momentum."""
    moments = np.pi / 2 * _loss.plasma_energy_squared(material) / HARTREE_EV**2 * _loss.oscillators(material)
    strengths = moments @ _shared_between_bins(_loss.ENERGIES / HARTREE_EV)
    return np.asarray(cumulative_trapezoid((strengths @ _gas_spectra() / _LOSSES).T, _LOG_MOMENTA, initial=0))


def _shared_between_bins(losses: Array) -> Array:
    """Weights that split each loss between the two bins around it."""
    position = np.log(losses / _LOSSES[0]) / np.log(_LOSSES[1] / _LOSSES[0])
    return np.asarray(np.maximum(1 - np.abs(position[:, None] - np.arange(len(_LOSSES))), 0))


@cache
def _gas_spectra() -> Array:
    """The share of an electron gas's f-sum in each loss bin, by momentum and plasmon energy."""
    return np.array([_gas_spectrum(momentum) for momentum in np.exp(_LOG_MOMENTA)], np.float32)


def _gas_spectrum(momentum: float) -> Array:
    """What single electrons leave of the f-sum is the plasmon's. It lies at the root mean square loss."""
    plasmons = _LOSSES
    fermi_momenta = np.cbrt(3 * np.pi * plasmons**2 / 4)
    gas, index = np.nonzero(np.abs(_LOSSES - momentum**2 / 2) < momentum * fermi_momenta[:, None])
    single = np.zeros((len(plasmons), len(_LOSSES)))
    single[gas, index] = lindhard_loss(momentum, _LOSSES[index], fermi_momenta[gas])
    single *= _LOSSES * np.diff(_EDGES) / (np.pi / 2 * plasmons[:, None] ** 2)
    total = single.sum(axis=1, keepdims=True)
    dispersed = np.sqrt(plasmons**2 + 0.6 * (fermi_momenta * momentum) ** 2 + momentum**4 / 4)
    return np.asarray(
        single / np.maximum(total, 1) + np.maximum(1 - total, 0) * _shared_between_bins(dispersed)
    )


def lindhard_loss(momentum: float, loss: Array, fermi_momentum: Array) -> Array:
    """Im(-1/ε) of an electron gas, where it excites single electrons: Lindhard (1954)."""
    z = momentum / (2 * fermi_momentum)
    u = loss / (momentum * fermi_momentum)
    coupling = 1 / (np.pi * fermi_momentum * z**2)
    real = 1 + coupling * (0.5 + (_lindhard_log(z - u) + _lindhard_log(z + u)) / (8 * z))
    imaginary = coupling * np.pi * np.where(z + u < 1, u / 2, np.maximum(1 - (z - u) ** 2, 0) / (8 * z))
    return np.asarray(imaginary / (real**2 + imaginary**2))


def _lindhard_log(x: Array) -> Array:
    return np.asarray((1 - x**2) * np.log((np.abs(x + 1) + 1e-300) / (np.abs(x - 1) + 1e-300)))
