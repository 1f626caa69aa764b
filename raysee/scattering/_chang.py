"""The collisions of Chang, Alvarado and Marian (2018), as tables."""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.materials._material import Material, Shell
from raysee.scattering import _chang_formulas as formulas
from raysee.scattering._chang_formulas import streitwolf_energy
from raysee.scattering._electron import Electron
from raysee.scattering._sampling import (
    AZIMUTH_BITS,
    ROW_ENERGIES,
    deflected,
    draw,
    draw_azimuth,
    draw_row,
    tail_probabilities,
    tail_quantiles,
)

ELASTIC, PLASMON, _CONDUCTION, _FIRST_SHELL = range(4)
_QUANTILES = 257


class ChangTables(NamedTuple):
    fermi: float
    work_function: float
    plasmon: float
    rates: Array  # per nm, by process and row, summed over the processes up to that one
    half_sines: Array  # of the elastic angle, by row
    bindings: Array
    shell_losses: Array  # by shell and row, from 0 at the binding energy to 1 at the whole energy


def chang_tables(material: Material) -> ChangTables:
    """The collision tables of the paper's model for a material."""
    constants = material.chang2018
    atoms = material.atoms_per_nm3
    work_function = material.work_function
    assert constants is not None
    electrons = atoms * constants.conduction_electrons
    fermi, plasmon = formulas.free_electron_energies(electrons)
    threshold = fermi + work_function
    energy = ROW_ENERGIES + threshold
    rates = [
        atoms * formulas.browning_cross_section(energy, material.atomic_number),
        formulas.plasmon_rate(energy, plasmon),
        electrons * formulas.streitwolf_cross_section(energy, fermi, work_function),
        *(atoms * formulas.gryzinski_cross_section(energy, shell) for shell in constants.shells),
    ]
    with np.errstate(all="ignore"):
        angles = formulas.drouin_angle(energy[:, None], constants, 1 - tail_probabilities(_QUANTILES))
    if not np.allclose(angles[:, 0], 180):
        raise RayseeError(f"{material.name}: 'drouin_alpha' and 'drouin_beta' give no angles. Check them.")
    losses = [_shell_losses(energy, shell) for shell in constants.shells]
    return ChangTables(
        fermi=fermi,
        work_function=work_function,
        plasmon=plasmon,
        rates=np.cumsum(rates, axis=0),
        half_sines=np.sin(np.radians(angles) / 2).astype(np.float32),
        bindings=np.array([shell.binding for shell in constants.shells], float),
        shell_losses=np.array(losses, np.float32).reshape(-1, len(energy), _QUANTILES),
    )


def mean_rates(material: Material, energies: Array) -> list[Array]:
    """Per nm, by energy above the vacuum: elastic, transport and inelastic collisions; energy lost."""
    tables = chang_tables(material)
    tail = tail_probabilities(_QUANTILES)
    rates = np.diff(tables.rates, axis=0, prepend=0)
    kinetic = ROW_ENERGIES + tables.fermi + tables.work_function
    above_fermi = kinetic - tables.fermi
    floor = tables.work_function
    conduction = tables.fermi + floor * np.log(above_fermi / floor) / np.maximum(
        1 - floor / above_fermi, 1e-12
    )
    bindings = tables.bindings[:, None]
    shells = bindings + np.trapezoid(tables.shell_losses, tail) * (kinetic - bindings)
    losses = np.vstack([np.full_like(kinetic, tables.plasmon), conduction, shells])
    turn = np.trapezoid(2 * tables.half_sines**2, tail)
    by_row = (
        rates[ELASTIC],
        rates[ELASTIC] * turn,
        rates[PLASMON:].sum(axis=0),
        (rates[PLASMON:] * losses).sum(axis=0),
    )
    return [np.interp(energies, ROW_ENERGIES, column) for column in by_row]


def _shell_losses(energy: Array, shell: Shell) -> Array:
    position = np.linspace(0, 1, 1000) ** 3
    energy = np.maximum(energy, 1.001 * shell.binding)[:, None]
    tail = formulas.gryzinski_tail(energy, shell, shell.binding + position * (energy - shell.binding))
    return tail_quantiles(position, tail[:, :1] - tail, _QUANTILES)


@inlined_kernel
def binary_collision(
    tables: ChangTables, electron: Electron, process: int, state: Array
) -> tuple[Electron, Electron]:
    """The electron and its secondary, which part at a right angle."""
    threshold = tables.fermi + tables.work_function
    energy = electron.energy + threshold
    if process == _CONDUCTION:
        binding = 0.0
        loss = streitwolf_energy(energy, tables.fermi, tables.work_function, uniform(state))
    else:
        binding = min(tables.bindings[process - _FIRST_SHELL], energy)
        places = tables.shell_losses[process - _FIRST_SHELL, draw_row(electron.energy, state)]
        loss = binding + draw(places, uniform(state)) * (energy - binding)
    share = min(loss / energy, 1.0)
    azimuth = draw_azimuth(state)
    _, axis, weight, position = electron
    opposite = azimuth ^ np.uint64(1 << (AZIMUTH_BITS - 1))
    return (
        Electron(electron.energy - loss, deflected(axis, math.sqrt(1 - share), azimuth), weight, position),
        Electron(loss - binding - threshold, deflected(axis, math.sqrt(share), opposite), weight, position),
    )
