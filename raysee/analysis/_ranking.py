"""The order of a study's cases, by one figure."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from raysee.analysis._curves import NOT_REACHED
from raysee.analysis._figures import CONDITIONS, MAXWELLIAN_YIELD, Figures, case_axes


class Criterion(NamedTuple):
    """A traced figure that cases can be ranked by."""

    highest_first: bool = False
    needs: tuple[str, ...] = ()  # keys of the study


CRITERIA = {
    "total_yield": Criterion(),
    "highest_yield": Criterion(),
    "highest_energy": Criterion(),
    "peak_yield": Criterion(),
    "peak_energy": Criterion(),
    "first_crossover": Criterion(highest_first=True),
    "second_crossover": Criterion(highest_first=True),
    "reduction": Criterion(highest_first=True),
    MAXWELLIAN_YIELD: Criterion(needs=("temperature",)),
    "maxwellian_reduction": Criterion(highest_first=True, needs=("temperature",)),
    "sheath_drop": Criterion(highest_first=True, needs=("temperature", "ion")),
    "energy_loss": Criterion(needs=("temperature", "ion")),
    "heat_flux": Criterion(needs=("temperature", "ion", "density")),
    "critical_temperature": Criterion(highest_first=True, needs=("temperature", "ion")),
}
"""Any other figure, such as one of the geometry, ranks lowest first."""


def is_highest_first(name: str) -> bool:
    """Whether more of this figure is better."""
    return CRITERIA.get(name.removeprefix("maxwellian_"), CRITERIA.get(name, Criterion())).highest_first


class Ranking:
    """A result's cases in the order of its attribute `rank_by`, or else of their leading yield.

    That is the Maxwellian average if there is one, or else each curve's highest yield. It also breaks ties.
    A case counts at its worst direction and temperature.
    """

    def __init__(self, result: xr.Dataset, average: xr.Dataset | None) -> None:
        self.figures = Figures(result, average)
        of_curves = "highest_yield" if result["energy"].size > 1 else "total_yield"
        self.leading_yield = of_curves if average is None else MAXWELLIAN_YIELD
        self.axes = case_axes(self.figures.mean)
        asked: str = result.attrs.get("rank_by", self.leading_yield)
        self.name = asked if asked != self.leading_yield and self._has(asked) else self.leading_yield

    def _has(self, name: str) -> bool:
        """A selection of a study's energies may have lost the figure that ranked it."""
        is_curve = self.figures.mean["energy"].size > 1
        return self.figures.get(name) is not None and (is_curve or bool(self.figures.geometry_name(name)))

    @property
    def has_choice(self) -> bool:
        """Whether there are several cases."""
        return any(self.figures.mean.sizes[axis] > 1 for axis in self.axes)

    @property
    def words(self) -> str:
        """As in "first crossover, highest first"."""
        name = self.name.replace("_", " ").replace("maxwellian", "Maxwellian")
        return f"{name}, {'highest' if is_highest_first(self.name) else 'lowest'} first"

    @cached_property
    def figure(self) -> xr.Dataset:
        return self.figures[self.name]

    @cached_property
    def rank(self) -> xr.DataArray:
        """1 for the best case, and NaN for one that failed."""
        tie, worst = xr.broadcast(*map(self.worst, (self.leading_yield, self.name)))
        order = np.lexsort((tie.values.ravel(), worst.values.ravel())).argsort().reshape(worst.shape)
        return worst.copy(data=np.where(worst.isnull(), np.nan, order + 1)).reset_coords(drop=True)

    @property
    def best(self) -> dict[str, int]:
        """The index of the best case; of the first, if all failed."""
        return next(iter(self.best_cases(1)), dict.fromkeys(self.axes, 0))

    def best_cases(self, most: int) -> list[dict[str, int]]:
        """The index of each along the axes, the best first."""
        rank = self.rank
        first = np.argsort(rank.values, axis=None)[: min(most, int(rank.count()))]
        axes = [str(axis) for axis in rank.dims]
        return [dict(zip(axes, map(int, np.unravel_index(each, rank.shape)), strict=True)) for each in first]

    def worst(self, name: str) -> xr.DataArray:
        """For each case, a number that is lower where this figure is better."""
        penalty = _penalty(self.figures[name], name)
        return penalty.max([axis for axis in CONDITIONS if axis in penalty.dims], skipna=False)


def best_first(rankings: Sequence[Ranking]) -> list[int]:
    """The rank of each result among the others, by its best case. They are all ranked by one figure."""
    keys = []
    for each in rankings:
        names = (each.name, each.leading_yield)
        keys.append([each.worst(name).isel(each.best, missing_dims="ignore").item() for name in names])
    return [1 + sum(other < key for other in keys) for key in keys]


def at_worst(figure: xr.Dataset, name: str, case: dict[str, int]) -> dict[str, int]:
    """The index of a case, with that of the beam and temperature at which this figure of it is worst."""
    penalty = _penalty(figure, name).isel(case, missing_dims="ignore")
    worst = np.unravel_index(penalty.values.argmax(), penalty.shape)
    return case | dict(zip(map(str, penalty.dims), map(int, worst), strict=True))


def _penalty(figure: xr.Dataset, name: str) -> xr.DataArray:
    """The lower, the better. A yield that never reaches 1 is the best of all."""
    penalty = figure["total_yield"] * (-1 if is_highest_first(name) else 1)
    return penalty.where(figure["status"] != NOT_REACHED, -np.inf) if "status" in figure else penalty
