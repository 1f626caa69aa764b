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
from raysee.walls._wall import Wall

_STRAY_SHARE = 0.005  # of a beam: a glimpse of the floor does not make it the wall


class PartWalls(NamedTuple):
    """The first wall covers the floor, and every part that has no wall of its own."""

    walls: tuple[Wall, ...]
    wall_of_part: Array  # by part of the surface; empty where there is one wall
    wall_of: Array  # by triangle of the scene; likewise

    @property
    def tables(self) -> tuple[EmissionTable, ...]:
        return tuple(wall.table for wall in self.walls)

    def on(self, scene: Scene) -> "PartWalls":
        """The same walls, on the triangles of any scene of their surface."""
        if scene.surface.parts is None or not len(self.wall_of_part):
            return self
        return self._replace(wall_of=self.wall_of_part[scene.surface.parts[scene.source]])


def require_parts(surface: Surface, names: Mapping[str, object]) -> None:
    """Refuse a wall for a part that the surface does not have."""
    for name in names:
        if not surface.part_names:
            raise RayseeError(
                f"{surface.name} has no named parts, so {name!r} cannot have a wall of its own."
            )
        if name not in surface.part_names:
            raise RayseeError(f"{surface.name} has no part {name!r}. {suggestion(name, surface.part_names)}")


def part_walls(scene: Scene, main: Wall, parts: Mapping[str, Wall]) -> PartWalls:
    """Put the walls on a scene's triangles. Walls that behave alike count as one."""
    distinct: dict[str, Wall] = {}
    for wall in (main, *parts.values()):
        distinct.setdefault(wall.identity, wall)
    empty = np.empty(0, np.int16)
    if len(distinct) == 1:
        return PartWalls((main,), empty, empty)
    indices = [list(distinct).index(parts.get(name, main).identity) for name in scene.surface.part_names]
    return PartWalls(tuple(distinct.values()), np.array(indices, np.int16), empty).on(scene)


@inlined_kernel
def wall_at(wall_of: Array, triangle: int) -> int:
    """The index of the wall that covers a triangle, or the floor."""
    return int(wall_of[triangle]) if triangle >= 0 and len(wall_of) else 0


def reference_wall(scene: Scene, parts: PartWalls) -> Wall:
    """The flat wall to compare with: the main one if a beam can see any of it, and else the most seen."""
    if len(parts.walls) == 1:
        return parts.walls[0]
    seen = np.zeros(len(parts.walls), int)
    for landings in (from_all_round(scene, 0.0), from_all_round(scene)):
        seen += np.bincount(parts.wall_of[landings.triangles[landings.struck]], minlength=len(seen))
        seen[0] += landings.on_floor.sum() * (scene.floor == "solid")
    return parts.walls[0 if seen[0] > _STRAY_SHARE * seen.sum() else int(seen.argmax())]
