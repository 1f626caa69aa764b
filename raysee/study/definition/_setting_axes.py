"""The keys of a study outside [surface]: the walls, and how to trace."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from raysee._core.errors import RayseeError, errors_about, require_choice
from raysee._core.lengths import length_in
from raysee._core.types import Progress
from raysee._core.values import number, primaries, whole_number
from raysee.emission._table import EmissionTable
from raysee.materials._names import split_coating
from raysee.run._beams import Beams
from raysee.run._case import EMISSIONS, METHODS, Job, plan_job
from raysee.study.definition._axes import Axis, length_axis, number_axis, plain_axis, text
from raysee.study.definition._surface_axes import beside
from raysee.trace._field import Field, field_of, tesla, tilt, volts_a_metre
from raysee.trace.scene._scene import BOUNDARIES, FLOORS
from raysee.walls._load import load_wall, with_thickness

WallsByName: TypeAlias = Mapping[str, EmissionTable]
"""By their spelling in the study."""

_PART = "parts."
_WORDS = {"method": METHODS, "emission": EMISSIONS, "boundary": BOUNDARIES, "floor": FLOORS}
_NUMBERS: dict[str, Callable[[Any], Any]] = {
    "primaries": partial(primaries, least=2),
    "precision": partial(number, "precision"),
    "seed": partial(whole_number, "seed", least=0),
    "magnetic_field": tesla,
    "field_angle": tilt,
    "field_azimuth": partial(number, "field's azimuth in degrees"),
    "sheath_field": volts_a_metre,
}
_UNITS = {"magnetic_field": "T", "field_angle": "degree", "field_azimuth": "degree", "sheath_field": "V/m"}
THICKNESS = "coating_thickness"
SETTING_KEYS = ("material", THICKNESS, "parts", "recapture", *_NUMBERS, *_WORDS)


@dataclass(frozen=True, eq=False, kw_only=True)
class CaseSettings:
    """What a case needs but its geometry and its beams."""

    material: str
    parts: Mapping[str, str]
    primaries: int | None = None
    precision: float | None = None
    seed: int = 0
    method: str = "auto"
    emission: str = "auto"
    boundary: str = "auto"
    floor: str = "solid"
    magnetic_field: float = 0.0
    field_angle: float = 0.0
    field_azimuth: float = 0.0
    sheath_field: float = 0.0
    recapture: bool = True

    @classmethod
    def of(cls, values: Mapping[str, Any], walls: WallsByName, beams: Beams) -> "CaseSettings":
        """Checked, and with the effort settled, so that every part of a case has the same."""
        parts = {key.removeprefix(_PART): wall for key, wall in values.items() if key.startswith(_PART)}
        own = {key: value for key, value in values.items() if key in SETTING_KEYS}
        own["material"] = _coated(own["material"], own.pop(THICKNESS, None))
        given = cls(parts=parts, **own)
        job = given.job(walls, beams)
        return replace(given, primaries=job.primaries, precision=job.precision)

    def job(self, walls: WallsByName, beams: Beams) -> Job:
        return plan_job(
            walls[self.material], parts={name: walls[wall] for name, wall in self.parts.items()},
            primaries=self.primaries, precision=self.precision, method=self.method, seed=self.seed,
            emission=self.emission, field=field_of(*(getattr(self, name) for name in Field._fields)),
            **beams._asdict(),
        )  # fmt: skip

    def identity(self, walls: WallsByName) -> object:
        """A wall counts by what is in its table, whatever it is called in the study."""
        tables = {name: (walls[name].name, walls[name].fingerprint) for name in self._spellings}
        parts = {name: tables[wall] for name, wall in self.parts.items()}
        return vars(self) | {"material": tables[self.material], "parts": parts}

    @property
    def _spellings(self) -> list[str]:
        return [self.material, *self.parts.values()]


def setting_axes(content: Mapping[str, Any]) -> list[Axis]:
    axes = []
    for key, given in ({"material": "W"} | dict(content)).items():
        if key == "parts":
            axes += _part_axes(given)
        elif key in SETTING_KEYS:
            with errors_about(key):
                axes.append(_setting_axis(key, given))
    return axes


def _setting_axis(key: str, given: Any) -> Axis:
    if key in _NUMBERS:
        return replace(number_axis(key, _bare_range(key, given), _NUMBERS[key]), unit=_UNITS.get(key))
    if key == THICKNESS:
        return length_axis(key, given, "nm")
    if key == "recapture":
        axis = plain_axis(key, given, lambda value: field_of(recapture=value).recapture)
        return replace(axis, labels=axis.labels.astype(np.int8))
    axis = plain_axis(key, given, text)
    for word in axis.values if key in _WORDS else ():
        require_choice(key, word, _WORDS[key])
    return axis


def _bare_range(key: str, given: Any) -> Any:
    """The ends of a field's range may have units, as in "10mT:1T:5"."""
    if isinstance(given, list):
        return [_bare_range(key, item) for item in given]
    if key not in _UNITS or not isinstance(given, str) or given.count(":") != 2:
        return given
    first, last, count = given.split(":")
    return f"{_NUMBERS[key](first)}:{_NUMBERS[key](last)}:{count}"


def _part_axes(table: Any) -> list[Axis]:
    if not isinstance(table, Mapping):
        raise RayseeError('parts: Write a [parts] table with a wall for each part, as in substrate = "Mo".')
    axes = []
    for part, given in table.items():
        with errors_about(_PART + part):
            axis = plain_axis(_PART + part, given, text)
        axes.append(replace(axis, name=re.sub(r"\W", "_", part) + "_material"))
    return axes


def load_walls(
    axes: list[Axis], folder: Path, threads: int, progress: Progress, known: dict[str, EmissionTable]
) -> WallsByName:
    """Those that `known` lacks are loaded, and added to it."""
    walls = {}
    for key, spelling in _spellings(axes):
        if spelling not in known:
            with errors_about(key):
                known[spelling] = load_wall(_located(spelling, folder), threads=threads, progress=progress)
        walls[spelling] = known[spelling]
    return walls


def _located(spelling: str, folder: Path) -> str:
    """The files of a wall, and of its coating, count from the study's folder."""
    if coated := split_coating(spelling):
        substrate, coating = (_located(each, folder) for each in (coated.substrate, coated.coating))
        return str(coated._replace(substrate=substrate, coating=coating))
    is_path = re.match(r"[^:]*([/\\]|\.[A-Za-z])", spelling)
    return str(beside(folder, spelling.strip())) if is_path else spelling


def _spellings(axes: list[Axis]) -> list[tuple[str, str]]:
    """Every wall of a study, after the key that names it."""
    values = {axis.key: axis.values for axis in axes}
    walls = [_coated(wall, each) for wall in values["material"] for each in values.get(THICKNESS, [None])]
    parts = [(key, wall) for key, its_walls in values.items() if key.startswith(_PART) for wall in its_walls]
    return [("material", wall) for wall in walls] + parts


def _coated(wall: str, thickness: float | str | None) -> str:
    with errors_about(THICKNESS):
        return wall if thickness is None else with_thickness(wall, length_in("nm", THICKNESS, thickness))
