"""From whatever a user has to a Surface."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from raysee._core.errors import RayseeError, errors_about
from raysee._core.files import READINGS, existing_file
from raysee._core.lengths import unit_name
from raysee._core.types import Array, PathLike
from raysee.geometry._surface import Surface
from raysee.geometry.readers import _formats
from raysee.geometry.readers._frames import axis_name, turned_points
from raysee.geometry.readers._mesh import Mesh, tidied
from raysee.geometry.readers._scan import Lengths, Scan, ScanOptions, lengths_in
from raysee.geometry.readers.meshes._cells import Cells, surface_of_cells
from raysee.geometry.readers.meshes._strays import require_parts, warn_of_strays, without_parts

if TYPE_CHECKING:
    import trimesh

FLAT = "flat"
"""Stands for a plain wall, unless a file has that name."""


def load_surface(
    source: "PathLike | Surface | Array | trimesh.Trimesh | trimesh.Scene",
    *,
    unit: str | None = None,
    up: str = "z",
    cell: Lengths | None = None,
    pixel_size: Lengths | None = None,
    height_scale: float | str | None = None,
    level: bool = False,
    voxel_size: Lengths | None = None,
    threshold: float | str | None = None,
    invert: bool = False,
    smooth: float | None = None,
    crop: str | None = None,
    channel: str | int | None = None,
    no_data: float | str | None = None,
    align_rows: bool = False,
    shape: str | Sequence[int] | None = None,
    dtype: str | None = None,
    without: str | Sequence[str] | None = None,
) -> Surface:
    """Read a mesh, a height map or a stack of voxels. docs/reference/surface-files.md describes the formats.

    A length is a number in the surface's unit, or text such as "50nm".

    Args:
        source: a file, a folder of slices, a trimesh mesh or scene, a Surface, or an array of
            heights (row, column) or voxels (slice, row, column). "flat" is a plain wall.
        unit: of the coordinates, such as "nm". For a mesh it overrules what the file says.
        up: the axis that points to the vacuum: x, y, z, -x, -y or -z. It is turned to +z.
        cell: "x_min,x_max,y_min,y_max", or "width,depth" about the centre, after that turn.
            The default is the bounding box.
        pixel_size: of a height map: one length, or one each for x and y.
        height_scale: of a height map: the height that a value of 1 stands for.
        level: subtract a height map's mean plane.
        voxel_size: one length, or one each for x, y and z.
        threshold: the least value of a solid voxel. The default is "otsu", Otsu's method.
        invert: low values are the solid voxels, or the high ground.
        smooth: the standard deviation of a Gaussian blur, in pixels or voxels. The default is 0, but 1
            for segmented voxels, whose steps it evens out while every voxel stays solid or empty.
        crop: the columns, rows and slices of a scan to keep, such as "0:200,0:200,50:". By default
            a CT sample that is masked, or stands in air, is cropped to the box within it.
        channel: of a height map's file, by name or by number from 1. The default is its first of heights.
        no_data: the value that marks a height map's unmeasured pixels, such as 0.
        align_rows: take the median step between neighbouring scan lines out of a height map.
        shape: "columns,rows,slices" of raw voxels, or "columns,rows" of a bare list of heights.
        dtype: of raw data, such as "uint16", "float32", or ">u2" for big-endian.
        without: the named parts of a mesh to leave out, such as "airbox" or "air,lid". "enclosure" stands
            for the triangles on its bounding box.

    Raises:
        RayseeError: the source cannot be read, or an option does not apply to it.

    Example:
        >>> surface = raysee.load_surface("meshes/nanowires.stl")
        >>> len(surface.faces), surface.unit
        (12168, 'nm')
    """
    unit = None if unit is None else unit_name(unit)
    up = axis_name(up)
    options = ScanOptions(
        pixel_size=pixel_size,
        height_scale=height_scale,
        level=level,
        voxel_size=voxel_size,
        threshold=threshold,
        invert=invert,
        smooth=smooth,
        crop=crop,
        channel=channel,
        no_data=no_data,
        align_rows=align_rows,
        shape=shape,
        dtype=dtype,
    )
    if isinstance(source, str | os.PathLike) and os.fspath(source) == FLAT and not os.path.isfile(FLAT):  # noqa: PTH113
        from raysee.geometry._make import make_surface

        source = make_surface(FLAT)
    if isinstance(source, Surface):
        with errors_about(source.name):
            options.refuse("a finished surface")
            if without:
                source = _surface_without(source, without)
        surface = _adjusted(source, unit, up)
    else:
        surface = _read(source, unit, up, options, without or (), has_cell=cell is not None)
    return surface if cell is None else replace(surface, cell=_cell(surface, cell))


def _read(
    source: Any,
    unit: str | None,
    up: str,
    options: ScanOptions,
    without: str | Sequence[str],
    *,
    has_cell: bool,
) -> Surface:
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if path and not os.path.isdir(path):  # noqa: PTH112, for Path.is_dir raises on some bad names
        existing_file(path)
    name = path.absolute().name if path else type(source).__name__
    with errors_about(str(path or name)), np.errstate(all="ignore"):  # `tidied` refuses what overflows
        if not path and options.channel is not None:
            raise RayseeError("--channel applies only to a file. Leave it out.")
        content = _formats.read(path, options) if path else _in_memory(source)
        if isinstance(content, Scan):
            if without:
                raise RayseeError("--without does not apply to a scan, which has no parts. Leave it out.")
            mesh = tidied(_meshed(content, unit, up, options))
        else:
            options.refuse("a mesh")
            mesh = _placed(content, unit, up, without)
            del content
            warn_of_strays(mesh, name, has_cell=has_cell)
    read_as = "; ".join(mesh.notes)
    if path:
        READINGS.info("%s: %s", name, read_as)
    return Surface(
        _read_only(mesh.vertices.astype(float, copy=False)),
        _read_only(mesh.faces),
        unit=mesh.unit,
        cell=mesh.cell,
        part_names=mesh.part_names,
        parts=mesh.parts,
        name=name,
        provenance={"source": name, "up": up, **mesh.facts, "read_as": read_as},
    )


def _in_memory(source: Any) -> Mesh | Scan:
    if isinstance(source, np.ndarray):
        return Scan(source)
    from raysee.geometry.readers.meshes._trimesh import from_trimesh

    return from_trimesh(source)


def _meshed(scan: Scan, unit: str | None, up: str, options: ScanOptions) -> Mesh:
    from raysee.geometry.readers.heights._heights import mesh_heights
    from raysee.geometry.readers.voxels._voxels import mesh_voxels

    shape = scan.values.shape
    kind = scan.values.dtype
    if len(shape) not in (2, 3) or min(shape) < 2 or kind.kind not in "biuf":
        raise RayseeError(
            "a scan is a 2-D array of heights or a 3-D array of voxels, with at least 2 real numbers "
            f"along each axis. This one has the shape {shape} and the type {kind}."
        )
    mesh = (mesh_heights if len(shape) == 2 else mesh_voxels)(scan, unit, up, options)
    return replace(mesh, notes=(*scan.notes, *mesh.notes))


def _placed(content: Mesh | Cells, unit: str | None, up: str, without: str | Sequence[str]) -> Mesh:
    known = [block.name for block in content.blocks] if isinstance(content, Cells) else content.part_names
    names = _part_names(without, known)
    mesh = surface_of_cells(content, names) if isinstance(content, Cells) else content
    notes = (*(mesh.notes or ["a mesh"]), _unit_note(mesh.unit, unit))
    vertices = turned_points(mesh.vertices, up)
    mesh = tidied(replace(mesh, vertices=vertices, unit=unit or mesh.unit, notes=notes))
    return replace(without_parts(mesh, names), facts={**mesh.facts, "without": names}) if names else mesh


def _unit_note(stated: str | None, given: str | None) -> str:
    if given in (None, stated):
        return f"in {stated}, from the file" if stated else "no unit stated"
    return f"in {given}, as given" + (f" in place of the file's {stated}" if stated else "")


def _part_names(without: str | Sequence[str], known: Collection[str]) -> list[str]:
    """A name may itself hold a comma."""
    items = [without] if isinstance(without, str | int) else without
    names = [
        name.strip() for item in map(str, items) for name in ([item] if item in known else item.split(","))
    ]
    require_parts(names, known)
    return names


def _surface_without(surface: Surface, without: str | Sequence[str]) -> Surface:
    whole = Mesh(surface.vertices, surface.faces, part_names=surface.part_names, parts=surface.parts)
    rest = without_parts(whole, _part_names(without, surface.part_names))
    return replace(
        surface, vertices=rest.vertices, faces=rest.faces, part_names=rest.part_names, parts=rest.parts
    )


def _adjusted(surface: Surface, unit: str | None, up: str) -> Surface:
    if unit not in (None, surface.unit):
        surface = replace(surface, unit=unit)
    if up == "z":
        return surface
    vertices = _read_only(turned_points(surface.vertices, up))
    return replace(surface, vertices=vertices, cell=None, provenance={**surface.provenance, "up": up})


def _cell(surface: Surface, cell: Lengths) -> tuple[float, float, float, float]:
    lengths = lengths_in(surface.unit, "cell", cell)
    low, high = surface.bounds[:, :2]
    if len(lengths) == 2:
        lengths = ((low + high)[:, None] / 2 + np.outer(lengths, [-0.5, 0.5])).ravel()
    if len(lengths) != 4 or (lengths[::2] >= lengths[1::2]).any():
        raise RayseeError(
            f"The cell must be x_min,x_max,y_min,y_max or width,depth, and not empty; {cell!r} is not."
        )
    if (lengths[::2] > high).any() or (lengths[1::2] < low).any():
        raise RayseeError(
            f"The cell {cell!r} lies beside {surface.name}, which spans {low[0]:g} to {high[0]:g} in x "
            f"and {low[1]:g} to {high[1]:g} in y. Give a cell within that."
        )
    x_min, x_max, y_min, y_max = lengths.tolist()
    return x_min, x_max, y_min, y_max


def _read_only(array: Array) -> Array:
    """Hand over an array that is ours alone, which spares the Surface a copy."""
    array.flags.writeable = False
    return array
