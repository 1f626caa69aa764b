"""The geometry at each point: whether it can be built, and what it comes out as."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import METRES
from raysee._core.warnings import collected_warnings
from raysee.geometry._make import KINDS
from raysee.geometry._surface import Surface
from raysee.geometry.generators._generator import LENGTH_FIGURES, is_length
from raysee.study.definition._axes import choices
from raysee.study.definition._geometry import Generated, Geometry
from raysee.study.definition._study import STUDY_KEYS, key_of
from raysee.study.definition._surface_axes import geometry_maker, surface_axes
from raysee.study.execution._work import reason
from raysee.study.search._readings import Reading
from raysee.study.search._space import Point, Space
from raysee.study.storage._record import Record
from raysee.study.storage._store import Store


class Shapes:
    """Of several geometry seeds, the first stands for all. Figures are saved with the cases."""

    def __init__(self, space: Space, folder: Path, store: Store | None) -> None:
        self._space = space
        self._folder = folder
        self._store = store
        self._geometry_at = geometry_maker(folder)
        self._figures = dict[str, dict[str, float] | str]()

    def geometry(self, point: Point) -> Geometry:
        """Raises RayseeError for dimensions that do not go together."""
        axes = surface_axes(self._space.study_at(point)["surface"], self._folder, STUDY_KEYS)
        return self._geometry_at(next(choices(axes)).values)

    def surface(self, point: Point) -> Surface:
        return _built(self.geometry(point))

    def is_random(self, point: Point) -> bool:
        geometry = self.geometry(point)
        if not isinstance(geometry, Generated):
            return False
        other = replace(geometry, parameters={**geometry.parameters, "seed": geometry.seed + 1})
        try:
            return not np.array_equal(_built(geometry).vertices, _built(other).vertices)
        except RayseeError:
            return True

    def reading(self, point: Point, name: str) -> Reading | None:
        """What varies, else what the geometry came out as, else a fixed parameter."""
        if name in self._space.names:
            index = self._space.names.index(name)
            return Reading(point[index], unit=self._space.variables[index].axis.unit)
        return self.figures(point).get(name) or self.parameters(point).get(name)

    def parameters(self, point: Point) -> dict[str, Reading]:
        geometry = self.geometry(point)
        if not isinstance(geometry, Generated):
            return {}
        fields = KINDS[geometry.kind].model_fields
        unit = geometry.parameters["unit"]
        return {
            name: Reading(value, unit=unit if is_length(fields[name]) else None)
            for name, value in geometry.parameters.items()
            if isinstance(value, int | float)
        }

    def lengths(self, point: Point) -> dict[str, Reading]:
        """The parameters that are lengths, also those that other parameters imply."""
        geometry = self.geometry(point)
        fields = KINDS[geometry.kind].model_fields if isinstance(geometry, Generated) else {}
        return {name: each for name, each in self.parameters(point).items() if is_length(fields[name])}

    def figures(self, point: Point) -> dict[str, Reading]:
        """A figure that also varies is called achieved_NAME, as in a sweep."""
        geometry = self.geometry(point)
        if not isinstance(geometry, Generated):
            return {}
        key = key_of(geometry.identity, "figures")
        unit = geometry.parameters["unit"]
        if key not in self._figures:
            self._figures[key] = self._measure(geometry, key)
        if isinstance(figures := self._figures[key], str):
            raise RayseeError(figures)
        return {
            f"achieved_{name}" if name in self._space.names else name: Reading(
                value, unit=unit if name in LENGTH_FIGURES and unit in METRES else None
            )
            for name, value in figures.items()
        }

    def _measure(self, geometry: Generated, key: str) -> dict[str, float] | str:
        for record in self._store.records(key) if self._store else ():
            return record.attrs
        try:
            surface = _built(geometry)
        except RayseeError as error:
            return str(error)
        figures = _numbers(surface.provenance) | {"triangles": len(surface.faces)}
        if self._store:
            self._store.add(key, Record({}, figures, []))
        return figures


def _built(geometry: Geometry) -> Surface:
    try:
        with collected_warnings():
            return geometry.build()
    except Exception as error:
        raise RayseeError(reason(error)) from error


def _numbers(provenance: Mapping[str, Any]) -> dict[str, float]:
    return {name: value for name, value in provenance.items() if isinstance(value, float)}
