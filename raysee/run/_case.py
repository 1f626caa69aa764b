"""A Job: everything that a run needs but the surface, checked before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from raysee._core import values
from raysee._core.errors import RayseeError, require_choice
from raysee._core.types import Array, Progress, no_progress
from raysee._core.values import Values
from raysee.emission._table import EmissionTable
from raysee.trace._field import Field
from raysee.walls._load import load_wall

METHODS = ("auto", "cascade", "walk", "transport")
EMISSIONS = ("auto", "cosine")
_DEFAULT_PRECISION = 0.005
_FINEST_PRECISION = 1e-5
_DEFAULT_ENERGIES = np.array(
    [10, 20, 30, 50, 75, 100, 150, 200, 300, 400, 500, 600, 700, 850, 1000, 1500, 2000.0]
)
_HIGHEST_YIELD = 1000
_NO_FIELD = Field()


@dataclass(frozen=True, eq=False)
class Job:
    table: EmissionTable
    parts: Mapping[str, EmissionTable]
    energy: Array
    angle: Array
    azimuth: Array
    primaries: int | None
    precision: float | None  # set where `primaries` is not
    method: str
    emission: str
    seed: int
    field: Field

    @property
    def tables(self) -> list[EmissionTable]:
        return [self.table, *self.parts.values()]


def plan_job(
    material: Any,
    *,
    parts: Mapping[str, Any] | None = None,
    energy: Values | None = None,
    angle: Values = 0.0,
    azimuth: Values = 0.0,
    primaries: float | str | None = None,
    precision: float | None = None,
    method: str = "auto",
    emission: str = "auto",
    field: Field = _NO_FIELD,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> Job:
    """The arguments are those of `effective_yield`, with those about fields in one."""
    require_choice("method", method, METHODS)
    require_choice("emission", emission, EMISSIONS)
    if (method, emission) == ("transport", "cosine"):
        raise RayseeError(
            "Transport follows electrons out of the solid, so it has no law of emission to choose."
        )
    if method == "walk" and field.has_curved_paths:
        raise RayseeError("In a magnetic field, paths depend on energy. Give --method cascade or transport.")
    angles = values.angles(angle)
    azimuths = values.numbers("azimuth in degrees", azimuth)
    count, error = _effort(primaries, precision)
    table = load_wall(material, threads=threads, progress=progress)
    own = {name: load_wall(wall, threads=threads, progress=progress) for name, wall in (parts or {}).items()}
    if emission == "cosine":
        table = _cosine(table)
        own = {name: _cosine(each) for name, each in own.items()}
    tables = [table, *own.values()]
    energies = _default_energies(tables) if energy is None else values.energies(energy)
    values.require_run_size(len(energies) * len(angles) * len(azimuths), count)
    for each in tables:
        each.total_yield(energies)  # refuses an energy outside the table
        if each.yields.max() > _HIGHEST_YIELD:
            raise RayseeError(f"{each.name} has a yield above {_HIGHEST_YIELD}, which cannot be traced.")
    return Job(
        table,
        own,
        energies,
        angles,
        azimuths,
        count,
        error,
        method,
        emission,
        values.whole_number("seed", seed, 0),
        field,
    )


@lru_cache(maxsize=16)
def _cosine(table: EmissionTable) -> EmissionTable:
    """The same object each time, so that what was prepared for it is found again."""
    return table if table.directions is None else replace(table, directions=None)


def _effort(primaries: float | str | None, precision: float | None) -> tuple[int | None, float | None]:
    if primaries is not None and precision is not None:
        raise RayseeError("Give either a number of primaries or a precision, not both.")
    if primaries is not None:
        return values.primaries(primaries, least=2), None
    precision = values.number("precision", _DEFAULT_PRECISION if precision is None else precision)
    if not _FINEST_PRECISION <= precision < 1:
        raise RayseeError(
            f"The precision is a relative error from {_FINEST_PRECISION:g} to below 1, such as 0.01 for 1%, "
            f"not {precision:g}."
        )
    return None, precision


def _default_energies(tables: list[EmissionTable]) -> Array:
    low = max(table.energy[0] for table in tables)
    high = min(table.energy[-1] for table in tables)
    inside = _DEFAULT_ENERGIES[(low <= _DEFAULT_ENERGIES) & (high >= _DEFAULT_ENERGIES)]
    return inside if len(inside) >= 5 else np.linspace(low, high, 11)
