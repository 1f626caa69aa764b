"""What every reader returns, and the tidying that makes equal geometry give equal arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.geometry._limits import require_triangles

UNNAMED = "unnamed"
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_CHUNK = 1 << 15
_HUGE = 1e70  # as good as infinite: areas would overflow


@dataclass(frozen=True)
class Mesh:
    """The fields of a `Surface`, not yet checked. `facts` go into its provenance, and `notes` too."""

    vertices: Array
    faces: Array
    unit: str | None = None
    part_names: tuple[str, ...] = ()
    parts: Array | None = None
    cell: tuple[float, float, float, float] | None = None
    facts: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what the file stated and what was assumed, for `read_as`

    def named(self, names: Sequence[str], owners: Array) -> "Mesh":
        """This mesh with triangle i in the part `names[owners[i]]`. Equal names are one part."""
        used = np.unique(owners).tolist()
        if not any(names[owner] for owner in used):
            return self
        numbers: dict[str, int] = {}
        part_of = np.zeros(len(names), np.int32)
        part_of[used] = [numbers.setdefault(names[owner] or UNNAMED, len(numbers)) for owner in used]
        return replace(self, part_names=tuple(numbers), parts=part_of[owners])


def joined(pieces: Sequence[tuple[str, Array, Array]]) -> Mesh:
    """One mesh from the name, vertices and faces of each piece."""
    if not pieces:
        return Mesh(np.empty((0, 3)), np.empty((0, 3), int))
    names, vertices, faces = zip(*pieces, strict=True)
    starts = np.cumsum([0, *map(len, vertices[:-1])])
    shifted = [piece + start for piece, start in zip(faces, starts, strict=True)]
    owners = np.repeat(np.arange(len(names)), list(map(len, faces)))
    return Mesh(np.concatenate(vertices), np.concatenate(shifted)).named(names, owners)


def require_finite(vertices: Array) -> None:
    """Refuse the first vertex that is NaN or infinite."""
    if vertices.size and not -_HUGE < float(vertices.min()) <= float(vertices.max()) < _HUGE:
        first = int(np.argmin((np.abs(vertices, dtype=float) < _HUGE).all(axis=1)))
        raise RayseeError(
            f"vertex {first + 1:,} has a coordinate that is NaN or infinite. Repair or export the mesh again."
        )


def require_indices(indices: Array, vertex_count: int) -> None:
    """Refuse an index that points to no vertex."""
    if indices.size and not 0 <= indices.min() <= indices.max() < vertex_count:
        index = indices.min() if indices.min() < 0 else indices.max()
        raise RayseeError(
            f"a face has the vertex index {index:,}, out of range for {vertex_count:,} vertices. "
            "Export the mesh again."
        )


def tidied(mesh: Mesh) -> Mesh:
    """Weld equal vertices, and drop the triangles that no ray can tell from nothing or from another.

    A triangle with three distinct corners on one line stays, because it may seal a crack.
    """
    if not len(mesh.faces):
        raise RayseeError("there are no triangles. Export the surface as a triangle mesh.")
    require_triangles(len(mesh.faces))
    require_finite(mesh.vertices)
    require_indices(mesh.faces, len(mesh.vertices))
    vertices, numbers = welded(mesh.vertices)
    faces = numbers[mesh.faces]
    a, b, c = faces.T
    degenerate = (a == b) | (b == c) | (c == a)
    if degenerate.all():
        raise RayseeError("every triangle is degenerate, with no area. Export the mesh with more digits.")
    duplicate = _duplicates(faces, mesh.parts) & ~degenerate
    dropped = {"degenerate_triangles": int(degenerate.sum()), "duplicate_triangles": int(duplicate.sum())}
    keep = ~(degenerate | duplicate) if any(dropped.values()) else slice(None)
    parts = None if mesh.parts is None else mesh.parts[keep]
    return replace(mesh, vertices=vertices, faces=faces[keep], parts=parts, facts={**mesh.facts, **dropped})


def welded(points: Array) -> tuple[Array, Array]:
    """The distinct points in their first order, and the number among them of each of `points`."""
    points = points + 0.0  # -0.0 becomes 0.0, so that equal numbers have equal bits
    first = first_equal_rows(points.view(f"i{points.itemsize}"))
    distinct = first == np.arange(len(points), dtype=np.int32)
    return points.compress(distinct, axis=0), (np.cumsum(distinct, dtype=np.int32) - 1)[first]


def first_equal_rows(rows: Array) -> Array:
    """For each row of integers, the index of the first row that equals it.

    Each row's hash and index share one 64-bit word, so that a plain sort, several times faster than
    `argsort`, brings equal rows together. The few rows whose hashes collide are sorted in full.
    """
    index_bits = np.uint64(len(rows).bit_length())
    words = _hashes(rows) >> index_bits << index_bits
    words |= np.arange(len(rows), dtype=np.uint32)
    words.sort()
    order = (words & ~(~np.uint64(0) << index_bits)).astype(np.int32)
    words >>= index_bits
    repeats = np.flatnonzero(words[1:] == words[:-1]) + 1
    del words
    run_starts = np.maximum.accumulate(np.where(np.diff(repeats, prepend=-1) > 1, repeats - 1, 0))
    later = order[repeats]
    earliest = order[run_starts]
    first = np.arange(len(rows), dtype=np.int32)
    first[later] = earliest
    differences = np.flatnonzero(rows.take(later, axis=0) != rows.take(earliest, axis=0))
    strays = np.unique(later[differences // rows.shape[1]])
    if strays.size:
        _, firsts, kinds = np.unique(rows[strays], axis=0, return_index=True, return_inverse=True)
        first[strays] = strays[firsts][kinds.ravel()]
    return first


def _hashes(rows: Array) -> Array:
    hashes = np.zeros(len(rows), np.uint64)
    for start in range(0, len(rows), _CHUNK):
        chunk = hashes[start : start + _CHUNK]
        for column in rows[start : start + _CHUNK].T:
            chunk ^= column.astype(np.uint64)
            chunk ^= chunk >> np.uint64(32)
            chunk *= _MIXER
    return hashes


def _duplicates(faces: Array, parts: Array | None) -> Array:
    """Which triangles repeat an earlier one of the same part, in either winding.

    Most meshes have none, and a hash that ignores the order of the corners shows that with little memory.
    """
    hashes = np.empty(len(faces), np.uint64)
    for start in range(0, len(faces), _CHUNK):
        a, b, c = (_hashes(corner[:, None]) for corner in faces[start : start + _CHUNK].T)
        hashes[start : start + _CHUNK] = (a ^ a >> 29) + (b ^ b >> 29) + (c ^ c >> 29)
    hashes.sort()
    if (hashes[1:] != hashes[:-1]).all():
        return np.zeros(len(faces), bool)
    del hashes
    rows = np.column_stack([np.sort(faces, axis=1), *([] if parts is None else [parts])])
    repeated: Array = first_equal_rows(rows) != np.arange(len(rows), dtype=np.int32)
    return repeated
