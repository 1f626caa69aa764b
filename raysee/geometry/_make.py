"""Making a Surface from a kind and a few dimensions."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from raysee._core.errors import RayseeError, require_choice, suggestion, warn
from raysee._core.lengths import METRES, length_in, split_length, unit_name
from raysee._core.values import number, whole_number
from raysee.geometry._surface import Surface
from raysee.geometry.generators._cones import Cones
from raysee.geometry.generators._flat import Flat
from raysee.geometry.generators._foam import Foam
from raysee.geometry.generators._fuzz import Fuzz
from raysee.geometry.generators._generator import LENGTH_FIGURES, MOST_TRIANGLES, Generator, is_length
from raysee.geometry.generators._grooves import Grooves
from raysee.geometry.generators._gyroid import Gyroid
from raysee.geometry.generators._holes import Holes
from raysee.geometry.generators._layer import Layer
from raysee.geometry.generators._nanowires import Nanowires
from raysee.geometry.generators._pyramids import Pyramids
from raysee.geometry.generators._roughness import Roughness

KINDS: dict[str, type[Generator]] = {
    model.__name__.lower(): model
    for model in (Nanowires, Foam, Fuzz, Grooves, Holes, Cones, Pyramids, Gyroid, Roughness, Flat)
}

_NOTABLE_MISS = 0.1
_WIDEST_RATIO = 1e5  # between two lengths; single precision cannot hold much more


class Achieved(NamedTuple):
    """A figure of a generated surface."""

    value: float
    unit: str | None = None
    meaning: str = ""  # where its name alone does not say


def make_surface(kind: str, **parameters: Any) -> Surface:
    """Generate one periodic cell of a structured wall.

    Args:
        kind: "nanowires", "foam", "fuzz", "grooves", "holes", "cones", "pyramids", "gyroid", "roughness"
            or "flat".
        parameters: those that `raysee make KIND --help` lists; each has a default. Lengths take units, as
            in "50nm". Bare numbers are in `unit`; without that, all lengths must be bare, and the surface
            has no unit. The same `seed` gives the same surface.

    Returns:
        A surface whose bounding box in x and y is its cell. Its `provenance` holds the `kind`, the
        `parameters`, and what was achieved: `solid_fraction`, `area_ratio`, `aspect_ratio` and more.

    Raises:
        RayseeError: for an unknown kind or parameter, or impossible dimensions.

    Example:
        >>> holes = raysee.make_surface("holes", radius="20um", open_fraction=0.6, depth_to_width=3)
        >>> round(holes.provenance["solid_fraction"], 2)
        0.4
    """
    generator = check_parameters(kind, parameters)
    try:
        layer = generator.build(np.random.default_rng(generator.seed))
    except ModuleNotFoundError as error:
        raise RayseeError(f"Making {kind} needs the package {error.name}, which is not installed.") from None
    surface = _surface(kind, generator, layer.clear_of_sides())
    reached = surface.provenance["solid_fraction"]
    asked = surface.provenance["parameters"].get("solid_fraction", reached)
    if abs(reached - asked) > _NOTABLE_MISS * asked:
        warn(f"The solid fraction came out as {reached:.3g}, not {asked:g}. A larger cell comes nearer.")
    return surface


def check_parameters(kind: str, parameters: Mapping[str, Any]) -> Generator:
    """The generator that `parameters` describe, once they are known to be sound. Nothing is built."""
    require_choice("kind of surface", kind, KINDS)
    fields = KINDS[kind].model_fields
    given = KINDS[kind].completed({name: value for name, value in parameters.items() if value is not None})
    for name, value in given.items():
        if name not in fields:
            raise RayseeError(f"The kind {kind} has no parameter {name!r}. {suggestion(name, fields)}")
        if fields[name].annotation in (int, int | None):
            given[name] = whole_number(name, value, least=0)
        elif not is_length(fields[name]) and fields[name].annotation in (float, float | None):
            given[name] = number(name, value)
    lengths = {name: given.get(name, field.default) for name, field in fields.items() if is_length(field)}
    lengths = {name: value for name, value in lengths.items() if value is not None}
    unit = unit_name(given["unit"]) if "unit" in given else _common_unit(lengths, given)
    numbers = {name: float(f"{length_in(unit, name, value):.14g}") for name, value in lengths.items()}
    try:
        generator = KINDS[kind].model_validate(given | numbers | {"unit": unit})
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        rule = fault["msg"].replace("Input should", "must").split(", unable")[0]
        raise RayseeError(f"The {name} {rule}, not {given[name]!r}.") from None
    _check_size(generator, numbers)
    return generator


def achieved_figures(provenance: Mapping[str, Any]) -> dict[str, Achieved]:
    """What a generated surface came out as. Nothing, for a surface from a file."""
    if provenance.get("kind") not in KINDS:
        return {}
    unit = provenance["parameters"].get("unit")
    meaning = {"aspect_ratio": KINDS[provenance["kind"]].ASPECT_RATIO}
    return {
        name: Achieved(value, unit if name in LENGTH_FIGURES else None, meaning.get(name, ""))
        for name, value in provenance.items()
        if isinstance(value, float)
    }


def lengths_of(provenance: Mapping[str, Any]) -> dict[str, Achieved]:
    """The lengths that a surface was generated with, also those that other parameters implied."""
    if provenance.get("kind") not in KINDS:
        return {}
    fields = KINDS[provenance["kind"]].model_fields
    parameters = provenance["parameters"]
    return {
        name: Achieved(value, parameters.get("unit"))
        for name, value in parameters.items()
        if is_length(fields[name])
    }


def _common_unit(lengths: Mapping[str, Any], given: Mapping[str, Any]) -> str | None:
    """The finest unit among `lengths`, or None if they are all bare numbers."""
    split = {name: split_length(name, value) for name, value in lengths.items()}
    units = {name: unit for name, (_, unit) in split.items() if unit}
    bare = [name for name, (value, unit) in split.items() if not unit and value > 0]
    if units and bare:
        other = next(iter(units))
        raise RayseeError(
            f"The {bare[0]} has no unit, but the {other} is {lengths[other]}"
            f"{'' if other in given else ' by default'}. Give every length a unit, or none, or give unit."
        )
    return min(units.values(), key=METRES.__getitem__, default=None)


def _check_size(generator: Generator, lengths: Mapping[str, float]) -> None:
    least, most = (pick(lengths, key=lengths.__getitem__) for pick in (min, max))
    generator.require(
        lengths[most] <= _WIDEST_RATIO * lengths[least],
        f"The {most}, {{most}}, is over {_WIDEST_RATIO:,.0f} times the {least}, {{least}}. Check the units.",
        most=lengths[most],
        least=lengths[least],
    )
    generator.require(
        lengths[least] > 1e-15 and lengths[most] < 1e15,
        "Lengths must lie between 1e-15 and 1e15 of their unit.",
    )
    generator.check()
    try:
        with np.errstate(over="raise"):
            triangles = generator.triangles()
    except ArithmeticError:
        triangles = np.inf
    generator.require(
        triangles <= MOST_TRIANGLES,
        f"That would take about {triangles:.2g} triangles, and the limit is {MOST_TRIANGLES:,}. "
        "Choose a smaller cell, a thinner layer or a coarser mesh.",
    )


def _surface(kind: str, generator: Generator, layer: Layer) -> Surface:
    levels = layer.levels()
    shown = np.array([name is not None for name in layer.names])[levels]
    used, faces = np.unique(layer.faces[shown], return_inverse=True)
    present = [str(layer.names[level]) for level in np.unique(levels[shown])]
    part_names = tuple(dict.fromkeys(present))
    part_of_level = np.array([part_names.index(name) if name in part_names else 0 for name in layer.names])
    area = np.linalg.norm(layer.area_vectors()[shown], axis=1).sum()
    achieved = {"solid_fraction": layer.solid_fraction(), "area_ratio": area / layer.size[:2].prod()}
    return Surface(
        layer.vertices[used],
        faces.reshape(-1, 3),
        unit=generator.unit,
        part_names=part_names,
        parts=part_of_level[levels[shown]],
        name=kind,
        provenance={"kind": kind, "parameters": generator.model_dump(exclude_none=True)}
        | {name: float(value) for name, value in (achieved | dict(layer.achieved)).items()},
    )
