"""Which wall covers which triangle."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError, suggestion
from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee.emission._table import EmissionTable
from raysee.geometry._surface import Surface
from raysee.trace.scene._probes import from_all_round
from raysee.trace.scene._scene import Scene

_STRAY_SHARE = 0.005  # of a beam: a glimpse of the floor does not make it the wall


class PartWalls(NamedTuple):
    """The first table covers the floor, and every part that has no wall of its own."""

    tables: tuple[EmissionTable, ...]
    wall_of: Array  # by triangle of the scene; empty where there is one table


def require_parts(surface: Surface, names: Mapping[str, object]) -> None:
    for name in names:
        if not surface.part_names:
            raise RayseeError(
                f"{surface.name} has no named parts, so {name!r} cannot have a wall of its own."
            )
        if name not in surface.part_names:
            raise RayseeError(f"{surface.name} has no part {name!r}. {suggestion(name, surface.part_names)}")


def part_walls(scene: Scene, table: EmissionTable, parts: Mapping[str, EmissionTable]) -> PartWalls:
    tables = {each.fingerprint: each for each in (table, *parts.values())}
    if len(tables) == 1 or scene.surface.parts is None:
        return PartWalls((table,), np.empty(0, np.int16))
    walls = [list(tables).index(parts.get(name, table).fingerprint) for name in scene.surface.part_names]
    return PartWalls(tuple(tables.values()), np.array(walls, np.int16)[scene.surface.parts[scene.source]])


@inlined_kernel
def wall_at(wall_of: Array, triangle: int) -> int:
    return int(wall_of[triangle]) if triangle >= 0 and len(wall_of) else 0


def reference_wall(scene: Scene, parts: PartWalls) -> EmissionTable:
    """The flat wall to compare with: the main one if a beam can see any of it, and else the most seen."""
    if len(parts.tables) == 1:
        return parts.tables[0]
    seen = np.zeros(len(parts.tables), int)
    for landings in (from_all_round(scene, 0.0), from_all_round(scene)):
        seen += np.bincount(parts.wall_of[landings.triangles[landings.struck]], minlength=len(seen))
        seen[0] += landings.on_floor.sum() * (scene.floor == "solid")
    return parts.tables[0 if seen[0] > _STRAY_SHARE * seen.sum() else int(seen.argmax())]
