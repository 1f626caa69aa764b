"""A Job: everything that a run needs but the surface, checked before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from raysee._core import values
from raysee._core.errors import RayseeError, require_choice
from raysee._core.types import Array, Progress, no_progress
from raysee._core.values import Values
from raysee.emission._table import EmissionTable
from raysee.walls._load import load_wall

METHODS = ("auto", "cascade", "walk")
_DEFAULT_PRECISION, _FINEST_PRECISION = 0.005, 1e-5
_DEFAULT_ENERGIES = np.array(
    [10, 20, 30, 50, 75, 100, 150, 200, 300, 400, 500, 600, 700, 850, 1000, 1500, 2000.0]
)
_HIGHEST_YIELD = 1000


@dataclass(frozen=True, eq=False)
class Job:
    table: EmissionTable
    parts: Mapping[str, EmissionTable]
    energy: Array
    angle: Array
    azimuth: Array
    primaries: int | None
    precision: float | None  # set where `primaries` is not
    method: str  # never "auto"
    seed: int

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
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> Job:
    """The arguments are those of `effective_yield`."""
    require_choice("method", method, METHODS)
    angles, azimuths = values.angles(angle), values.numbers("azimuth in degrees", azimuth)
    count, error = _effort(primaries, precision)
    table = load_wall(material, threads=threads, progress=progress)
    own = {name: load_wall(wall, threads=threads, progress=progress) for name, wall in (parts or {}).items()}
    tables = [table, *own.values()]
    energies = _default_energies(tables) if energy is None else values.energies(energy)
    values.require_run_size(len(energies) * len(angles) * len(azimuths), count)
    for each in tables:
        each.total_yield(energies)  # refuses an energy outside the table
        if each.yields.max() > _HIGHEST_YIELD:
            raise RayseeError(f"{each.name} has a yield above {_HIGHEST_YIELD}, which cannot be traced.")
    method = "walk" if method == "auto" else method
    return Job(
        table, own, energies, angles, azimuths, count, error, method, values.whole_number("seed", seed, 0)
    )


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
    low, high = max(table.energy[0] for table in tables), min(table.energy[-1] for table in tables)
    inside = _DEFAULT_ENERGIES[(low <= _DEFAULT_ENERGIES) & (high >= _DEFAULT_ENERGIES)]
    return inside if len(inside) >= 5 else np.linspace(low, high, 11)
