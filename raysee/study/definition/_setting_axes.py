"""The keys of a study outside [surface]: the walls, and the settings."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from raysee._core.errors import RayseeError, errors_about
from raysee._core.lengths import length_in
from raysee._core.types import Progress
from raysee._core.values import number
from raysee.materials._spec import parse_spec
from raysee.run._settings import SETTINGS, Setting, Settings
from raysee.study.definition._axes import Axis, choices, length_axis, number_axis, plain_axis, text
from raysee.study.definition._surface_axes import beside
from raysee.walls._load import MODIFIERS, load_wall
from raysee.walls._wall import Wall

WallsBySpec: TypeAlias = Mapping[str, Wall]
"""All the walls of a study. Its cases only name them, so that each is loaded and sent once."""

THICKNESS = "coating_thickness"
_WALL_OPTIONS = (THICKNESS, *MODIFIERS)  # keys that set an option of the main wall
SETTING_KEYS = ("material", *_WALL_OPTIONS, "parts", *SETTINGS)
_PART = "parts."


class WallSpecs(NamedTuple):
    """The walls of one case."""

    material: str
    parts: Mapping[str, str]

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "WallSpecs":
        """From one value of each of a study's keys."""
        parts = {key.removeprefix(_PART): wall for key, wall in values.items() if key.startswith(_PART)}
        return cls(_main_wall(values), parts)


def settings_of(values: Mapping[str, Any]) -> Settings:
    """From one value of each of a study's keys."""
    return Settings(**{key: value for key, value in values.items() if key in SETTINGS})


def setting_axes(content: Mapping[str, Any]) -> list[Axis]:
    """An axis for each key of a study that names a wall or a setting."""
    axes = []
    for key, given in ({"material": "W"} | dict(content)).items():
        if key == "parts":
            axes += _part_axes(given)
            continue
        with errors_about(key):
            if key == "material":
                axes.append(plain_axis(key, given, text))
            elif key == THICKNESS:
                axes.append(length_axis(key, given, "nm"))
            elif key in MODIFIERS:
                axes.append(number_axis(key, given, partial(number, key)))
            elif key in SETTINGS:
                axes.append(_setting_axis(SETTINGS[key], given))
    return axes


def _setting_axis(setting: Setting, given: Any) -> Axis:
    if setting.parse:
        axis = number_axis(setting.name, _bare_range(setting, given), setting.checked)
        return replace(axis, unit=setting.unit)
    if setting.choices:
        return plain_axis(setting.name, given, lambda value: setting.checked(text(value)))
    axis = plain_axis(setting.name, given, setting.checked)
    return replace(axis, labels=axis.labels.astype(np.int8))


def _bare_range(setting: Setting, given: Any) -> Any:
    """The ends of a range may have units, as in "10mT:1T:5"."""
    if isinstance(given, list):
        return [_bare_range(setting, item) for item in given]
    if not setting.unit or not isinstance(given, str) or given.count(":") != 2:
        return given
    first, last, count = given.split(":")
    return f"{setting.checked(first)}:{setting.checked(last)}:{count}"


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
    axes: list[Axis], folder: Path, threads: int, progress: Progress, known: dict[str, Wall]
) -> WallsBySpec:
    """Every wall that the axes name. Those that `known` lacks are loaded, and added to it."""
    walls = {}
    for key, spec in _specs(axes):
        if spec not in known:
            with errors_about(key):
                known[spec] = Wall.of(load_wall(_located(spec, folder), threads=threads, progress=progress))
        walls[spec] = known[spec]
    return walls


def _located(text: str, folder: Path) -> str:
    """The files of a wall, and of its coating, count from the study's folder."""
    spec = parse_spec(text)
    if spec.is_path:
        spec = parse_spec(beside(folder, spec.text))
    if "coating" in spec.options:
        spec = spec.with_options(coating=_located(spec.options["coating"], folder))
    return spec.text


def _specs(axes: list[Axis]) -> list[tuple[str, str]]:
    """Every wall of a study, after the key that names it."""
    of_main = [axis for axis in axes if axis.key in ("material", *_WALL_OPTIONS)]
    main = [("material", _main_wall(choice.values)) for choice in choices(of_main)]
    return main + [(axis.key, wall) for axis in axes if axis.key.startswith(_PART) for wall in axis.values]


def _main_wall(values: Mapping[str, Any]) -> str:
    """The material's spec, with the options that the study's keys set in place of its own."""
    with errors_about("material"):
        spec = parse_spec(values["material"])
    options = {key: f"{values[key]:.10g}" for key in MODIFIERS if key in values}
    if THICKNESS in values:
        if "coating" not in spec.options:
            raise RayseeError(
                f"{THICKNESS}: {spec.text!r} has no coating to give a thickness. Write it as in Cu:coating=C."
            )
        options["thickness"] = f"{length_in('nm', THICKNESS, values[THICKNESS]):.10g}nm"
    return spec.with_options(**options).text if options else spec.text
