"""The Space of an optimisation: the keys that vary, and the plain study at each Point."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from raysee._core.errors import RayseeError, errors_about
from raysee._core.lengths import METRES
from raysee.analysis._curves import SEED_AXIS
from raysee.run._beams import BEAM_KEYS
from raysee.study.definition._axes import Axis
from raysee.study.definition._setting_axes import THICKNESS, setting_axes
from raysee.study.definition._study import STUDY_KEYS, check_keys
from raysee.study.definition._surface_axes import surface_axes

Point: TypeAlias = tuple[Any, ...]
"""A number or a word for each variable. Lengths are numbers, in the variable's unit."""

_EFFORT_KEYS = ("seed", "primaries", "precision", "method")
CONDITIONING = "max"
"""A list for this key holds the states that one wall passes through, and no choices."""
_DIGITS = 4
_THICKNESSES_A_DECADE = 10  # each costs a table


@dataclass(frozen=True)
class Range:
    """Positions run from 0 to 1: evenly in the logarithm, unless the range reaches 0."""

    axis: Axis  # with the two ends
    table: str | None  # of the study, or None for a key above the tables

    @property
    def is_geometric(self) -> bool:
        return bool(self.axis.labels[0] > 0)

    @property
    def is_coarse(self) -> bool:
        """Whole numbers come in steps, as does what costs a table for each value."""
        return self.axis.labels.dtype.kind == "i" or self.axis.key in (THICKNESS, "roughness")

    @property
    def ends(self) -> list[float]:
        return list(self.axis.labels.tolist())

    def at(self, position: float) -> float:
        low, high = self.ends
        if not 0 < position < 1:
            return high if position > 0 else low
        value = self.rounded(
            low * (high / low) ** position if self.is_geometric else low + (high - low) * position
        )
        return min(max(value, low), high)

    def position_of(self, value: float) -> float:
        ends = self.axis.labels
        at = value
        if self.is_geometric:
            ends = np.log(ends)
            at = np.log(at)
        return float((at - ends[0]) / (ends[1] - ends[0]))

    def rounded(self, value: float) -> float:
        """So that a winner can be typed as it is printed. A narrow range gets more digits."""
        low, high = self.ends
        if isinstance(low, int):
            return round(value)
        if self.is_coarse and value > 0:
            step = round(np.log10(value) * _THICKNESSES_A_DECADE)
            return float(f"{10 ** (step / _THICKNESSES_A_DECADE):.2g}")
        more = int(np.log10(max(abs(low), abs(high), high - low) / (high - low)))
        return float(f"{value:.{_DIGITS + more}g}")

    def written(self, value: float) -> Any:
        return f"{value:.12g}{self.axis.unit}" if self.axis.unit in METRES else value


@dataclass(frozen=True)
class Choice:
    axis: Axis
    table: str | None

    @property
    def is_ordered(self) -> bool:
        return self.axis.labels.dtype.kind in "if"

    @property
    def options(self) -> list[Any]:
        return sorted(self.axis.labels.tolist())

    def written(self, value: Any) -> Any:
        return self.axis.values[self.axis.labels.tolist().index(value)]


@dataclass(frozen=True)
class Space:
    fixed: Mapping[str, Any]  # the study, of which each point replaces the keys that vary
    variables: list[Range | Choice]
    geometry_seeds: tuple[int, ...]  # that the study names
    worst_state: Mapping[str, float]  # of a list for CONDITIONING: the highest, by its key

    @classmethod
    def of(cls, content: Mapping[str, Any], folder: Path) -> "Space":
        content = {key: value for key, value in content.items() if key != "optimize"}
        check_keys(content)
        if "rank_by" in content:
            raise RayseeError("rank_by: A search ranks its trials by minimize or maximize. Leave it out.")
        if isinstance(content.get("surface"), str | list):
            content["surface"] = {"file": content["surface"]}
        ranges = set[tuple[str | None, str]]()
        listed = dict(content)
        for table, key, given in _ranges(content):
            with errors_about(f"{table}.{key}" if table else key):
                listed = _with(listed, table, key, _ends(given))
            ranges.add((table, key))
        axes: list[tuple[str | None, Axis]] = [
            *(("surface", axis) for axis in surface_axes(listed.get("surface"), folder, STUDY_KEYS)),
            *(("parts" if "." in axis.key else None, axis) for axis in setting_axes(listed)),
        ]
        seeds = next((axis.values for _, axis in axes if axis.name == SEED_AXIS), ())
        variables = [
            _variable(table, axis, (table, axis.key) in ranges)
            for table, axis in axes
            if axis.is_dim and (axis.name not in (SEED_AXIS, CONDITIONING) or (table, axis.key) in ranges)
        ]
        if not variables:
            raise RayseeError(
                'Nothing varies. Give a range, as in height = { min = "1um", max = "9um" }, or a list.'
            )
        states = [
            axis for _, axis in axes if axis.name == CONDITIONING and (None, CONDITIONING) not in ranges
        ]
        return cls(content, variables, seeds, {axis.key: max(axis.values) for axis in states})

    @property
    def names(self) -> list[str]:
        return [variable.axis.name for variable in self.variables]

    def named(self, point: Point) -> dict[str, Any]:
        return dict(zip(self.names, point, strict=True))

    def study_at(self, point: Point) -> dict[str, Any]:
        content = dict(self.fixed)
        for variable, value in zip(self.variables, point, strict=True):
            key = variable.axis.key.removeprefix("parts.")
            content = _with(content, variable.table, key, variable.written(value))
        return content


def moved(point: Point, index: int, value: Any) -> Point:
    """A point with one of its values replaced."""
    return (*point[:index], value, *point[index + 1 :])


def _with(content: Mapping[str, Any], table: str | None, key: str, value: Any) -> dict[str, Any]:
    return {**content, table: content[table] | {key: value}} if table else {**content, key: value}


def _ranges(content: Mapping[str, Any]) -> Iterator[tuple[str | None, str, Mapping[str, Any]]]:
    for key, given in content.items():
        if key == "surface" and isinstance(given, Mapping):
            yield from ((key, name, each) for name, each in given.items() if isinstance(each, Mapping))
        elif isinstance(given, Mapping) and key != "parts":
            if key in BEAM_KEYS:
                raise RayseeError(f"{key}: The beam cannot be a range. Of a list, the worst value counts.")
            yield None, key, given


def _ends(given: Mapping[str, Any]) -> list[Any]:
    if set(given) != {"min", "max"}:
        raise RayseeError(f"A range has a min and a max, and this has: {', '.join(given) or 'nothing'}.")
    if given["min"] == given["max"]:
        raise RayseeError("The min equals the max. Give that value alone.")
    return [given["min"], given["max"]]


def _variable(table: str | None, axis: Axis, is_range: bool) -> Range | Choice:
    with errors_about(f"surface.{axis.key}" if table == "surface" else axis.key):
        if axis.key in _EFFORT_KEYS:
            raise RayseeError("This is no property of a wall, so it cannot be optimised. Give one value.")
        if not is_range:
            return Choice(axis, table)
        if axis.labels.dtype.kind not in "if" or len(axis.values) != 2:
            raise RayseeError("Only a number or a length can be a range. Give a list of choices.")
        if axis.labels[0] > axis.labels[1]:
            raise RayseeError(f"The min, {axis.values[0]}, is above the max, {axis.values[1]}.")
        return Range(axis, table)
