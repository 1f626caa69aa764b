"""The dielectric model: Mott and Penn cross sections, made into the tables that its kernel reads."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.materials import _loss
from raysee.materials._atom import fermi_energy
from raysee.materials._material import Material
from raysee.scattering._barrier import surface_barrier
from raysee.scattering._collision import DielectricTables
from raysee.scattering._mott import HALF_SINES, mott_cross_sections
from raysee.scattering._penn import LOSS_EDGES, penn_collisions
from raysee.scattering._roulette import Roulette
from raysee.scattering._sampling import ROW_ENERGIES, tail_quantiles
from raysee.scattering._secondaries import Bands

# The model's two adjusted parameters. They are the same for every element.
BAND_ENERGY_EV = 15.0
D_STATE_RATE_PER_NM = 0.09

_VALENCE_BELOW_EV = 50.0
_QUANTILES = 257
_LOSSES = np.sqrt(LOSS_EDGES[:-1] * LOSS_EDGES[1:])
_SAFE_SPREADS, _HALVING_SPREADS = 0.5, 0.9


class Rates(NamedTuple):
    """Collisions per nm, by energy, just as the kernel meets them."""

    elastic: Array  # by less than each of `HALF_SINES`
    transport: Array  # elastic, weighted by 1 - cos θ
    inelastic: Array  # in each bin of `LOSS_EDGES`
    inelastic_half_sines: Array


def collision_rates(material: Material, energies: Array) -> Rates:
    """`energies` are in eV above the Fermi level.

    A slow electron moves in the crystal's bands, where single atoms no longer scatter it but empty d states
    trap it. Neither theory knows that, so both are corrected below `BAND_ENERGY_EV`.
    """
    in_bands = np.exp(-((energies / BAND_ENERGY_EV) ** 2))
    mott = mott_cross_sections(material, energies + fermi_energy(material))
    scatterers = material.atoms_per_nm3 * (1 - in_bands)
    penn = penn_collisions(material, energies)
    gain = 1 + D_STATE_RATE_PER_NM * material.empty_d_states * in_bands / penn.rates.sum(axis=1)
    return Rates(
        scatterers[:, None] * mott.within,
        scatterers * mott.transport,
        gain[:, None] * penn.rates,
        penn.half_sines,
    )


def mean_rates(material: Material, energies: Array) -> list[Array]:
    """Per nm, by energy above the vacuum: elastic, transport and inelastic collisions; energy lost."""
    rates = collision_rates(material, energies + material.work_function)
    return [rates.elastic[:, -1], rates.transport, rates.inelastic.sum(axis=1), rates.inelastic @ _LOSSES]


@lru_cache(maxsize=8)
def dielectric_tables(material: Material) -> DielectricTables:
    rates = collision_rates(material, ROW_ENERGIES + material.work_function)
    by_loss = np.cumsum(np.pad(rates.inelastic, ((0, 0), (1, 0))), axis=1)
    total = rates.elastic[:, -1] + by_loss[:, -1]
    return DielectricTables(
        bands=_bands(material),
        barrier=surface_barrier(fermi_energy(material), material.work_function),
        free_path=1 / total,
        elastic_share=rates.elastic[:, -1] / total,
        roulette=_roulette(rates),
        elastic_half_sines=tail_quantiles(HALF_SINES, rates.elastic, _QUANTILES),
        losses=tail_quantiles(np.arange(len(LOSS_EDGES)), by_loss, _QUANTILES),
        inelastic_half_sines=rates.inelastic_half_sines,
    )


def _bands(material: Material) -> Bands:
    bindings = np.sort([0.0, *material.binding_energies])
    valence = _loss.ENERGIES[
        : np.searchsorted(_loss.ENERGIES, min([_VALENCE_BELOW_EV, *material.binding_energies]))
    ]
    below = np.cumsum(_loss.oscillators(material)[: len(valence)] / valence)
    return Bands(
        fermi=fermi_energy(material),
        work_function=material.work_function,
        bindings=bindings[np.searchsorted(bindings, LOSS_EDGES) - 1],
        valence_losses=tail_quantiles(valence, below[None], _QUANTILES)[0],
    )


def _roulette(rates: Rates) -> Roulette:
    """In units of how far an electron and its secondaries spread, which never falls as the energy rises."""
    spread = np.maximum.accumulate(spreads(rates))
    return Roulette(_SAFE_SPREADS * spread, 1 / (_HALVING_SPREADS * spread))


def spreads(rates: Rates) -> Array:
    """In nm, by row: the root mean square change of depth before sinking below the vacuum level."""
    flight = 1 / rates.inelastic.sum(axis=1)
    persistence = 1 / (rates.transport + 1 / _summed_over_life(rates, flight))
    return np.asarray(np.sqrt(_summed_over_life(rates, 2 / 3 * flight * persistence)))


def _summed_over_life(rates: Rates, per_flight: Array) -> Array:
    """The mean sum of a quantity over the flights between inelastic collisions, from each energy down."""
    sums = np.zeros(len(ROW_ENERGIES))
    for row, rate in enumerate(rates.inelastic):
        chances, after = rate / rate.sum(), ROW_ENERGIES[row] - _LOSSES
        later = chances @ np.interp(after, ROW_ENERGIES, sums, left=0)
        stays = chances @ np.interp(after, ROW_ENERGIES, np.arange(len(sums)) == row, left=0)
        sums[row] = (per_flight[row] + later) / (1 - stays)
    return sums
