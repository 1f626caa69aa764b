"""STEP and IGES, through cascadio, which has Open CASCADE turn them into glTF.

Open CASCADE resolves no length below 1e-7 of its working unit, which is the metre for STEP and the mm for
IGES. So it is shown a file that names a larger unit, and the mesh is scaled back.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.extras import extra_library
from raysee.geometry.readers._guards import captured_prints
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers.meshes._gltf import from_gltf

_SAG = 0.01  # a facet's distance from its curve, as a share of the edge
_TURN = 0.2  # radians between neighbouring facets

_STEP_METRE = re.compile(rb"SI_UNIT\s*\(\s*(\.\w+\.|\$)\s*,\s*\.METRE\.\s*\)")
_STEP_UNCERTAINTY = re.compile(
    rb"(UNCERTAINTY_MEASURE_WITH_UNIT\W+LENGTH_MEASURE[\s(]+)(\d+\.?\d*(?:E[-+]?\d+)?)"
)
_MOST_UNCERTAINTY = 1e-5  # working units. Files state up to 0.01 mm, and all that is finer would be merged.
_SI_PREFIXES = {-12: b".PICO.", -9: b".NANO.", -6: b".MICRO.", -3: b".MILLI.", -2: b".CENTI.", -1: b".DECI."}
_SI_PREFIXES |= {0: b"$", 1: b".DECA.", 2: b".HECTO.", 3: b".KILO.", 6: b".MEGA.", 9: b".GIGA."}
_SI_POWERS = {prefix: power for power, prefix in _SI_PREFIXES.items()}

_IGES_TEXT, _IGES_SECTION = slice(72), slice(72, 73)  # among a line's 80 columns
_IGES_SCALE, _IGES_UNIT_FLAG, _IGES_UNIT_NAME = 12, 13, 14  # among the global parameters
_IGES_FLAGS = {1: "IN", 2: "MM", 4: "FT", 5: "MI", 6: "M", 7: "KM", 8: "MIL", 9: "UM", 10: "CM", 11: "UIN"}
_IGES_MM = {"MM": 1, "M": 1e3, "KM": 1e6, "UM": 1e-3, "CM": 10}
_IGES_MM |= {"IN": 25.4, "INCH": 25.4, "FT": 304.8, "MI": 1609344, "MIL": 0.0254, "UIN": 2.54e-5}


_Enlargements: TypeAlias = Iterator[tuple[bytes, float]]
"""Copies of a file in ever larger units, each with the true length in mm of 1 in the mesh that it gives."""


def read(path: Path) -> Mesh:
    """The faces as facets, in mm, from the least enlargement that makes the model at least 1 across."""
    kind = "iges" if path.suffix.lower() in (".iges", ".igs") else "step"
    original = path.read_bytes()
    unit = "mm" if kind == "iges" or _STEP_METRE.search(original) else None
    cascadio = extra_library("cascadio", "cad", "a STEP or IGES file")
    mesh = None
    for data, millimetres in (_iges_enlargements if kind == "iges" else _step_enlargements)(original):
        with captured_prints():
            glb = cascadio.load(data, kind, tol_linear=_SAG, tol_angular=_TURN, tol_relative=True)
        if glb and len((large := from_gltf(glb)).faces):
            mesh = replace(large, vertices=millimetres * large.vertices, unit=unit)
            if np.ptp(large.vertices, axis=0).max() >= 1:
                break
    if mesh is None:
        raise RayseeError("Open CASCADE finds no surface in it. Export the part as STL or 3MF.")
    return replace(mesh, notes=(f"{kind.upper()}, with curves in facets of at most {_TURN} rad",))


def _step_enlargements(data: bytes) -> _Enlargements:
    """Every length unit of STEP, the inch too, is defined by a metre with an SI prefix. All grow alike."""
    if b"END-ISO-10303-21" not in data:
        raise RayseeError(
            "it does not end as STEP does, with END-ISO-10303-21. Export the part as STL, or again as STEP."
        )
    stated = {_SI_POWERS.get(prefix, np.nan) for prefix in _STEP_METRE.findall(data)}
    if not stated:
        yield data, 1000  # back to the file's own numbers
        return
    possible = [by for by in range(3, 13) if all(power + by in _SI_PREFIXES for power in stated)]
    for by in (by for by in possible if by % 3 == 0 or by + 1 not in possible):
        yield _step_enlarged(data, by, _MOST_UNCERTAINTY / 10.0 ** (max(stated) + by)), 10.0 ** (3 - by)


def _step_enlarged(data: bytes, by: int, most_uncertainty: float) -> bytes:
    def unit(found: re.Match[bytes]) -> bytes:
        return b"SI_UNIT(%s,.METRE.)" % _SI_PREFIXES[_SI_POWERS[found[1]] + by]

    def uncertainty(found: re.Match[bytes]) -> bytes:
        return b"%s%E" % (found[1], min(float(found[2]), most_uncertainty))

    return _STEP_UNCERTAINTY.sub(uncertainty, _STEP_METRE.sub(unit, data))


def _iges_enlargements(data: bytes) -> _Enlargements:
    """The unit and the scale are among the global parameters. Open CASCADE would pass over the scale."""
    records = re.findall(r"[^\r\n]{1,80}", data.removeprefix(codecs.BOM_UTF8).decode("latin-1"))
    lines = [line for line in records if line.strip("\0\x1a ")]
    if not lines or lines[-1][_IGES_SECTION] != "T":
        raise RayseeError("it is truncated: it lacks the T record that ends IGES. Export or copy it again.")
    own = [index for index, line in enumerate(lines) if line[_IGES_SECTION] == "G"]
    try:
        parameters, comma = _iges_parameters("".join(lines[index][_IGES_TEXT] for index in own))
        flag = int(parameters[_IGES_UNIT_FLAG].strip() or 1)
        name = _IGES_FLAGS.get(flag) or parameters[_IGES_UNIT_NAME].partition("H")[2].strip().upper()
        millimetres = _IGES_MM[name] / float(parameters[_IGES_SCALE].replace("D", "E").strip() or 1)
    except (LookupError, ValueError, ZeroDivisionError) as error:
        raise RayseeError(f"its unit or its scale is damaged ({error}). Export it again.") from error
    for flag, name in ((2, "MM"), (6, "M"), (7, "KM")):
        parameters[_IGES_SCALE : _IGES_UNIT_NAME + 1] = "1.", str(flag), f"{len(name)}H{name}"
        text = comma.join(parameters).rstrip()
        section = [f"{text[at : at + 72]:72}G{at // 72 + 1:7}" for at in range(0, len(text), 72)]
        copy = "\n".join([*lines[: own[0]], *section, *lines[own[-1] + 1 :], ""])
        yield copy.encode("latin-1"), millimetres / _IGES_MM[name]


def _iges_parameters(text: str) -> tuple[list[str], str]:
    """The parameters and their separator. A string, such as 3Ha,b, counts its letters and may hold that."""
    comma = text[2] if text.startswith("1H") else ","
    parameters: list[str] = []
    while len(parameters) <= _IGES_UNIT_NAME:
        string = re.match(r" *(\d+)H", text)
        end = text.index(comma, string.end() + int(string[1]) if string else 0)
        parameters.append(text[:end])
        text = text[end + 1 :]
    return [*parameters, text], comma
