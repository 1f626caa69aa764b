"""The [surface] table of a study: its axes, and the geometry at each choice of them."""

import inspect
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from raysee._core.errors import RayseeError, errors_about, require_choice, suggestion
from raysee._core.lengths import unit_name
from raysee._core.values import number, whole_number
from raysee.geometry._load import load_surface
from raysee.geometry._make import KINDS
from raysee.geometry.generators._generator import is_length
from raysee.geometry.readers._frames import axis_name
from raysee.study.definition._axes import Axis, length_axis, number_axis, plain_axis, text
from raysee.study.definition._geometry import Generated, Geometry, Stored, content_digest

_FILE_OPTIONS = {
    name: parameter.default
    for name, parameter in inspect.signature(load_surface).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY
}
_SCAN_LENGTHS = ("pixel_size", "height_scale", "voxel_size")
_WHOLE = (int, int | None)
_REAL = (float, float | None)
SURFACE_KEYS = {"kind", "file", *_FILE_OPTIONS}.union(*(kind.model_fields for kind in KINDS.values()))


def surface_axes(table: Any, folder: Path, outer_keys: Collection[str]) -> list[Axis]:
    """A key that is also one of `outer_keys`, as `seed` is, gets the name geometry_seed."""
    table = {"file": table} if isinstance(table, str | list) else table
    if not isinstance(table, Mapping) or ("kind" in table) == ("file" in table):
        raise RayseeError(
            'A study needs a [surface] table with either a kind, as in kind = "nanowires", '
            'or a file, as in file = "foam.stl".'
        )
    axes = []
    for key, given in table.items():
        with errors_about("surface.unit"):
            unit = unit_name(table["unit"]) if isinstance(table.get("unit"), str) else None
        if "kind" in table:
            axis = _generator_axis(_kinds(table["kind"]), key, given, unit, outer_keys)
        else:
            axis = _file_axis(folder, key, given, unit, outer_keys)
        axes.append(replace(axis, name=f"geometry_{key}") if key in outer_keys else axis)
    return axes


def geometry_maker(folder: Path) -> Callable[[Mapping[str, Any]], Geometry]:
    """From one value for each key to a Geometry. A file is hashed once, however many choices share it."""
    digest = cache(content_digest)

    def geometry(values: Mapping[str, Any]) -> Geometry:
        rest = {key: value for key, value in values.items() if key not in ("kind", "file")}
        if "kind" in values:  # of several kinds, each takes the keys that it has
            fields = KINDS[values["kind"]].model_fields
            return Generated.of(values["kind"], {key: value for key, value in rest.items() if key in fields})
        path = beside(folder, values["file"])
        return Stored(path, _FILE_OPTIONS | rest, digest(path))

    return geometry


def beside(folder: Path, name: str) -> Path:
    """A path of the study, which counts from the study's folder."""
    return folder / os.path.expanduser(name)  # noqa: PTH111 (Path.expanduser raises for ~nobody)


def _kinds(given: Any) -> Axis:
    with errors_about("surface.kind"):
        kinds = plain_axis("kind", given, text)
        for kind in kinds.values:
            require_choice("kind of surface", kind, KINDS)
    return kinds


def _generator_axis(kinds: Axis, key: str, given: Any, unit: str | None, outer_keys: Collection[str]) -> Axis:
    if key == "kind":
        return kinds
    with errors_about(f"surface.{key}"):
        fields = {
            name: field for kind in kinds.values[::-1] for name, field in KINDS[kind].model_fields.items()
        }
        _require_key(f"The kind {' or '.join(kinds.values)}", key, fields, outer_keys)
        field = fields[key]
        if is_length(field):
            return length_axis(key, given, unit)
        make = number_axis if field.annotation in _WHOLE + _REAL else plain_axis
        return make(key, given, unit_name if key == "unit" else _field_check(key, field))


def _field_check(key: str, field: FieldInfo) -> Callable[[Any], Any]:
    """Of one value alone. Values that are sound but do not go together fail only the cases that have them."""
    annotation: Any = Annotated[field.annotation, field]
    adapter = TypeAdapter(annotation)

    def check(value: Any) -> Any:
        if field.annotation in _WHOLE + _REAL:
            value = number(key, value) if field.annotation in _REAL else whole_number(key, value, least=0)
        try:
            return adapter.validate_python(value)
        except ValidationError as error:
            raise RayseeError(f"{error.errors()[0]['msg']}, not {value!r}.") from None

    return check


def _file_axis(folder: Path, key: str, given: Any, unit: str | None, outer_keys: Collection[str]) -> Axis:
    with errors_about(f"surface.{key}"):
        if key == "file":
            return plain_axis(key, given, partial(_existing, folder))
        _require_key("A surface from a file", key, _FILE_OPTIONS, outer_keys)
        if key in _SCAN_LENGTHS and not any("," in item for item in _texts(given)):
            return length_axis(key, given, unit)
        if key == "cell" and isinstance(given, list) and not any("," in item for item in _texts(given)):
            given = ",".join(_texts(given))  # no single number is a cell, so this list is not an axis
        checks: dict[str, Callable[[Any], Any]] = {"unit": unit_name, "up": axis_name}
        check = _switch if isinstance(_FILE_OPTIONS[key], bool) else checks.get(key, lambda value: value)
        return plain_axis(key, given, check)


def _texts(given: Any) -> list[str]:
    return [str(item) for item in (given if isinstance(given, list) else [given])]


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise RayseeError(f"Give true or false, without quotes, not {value!r}.")
    return value


def _existing(folder: Path, name: Any) -> str:
    path = beside(folder, text(name))
    if not (name and os.path.exists(path)):  # noqa: PTH110 (Path.exists raises on some bad names)
        near = [each.name for each in path.parent.glob("*") if each.suffix == path.suffix][:30]
        hint = suggestion(path.name, near) if near else "Check the name and the folder."
        raise RayseeError(f"There is no file {path}. {hint} Paths count from the study file's folder.")
    return str(name)


def _require_key(owner: str, key: str, known: Collection[str], outer_keys: Collection[str]) -> None:
    if key not in known:
        misplaced = "Move it above the first table, where it applies to the whole study."
        hint = misplaced if key in outer_keys else suggestion(key.removeprefix("geometry_"), known)
        raise RayseeError(f"{owner} has no key {key!r}. {hint}")
