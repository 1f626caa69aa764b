"""The dielectric model: Mott and Penn cross sections, made into the tables that its kernel reads."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.materials import _loss
from raysee.materials._atom import close_packed_distance, fermi_energy
from raysee.materials._material import Material
from raysee.scattering._barrier import surface_barrier
from raysee.scattering._collision import DielectricTables
from raysee.scattering._lattice import Lattice, phonon_rate, trapping_rate
from raysee.scattering._mott import HALF_SINES, mott_cross_sections
from raysee.scattering._penn import LOSS_EDGES, penn_collisions
from raysee.scattering._roulette import Roulette
from raysee.scattering._sampling import ROW_ENERGIES, tail_quantiles
from raysee.scattering._secondaries import Bands
from raysee.scattering._surface_plasmon import surface_plasmons


class Adjusted(NamedTuple):
    """The model's six adjusted parameters, which all solids share. tools/calibrate.py finds them."""

    least_wavelengths: float = 2.7  # added to the elastic transport path
    d_state_rate_per_nm: float = 0.064
    valence_share: float = 0.35  # of the losses that could ionise an inner shell
    layer_onset_ev: float = 18.0  # a slower electron's wave is too long for the outermost atoms to scatter it
    layer_wavelengths: float = 2.2  # the least depth of the outermost layer
    plasmon_onset: float = 2.6  # the energy, over a surface plasmon's, that excites it half as often


ADJUSTED = Adjusted()

_WAVELENGTH_OF_1_EV_NM = 1.2264
_LAYER_SPACING = np.sqrt(2 / 3)  # of close-packed layers, over the distance between neighbours
_LAYER_FADES_EV = 600.0  # faster electrons cross thin bodies, which the layer would make too thick
_SLOWEST_EV = 1e-3  # keeps a wavelength finite at the vacuum level
_RAREST_PER_NM = 1e-6  # keeps a free path finite just above a band gap
_VALENCE_BELOW_EV = 50.0
_QUANTILES = 257
_LOSSES = np.sqrt(LOSS_EDGES[:-1] * LOSS_EDGES[1:])
SAFE_SPREADS = 0.5
_HALVING_SPREADS = 0.9


class Rates(NamedTuple):
    """Collisions per nm, by energy, just as the kernel meets them."""

    elastic: Array  # by less than each of `HALF_SINES`
    transport: Array  # elastic, weighted by 1 - cos θ
    outermost: Array  # elastic, in all of the outermost layer of atoms and not per nm
    inelastic: Array  # in each bin of `LOSS_EDGES`
    inelastic_half_sines: Array
    phonon: Array
    phonon_energy: float
    trapping: Array

    @property
    def all_inelastic(self) -> Array:
        return np.asarray(
            np.maximum(self.inelastic.sum(axis=1) + self.phonon + self.trapping, _RAREST_PER_NM)
        )


def collision_rates(material: Material, energies: Array, adjusted: Adjusted = ADJUSTED) -> Rates:
    """`energies` are in eV above the Fermi level.

    Neither Mott's nor Penn's theory holds for a slow electron. It cannot be turned within a wavelength, as
    single atoms would have it, unless they are the first that it meets. And empty d states shorten its life
    more than an electron gas would.
    """
    fermi = fermi_energy(material)
    kinetic = fermi + energies
    inner_potential = fermi + material.work_function
    mott = mott_cross_sections(material, kinetic)
    penn = penn_collisions(material, energies)
    least_path = adjusted.least_wavelengths * _WAVELENGTH_OF_1_EV_NM / np.sqrt(kinetic)
    scatterers = 1 / (1 / material.atoms_per_nm3 + least_path * mott.transport)
    in_a_layer = _outermost_atoms_per_nm2(material, energies, adjusted)
    to_d_states = adjusted.d_state_rate_per_nm * material.empty_d_states
    extra = to_d_states / np.maximum(penn.rates.sum(axis=1), _RAREST_PER_NM)
    gain = 1 + extra * np.exp(-((energies / inner_potential) ** 2))
    return Rates(
        elastic=scatterers[:, None] * mott.within,
        transport=scatterers * mott.transport,
        outermost=np.maximum(in_a_layer * mott.within[:, -1], _RAREST_PER_NM),
        inelastic=gain[:, None] * penn.rates,
        inelastic_half_sines=penn.half_sines,
        phonon=phonon_rate(material, energies - material.band_gap),
        phonon_energy=material.phonon_energy or 0.0,
        trapping=trapping_rate(material, energies - material.band_gap),
    )


def _outermost_atoms_per_nm2(material: Material, energies: Array, adjusted: Adjusted) -> Array:
    """Those that scatter as single atoms: one layer, or all within a few wavelengths of the vacuum."""
    in_vacuum = np.maximum(energies - material.work_function, _SLOWEST_EV)
    if material.molecular_wavelengths:  # loose molecules scatter even the longest waves
        wavelength = _WAVELENGTH_OF_1_EV_NM / np.sqrt(np.maximum(in_vacuum, adjusted.layer_onset_ev))
        depth = material.molecular_wavelengths * wavelength
    else:
        wavelength = _WAVELENGTH_OF_1_EV_NM / np.sqrt(in_vacuum)
        one_layer = _LAYER_SPACING * close_packed_distance(material)
        onset = -np.expm1(-((in_vacuum / adjusted.layer_onset_ev) ** 2))
        depth = onset * np.maximum(one_layer, adjusted.layer_wavelengths * wavelength)
    return np.asarray(material.atoms_per_nm3 * depth * np.exp(-((energies / _LAYER_FADES_EV) ** 2)))


def mean_rates(material: Material, energies: Array) -> list[Array]:
    """Per nm, by energy above the vacuum: elastic, transport and electronic collisions; energy lost."""
    rates = collision_rates(material, energies + material.work_function)
    lost = rates.inelastic @ _LOSSES + rates.phonon * rates.phonon_energy
    return [rates.elastic[:, -1], rates.transport, rates.inelastic.sum(axis=1), lost]


@lru_cache(maxsize=8)
def dielectric_tables(material: Material, adjusted: Adjusted = ADJUSTED) -> DielectricTables:
    """Of the material itself, without any layers on it."""
    rates = collision_rates(material, ROW_ENERGIES + material.work_function, adjusted)
    by_loss = np.cumsum(np.pad(rates.inelastic, ((0, 0), (1, 0))), axis=1)
    inelastic = rates.all_inelastic
    affinity = material.work_function - material.band_gap
    total = rates.elastic[:, -1] + inelastic
    fermi = fermi_energy(material)
    height = affinity if material.has_wide_gap else fermi + material.work_function
    by_lattice = 1 - by_loss[:, -1] / inelastic
    return DielectricTables(
        bands=_bands(material, adjusted.valence_share),
        barrier=surface_barrier(fermi, height),
        surface=surface_plasmons(material, adjusted.plasmon_onset, _QUANTILES),
        lattice=Lattice(rates.phonon_energy, affinity, by_lattice - rates.phonon / inelastic, by_lattice),
        free_path=1 / total,
        layer_path=1 / rates.outermost,
        elastic_share=rates.elastic[:, -1] / total,
        roulette=_roulette(rates),
        elastic_half_sines=tail_quantiles(HALF_SINES, rates.elastic, _QUANTILES),
        losses=tail_quantiles(np.arange(len(LOSS_EDGES)), by_loss, _QUANTILES),
        inelastic_half_sines=rates.inelastic_half_sines,
    )


def _bands(material: Material, valence_share: float) -> Bands:
    bindings = np.sort([0.0, *material.binding_energies])
    valence = _loss.ENERGIES[
        : np.searchsorted(_loss.ENERGIES, min([_VALENCE_BELOW_EV, *material.binding_energies]))
    ]
    below = np.cumsum(_loss.oscillators(material)[: len(valence)] / valence)
    return Bands(
        fermi=fermi_energy(material),
        work_function=material.work_function,
        gap=material.band_gap,
        bindings=bindings[np.searchsorted(bindings, LOSS_EDGES) - 1],
        valence_share=valence_share,
        valence_losses=tail_quantiles(valence, below[None], _QUANTILES)[0],
    )


def _roulette(rates: Rates) -> Roulette:
    """In units of how far an electron and its secondaries spread, which never falls as the energy rises."""
    spread = np.maximum.accumulate(spreads(rates))
    return Roulette(SAFE_SPREADS * spread, 1 / (_HALVING_SPREADS * spread))


def spreads(rates: Rates) -> Array:
    """In nm, by row: the root mean square change of depth before sinking below the vacuum level."""
    flight = 1 / rates.all_inelastic
    persistence = 1 / (rates.transport + 1 / _summed_over_life(rates, flight))
    return np.asarray(np.sqrt(_summed_over_life(rates, 2 / 3 * flight * persistence)))


def _summed_over_life(rates: Rates, per_flight: Array) -> Array:
    """The mean sum of a quantity over the flights between inelastic collisions, from each energy down."""
    sums = np.zeros(len(ROW_ENERGIES))
    by_loss = np.column_stack([rates.phonon, rates.inelastic]) / rates.all_inelastic[:, None]
    for row, chances in enumerate(by_loss):
        after = ROW_ENERGIES[row] - np.append(rates.phonon_energy, _LOSSES)
        later = chances @ np.interp(after, ROW_ENERGIES, sums, left=0)
        stays = chances @ np.interp(after, ROW_ENERGIES, np.arange(len(sums)) == row, left=0)
        sums[row] = (per_flight[row] + later) / (1 - stays)
    return sums
