"""The Scene: a Surface made ready for rays, centred and scaled to a size of one."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from importlib.util import find_spec
from typing import Any, TypeVar

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.lengths import METRES
from raysee._core.types import Array
from raysee._core.warnings import collected_warnings
from raysee.geometry._cell import ON_FACE, cropped, opposite_faces_match
from raysee.geometry._surface import Surface
from raysee.trace.scene._caster import Caster, Hits
from raysee.trace.scene._cell import RIM, SIDES, Cell
from raysee.trace.scene._embree import embree_caster
from raysee.trace.scene._images import copies_that_pay, with_images
from raysee.trace.scene._ordering import ordered
from raysee.trace.scene._slivers import split_slivers

Derived = TypeVar("Derived")

_SHORTEST_CHORD = 1e-4
_WAVE = 8192
_LARGE_WAVE = 65536
_LARGE = 60_000
"""A scene with more triangles outgrows the cache. Its rays are cast in large, ordered waves."""


@dataclass(frozen=True, eq=False)
class Scene:
    """A point p of the scene is `centre + scale * p` in the surface's own coordinates."""

    surface: Surface
    boundary: str  # never "auto"
    floor: str
    cell: Cell
    cast: Caster
    source: Array  # for each of the caster's triangles, the surface's triangle that it is a piece or copy of
    centre: Array
    scale: float
    mesh: tuple[Array, Array]  # the caster's vertices and faces
    _derived: dict[Hashable, Any] = field(default_factory=dict, init=False)
    _lock: threading.RLock = field(default_factory=threading.RLock, init=False)

    @property
    def is_widened(self) -> bool:
        return self.boundary != "open" and self.cell.half[:2] != self.cell.beam_half

    @property
    def widest_wave(self) -> int:
        return _LARGE_WAVE if len(self.source) > _LARGE else _WAVE

    @property
    def size_m(self) -> float:
        """What a length of one is in metres."""
        if self.surface.unit is None:
            raise RayseeError(
                f"A field needs the size of {self.surface.name}. Give its unit, as in --unit um."
            )
        return self.scale * METRES[self.surface.unit]

    @cached_property
    def mean_chord_length(self) -> float:
        """The width of the openings: the mean chord of the cell between walls, 4 V / A."""
        x, y = (2 * half for half in self.cell.beam_half)
        area = cropped(self.surface)[0].area / self.scale**2 + x * y
        return max(8 * x * y * self.cell.half[2] / area, _SHORTEST_CHORD)

    def derived(self, key: Hashable, build: Callable[[], Derived]) -> Derived:
        """What `build` returns, raises and warns of. Only the first thread to ask for a key builds it."""
        with self._lock:
            if key not in self._derived:
                with collected_warnings() as heard:
                    try:
                        self._derived[key] = build(), heard
                    except RayseeError as error:
                        self._derived[key] = error, heard
        built, heard = self._derived[key]
        if isinstance(built, RayseeError):
            raise built
        for message in heard:
            warn(message)
        return built  # type: ignore[no-any-return]

    def probe(self, origins: Array, directions: Array) -> Hits:
        """First hits of rays in scene coordinates, with no floor and no crossing of the sides."""
        origins, directions = (
            np.array(rays, np.float32) for rays in np.broadcast_arrays(origins, directions)
        )
        return self.cast(origins, directions, np.full(len(origins), np.inf, np.float32))


def build_scene(
    surface: Surface,
    boundary: str = "auto",
    floor: str = "solid",
    *,
    widen: bool = True,
) -> Scene:
    """With `widen`, the scene may hold whole copies of the cell around it.

    That is faster, but coarsens single precision, which tight orbits in a magnetic field cannot afford.
    """
    inside, original = (surface, None) if boundary == "open" else cropped(surface)
    centre, size = _extent(inside)
    if boundary == "auto":
        boundary = "periodic" if opposite_faces_match(inside) else "mirror"

    vertices, faces, piece_of = split_slivers(inside.vertices - centre, inside.faces, size.prod())
    source = np.arange(len(faces), dtype=np.int32)
    for step in (piece_of, original):
        source = source if step is None else step[source].astype(np.int32)
    copies = copies_that_pay(size, len(faces)) * (widen and boundary != "open")
    whole = size * np.append(2 * copies + 1, 1)
    scale = float(max(whole.max(), 2 * np.abs(inside.bounds - centre).max()))
    for axis in () if boundary == "open" else (0, 1):
        column = vertices[:, axis]
        width = size[axis]
        on_side = np.abs(column) >= width / 2 - min(ON_FACE * size.max(), 1e-3 * width)
        column[on_side] = np.copysign(width / 2, column[on_side])
        vertices, faces, source = with_images(
            vertices, faces, source,
            axis=axis, width=width, copies=copies[axis], rim=2 * RIM * scale, mirror=boundary == "mirror",
        )  # fmt: skip
    vertices /= scale
    x, y, z = (whole / scale / 2).tolist()
    beam_x, beam_y, _ = (size / scale / 2).tolist()
    cell = Cell((x, y, z), (beam_x, beam_y), SIDES.index(boundary), floor == "solid")
    cast = best_caster(vertices, faces)
    cast = ordered(cast) if len(faces) > _LARGE else cast
    mesh = (vertices.astype(np.float32), faces)
    return Scene(surface, boundary, floor, cell, cast, source, centre, scale, mesh)


def best_caster(vertices: Array, faces: Array) -> Caster:
    if find_spec("embreex"):
        try:
            return embree_caster(vertices, faces)
        except (ImportError, OSError) as error:  # such as a wheel that was built for a newer system
            warn(
                f"embreex is installed but will not load ({error}), so raysee uses its own slower ray caster."
            )
    from raysee.trace.scene._bvh import bvh_caster

    return bvh_caster(vertices, faces)


def _extent(surface: Surface) -> tuple[Array, Array]:
    """The centre and the size of the cell."""
    low, high = surface.box
    size = high - low
    if not size.max() > 0:
        raise RayseeError(
            f"{surface.name}: all its triangles lie at one point. Export the mesh with more digits."
        )
    narrow = size[:2] <= ON_FACE * size.max()
    if narrow.any():
        size[:2][narrow] = size.max()
        axes = " and ".join(np.array(["x", "y"])[narrow])
        fix = "Check the unit of its heights." if narrow.all() else f"To face the beam, it needs --up {axes}."
        warn(
            f"{surface.name} has next to no width along {axes}, so the cell was made {size.max():g} wide and "
            f"the beam sees little but the floor. {fix}"
        )
    return (low + high) / 2, size
