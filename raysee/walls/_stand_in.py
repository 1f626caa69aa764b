"""The simulated solid that stands in for a wall where electrons must be followed beneath its surface."""

from __future__ import annotations

import math
import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from raysee.materials._names import shipped_name, shipped_names
from raysee.walls._curve import Curve
from raysee.walls._shipped import shipped_wall
from raysee.walls._wall import Wall
from raysee.walls.measured._references import blend_for

if TYPE_CHECKING:
    from raysee.materials._material import Material

_TELLING_DEPTH_NM = 5.0  # about how far electrons spread at 1 keV: a thinner film is mostly crossed
_BETWEEN_MATERIALS = re.compile(r"[:,/]|furman-pivi-|vaughan-|-air|-conditioned")


@lru_cache(maxsize=32)
def stand_in(wall: Wall) -> Wall:
    """The wall itself if transport can trace it, or if it has no depth. Else the nearest shipped solid."""
    solid = wall.solid
    if wall.is_ideal:
        return wall
    if solid is None:
        return _shipped(_named_in(wall.reference_material or wall.name) or _nearest_by_yield(wall))
    if isinstance(solid, str):  # a shipped table's, as MATERIAL:MODEL
        symbol, _, model = solid.partition(":")
        return wall if model == "dielectric" and not wall.is_modified else _shipped(symbol)
    if solid.model == "dielectric" and not solid.layers and not wall.is_modified:
        return wall
    telling = _at_depth(solid, _TELLING_DEPTH_NM)
    return _shipped(_named_in(telling.name) or _nearest_by_constants(telling))


@cache
def _shipped(symbol: str) -> Wall:
    return Wall.of(shipped_wall(symbol, "dielectric"))


def _named_in(name: str) -> str | None:
    """The first shipped material in a name such as "linear:BN", "Cu-air/Ni" or "furman-pivi-copper"."""
    words = _BETWEEN_MATERIALS.split(name)
    return next(filter(None, map(shipped_name, words)), None)


def _nearest_by_yield(wall: Wall) -> str:
    """An air-exposed metal counts as that metal, though its yield is more like an insulator's."""
    table = wall.table
    kinds = "insulator" if wall.is_insulator else "clean/air-exposed"
    symbol = _named_in(blend_for(Curve(0.0, table.energy, table.total_yield(table.energy)), kinds).name)
    assert symbol is not None
    return symbol


def _at_depth(solid: Material, depth_nm: float) -> Material:
    for layer in solid.layers:
        depth_nm -= layer.thickness
        if depth_nm <= 0:
            return layer.material
    return solid


def _nearest_by_constants(solid: Material) -> str:
    """Atomic number and density set how far fast electrons get, and a band gap lets slow ones travel."""
    from raysee.materials._load import load_material

    def distance(symbol: str) -> tuple[bool, float]:
        other = load_material(symbol)
        ratios = other.atomic_number / solid.atomic_number, other.density / solid.density
        return bool(other.band_gap) != bool(solid.band_gap), math.hypot(*map(math.log, ratios))

    return min(shipped_names(), key=distance)
