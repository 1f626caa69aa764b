"""The Grid: the arrays of a study's result, filled in as records arrive in any order."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from raysee._core.lengths import METRES
from raysee.analysis._band import completion_note
from raysee.emission._tally import spectrum_edges
from raysee.geometry._make import Achieved, achieved_figures, lengths_of
from raysee.run._beams import BEAM_AXES
from raysee.run._settings import SETTINGS
from raysee.study.definition._study import Study, StudyCase
from raysee.study.storage._record import Record, Variable

_SPECTRUM_DIM = "emitted_energy"
_TOTALS = ("rays", "lost", "trace_seconds")
_WORDS = [name for name, setting in SETTINGS.items() if setting.choices]
_LISTED = ("surface", "material", "surface_sha256", "material_sha256", *_WORDS)
_MOST_LISTED = 12


class Grid:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._shape = tuple(len(axis.values) for axis in study.dims)
        self._dims = tuple(axis.name for axis in study.dims)
        self.known = np.zeros((*self._shape, *study.beams.shape), bool)
        self._indices = [
            {value: i for i, value in enumerate(each.tolist())} for each in study.beams.axes.values()
        ]
        self._bins = len(spectrum_edges(study.beams.energy.max())) - 1
        self._variables: dict[str, Variable] = {}
        self._coords: dict[str, Variable] = {}
        self._attrs: dict[tuple[int, ...], dict[str, Any]] = {}
        self.warnings: dict[str, list[StudyCase]] = defaultdict(list)
        self.lost = 0

    def put(self, case: StudyCase, record: Record) -> None:
        """Take those of a record's points that the study has."""
        theirs, ours = self._overlap(record)
        if self.known[case.index][np.ix_(*ours)].all():
            return
        for name, variable in record.variables.items():
            if set(BEAM_AXES) <= set(variable.dims):
                self._fill(name, variable, case.index, theirs, ours)
            elif name not in self._coords or variable.values.size > self._coords[name].values.size:
                self._coords[name] = variable
        self.known[case.index][np.ix_(*ours)] = True
        self._attrs[case.index] = _attributes(case, record)
        self.lost += record.attrs["lost"]
        for message in record.warnings:
            self.warnings[message].append(case)

    def _overlap(self, record: Record) -> tuple[list[list[int]], list[list[int]]]:
        """For energy, angle and azimuth: where the shared values lie in the record, and in the study."""
        theirs, ours = [], []
        for name, indices in zip(BEAM_AXES, self._indices, strict=True):
            values = record.variables[name].values.tolist()
            theirs.append([i for i, value in enumerate(values) if value in indices])
            ours.append([indices[value] for value in values if value in indices])
        return theirs, ours

    def _fill(
        self, name: str, new: Variable, index: tuple[int, ...], theirs: list[list[int]], ours: list[list[int]]
    ) -> None:
        if name not in self._variables:
            self._variables[name] = self._blank(new)
        before: Any = (slice(None),) * new.dims.index("energy")
        values = new.values[*before, *np.ix_(*theirs)]
        target = self._variables[name].values[*before, *index]
        if (
            new.dims[-1] == _SPECTRUM_DIM
        ):  # its bins reach as far as the highest energy that was traced with it
            room = [(0, 0)] * (values.ndim - 1) + [(0, max(self._bins - values.shape[-1], 0))]
            values = np.pad(values, room)[..., : self._bins]
        target[*before, *np.ix_(*ours)] = values

    def _blank(self, like: Variable) -> Variable:
        """The study's dims go just before energy."""
        first = like.dims.index("energy")
        dims = (*like.dims[:first], *self._dims, *like.dims[first:])
        sizes = dict(zip(like.dims, like.values.shape, strict=True)) | {_SPECTRUM_DIM: self._bins}
        sizes |= zip((*self._dims, *BEAM_AXES), self.known.shape, strict=True)
        dtype = object if like.values.dtype.kind == "U" else like.values.dtype  # words differ in length
        missing = {"f": np.nan, "U": ""}.get(like.values.dtype.kind, 0)
        return Variable(dims, np.full([sizes[dim] for dim in dims], missing, dtype), like.attrs)

    def dataset(self) -> xr.Dataset:
        """An axis named like a variable, as `primaries` can be, takes its place."""
        variables = {name: tuple(each) for name, each in self._variables.items() if name not in self._dims}
        coords = {name: self._coordinate(name, each) for name, each in self._coords.items()}
        result = xr.Dataset(
            variables | self._figures() | self._completions(),
            axis_coords(self._study) | coords,
            self._shared_attrs(),
        )
        if len(methods := set(np.unique(self._variables["traced_by"].values).tolist()) - {""}) > 1:
            used = {name for method in methods for name in method.split("+")}
            separator, names = ("; ", methods) if "method" in self._dims else ("+", used)
            result.attrs["method"] = separator.join(sorted(names, reverse=True))
        return result.squeeze("azimuth") if result.sizes["azimuth"] == 1 else result

    def _coordinate(self, name: str, seen: Variable) -> tuple[Any, ...]:
        values = seen.values[: self._bins] if seen.dims == (_SPECTRUM_DIM,) else seen.values
        return seen.dims, self._study.beams.axes.get(name, values), seen.attrs

    def _figures(self) -> dict[str, tuple[Any, ...]]:
        """What each geometry came out as. A figure that is also an axis is called achieved_NAME.

        So is a length that varies though it is no axis, as the pitch does with the open fraction.
        """
        count = len(self._study.geometry_dims)
        figures = defaultdict[str, dict[tuple[int, ...], Achieved]](dict)
        lengths = defaultdict[str, dict[tuple[int, ...], Achieved]](dict)
        for index, attrs in sorted(self._attrs.items()):
            provenance = json.loads(attrs["surface_provenance"])
            achieved = achieved_figures(provenance) | {"triangles": Achieved(float(attrs["triangles"]))}
            for name, figure in achieved.items():
                if figure.meaning and "kind" in self._dims:
                    figure = figure._replace(meaning=f"{figure.meaning} for {provenance['kind']}")
                figures[f"achieved_{name}" if name in self._dims else name][index[:count]] = figure
            for name, length in lengths_of(provenance).items():
                lengths[name][index[:count]] = length
        variables = {name: self._figure(cases) for name, cases in figures.items()}
        for name, cases in lengths.items():
            dims, values, attrs = self._figure(cases)
            if name not in self._dims and not np.isclose(np.nanmin(values), np.nanmax(values), atol=0):
                variables[f"achieved_{name}"] = Variable(
                    dims, values, attrs | {"long_name": name, "implied": 1}
                )
        return {name: tuple(each) for name, each in variables.items()}

    def _figure(self, cases: dict[tuple[int, ...], Achieved]) -> Variable:
        """Over the geometry's axes, and in the finest unit that any case has."""
        count = len(self._study.geometry_dims)
        unit = min(filter(None, (each.unit for each in cases.values())), key=METRES.__getitem__, default=None)
        values = np.full(self._shape[:count], np.nan)
        for index, each in cases.items():
            values[index] = each.value * (METRES[each.unit] / METRES[unit] if unit and each.unit else 1)
        meaning = ", ".join(dict.fromkeys(each.meaning for each in cases.values() if each.meaning))
        attrs = {"units": unit, "meaning": meaning}
        return Variable(self._dims[:count], values, {key: text for key, text in attrs.items() if text})

    def _completions(self) -> dict[str, tuple[Any, ...]]:
        """What completed each case's measured curve, where the cases differ in that."""
        words = np.full(self._shape, "", object)
        for index, attrs in self._attrs.items():
            if "material_completion" in attrs:
                words[index] = completion_note(attrs)
        if len({attrs.get("material_completion") for attrs in self._attrs.values()}) < 2:
            return {}
        return {"completion": (self._dims, words, {"long_name": "what completed the measured curve"})}

    def _shared_attrs(self) -> dict[str, Any]:
        """Those that all cases agree on. A few names that differ are listed."""
        cases = [attrs for _, attrs in sorted(self._attrs.items())]
        shared = {}
        for key in cases[0]:
            distinct = list(dict.fromkeys(attrs.get(key) for attrs in cases))
            if len(distinct) == 1:
                shared[key] = distinct[0]
            elif key in _LISTED and len(distinct) <= _MOST_LISTED:
                shared[key] = "; ".join(map(str, distinct))
        return shared | {"lost": self.lost}


def _attributes(case: StudyCase, record: Record) -> dict[str, Any]:
    """A saved record may come from a study that differed in the settings which are not traced."""
    untraced = SETTINGS.keys() - case.settings.traced.keys()
    kept = {key: value for key, value in record.attrs.items() if key not in (*_TOTALS, *untraced)}
    return kept | {key: value for key, value in case.settings.attributes().items() if key in untraced}


def axis_coords(study: Study) -> dict[str, tuple[Any, ...]]:
    """The study's axes, as the coordinates of a Dataset."""
    return {
        axis.name: (axis.name, axis.labels, {"units": axis.unit} if axis.unit else {}) for axis in study.dims
    }
