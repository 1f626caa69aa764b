"""Beams: the energies and directions at which a case is traced."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from raysee._core import values
from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee._core.values import Values
from raysee.emission._table import EmissionTable

BEAM_AXES = ("energy", "angle", "azimuth")
BEAM_KEYS = (*BEAM_AXES, "temperature")

_DEFAULT_ENERGIES = np.array(
    [10, 20, 30, 50, 75, 100, 150, 200, 300, 400, 500, 600, 700, 850, 1000, 1500, 2000.0]
)
_HIGHEST_YIELD = 1000


class Direction(NamedTuple):
    """In degrees."""

    angle: float | str  # or "diffuse"
    azimuth: float


@dataclass(frozen=True, eq=False)
class Beams:
    """Every energy at every angle and azimuth, and the plasmas whose fluxes they are averaged over."""

    energy: Array
    angle: Array
    azimuth: Array
    temperature: Array | None = None
    asked_energy: Array | None = None  # with a temperature: those that the user gave

    @property
    def highest_energy_that_matters(self) -> float:
        """For warnings. The energies in a Maxwellian's tail are not the user's choice, and weigh little."""
        if self.temperature is None:
            return float(self.energy.max())
        asked = [] if self.asked_energy is None else self.asked_energy.tolist()
        return float(min(max([2 * self.temperature.max(), *asked]), self.energy.max()))

    @property
    def axes(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in BEAM_AXES}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def temperatures(self) -> int:
        return 0 if self.temperature is None else len(self.temperature)

    @property
    def is_diffuse(self) -> bool:
        return values.DIFFUSE in self.angle.tolist()

    @property
    def directions(self) -> list[Direction]:
        return [Direction(*pair) for pair in product(self.angle.tolist(), self.azimuth.tolist())]


def beams_for(
    tables: Sequence[EmissionTable],
    *,
    energy: Values | None = None,
    angle: Values | None = None,
    azimuth: Values = 0.0,
    temperature: Values | None = None,
    about: Callable[[str], AbstractContextManager[object]] = nullcontext,
) -> Beams:
    """The beams that a user asks for, within the range of every table.

    A temperature adds the energies that its flux needs, and makes a diffuse flux the default. A study gives
    `about`, to name the key in an error.
    """
    if angle is None:
        angle = 0.0 if temperature is None else values.DIFFUSE
    with about("angle"):
        angles = values.angles(angle)
    with about("azimuth"):
        azimuths = values.numbers("azimuth in degrees", azimuth)
    with about("energy"):
        energies = _default_energies(tables) if energy is None else values.energies(energy)
        _require_traceable(tables, energies)
    if temperature is None:
        return Beams(energies, angles, azimuths)

    from raysee.analysis._flux import temperatures
    from raysee.analysis._maxwellian import flux_energies

    with about("temperature"):
        checked = temperatures(temperature)
        needed = flux_energies(checked, tables)
    if energy is None:
        return Beams(needed, angles, azimuths, checked)
    return Beams(np.union1d(needed, energies), angles, azimuths, checked, energies)


def _require_traceable(tables: Sequence[EmissionTable], energies: Array) -> None:
    for table in tables:
        table.total_yield(energies)  # refuses an energy outside the table
        if table.yields.max() > _HIGHEST_YIELD:
            raise RayseeError(f"{table.name} has a yield above {_HIGHEST_YIELD}, which cannot be traced.")


def _default_energies(tables: Sequence[EmissionTable]) -> Array:
    low = max(table.energy[0] for table in tables)
    high = min(table.energy[-1] for table in tables)
    inside = _DEFAULT_ENERGIES[(low <= _DEFAULT_ENERGIES) & (high >= _DEFAULT_ENERGIES)]
    return inside if len(inside) >= 5 else np.linspace(low, high, 11)
