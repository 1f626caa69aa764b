"""Which way a structure faces, judged by how it looks from the six sides of its cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raysee._core.types import Array
from raysee.geometry._cell import cropped
from raysee.trace.scene._probes import LEVEL, depths, extent, shows_only_backs
from raysee.trace.scene._scene import Scene, build_scene

# Shares of the rays. A back plate may be a disc, which covers 0.785 of its square.
_PLATE = 0.75
_PIERCED_PLATE = 0.2
_WHOLE = 0.99
_SOME = 0.002


@dataclass(frozen=True)
class _View:
    """The cell as seen from the `side` (±1) of one axis."""

    scene: Scene
    axis: int
    side: int

    @property
    def name(self) -> str:
        return ("-" if self.side < 0 else "") + "xyz"[self.axis]

    @cached_property
    def front(self) -> Array:
        return depths(self.scene, self.axis, self.side)

    @cached_property
    def back(self) -> Array:
        return depths(self.scene, self.axis, -self.side)

    def stands_on_a_plate(self) -> bool:
        return _is_plate(self.back, _PLATE) and _has_relief(self.front)

    def is_a_sheet(self) -> bool:
        """One layer that spans the cell, as a height map does."""
        between = extent(self.scene, self.axis) - self.front - self.back
        return bool(np.mean(np.abs(between) < LEVEL) > _WHOLE)

    def is_a_sieve(self) -> bool:
        faces_are_flat = _is_plate(self.front, _PIERCED_PLATE) and _is_plate(self.back, _PIERCED_PLATE)
        return faces_are_flat and np.isnan(self.front).mean() > _SOME

    def is_inside_out(self) -> bool:
        return shows_only_backs(self.scene, self.axis, self.side)


def better_up(scene: Scene) -> str | None:
    """The axis that the structure seems to face along, or None if that is +z or cannot be told."""
    top = _View(scene, 2, 1)
    if top.is_a_sheet():
        # Hollow wires that hang from a sheet differ from holes in it only by their winding.
        return "-z" if _PLATE < np.mean(top.front < LEVEL) < 1 - _SOME and top.is_inside_out() else None
    if top.stands_on_a_plate() or top.is_a_sieve():
        return None
    if _View(scene, 2, -1).stands_on_a_plate():
        return "-z"
    sees_a_blank = _is_plate(top.front, 1 - _SOME)
    sees_through = np.isnan(top.front).mean() > 1 - _WHOLE
    for view in _side_views(scene):
        if view.stands_on_a_plate() or (sees_a_blank and view.is_a_sieve()):
            return view.name
        if sees_through and view.is_a_sheet() and not view.is_inside_out():
            return view.name
    return None


def _side_views(scene: Scene) -> list[_View]:
    """In a periodic scene a plate on one side hides the other too, so then the cell is seen on its own."""
    if scene.boundary == "periodic" and any(np.mean(depths(scene, axis, 1) < LEVEL) > 0.5 for axis in (0, 1)):
        scene = build_scene(cropped(scene.surface)[0], "open")
    return [_View(scene, axis, side) for axis in (1, 0) for side in (1, -1)]


def _is_plate(depth: Array, least_cover: float) -> bool:
    """Whether enough rays strike, and all of them on the cell's own face."""
    struck = depth[~np.isnan(depth)]
    return len(struck) >= least_cover * len(depth) and bool(np.mean(struck > LEVEL) < _SOME / 2)


def _has_relief(depth: Array) -> bool:
    struck = depth[~np.isnan(depth)]
    return len(struck) > 0 and bool(np.mean(np.abs(struck - np.median(struck)) > LEVEL) > _SOME)
